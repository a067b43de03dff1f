"use strict";

const QUICK_TO_DRAW = 5000; // nodes; a larger network is redrawn only when a gesture pauses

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
    const spacing = Math.min(this.map.network.usualEdge * scale, room);
    this.canvas.style.transform = "";
    pen.clearRect(0, 0, this.map.width, this.map.height);
    this.drawEdges(pen, x, y, clamp(room / 32, 0.45, 1.2));
    if (this.heat) this.drawHeat(pen, x, y, visible);
    if (visible.length >= QUICK_TO_DRAW) return;
    // Where nodes crowd each other, only the ends of branches are marked.
    const { degree } = this.map.network;
    const marked = spacing > 12 ? visible : visible.filter((node) => degree[node] < 2);
    if (spacing > 12 || marked.length < 400) this.drawNodes(pen, x, y, marked, clamp(spacing / 8, 2, 4));
    this.drawLabels(pen, x, y, visible, marked.slice(0, 400), spacing > 30 ? 3 : 14);
  }

  drawEdges(pen, x, y, thickness) {
    const { parent, trunk, count } = this.map.network;
    const isCrowded = count > QUICK_TO_DRAW;
    Object.assign(pen, { lineCap: isCrowded ? "butt" : "round", lineJoin: "round" });
    for (let weight = 0; weight < 4; weight++) {
      pen.lineWidth = isCrowded && weight < 2 ? 1 : Math.max(1, (1.5 + weight * 0.9) * thickness);
      pen.strokeStyle = this.map.colors.edge;
      pen.beginPath();
      for (let node = 1, drawn = 0; node < count; node++) {
        const above = parent[node];
        if (trunk[node] !== weight
          || Math.max(x[node], x[above]) < 0 || Math.min(x[node], x[above]) > this.map.width
          || Math.max(y[node], y[above]) < 0 || Math.min(y[node], y[above]) > this.map.height) continue;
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
    Object.assign(pen, { fillStyle: this.map.colors.accent, globalAlpha: 0.38 });
    for (const node of hot) {
      pen.beginPath();
      disc(pen, x[node], y[node], Math.max(1.5, largest * Math.sqrt(this.heat[node] / most)));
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

  /** Each label takes the first free spot around its node, clear of edges and other labels. */
  drawLabels(pen, x, y, visible, labelled, air) {
    const CELL = 4;
    const columns = Math.ceil(this.map.width / CELL);
    const taken = new Uint8Array(columns * Math.ceil(this.map.height / CELL));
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
      const above = this.map.network.parent[node];
      const steps = Math.min(Math.hypot(x[above] - x[node], y[above] - y[node]) / CELL + 1, 400);
      for (let step = 0; step <= steps; step++) {
        const [atX, atY] = [x, y].map((axis) => axis[node] + ((axis[above] - axis[node]) * step) / steps);
        if (atX > 0 && atX < this.map.width) taken[cellsOf(atX, atY, atX, atY)[0]] = 1;
      }
    }
    Object.assign(pen, { font: `11px ${FONT}`, fillStyle: this.map.colors.muted, textBaseline: "middle" });
    for (const node of labelled) {
      const name = shorten(this.map.network.names[node]);
      const { width } = pen.measureText(name);
      const spots = [[12, 0], [-12 - width, 0], [-width / 2, 17], [-width / 2, -17]];
      for (const [left, middle] of spots.map(([right, down]) => [x[node] + right, y[node] + down])) {
        if (left < 4 || left + width > this.map.width - 4 || middle < 8 || middle > this.map.height - 8) continue;
        if (cellsOf(left, middle - 5, left + width, middle + 5).some((cell) => taken[cell])) continue;
        const room = cellsOf(left - 2 * air, middle - 5 - air, left + width + 2 * air, middle + 5 + air);
        for (const cell of room) taken[cell] = 1;
        pen.fillText(name, left, middle);
        break;
      }
    }
  }
}
