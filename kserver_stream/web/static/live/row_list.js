const ROW_PARTS = ["name", "tag", "figure", "detail"];

/**
 * A list beside the map. A row is {key, name, tag, figure, detail, note, color, kind, choose}.
 * Rows with the same key keep their element, so that a click or a selection outlasts a frame.
 */
class RowList {
  constructor(id) {
    const list = byId(id);
    Object.assign(this, { list, items: new Map(), section: list.closest("section") });
    this.counters = document.querySelectorAll(`[data-counts="${id}"]`);
    const fold = this.section.querySelector("h2 button");
    fold.onclick = () => (fold.ariaExpanded = !this.section.classList.toggle("folded"));
  }

  /** `total` is how many there are, listed or not. */
  show(rows, total = null) {
    const items = new Map(rows.map((row) => [row.key, this.fill(this.items.get(row.key) ?? newRow(), row)]));
    for (const [key, item] of this.items) if (!items.has(key)) item.remove();
    [...items.values()].forEach((item, at) => {
      if (this.list.children[at] !== item) this.list.insertBefore(item, this.list.children[at] ?? null);
    });
    this.items = items;
    this.section.querySelector(".empty").hidden = rows.length > 0;
    const more = this.section.querySelector(".more");
    if (more) setText(more, total > rows.length ? `and ${formatNumber(total - rows.length)} more` : "");
    for (const counter of this.counters) setText(counter, total ? formatNumber(total, 1e4) : "");
  }

  fill(item, row) {
    ROW_PARTS.forEach((part, at) => setText(item.children[at], row[part] ?? ""));
    Object.assign(item.dataset, { note: row.note ?? "", kind: row.kind ?? "" });
    item.style.setProperty("--color", row.color ?? "var(--muted)");
    item.title = joined(row.name, row.tag, row.detail);
    if (row.choose) {
      const onkeydown = (event) => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        row.choose();
      };
      Object.assign(item, { tabIndex: 0, onclick: row.choose, onkeydown });
    }
    return item;
  }
}

function newRow() {
  const item = element("li");
  item.append(...ROW_PARTS.map((part) => element("span", "", part)));
  return item;
}
