"use strict";

const GLIDE_MS = 650;
const PULSE_MS = 1100;

/** The canvas of servers and requests. Nothing is drawn while nothing moves. */
class Sky {
  constructor(map) {
    Object.assign(this, { map, canvas: element("canvas"), servers: new Map(), pulses: [] });
    this.glides = !matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", "The network and its servers");
  }

  clear() {
    this.servers.clear();
    this.pulses = [];
  }

  /** Each server is {name, node, up, paused}. */
  moveServers(list, glide) {
    const now = performance.now();
    this.servers = new Map(list.map((point, slot) => {
      const old = this.servers.get(point.name);
      const server = { ...old, ...point, color: serverColor(slot) };
      if (!old || !glide || !this.glides) server.way = null;
      else if (old.node !== point.node || old.up !== point.up) {
        const rest = old.way ? [old.shownAt] : [];
        Object.assign(server, { way: [...rest, ...this.map.network.way(old, point)], since: now });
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
    Object.assign(pen, { lineCap: "round", lineJoin: "round" });
    this.pulses = this.pulses.filter(({ since }) => now - since < PULSE_MS);
    for (const pulse of this.pulses) this.drawPulse(pen, pulse, (now - pulse.since) / PULSE_MS);

    const radius = clamp(40 / Math.sqrt(this.servers.size), 2.5, 7.5);
    const servers = [...this.servers.values()];
    for (const server of servers) this.advance(pen, server, now, radius);
    const shown = servers.map((server) => [server, ...this.map.toScreen(server.shownAt)])
      .filter(([, x, y]) => x > -20 && x < this.map.width + 20 && y > -20 && y < this.map.height + 20);
    for (const [server, x, y] of shown) this.drawServer(pen, server, x, y, radius);
    if (shown.length <= 30) this.drawNames(pen, shown, radius);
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

  /** Moves a server along its way, and draws the trail, which fades after it has arrived. */
  advance(pen, server, now, radius) {
    const age = (now - server.since) / GLIDE_MS;
    if (age >= 1.8) server.way = null;
    if (!server.way) {
      server.shownAt = this.map.network.place(server);
      return;
    }
    const covered = coveredPart(server.way, 1 - (1 - Math.min(age, 1)) ** 3);
    server.shownAt = covered.at(-1);
    const globalAlpha = 0.8 * clamp((1.8 - age) / 0.8, 0, 1);
    Object.assign(pen, { strokeStyle: server.color, lineWidth: radius / 2, globalAlpha });
    pen.beginPath();
    for (const corner of covered) pen.lineTo(...this.map.toScreen(corner));
    pen.stroke();
    pen.globalAlpha = 1;
  }

  drawServer(pen, { color, paused }, x, y, radius) {
    if (radius > 4 && !paused) {
      Object.assign(pen, { fillStyle: color, globalAlpha: 0.18 });
      pen.beginPath();
      disc(pen, x, y, radius * 2);
      pen.fill();
    }
    const [fillStyle, strokeStyle] = paused ? [this.map.colors.page, color] : [color, this.map.colors.page];
    Object.assign(pen, { fillStyle, strokeStyle, lineWidth: radius / 3.5, globalAlpha: 1 });
    pen.beginPath();
    disc(pen, x, y, radius);
    pen.fill();
    pen.stroke();
  }

  drawNames(pen, shown, radius) {
    Object.assign(pen, { font: `600 11px ${FONT}`, textAlign: "center", textBaseline: "middle" });
    const placed = [];
    for (const [server, x, y] of shown) {
      const name = shorten(server.name);
      const width = pen.measureText(name).width + 12;
      let middle = y - radius - 14;
      const collides = ([atX, atY, taken]) =>
        Math.abs(atX - x) < (taken + width) / 2 && Math.abs(atY - middle) < 18;
      while (placed.some(collides)) middle -= 19;
      placed.push([x, middle, width]);
      pen.fillStyle = server.paused ? this.map.colors.muted : server.color;
      pen.beginPath();
      pen.roundRect(x - width / 2, middle - 8.5, width, 17, 8.5);
      pen.fill();
      pen.fillStyle = this.map.colors.page;
      pen.fillText(name, x, middle + 0.5);
    }
  }
}
