"use strict";

const CROWD = 5000; // nodes or edges in view
const QUICK_TO_DRAW = 3000; // nodes; a larger network is redrawn only when a gesture pauses
const ROOM_FOR_ARROWS = 22; // pixels
const ROAD_COLORS = ["#2f4260", "#3a5075", "#4a648f", "#607eb0"]; // by weight

/** The canvas of the network itself, drawn only when the view changes. */
class Ground {
  constructor(map) {
    Object.assign(this, { map, canvas: element("canvas"), heat: null });
  }

  /** Stretches the last drawing to the new view at once, and draws it properly soon. */
  follow(view) {
    const stretch = view.scale / this.drawnView.scale;
    const [x, y] = ["left", "top"].map((side) => view[side] - this.drawnView[side] * stretch);
    this.canvas.style.transform = `translate(${x}px, ${y}px) scale(${stretch})`;
    clearTimeout(this.redraw);
    this.redraw = setTimeout(() => this.draw(), this.map.network.count < QUICK_TO_DRAW ? 0 : 150);
  }

  draw() {
    const pen = this.canvas.getContext("2d");
    const { scale, left, top } = (this.drawnView = this.map.view);
    const x = Float32Array.from(this.map.network.x, (value) => left + value * scale);
    const y = Float32Array.from(this.map.network.y, (value) => top + value * scale);
    const visible = this.map.network.byImportance.filter((node) =>
      x[node] > 0 && x[node] < this.map.width && y[node] > 0 && y[node] < this.map.height);
    const room = Math.sqrt((this.map.width * this.map.height) / (visible.length + 1));
    const spacing = (this.spacing = Math.min(this.map.network.usualEdge * scale, room));
    this.canvas.style.transform = "";
    pen.clearRect(0, 0, this.map.width, this.map.height);
    const edges = this.visibleEdges(x, y);
    this.drawEdges(pen, x, y, edges, clamp(room / 32, 0.45, 1.2));
    if (spacing > ROOM_FOR_ARROWS) this.drawArrows(pen, x, y, edges, clamp(spacing / 9, 3, 5));
    if (this.heat) this.drawHeat(pen, x, y, visible, spacing);
    const marked = this.nodesToMark(visible, spacing);
    this.drawNodes(pen, x, y, marked, clamp(spacing / 8, 2, 4));
    const isWorthNaming = !this.map.network.hasSerialNames || spacing > 70;
    this.map.labels.choose({ x, y, visible, edges }, isWorthNaming ? marked : []);
    this.map.sky.refresh();
  }

  /** Where nodes crowd each other, only the ends of a tree's branches are marked. */
  nodesToMark(visible, spacing) {
    const { degree, roads, count } = this.map.network;
    const isCity = roads && count > 500;
    if (visible.length >= CROWD) return [];
    if (spacing > (isCity ? 40 : 12)) return visible;
    const ends = visible.filter((node) => degree[node] < 2);
    return isCity || ends.length >= 400 ? [] : ends;
  }

  visibleEdges(x, y) {
    const { from, to } = this.map.network.edges;
    const visible = [];
    from.forEach((a, edge) => {
      const b = to[edge];
      if (Math.max(x[a], x[b]) >= 0 && Math.min(x[a], x[b]) <= this.map.width
        && Math.max(y[a], y[b]) >= 0 && Math.min(y[a], y[b]) <= this.map.height) visible.push(edge);
    });
    return visible;
  }

  drawEdges(pen, x, y, edges, thickness) {
    const { edges: { from, to, weight }, roads } = this.map.network;
    const isCrowded = edges.length > CROWD;
    Object.assign(pen, { lineCap: isCrowded ? "butt" : "round", lineJoin: "round" });
    for (let level = 0; level < 4; level++) {
      const width = (1.5 + level * (roads ? 0.6 : 0.9)) * thickness;
      pen.lineWidth = isCrowded && level < 2 ? 1 : Math.max(1, width);
      pen.strokeStyle = roads ? ROAD_COLORS[Math.min(level + (thickness > 1), 3)] : this.map.colors.edge;
      // Streets that lie closer than a line is wide would merge into one patch.
      pen.globalAlpha = roads ? clamp(30_000 / edges.length, 0.5 + level * 0.08, 1) : 1;
      pen.beginPath();
      let drawn = 0;
      for (const edge of edges) {
        if (weight[edge] !== level) continue;
        pen.moveTo(x[from[edge]], y[from[edge]]);
        pen.lineTo(x[to[edge]], y[to[edge]]);
        if (++drawn % 200 === 0) { // one huge path is far slower than many small ones
          pen.stroke();
          pen.beginPath();
        }
      }
      pen.stroke();
    }
  }

  /** A chevron halfway along each one-way edge that has room for it. */
  drawArrows(pen, x, y, edges, size) {
    const { from, to, isOneWay } = this.map.network.edges;
    Object.assign(pen, { strokeStyle: this.map.colors.node, lineWidth: 1.3, lineCap: "round" });
    for (const edge of edges.filter((visible) => isOneWay[visible])) {
      const [across, down] = [x, y].map((axis) => axis[to[edge]] - axis[from[edge]]);
      const length = Math.hypot(across, down);
      if (length < ROOM_FOR_ARROWS) continue;
      const [aheadX, aheadY] = [(across / length) * size, (down / length) * size];
      const [tipX, tipY] = [x[from[edge]] + (across + aheadX) / 2, y[from[edge]] + (down + aheadY) / 2];
      pen.beginPath();
      pen.moveTo(tipX - aheadX - 0.8 * aheadY, tipY - aheadY + 0.8 * aheadX);
      pen.lineTo(tipX, tipY);
      pen.lineTo(tipX - aheadX + 0.8 * aheadY, tipY - aheadY - 0.8 * aheadX);
      pen.stroke();
    }
  }

  drawHeat(pen, x, y, visible, spacing) {
    const most = this.heat.reduce((a, b) => Math.max(a, b), 1);
    const hot = visible.filter((node) => this.heat[node]);
    const largest = clamp(150 / Math.sqrt(hot.length) / (most === 1 ? 2.5 : 1), 2, clamp(spacing, 3.5, 22));
    Object.assign(pen, { fillStyle: this.map.colors.accent, globalAlpha: 0.38 });
    for (const node of hot) {
      pen.beginPath();
      disc(pen, x[node], y[node], Math.max(1, largest * Math.sqrt(this.heat[node] / most)));
      pen.fill();
    }
    pen.globalAlpha = 1;
  }

  drawNodes(pen, x, y, visible, radius) {
    Object.assign(pen, { fillStyle: this.map.colors.page, strokeStyle: this.map.colors.node, lineWidth: 1.3 });
    for (const node of visible) {
      pen.beginPath();
      disc(pen, x[node], y[node], radius);
      pen.fill();
      pen.stroke();
    }
  }
}
