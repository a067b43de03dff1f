/** A network and its servers, with pan and zoom. The live page and the report each have one. */
class NetworkMap {
  constructor(box) {
    this.box = box;
    this.networkLayer = new NetworkLayer(this);
    this.nodeLabels = new NodeLabels(this);
    this.serverLayer = new ServerLayer(this);
    this.tooltip = Object.assign(element("div", "", "tooltip"), { hidden: true });
    this.credit = Object.assign(element("a", "© OpenStreetMap contributors", "credit"),
      { href: "https://www.openstreetmap.org/copyright", target: "_blank", rel: "noreferrer", hidden: true });
    this.colors = Object.fromEntries(
      ["page", "text", "muted", "edge", "node", "accent"].map((name) => [name, themeColor(name)]));
    box.append(this.networkLayer.canvas, this.serverLayer.canvas, this.tooltip, this.credit, this.makeButtons());
    this.listenToPointers();
    new ResizeObserver(() => this.network && this.fit()).observe(box);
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
    const { clientWidth: width, clientHeight: height } = this.box;
    const ratio = devicePixelRatio;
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
    Object.assign(this, { width, height, fitScale: scale, view: { scale, left, top } });
    this.networkLayer.draw();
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
    const { canvas } = this.serverLayer;
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.changeView(Math.exp(-pixels / 400), event.offsetX, event.offsetY);
    }, { passive: false });
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      held.set(event.pointerId, [event.offsetX, event.offsetY]);
      this.pointAt(event.offsetX, event.offsetY); // a finger cannot hover
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => held.delete(event.pointerId);
    canvas.onpointerleave = ({ pointerType }) => (this.tooltip.hidden ||= pointerType !== "touch");
    canvas.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
      if (!held.has(pointerId)) return this.pointAt(x, y);
      const [oldX, oldY] = held.get(pointerId);
      const [, other] = [...held].find(([id]) => id !== pointerId) ?? [];
      held.set(pointerId, [x, y]);
      if (!other) return this.changeView(1, 0, 0, x - oldX, y - oldY);
      const gap = (fromX, fromY) => Math.hypot(fromX - other[0], fromY - other[1]) || 1;
      return this.changeView(gap(x, y) / gap(oldX, oldY), ...other);
    };
  }

  pointAt(screenX, screenY) {
    if (!this.network) return;
    const { x, y, names, labels } = this.network;
    const { scale, left, top } = this.view;
    const [atX, atY] = [(screenX - left) / scale, (screenY - top) / scale];
    let [best, least] = [-1, (14 / scale) ** 2];
    for (let node = 0; node < names.length; node++) {
      const gap = (x[node] - atX) ** 2 + (y[node] - atY) ** 2;
      if (gap < least) [best, least] = [node, gap];
    }
    this.tooltip.hidden = best < 0;
    if (best < 0) return;
    const { requestCounts } = this.networkLayer;
    this.tooltip.textContent = joined(labels?.[best], names[best], requestCounts && counted(requestCounts[best], "request"));
    const tipLeft = Math.min(screenX + 14, this.width - this.tooltip.offsetWidth - 4);
    Object.assign(this.tooltip.style, { left: `${tipLeft}px`, top: `${screenY + 14}px` });
  }
}
