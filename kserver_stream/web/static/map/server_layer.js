const SERVER_COLORS = [
  "#5cc8ff", "#ff8fab", "#7ee787", "#c39bff", "#ff9f5a",
  "#4fe3d0", "#f2e863", "#8fa8ff", "#ff7ad9", "#b8e986",
];
const GLIDE_MS = 650;
const PULSE_MS = 1100;
const MOST_AVOIDED = 300; // servers, and as many jobs, that names keep clear of

const isFree = ({ state }) => !state || state === "free" || state === "repositioning";
const isResting = ({ state }) => ["paused", "on break", "off shift"].includes(state);

/** The canvas of servers, requests and names. Nothing is drawn while nothing moves. */
class ServerLayer {
  constructor(map) {
    Object.assign(this, { map, canvas: element("canvas"), servers: new Map(), pulses: [] });
    this.serverLabels = new ServerLabels(map);
    this.clusters = new ServerClusters(map);
    this.overlays = []; // each has a `draw`, which returns the boxes that names keep clear of
    this.jobLayer = null; // a fleet with jobs has a layer for them
    this.glides = !matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", "The network and its servers");
  }

  clear() {
    this.servers.clear();
    this.pulses = [];
  }

  /** Each server is {name, node, up, state}. */
  moveServers(list, glide) {
    const now = performance.now();
    this.servers = new Map(list.map((point, slot) => {
      const old = this.servers.get(point.name);
      const server = { ...old, ...point, color: SERVER_COLORS[slot % SERVER_COLORS.length] };
      if (!old || !glide || !this.glides) server.way = null;
      else if (old.node !== point.node || old.up !== point.up) {
        const way = this.map.network.way(old, point);
        Object.assign(server, { way: way && old.way ? [old.shownAt, ...way] : way, since: now });
      }
      return [point.name, server];
    }));
    this.refresh();
  }

  pulse(node) {
    this.pulses = [...this.pulses.slice(-20), { node, since: performance.now() }];
    this.refresh();
  }

  refresh() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      if (this.draw(performance.now())) this.refresh();
    });
  }

  draw(now) {
    const ctx = this.canvas.getContext("2d");
    ctx.clearRect(0, 0, this.map.width, this.map.height);
    Object.assign(ctx, { lineCap: "round", lineJoin: "round", textBaseline: "middle" });
    this.pulses = this.pulses.filter(({ since }) => now - since < PULSE_MS);
    for (const pulse of this.pulses) this.drawPulse(ctx, pulse, (now - pulse.since) / PULSE_MS);

    const { width, height, networkLayer } = this.map;
    const largest = clamp(networkLayer.spacing / 2.5, clamp(Math.min(width, height) / 80, 4.2, 5.5), 7.5);
    const radius = clamp(50 / Math.sqrt(this.servers.size), 2.5, largest);
    const servers = [...this.servers.values()];
    for (const server of servers) this.advance(ctx, server, now, radius);
    const shown = this.clusters.gather(servers.map((server) => ({ server, at: this.map.toScreen(server.shownAt) }))
      .filter(({ at }) => this.map.isInView(at)), radius);
    this.jobLayer?.drawRoutes(ctx, servers);
    const marks = [...this.overlays.flatMap((overlay) => overlay.draw(ctx)),
      ...this.jobLayer?.drawJobs(ctx, servers, radius) ?? []];
    for (const { server, at } of shown) this.drawServer(ctx, server, ...at, radius);
    marks.unshift(...this.clusters.draw(ctx));
    // Names come last, and give way to all that moves.
    const avoided = shown.slice(0, MOST_AVOIDED);
    const covered = [...this.map.controlBoxes, ...marks.slice(0, MOST_AVOIDED),
      ...avoided.map(({ at }) => boxAround(at, radius + 1))];
    const serverLabels = this.serverLabels.place(ctx, shown, radius, covered);
    this.map.nodeLabels.draw(ctx, covered, serverLabels, avoided);
    this.serverLabels.draw(ctx, serverLabels);
    return this.pulses.length > 0 || servers.some((server) => server.way);
  }

  drawPulse(ctx, pulse, age) {
    const [x, y] = this.map.nodeOnScreen(pulse.node);
    Object.assign(ctx, { strokeStyle: this.map.colors.accent, lineWidth: 2, globalAlpha: 1 - age });
    traceDisc(ctx, x, y, 8 + (this.glides ? 26 * Math.sqrt(age) : 6));
    ctx.stroke();
    ctx.globalAlpha = 1;
  }

  /** Moves a server along its way. It leaves a fading trail, or with an order, takes up its route. */
  advance(ctx, server, now, radius) {
    const age = (now - server.since) / GLIDE_MS;
    if (age >= 1.8) server.way = null;
    server.isGliding = Boolean(server.way) && age < 1;
    if (!server.way) {
      server.shownAt = this.map.network.place(server);
      return;
    }
    const left = (1 - Math.min(age, 1)) ** 3;
    const covered = coveredPart(server.way, 1 - left);
    server.shownAt = covered.at(-1);
    const globalAlpha = 0.8 * clamp((1.8 - age) / 0.8, 0, 1);
    const trail = server.trip ? coveredPart(server.way.toReversed(), left) : covered;
    const style = { strokeStyle: server.color, lineWidth: radius / 2, globalAlpha };
    strokeLine(ctx, trail.map((corner) => this.map.toScreen(corner)), style);
    ctx.globalAlpha = 1;
  }

  /** A free server glows, a busy one has a dark centre, and one that takes no work is a ring. */
  drawServer(ctx, server, x, y, radius) {
    const { page } = this.map.colors;
    const disc = (size, fillStyle, globalAlpha = 1) => fillDisc(ctx, x, y, size, { fillStyle, globalAlpha });
    if (radius > 4 && isFree(server)) disc(radius * 1.9, server.color, 0.2);
    disc(radius * 1.15, page);
    disc(radius * 0.88, this.colorOf(server));
    if (!isFree(server)) disc(radius * (server.state === "busy" ? 0.36 : 0.6), page);
  }

  colorOf(server) {
    const { muted, bad } = this.map.colors;
    return server.state === "offline" ? bad : isResting(server) ? muted : server.color;
  }
}
