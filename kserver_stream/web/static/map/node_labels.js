const LABEL_FONT = `11px ${FONT}`;
const MOST_NODE_LABELS = 400;
const CELL = 3; // pixels
const [EDGE, LABEL] = [1, 2]; // what a cell holds

/** The nodes' names. Each lies clear of edges and other names, and nearer to its node than to any other. */
class NodeLabels {
  constructor(map) {
    Object.assign(this, { map, chosen: [], nodes: [] });
  }

  /** `x` and `y` are on the screen. The first of the nodes have first choice, and streets the last. */
  choose({ x, y, visible, edges }, nodes, withStreets) {
    this.chosen = [];
    this.nodes = nodes.length ? Array.from(visible.slice(0, 1000)) : [];
    if (!nodes.length && !withStreets) return;
    this.columns = Math.ceil(this.map.width / CELL);
    this.taken = new Uint8Array(this.columns * Math.ceil(this.map.height / CELL));
    this.takeEdges(edges);
    const ctx = Object.assign(this.map.serverLayer.canvas.getContext("2d"), { font: LABEL_FONT });
    const padding = nodes.length === visible.length ? 2 : 12;
    for (const node of nodes.slice(0, MOST_NODE_LABELS)) {
      const text = shorten(this.map.network.names[node]);
      const { width } = ctx.measureText(text);
      const others = Array.from(visible, (other) => [x[other] - x[node], y[other] - y[node]])
        .filter(([across, down]) => (across || down) && Math.hypot(across, down) < width + 40);
      const row = this.map.network.degree[node] !== 2 ? []
        : others.filter(([across, down]) => Math.abs(across) < 30 && Math.abs(down) < Math.abs(across) / 2);
      const slant = row.length < 2 ? 0 : (row[0][0] * row[0][1] < 0 ? 1 : -1) * (Math.PI / 4);
      const spot = spotsForLabel(width, slant).find((tried) => !others.some((other) => isAmbiguous(tried, ...other))
        && this.cellsUnder(tried, x[node], y[node], 0).every((cell) => this.taken[cell] === 0));
      if (!spot) continue;
      for (const cell of this.cellsUnder(spot, x[node], y[node], padding)) this.taken[cell] = LABEL;
      this.chosen.push({ node, text, ...spot });
    }
    if (withStreets) this.chooseStreets(streetLabelSpots(this.map, ctx, edges));
  }

  /** A street's name may cross a side street or two. */
  chooseStreets(spots) {
    const placed = [];
    for (const spot of spots) {
      if (placed.length >= MOST_STREET_LABELS) break;
      if (placed.some(({ text, at }) => text === spot.text && lengthOf([at, spot.at]) < STREET_LABEL_GAP)) continue;
      const node = this.map.nodeOnScreen(spot.node);
      const under = this.cellsUnder(spot, ...node, 0).map((cell) => this.taken[cell] ?? LABEL);
      if (under.includes(LABEL) || under.filter((cell) => cell === EDGE).length > 0.04 * under.length) continue;
      for (const cell of this.cellsUnder(spot, ...node, 6)) this.taken[cell] = LABEL;
      placed.push(spot);
    }
    this.chosen.push(...placed);
  }

  takeEdges(edges) {
    for (const course of edges.map((edge) => this.map.courseOnScreen(edge))) {
      legsOf(course).forEach((leg, at) => {
        const [[x, y], [toX, toY]] = [course[at], course[at + 1]];
        const steps = Math.min(Math.ceil(leg / CELL) + 1, 1500);
        for (let step = 0; step <= steps; step++) {
          this.taken[this.cellAt(x + ((toX - x) * step) / steps, y + ((toY - y) * step) / steps)] = EDGE;
        }
      });
    }
  }

  /** How many cells along the middle of a box hold an edge. */
  edgesUnder([left, top, right, bottom]) {
    let count = 0;
    for (let x = left; x < right && this.nodes.length; x += CELL) {
      count += this.taken[this.cellAt(x, (top + bottom) / 2)] === EDGE;
    }
    return count;
  }

