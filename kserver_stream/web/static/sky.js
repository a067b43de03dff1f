"use strict";

const GLIDE_MS = 650;
const PULSE_MS = 1100;
const MOST_AVOIDED = 300; // servers, and as many jobs, that names keep clear of

/** The canvas of servers, requests and names. Nothing is drawn while nothing moves. */
class Sky {
  constructor(map) {
    Object.assign(this, { map, canvas: element("canvas"), servers: new Map(), pulses: [] });
    this.badges = new Badges(map);
    this.work = null; // a fleet with jobs has a layer for them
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
      const server = { ...old, ...point, color: serverColor(slot) };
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
    const pen = this.canvas.getContext("2d");
    pen.clearRect(0, 0, this.map.width, this.map.height);
    Object.assign(pen, { lineCap: "round", lineJoin: "round", textBaseline: "middle" });
    this.pulses = this.pulses.filter(({ since }) => now - since < PULSE_MS);
    for (const pulse of this.pulses) this.drawPulse(pen, pulse, (now - pulse.since) / PULSE_MS);

    const { width, height, ground } = this.map;
    const largest = clamp(ground.spacing / 2.5, clamp(Math.min(width, height) / 80, 4.2, 5.5), 7.5);
    const radius = clamp(50 / Math.sqrt(this.servers.size), 2.5, largest);
    const servers = [...this.servers.values()];
    for (const server of servers) this.advance(pen, server, now, radius);
    const shown = servers.map((server) => ({ server, at: this.map.toScreen(server.shownAt) }))
      .filter(({ at }) => this.map.isInView(at));
    this.work?.drawRoutes(pen, servers);
    const marks = this.work?.drawJobs(pen, servers, radius) ?? [];
    for (const { server, at } of shown) this.drawServer(pen, server, ...at, radius);
    // Names come last, and give way to all that moves.
    const foremost = shown.slice(0, MOST_AVOIDED);
    const covered = [...this.map.controlBoxes, ...marks.slice(0, MOST_AVOIDED),
      ...foremost.map(({ at }) => boxAround(at, radius + 1))];
    const badges = this.badges.place(pen, shown, radius, covered);
    this.map.labels.draw(pen, covered, badges, foremost);
    this.badges.draw(pen, badges);
    return this.pulses.length > 0 || servers.some((server) => server.way);
  }

  drawPulse(pen, pulse, age) {
    const [x, y] = this.map.toScreen(this.map.network.place(pulse));
    Object.assign(pen, { strokeStyle: this.map.colors.accent, lineWidth: 2, globalAlpha: 1 - age });
    pen.beginPath();
    disc(pen, x, y, 8 + (this.glides ? 26 * Math.sqrt(age) : 6));
    pen.stroke();
    pen.globalAlpha = 1;
  }

  /** Moves a server along its way. It leaves a fading trail, or with an order, takes up its route. */
  advance(pen, server, now, radius) {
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
    Object.assign(pen, { strokeStyle: server.color, lineWidth: radius / 2, globalAlpha });
    pen.beginPath();
    const trail = server.trip ? coveredPart(server.way.toReversed(), left) : covered;
    for (const corner of trail) pen.lineTo(...this.map.toScreen(corner));
    pen.stroke();
    pen.globalAlpha = 1;
  }

  /** A free server glows, a busy one has a dark centre, and a paused one is a grey ring. */
  drawServer(pen, { color, state }, x, y, radius) {
    const { page, muted } = this.map.colors;
    const fillDisc = (size, fillStyle, globalAlpha = 1) => {
      Object.assign(pen, { fillStyle, globalAlpha });
      pen.beginPath();
      disc(pen, x, y, size);
      pen.fill();
    };
    const isFree = state !== "busy" && state !== "paused";
    if (radius > 4 && isFree) fillDisc(radius * 1.9, color, 0.2);
    fillDisc(radius * 1.15, page);
    fillDisc(radius * 0.88, state === "paused" ? muted : color);
    if (!isFree) fillDisc(radius * (state === "paused" ? 0.6 : 0.36), page);
  }
}
