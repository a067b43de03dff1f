// Draws a network and its servers. Shared by the live page and the report.
// Nodes are numbered in preorder. A point is {node, up}: `up` of the way along the edge above node.
// Names only ever reach the page through fillText and textContent.
"use strict";

const SERVER_COLORS = [
  "#5cc8ff", "#ff8fab", "#7ee787", "#c39bff", "#ff9f5a",
  "#4fe3d0", "#f2e863", "#8fa8ff", "#ff7ad9", "#b8e986",
];
const GLIDE_MS = 650;
const PULSE_MS = 1100;
const QUICK_TO_DRAW = 5000; // nodes; a larger network is redrawn only when a gesture pauses
const FONT = getComputedStyle(document.body).fontFamily;

const byId = (id) => document.getElementById(id);
const serverColor = (slot) => SERVER_COLORS[slot % SERVER_COLORS.length];
const themeColor = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const shorten = (name) => (name.length > 24 ? `${name.slice(0, 23)}…` : name);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function dot(color) {
  const mark = element("span", "", "dot");
  mark.style.background = color;
  return mark;
}

function formatNumber(value, compactFrom = 1e7) {
  const options = value >= compactFrom
    ? { notation: "compact", maximumSignificantDigits: 3 }
    : { maximumFractionDigits: value < 10 ? 2 : Number(value < 100) };
  return value.toLocaleString("en", options);
}