  /** -1 off the screen. */
  cellAt(x, y) {
    const isOff = x < 3 || x > this.map.width - 3 || y < 3 || y > this.map.height - 3;
    return isOff ? -1 : Math.floor(y / CELL) * this.columns + Math.floor(x / CELL);
  }

  cellsUnder({ left, middle, angle, width }, x, y, padding) {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const cells = [];
    for (let along = -3 * padding; along <= width + 3 * padding; along += 2) {
      for (let aside = -4 - padding; aside <= 4 + padding; aside += 2) {
        cells.push(this.cellAt(x + left + along * cos - aside * sin, y + middle + along * sin + aside * cos));
      }
    }
    return cells;
  }

  /** Each label with where it starts now, and the boxes that it fills. */
  onScreen() {
    if (this.placed?.view === this.map.view && this.placed.chosen === this.chosen) return this.placed.labels;
    const labels = this.chosen.map((label) => {
      const [nodeX, nodeY] = this.map.nodeOnScreen(label.node);
      const [x, y] = [nodeX + label.left, nodeY + label.middle];
      const boxes = !label.angle ? [[x, y - 5, x + label.width, y + 5]]
        : Array.from({ length: Math.ceil(label.width / 8) }, (_, at) =>
          boxAround([x + (at + 0.5) * 8 * Math.cos(label.angle), y + (at + 0.5) * 8 * Math.sin(label.angle)], 4));
      return { ...label, x, y, boxes };
    });
    this.placed = { view: this.map.view, chosen: this.chosen, labels };
    return labels;
  }

  /**
   * Leaves out a name that anything would cover, that a server's label already gives, or that is so near a
   * server as to seem that of its node.
   */
  draw(ctx, covered, serverLabels, servers) {
    const obstacles = [...covered, ...serverLabels.flatMap(({ box, leader }) => [widened(box), ...leader])];
    const surroundings = servers.map(({ server, at }) => [server.node, boxAround(at, 19)]);
    this.drawn = this.onScreen().filter(({ node, boxes }) =>
      !serverLabels.some((label) => label.nodeName && label.server.node === node)
      && !boxes.some((box) => obstacles.some((obstacle) => overlap(box, obstacle))
        || surroundings.some(([own, around]) => own !== node && overlap(box, around))));
    Object.assign(ctx, { font: LABEL_FONT, fillStyle: this.map.colors.muted, textAlign: "left" });
    Object.assign(ctx, { strokeStyle: this.map.colors.page, lineWidth: 3 });
    for (const { text, x, y, angle, isStreet } of this.drawn) {
      ctx.save();
      ctx.translate(x, y);
      ctx.rotate(angle);
      if (isStreet) ctx.strokeText(text, 0, 0); // to stand out from a street that it crosses
      ctx.fillText(text, 0, 0);
      ctx.restore();
    }
  }
}

/** Where a label may start, from its node, best first. Nodes close together in a row get slanted ones. */
function spotsForLabel(width, angle) {
  const starts = angle ? [10, -10 - width].map((along) => [along * Math.cos(angle), along * Math.sin(angle)])
    : [[11, 0], [-11 - width, 0], [-width / 2, 15], [-width / 2, -15],
      [6, -12], [6, 12], [-6 - width, -12], [-6 - width, 12]];
  return starts.map(([left, middle]) => ({ left, middle, width, angle }));
}

/** Whether a label could be read as that of the node at x and y from its own. */
function isAmbiguous({ left, middle, angle, width }, x, y) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const inLabel = (atX, atY) => [(atX - left) * cos + (atY - middle) * sin, (atY - middle) * cos - (atX - left) * sin];
  const gapTo = ([along, aside]) => Math.hypot(along - clamp(along, 0, width), aside);
  const [own, other] = [inLabel(0, 0), inLabel(x, y)];
  const isAtFarEnd = Math.abs(other[0] - own[0]) > width / 2 && Math.abs(other[1]) < 15;
  return gapTo(other) < gapTo(own) + (isAtFarEnd ? 6 : 0.5);
}
