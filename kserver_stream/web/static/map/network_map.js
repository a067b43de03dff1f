const LONGEST_CLICK = 6; // pixels; any further is a drag

function mapButton(text, title, onclick) {
  return Object.assign(element("button", text), { title, ariaLabel: title, onclick });
}

/** A network and its servers, with pan and zoom. The live page and the report each have one. */
class NetworkMap {
  constructor(box) {
    this.box = box;
    this.onClick = null; // is told where
    this.networkLayer = new NetworkLayer(this);
    this.nodeLabels = new NodeLabels(this);
    this.serverLayer = new ServerLayer(this);
    this.tooltip = Object.assign(element("div", "", "tooltip"), { hidden: true });
    this.credit = Object.assign(element("a", "© OpenStreetMap contributors", "credit"),
      { href: "https://www.openstreetmap.org/copyright", target: "_blank", rel: "noreferrer", hidden: true });
    this.colors = Object.fromEntries(
      ["page", "text", "muted", "edge", "node", "accent", "good", "bad", "slow"].map((name) => [name, themeColor(name)]));
    box.append(this.networkLayer.canvas, this.serverLayer.canvas, this.tooltip, this.credit, this.makeButtons());
    this.listenToPointers();
    new ResizeObserver(() => this.network && this.resize()).observe(box);
  }

  /** `requestCounts` may give each node's number of requests. */
  show(description, requestCounts = null) {
    this.network = new NetworkGeometry(description);
    this.credit.hidden = !description.isOsm;
    this.networkLayer.requestCounts = requestCounts;
    this.serverLayer.clear();
    this.fit();
  }

  fit() {
    this.isFitted = true;
    this.resize();
  }

  /** A view that the user has chosen keeps its middle and its scale. */
  resize() {
    const { clientWidth: width, clientHeight: height } = this.box;
    const ratio = devicePixelRatio;
    if (!width || !height) return;
    for (const canvas of [this.networkLayer.canvas, this.serverLayer.canvas]) {
      Object.assign(canvas, { width: width * ratio, height: height * ratio });
      canvas.getContext("2d").scale(ratio, ratio);
    }
    const margin = Math.min(width, height) * (this.network.count > 500 ? 0.04 : 0.08);
    const scale = Math.min(
      (width - 2.6 * margin) / (this.network.width || 1e-3),
      (height - 2 * margin) / (this.network.height || 1e-3));
    const left = (width - this.network.width * scale) / 2;
    const top = (height - this.network.height * scale) / 2;
    const view = this.isFitted ? { scale, left, top }
      : { ...this.view, left: this.view.left + (width - this.width) / 2, top: this.view.top + (height - this.height) / 2 };
    Object.assign(this, { width, height, fitScale: scale, view });
    this.networkLayer.draw();
  }

  changeView(factor, x, y, shiftX = 0, shiftY = 0) {
    if (!this.network) return;
    const { scale, left, top } = this.view;
    const grown = clamp(scale * factor, this.fitScale / 4, this.fitScale * 2e4) / scale;
    this.isFitted = false;
    this.view = {
      scale: scale * grown,
      left: x + (left - x) * grown + shiftX,
      top: y + (top - y) * grown + shiftY,
    };
    this.tooltip.hidden = true;
    this.networkLayer.follow(this.view);
    this.serverLayer.refresh();
  }

  /** Brings a place to the middle, near enough to tell its node from the next. */
  centreOn(place) {
    const [x, y] = this.toScreen(place);
    const factor = Math.max(30 / (this.network.usualEdge * this.view.scale), 1);
    this.changeView(factor, x, y, this.width / 2 - x, this.height / 2 - y);
  }

  /** Fills the view with these nodes, though never from nearer than shows a neighbourhood. */
  closeInOn(nodes) {
    if (!nodes.length) return;
    const points = nodes.map((node) => this.nodeOnScreen(node));
    const [[left, right], [top, bottom]] = [0, 1].map((axis) => [Math.min, Math.max].map((end) => end(...points.map((at) => at[axis]))));
    const nearest = 20 / (this.network.usualEdge * this.view.scale);
    const factor = Math.min((0.8 * this.width) / (right - left), (0.8 * this.height) / (bottom - top), nearest);
    if (factor * this.view.scale < 1.3 * this.fitScale) return this.fit();
    const [x, y] = [(left + right) / 2, (top + bottom) / 2];
    this.changeView(factor, x, y, this.width / 2 - x, this.height / 2 - y);
  }