function disc(pen, x, y, radius) {
  pen.moveTo(x + radius, y);
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

/** The geometry of a tree, in its own coordinates from 0 to 1. */
class Network {
  constructor({ names, parent, x, y }) {
    Object.assign(this, { names, parent, x, y, count: names.length });
    this.width = x.reduce((a, b) => Math.max(a, b));
    this.height = y.reduce((a, b) => Math.max(a, b));
    const size = new Int32Array(this.count).fill(1);
    const degree = new Int32Array(this.count);
    for (let node = this.count - 1; node > 0; node--) {
      size[parent[node]] += size[node];
      degree[node]++;
      degree[parent[node]]++;
    }
    // Trunks are drawn thicker than twigs, and ends and junctions are labelled first.
    const most = Math.log(this.count / 2 + 1);
    this.trunk = Uint8Array.from(size, (below) =>
      Math.min(3, (4 * Math.log(Math.min(below, this.count - below) || 1)) / most));
    const rank = (node) => (degree[node] === 2 ? 0 : 4 + this.trunk[node]);
    this.byImportance = Int32Array.from(names.keys()).sort((a, b) => rank(b) - rank(a));
    const sample = names.slice(1, 2000).map((_, at) => this.edgeLength(at + 1));
    this.usualEdge = sample.reduce((a, b) => a + b, 0) / sample.length || 1;
  }

  edgeLength(node) {
    const above = this.parent[node];
    return Math.hypot(this.x[node] - this.x[above], this.y[node] - this.y[above]);
  }

  place({ node, up = 0 }) {
    const above = this.parent[node];
    return [this.x, this.y].map((axis) => axis[node] + (axis[above] - axis[node]) * up);
  }

  /** The corners of the way between two points; a few hundred at most. */
  way(from, to) {
    const rising = [];
    const falling = [];
    let [a, b] = [from.node, to.node];
    while (a !== b) {
      if (a > b) rising.push((a = this.parent[a]));
      else falling.push((b = this.parent[b]));
    }
    // Both lists end at the turn.
    if (rising.length && falling.length) falling.pop();
    const nodes = [...rising, ...falling.reverse()];
    const stride = Math.ceil(nodes.length / 300);
    const corners = nodes.filter((_, at) => at % stride === 0).map((node) => this.place({ node }));
    return [this.place(from), ...corners, this.place(to)];
  }
}

/** The part of a way that has been covered, from 0 to 1. Its last corner is the traveller. */
function coveredPart(corners, share) {
  const legs = corners.slice(1).map(([x, y], at) => Math.hypot(x - corners[at][0], y - corners[at][1]));
  let left = share * legs.reduce((a, b) => a + b, 0);
  for (const [at, leg] of legs.entries()) {
    if (left < leg) {
      const tip = corners[at].map((start, axis) => start + ((corners[at + 1][axis] - start) * left) / leg);
      return [...corners.slice(0, at + 1), tip];
    }
    left -= leg;
  }
  return corners;
}

/** Two canvases: the network, drawn when the view changes, under the servers, drawn as they move. */
class NetworkMap {
  constructor(box) {
    this.box = box;
    [this.ground, this.sky] = [element("canvas"), element("canvas")];
    this.tip = Object.assign(element("div", "", "tip"), { hidden: true });
    this.sky.setAttribute("role", "img");
    this.sky.setAttribute("aria-label", "The network and its servers");
    this.colors = Object.fromEntries(
      ["page", "text", "muted", "edge", "node", "accent"].map((name) => [name, themeColor(name)]));
    this.glides = !matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.servers = new Map();
    this.pulses = [];
    box.append(this.ground, this.sky, this.tip, this.makeButtons());
    this.listenToPointers();
    new ResizeObserver(() => this.network && this.fit()).observe(box);
  }

  show(description) {
    this.network = new Network(description);
    this.servers.clear();
    this.pulses = [];
    this.fit();
  }

  /** `counts` has a number for each node. */
  showHeat(counts) {
    this.heat = counts;
    this.drawGround();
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
        Object.assign(server, { way: [...rest, ...this.network.way(old, point)], since: now });
      }
      return [point.name, server];
    }));
    this.requestSky();
  }

  pulse(node) {
    this.pulses = [...this.pulses.slice(-20), { node, since: performance.now() }];
    this.requestSky();
  }

  // The view.

  fit() {
    const { clientWidth: width, clientHeight: height } = this.box;
    const ratio = devicePixelRatio;
    for (const canvas of [this.ground, this.sky]) {
      Object.assign(canvas, { width: width * ratio, height: height * ratio });
      canvas.getContext("2d").scale(ratio, ratio);
    }
    const margin = Math.min(width, height) * 0.09;
    const scale = Math.min(
      (width - 3.4 * margin) / (this.network.width || 1e-3),
      (height - 2 * margin) / (this.network.height || 1e-3));
    const left = (width - this.network.width * scale) / 2;
    const top = (height - this.network.height * scale) / 2;
    Object.assign(this, { width, height, fitScale: scale, view: { scale, left, top } });
    this.drawGround();
    this.requestSky();
  }

  changeView(factor, x, y, shiftX = 0, shiftY = 0) {
    if (!this.network) return;
    const { scale, left, top } = this.view;
    const grown = clamp(scale * factor, this.fitScale / 4, this.fitScale * 2e4) / scale;
    this.view = {
      scale: scale * grown,
      left: x + (left - x) * grown + shiftX,
      top: y + (top - y) * grown + shiftY,
    };
    const stretch = this.view.scale / this.drawnView.scale;
    const [moveX, moveY] = ["left", "top"].map((side) => this.view[side] - this.drawnView[side] * stretch);
    this.ground.style.transform = `translate(${moveX}px, ${moveY}px) scale(${stretch})`;
    clearTimeout(this.redraw);
    this.redraw = setTimeout(() => this.drawGround(), this.network.count < QUICK_TO_DRAW ? 0 : 150);
    this.requestSky();
  }

  toScreen([x, y]) {
    return [this.view.left + x * this.view.scale, this.view.top + y * this.view.scale];
  }

  makeButtons() {
    const row = element("div", "", "zoom");
    const zoomBy = (factor) => () => this.changeView(factor, this.width / 2, this.height / 2);
    const actions = [["+", "Zoom in", zoomBy(1.6)], ["−", "Zoom out", zoomBy(1 / 1.6)],
      ["Fit", "Show the whole network", () => this.network && this.fit()]];
    for (const [text, title, onclick] of actions) {
      row.append(Object.assign(element("button", text), { title, ariaLabel: title, onclick }));
    }
    return row;
  }

  listenToPointers() {
    const held = new Map();
    const sky = this.sky;
    sky.addEventListener("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.changeView(Math.exp(-pixels / 400), event.offsetX, event.offsetY);
    }, { passive: false });
    sky.onpointerdown = (event) => {
      sky.setPointerCapture(event.pointerId);
      held.set(event.pointerId, [event.offsetX, event.offsetY]);
    };
    sky.onpointerup = sky.onpointercancel = (event) => held.delete(event.pointerId);
    sky.onpointerleave = () => (this.tip.hidden = true);
    sky.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
      if (!held.has(pointerId)) return this.pointAt(x, y);
      const [oldX, oldY] = held.get(pointerId);
      const [, other] = [...held].find(([id]) => id !== pointerId) ?? [];
      held.set(pointerId, [x, y]);
      this.tip.hidden = true;
      if (!other) return this.changeView(1, 0, 0, x - oldX, y - oldY);
      const gap = (fromX, fromY) => Math.hypot(fromX - other[0], fromY - other[1]) || 1;
      return this.changeView(gap(x, y) / gap(oldX, oldY), ...other);
    };
  }

  pointAt(screenX, screenY) {
    if (!this.network) return;
    const { x, y, names } = this.network;
    const { scale, left, top } = this.view;
    const [atX, atY] = [(screenX - left) / scale, (screenY - top) / scale];
    let [best, least] = [-1, (14 / scale) ** 2];
    for (let node = 0; node < names.length; node++) {
      const gap = (x[node] - atX) ** 2 + (y[node] - atY) ** 2;
      if (gap < least) [best, least] = [node, gap];
    }
    this.tip.hidden = best < 0;
    if (best < 0) return;
    this.tip.textContent = names[best] + (this.heat ? ` · ${this.heat[best]} requests` : "");
    const tipLeft = Math.min(screenX + 14, this.width - this.tip.offsetWidth - 4);
    Object.assign(this.tip.style, { left: `${tipLeft}px`, top: `${screenY + 14}px` });
  }

  // The network.

  drawGround() {
    const pen = this.ground.getContext("2d");
    const { scale, left, top } = (this.drawnView = this.view);
    const x = Float32Array.from(this.network.x, (value) => left + value * scale);
    const y = Float32Array.from(this.network.y, (value) => top + value * scale);
    const visible = this.network.byImportance.filter((node) =>
      x[node] > 0 && x[node] < this.width && y[node] > 0 && y[node] < this.height);
    const spacing = Math.min(
      this.network.usualEdge * scale, Math.sqrt((this.width * this.height) / (visible.length + 1)));
    this.ground.style.transform = "";
    pen.clearRect(0, 0, this.width, this.height);
    this.drawEdges(pen, x, y, clamp(spacing / 16, 0.45, 1.3));
    if (this.heat) this.drawHeat(pen, x, y, visible);
    if (spacing > 9) this.drawNodes(pen, x, y, visible, clamp(spacing / 8, 1.5, 4));
    if (visible.length < QUICK_TO_DRAW) this.drawLabels(pen, x, y, visible, spacing);
  }

  drawEdges(pen, x, y, thickness) {
    const { parent, trunk, count } = this.network;
    const isCrowded = count > QUICK_TO_DRAW;
    Object.assign(pen, { lineCap: isCrowded ? "butt" : "round", lineJoin: "round" });
    for (let weight = 0; weight < 4; weight++) {
      pen.lineWidth = isCrowded && weight < 2 ? 1 : Math.max(1, (1.5 + weight * 0.9) * thickness);
      pen.strokeStyle = this.colors.edge;
      pen.beginPath();
      for (let node = 1, drawn = 0; node < count; node++) {
        const above = parent[node];
        if (trunk[node] !== weight
          || Math.max(x[node], x[above]) < 0 || Math.min(x[node], x[above]) > this.width
          || Math.max(y[node], y[above]) < 0 || Math.min(y[node], y[above]) > this.height) continue;
        pen.moveTo(x[above], y[above]);
        pen.lineTo(x[node], y[node]);
        if (++drawn % 200 === 0) { // one huge path is far slower than many small ones
          pen.stroke();
          pen.beginPath();
        }
      }
      pen.stroke();
    }
  }

  drawHeat(pen, x, y, visible) {
    const most = this.heat.reduce((a, b) => Math.max(a, b), 1);
    const hot = visible.filter((node) => this.heat[node]);
    const largest = clamp(150 / Math.sqrt(hot.length) / (most === 1 ? 2.5 : 1), 2, 22);
    Object.assign(pen, { fillStyle: this.colors.accent, globalAlpha: 0.38 });
    for (const node of hot) {
      pen.beginPath();
      disc(pen, x[node], y[node], Math.max(1.5, largest * Math.sqrt(this.heat[node] / most)));
      pen.fill();
    }
    pen.globalAlpha = 1;
  }

  drawNodes(pen, x, y, visible, radius) {
    Object.assign(pen, { fillStyle: this.colors.page, strokeStyle: this.colors.node, lineWidth: 1.3 });
    for (const node of visible) {
      pen.beginPath();
      disc(pen, x[node], y[node], radius);
      pen.fill();
      pen.stroke();
    }
  }

  /** Each label takes the first free spot around its node, clear of edges and other labels. */
  drawLabels(pen, x, y, visible, spacing) {
    const CELL = 4;
    const columns = Math.ceil(this.width / CELL);
    const taken = new Uint8Array(columns * Math.ceil(this.height / CELL));
    const cellsOf = (left, top, right, bottom) => {
      const cells = [];
      for (let row = Math.floor(top / CELL); row <= bottom / CELL; row++) {
        for (let column = Math.floor(left / CELL); column <= right / CELL; column++) {
          cells.push(row * columns + column);
        }
      }
      return cells;
    };
    for (const node of visible) {
      const above = this.network.parent[node];
      const steps = Math.min(Math.hypot(x[above] - x[node], y[above] - y[node]) / CELL + 1, 400);
      for (let step = 0; step <= steps; step++) {
        const [atX, atY] = [x, y].map((axis) => axis[node] + ((axis[above] - axis[node]) * step) / steps);
        if (atX > 0 && atX < this.width) taken[cellsOf(atX, atY, atX, atY)[0]] = 1;
      }
    }
    Object.assign(pen, { font: `11px ${FONT}`, fillStyle: this.colors.muted, textBaseline: "middle" });
    const air = spacing > 30 ? 3 : 9;
    for (const node of visible.slice(0, 400)) {
      const name = shorten(this.network.names[node]);
      const { width } = pen.measureText(name);
      const spots = [[12, 0], [-12 - width, 0], [-width / 2, 17], [-width / 2, -17]];
      for (const [left, middle] of spots.map(([right, down]) => [x[node] + right, y[node] + down])) {
        if (left < 4 || left + width > this.width - 4 || middle < 8 || middle > this.height - 8) continue;
        if (cellsOf(left, middle - 5, left + width, middle + 5).some((cell) => taken[cell])) continue;
        const room = cellsOf(left - 2 * air, middle - 5 - air, left + width + 2 * air, middle + 5 + air);
        for (const cell of room) taken[cell] = 1;
        pen.fillText(name, left, middle);
        break;
      }
    }
  }

  // The servers. Nothing is drawn while nothing moves.

  requestSky() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      if (this.drawSky(performance.now())) this.requestSky();
    });
  }

  drawSky(now) {
    const pen = this.sky.getContext("2d");
    pen.clearRect(0, 0, this.width, this.height);
    Object.assign(pen, { lineCap: "round", lineJoin: "round" });
    this.pulses = this.pulses.filter(({ since }) => now - since < PULSE_MS);
    for (const pulse of this.pulses) this.drawPulse(pen, pulse, (now - pulse.since) / PULSE_MS);

    const radius = clamp(40 / Math.sqrt(this.servers.size), 2.5, 7.5);
    const servers = [...this.servers.values()];
    for (const server of servers) this.advance(pen, server, now, radius);
    const shown = servers.map((server) => [server, ...this.toScreen(server.shownAt)])
      .filter(([, x, y]) => x > -20 && x < this.width + 20 && y > -20 && y < this.height + 20);
    for (const [server, x, y] of shown) this.drawServer(pen, server, x, y, radius);
    if (shown.length <= 30) this.drawNames(pen, shown, radius);
    return this.pulses.length > 0 || servers.some((server) => server.way);
  }

  drawPulse(pen, pulse, age) {
    const [x, y] = this.toScreen(this.network.place(pulse));
    Object.assign(pen, { strokeStyle: this.colors.accent, lineWidth: 2, globalAlpha: 1 - age });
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
      server.shownAt = this.network.place(server);
      return;
    }
    const covered = coveredPart(server.way, 1 - (1 - Math.min(age, 1)) ** 3);
    server.shownAt = covered.at(-1);
    const globalAlpha = 0.8 * clamp((1.8 - age) / 0.8, 0, 1);
    Object.assign(pen, { strokeStyle: server.color, lineWidth: radius / 2, globalAlpha });
    pen.beginPath();
    for (const corner of covered) pen.lineTo(...this.toScreen(corner));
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
    const [fillStyle, strokeStyle] = paused ? [this.colors.page, color] : [color, this.colors.page];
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
      pen.fillStyle = server.paused ? this.colors.muted : server.color;
      pen.beginPath();
      pen.roundRect(x - width / 2, middle - 8.5, width, 17, 8.5);
      pen.fill();
      pen.fillStyle = this.colors.page;
      pen.fillText(name, x, middle + 0.5);
    }
  }
}
