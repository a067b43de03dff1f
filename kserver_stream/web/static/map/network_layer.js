const CROWDED = 5000; // nodes or edges in view
const QUICK_TO_DRAW = 3000; // nodes; a larger network is redrawn only when a gesture pauses
const ROOM_FOR_ARROWS = 22; // pixels
const ROAD_COLORS = ["#2f4260", "#3a5075", "#4a648f", "#607eb0"]; // by weight
const RANK_COLORS = ["#34486a", "#48618d", "#5c79aa", "#7c9bd0"]; // where the file ranks its roads

/** The canvas of the network itself, drawn only when the view changes. */
class NetworkLayer {
  constructor(map) {
    Object.assign(this, { map, canvas: element("canvas"), requestCounts: null });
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
    const ctx = this.canvas.getContext("2d");
    const { network, width, height, view } = this.map;
    const { scale, left, top } = (this.drawnView = view);
    const x = Float32Array.from(network.x, (value) => left + value * scale);
    const y = Float32Array.from(network.y, (value) => top + value * scale);
    const visible = network.byImportance
      .filter((node) => x[node] > 0 && x[node] < width && y[node] > 0 && y[node] < height);
    const room = Math.sqrt((width * height) / (visible.length + 1));
    const spacing = (this.spacing = Math.min(network.usualEdge * scale, room));
    this.canvas.style.transform = "";
    ctx.clearRect(0, 0, width, height);
    const edges = this.visibleEdges(x, y);
    this.drawEdges(ctx, x, y, edges, clamp(room / 32, network.shapes?.rank ? 0.55 : 0.45, 1.2));
    if (spacing > ROOM_FOR_ARROWS) this.drawArrows(ctx, edges, clamp(spacing / 9, 3, 5));
    if (this.requestCounts) this.drawRequestCounts(ctx, x, y, visible, spacing);
    const marked = this.nodesToMark(visible, spacing);
    this.drawNodes(ctx, x, y, marked, clamp(spacing / 8, 2, 4));
    const isWorthNaming = !network.hasNumericNames || (spacing > 70 && !network.labels);
    const named = isWorthNaming ? marked.filter((node) => !network.labels?.[node]) : [];
    this.map.nodeLabels.choose({ x, y, visible, edges }, named, network.labels && edges.length < CROWDED);
    this.map.serverLayer.refresh();
  }

  /** Where nodes crowd each other, only the ends of a tree's branches are marked. */
  nodesToMark(visible, spacing) {
    const { degree, roads, count, shapes } = this.map.network;
    const isCity = roads && count > 500;
    if (visible.length >= CROWDED) return [];
    if (isCity && shapes) return spacing > 110 ? visible.filter((node) => degree[node] !== 2) : [];
    if (spacing > (isCity ? 40 : 12)) return visible;
    const ends = visible.filter((node) => degree[node] < 2);
    return isCity || ends.length >= 400 ? [] : ends;
  }

  visibleEdges(x, y) {
    const { network: { edges: { from, to, line }, shapes }, view, width, height } = this.map;
    const visible = [];
    from.forEach((a, edge) => {
      const b = to[edge];
      const bulge = line ? (shapes.lengths[line[edge]] * view.scale) / 2 : 0;
      if (Math.max(x[a], x[b]) >= -bulge && Math.min(x[a], x[b]) <= width + bulge
        && Math.max(y[a], y[b]) >= -bulge && Math.min(y[a], y[b]) <= height + bulge) visible.push(edge);
    });
    return visible;
  }

  drawEdges(ctx, x, y, edges, thickness) {
    const { edges: { from, to, weight, line }, roads, shapes } = this.map.network;
    const isCrowded = edges.length > CROWDED;
    Object.assign(ctx, { lineCap: isCrowded ? "butt" : "round", lineJoin: "round" });
    for (let level = 0; level < 4; level++) {
      const width = (1.5 + level * (roads ? 0.6 : 0.9)) * thickness;
      ctx.lineWidth = isCrowded && level < 2 ? 1 : Math.max(1, width);
      ctx.strokeStyle = roads ? ROAD_COLORS[Math.min(level + (thickness > 1), 3)] : this.map.colors.edge;
      if (shapes?.rank) ctx.strokeStyle = RANK_COLORS[level];
      // Streets that lie closer than a line is wide would merge into one patch.
      ctx.globalAlpha = roads ? clamp(30_000 / edges.length, 0.5 + level * 0.08, 1) : 1;
      ctx.beginPath();
      let drawn = 0;
      for (const edge of edges) {
        if (weight[edge] !== level) continue;
        ctx.moveTo(x[from[edge]], y[from[edge]]);
        if (line) this.traceBends(ctx, line[edge]);
        ctx.lineTo(x[to[edge]], y[to[edge]]);
        if (++drawn % 200 === 0) { // one huge path is far slower than many small ones
          ctx.stroke();
          ctx.beginPath();
        }
      }
      ctx.stroke();
    }
  }

  /** Unless the whole line is too small for them to show. */
  traceBends(ctx, line) {
    const { network: { shapes: { first, x, y, lengths } }, view: { scale, left, top } } = this.map;
    if (lengths[line] * scale < 3) return;
    for (let at = first[line] + 1; at < first[line + 1] - 1; at++) ctx.lineTo(left + x[at] * scale, top + y[at] * scale);
  }

  /** A chevron halfway along each one-way edge that has room for it. */
  drawArrows(ctx, edges, size) {
    const { edges: { isOneWay, weight }, shapes } = this.map.network;
    Object.assign(ctx, { strokeStyle: this.map.colors.node, lineWidth: 1.3, lineCap: "round" });
    for (const edge of edges.filter((visible) => isOneWay[visible])) {
      const course = this.map.courseOnScreen(edge);
      const isMinor = shapes?.rank && !weight[edge]; // such as the aisles of a car park
      if (lengthOf(course) < ROOM_FOR_ARROWS * (isMinor ? 4 : 1)) continue;
      const [before, middle] = coveredPart(course, 0.5).slice(-2);
      const [aheadX, aheadY] = middle.map((own, axis) => ((own - before[axis]) / lengthOf([before, middle])) * size);
      const [tipX, tipY] = [middle[0] + aheadX / 2, middle[1] + aheadY / 2];
      const barb = (side) => [tipX - aheadX - side * aheadY, tipY - aheadY + side * aheadX];
      strokeLine(ctx, [barb(0.8), [tipX, tipY], barb(-0.8)]);
    }
  }

  drawRequestCounts(ctx, x, y, visible, spacing) {
    const most = this.requestCounts.reduce((a, b) => Math.max(a, b), 1);
    const requested = visible.filter((node) => this.requestCounts[node]);
    const largest = clamp(150 / Math.sqrt(requested.length) / (most === 1 ? 2.5 : 1), 2, clamp(spacing, 3.5, 22));
    Object.assign(ctx, { fillStyle: this.map.colors.accent, globalAlpha: 0.38 });
    for (const node of requested) {
      fillDisc(ctx, x[node], y[node], Math.max(1, largest * Math.sqrt(this.requestCounts[node] / most)));
    }
    ctx.globalAlpha = 1;
  }

  drawNodes(ctx, x, y, visible, radius) {
    Object.assign(ctx, { fillStyle: this.map.colors.page, strokeStyle: this.map.colors.node, lineWidth: 1.3 });
    for (const node of visible) {
      fillDisc(ctx, x[node], y[node], radius);
      ctx.stroke();
    }
  }
}
