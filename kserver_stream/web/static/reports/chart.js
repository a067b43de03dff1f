/** An SVG chart. `draw` is called with it whenever its size changes. */
class Chart {
  constructor(id, draw) {
    this.svg = byId(id);
    this.redraw = () => {
      this.svg.replaceChildren();
      Object.assign(this, { top: 12, right: this.svg.clientWidth - 14, bottom: this.svg.clientHeight - 26 });
      draw(this);
    };
    new ResizeObserver(this.redraw).observe(this.svg);
  }

  add(tag, attributes, text = "", parent = this.svg) {
    const shape = document.createElementNS(this.svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
    shape.textContent = text;
    return parent.appendChild(shape);
  }

  /** Draws a grid line for each tick, and returns the scale. It settles `left`, so it comes first. */
  yAxis([low, high], ticks, format, warp = (value) => value) {
    const share = (value) => (warp(value) - warp(low)) / (warp(high) - warp(low));
    const y = (value) => this.bottom - (this.bottom - this.top) * share(value);
    const texts = ticks.map((tick) => this.add("text", { y: y(tick) + 4, "text-anchor": "end" }, format(tick)));
    this.left = Math.max(...texts.map((text) => text.getComputedTextLength()), 0) + 10;
    for (const text of texts) text.setAttribute("x", this.left - 8);
    for (const tick of ticks) this.add("line", { x1: this.left, x2: this.right, y1: y(tick), y2: y(tick) });
    return y;
  }

  /** Leaves out a tick that has no room. */
  xAxis([low, high], ticks, format) {
    const x = (value) => this.left + ((this.right - this.left) * (value - low)) / (high - low);
    let free = 0;
    for (const tick of ticks) {
      const text = this.add("text", { x: x(tick), y: this.bottom + 20, "text-anchor": "middle" }, format(tick));
      const half = text.getComputedTextLength() / 2;
      if (x(tick) - half < free || x(tick) + half > this.svg.clientWidth) text.remove();
      else free = x(tick) + half + 8;
    }
    return x;
  }

  /** A dashed level to measure against. */
  mark(y) {
    this.add("line", { class: "mark", x1: this.left, x2: this.right, y1: y, y2: y });
  }

  /** Each entry is [name, color], or [name] for the mark. */
  showKey(entries) {
    this.svg.previousElementSibling.append(...entries.map(([name, color]) => {
      const entry = element("span");
      entry.append(color ? dot(color) : element("span", "", "dashes"), name);
      return entry;
    }));
  }
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step);
}

function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
}

const roundTicks = (most) => multiples(roundStep(most / 6), 0, most);