  /** What lies over the map, such as its buttons. */
  get controlBoxes() {
    return Array.from(this.box.querySelectorAll(".zoom, .legend, .credit"), (own) =>
      [own.offsetLeft, own.offsetTop, own.offsetLeft + own.offsetWidth, own.offsetTop + own.offsetHeight]);
  }

  isInView([x, y]) {
    return x > -8 && x < this.width + 8 && y > -8 && y < this.height + 8;
  }

  toScreen([x, y]) {
    return [this.view.left + x * this.view.scale, this.view.top + y * this.view.scale];
  }

  nodeOnScreen(node) {
    return this.toScreen(this.network.place({ node }));
  }

  courseOnScreen(edge) {
    return this.network.course(edge).map((corner) => this.toScreen(corner));
  }

  nearestNode([screenX, screenY]) {
    const { x, y, count } = this.network;
    const { scale, left, top } = this.view;
    const [atX, atY] = [(screenX - left) / scale, (screenY - top) / scale];
    let [best, least] = [0, Infinity];
    for (let node = 0; node < count; node++) {
      const gap = (x[node] - atX) ** 2 + (y[node] - atY) ** 2;
      if (gap < least) [best, least] = [node, gap];
    }
    return best;
  }

  /** Its two ends. */
  nearestRoad(point) {
    const { from, to } = this.network.edges;
    let [best, least] = [0, Infinity];
    from.forEach((tail, edge) => {
      const gap = tail === to[edge] ? Infinity : gapToLine(point, this.courseOnScreen(edge));
      if (gap < least) [best, least] = [edge, gap];
    });
    return [from[best], to[best]];
  }

  /** A click on a cluster of servers zooms in on it. */
  click(point) {
    const cluster = this.serverLayer.clusters.at(point);
    if (!cluster) return this.onClick?.(point);
    return this.changeView(2.5, ...cluster.at, this.width / 2 - cluster.at[0], this.height / 2 - cluster.at[1]);
  }

  makeButtons() {
    const row = element("div", "", "zoom");
    const zoomBy = (factor) => () => this.changeView(factor, this.width / 2, this.height / 2);
    const actions = [["+", "Zoom in", zoomBy(1.6)], ["−", "Zoom out", zoomBy(1 / 1.6)],
      ["Fit", "Show the whole network", () => this.network && this.fit()]];
    row.append(...actions.map((action) => mapButton(...action)));
    return row;
  }

  listenToPointers() {
    const held = new Map();
    let dragged = 0; // pixels, since the first pointer went down
    const { canvas } = this.serverLayer;
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.changeView(Math.exp(-pixels / 400), event.offsetX, event.offsetY);
    }, { passive: false });
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      dragged = held.size ? Infinity : 0;
      held.set(event.pointerId, [event.offsetX, event.offsetY]);
      this.pointAt(event.offsetX, event.offsetY); // a finger cannot hover
    };
    canvas.onclick = ({ offsetX, offsetY }) => this.network && dragged < LONGEST_CLICK && this.click([offsetX, offsetY]);
    canvas.onpointerup = canvas.onpointercancel = (event) => held.delete(event.pointerId);
    canvas.onpointerleave = ({ pointerType }) => (this.tooltip.hidden ||= pointerType !== "touch");
    canvas.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
      if (!held.has(pointerId)) return this.pointAt(x, y);
      const [oldX, oldY] = held.get(pointerId);
      const [, other] = [...held].find(([id]) => id !== pointerId) ?? [];
      held.set(pointerId, [x, y]);
      dragged += Math.hypot(x - oldX, y - oldY);
      if (!other) return this.changeView(1, 0, 0, x - oldX, y - oldY);
      const gap = (fromX, fromY) => Math.hypot(fromX - other[0], fromY - other[1]) || 1;
      return this.changeView(gap(x, y) / gap(oldX, oldY), ...other);
    };
  }

  pointAt(screenX, screenY) {
    if (!this.network) return;
    const { names, labels } = this.network;
    const best = this.nearestNode([screenX, screenY]);
    this.tooltip.hidden = lengthOf([this.nodeOnScreen(best), [screenX, screenY]]) > 14;
    if (this.tooltip.hidden) return;
    const { requestCounts } = this.networkLayer;
    this.tooltip.textContent = joined(labels?.[best], names[best], requestCounts && counted(requestCounts[best], "request"));
    const tipLeft = Math.min(screenX + 14, this.width - this.tooltip.offsetWidth - 4);
    Object.assign(this.tooltip.style, { left: `${tipLeft}px`, top: `${screenY + 14}px` });
  }
}
