const MOST_SUGGESTIONS = 7;

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** The items whose folded texts hold every word: whole matches first, and then the shortest. */
function bestMatches(texts, query) {
  const wanted = folded(query).trim();
  const words = wanted.split(/[\s&,]+/).filter(Boolean);
  const found = new Map();
  texts.forEach((text, at) => {
    if (words.length && !found.has(text) && words.every((word) => text.includes(word))) found.set(text, at);
  });
  const rank = (text) => text.length + (text.startsWith(wanted) ? 0 : 1000);
  return [...found].sort(([a], [b]) => rank(a) - rank(b)).slice(0, MOST_SUGGESTIONS).map(([, at]) => at);
}

/** Nodes, by their streets or their own names. */
function findPlaces(network, query) {
  network.searchTexts ??= network.names.map((_, node) => folded(network.labelOf(node)));
  if (network.lastSearch?.query !== query) { // each frame asks again
    const named = network.names.indexOf(query.trim());
    const nodes = [...new Set([...(named < 0 ? [] : [named]), ...bestMatches(network.searchTexts, query)])];
    network.lastSearch = { query, nodes };
  }
  return network.lastSearch.nodes;
}

/** A text box with suggestions. `find` gives those for a text, each as {text, kind, choose}. */
class SearchBox {
  constructor(input, find) {
    const list = Object.assign(element("div", "", "suggestions"), { role: "listbox", id: `${input.id}-list`, hidden: true });
    Object.assign(this, { input, find, list, found: [], at: 0 });
    Object.assign(input, { role: "combobox", autocomplete: "off", spellcheck: false, ariaExpanded: false });
    input.setAttribute("aria-controls", list.id);
    input.after(list);
    input.addEventListener("input", () => this.suggest(input.value.trim() ? find(input.value) : null));
    input.addEventListener("blur", () => this.suggest(null));
    input.onkeydown = (event) => this.onKey(event);
    list.onmousedown = (event) => event.preventDefault(); // or the box would lose the focus, and close
  }

  /** For when what can be found has changed. What was highlighted stays so. */
  refresh() {
    if (this.list.hidden) return;
    const found = this.find(this.input.value);
    const [before, now] = [this.found, found].map((all) => all.map(({ text, kind }) => `${kind} ${text}`));
    if (JSON.stringify(now) !== JSON.stringify(before)) this.suggest(found, Math.max(now.indexOf(before[this.at]), 0));
  }

  suggest(found, at = 0) {
    Object.assign(this, { found: found ?? [], at });
    this.list.hidden = !found;
    this.input.ariaExpanded = Boolean(found);
    this.input.setAttribute("aria-activedescendant", found?.length ? `${this.list.id}-${at}` : "");
    this.list.replaceChildren(...this.found.map((own, place) => {
      const option = element("div");
      option.append(element("span", own.text), element("small", own.kind ?? ""));
      const onclick = () => this.choose(own);
      return Object.assign(option, { role: "option", id: `${this.list.id}-${place}`, ariaSelected: place === at, onclick });
    }));
    if (found?.length === 0) this.list.append(element("p", "Nothing has that name."));
  }

  choose(suggestion) {
    this.suggest(null);
    suggestion.choose();
  }

  onKey(event) {
    const { found, at } = this;
    const step = { ArrowDown: 1, ArrowUp: found.length - 1 }[event.key];
    if (this.list.hidden) return;
    if (event.key === "Escape") this.suggest(null);
    else if (event.key === "Enter" && found.length) this.choose(found[at]);
    else if (step !== undefined && found.length) this.suggest(found, (at + step) % found.length);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }
}
