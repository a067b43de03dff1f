const EVERY_ROAD = "all";

/** Along one street, both of a node's neighbours have the same name. */
function arrowBetween({ x, y }, from, to) {
  return [..."→↘↓↙←↖↑↗"].at(Math.round((4 * Math.atan2(y[to] - y[from], x[to] - x[from])) / Math.PI));
}

/** Closes, slows or reopens the road from a node to a neighbour, or every road at that node. */
class RoadForm {
  constructor(controls) {
    Object.assign(this, { controls, box: byId("road-form") });
    this.menu = this.box.elements.toward;
    this.place = new PlaceField(controls, "road-at", () => this.offerRoads());
    this.place.pick = (point) => this.chooseRoad(...controls.map.nearestRoad(point));
    this.menu.onchange = () => this.update();
    this.box.onsubmit = (event) => {
      event.preventDefault();
      this.send(event.submitter.value);
    };
  }

  open(closure = null) {
    this.box.reset();
    this.controls.pickWith(this.place);
    if (!closure) this.place.set(null);
    else if (closure.node === undefined) this.chooseRoad(closure.from, closure.to);
    else this.chooseRoad(closure.node, EVERY_ROAD);
    return this.box.querySelector("h2");
  }

  chooseRoad(from, to) {
    this.place.set(from);
    this.menu.value = to;
    this.update();
  }

  offerRoads() {
    const { controls: { map, words }, place: { node } } = this;
    const roads = (node === null ? [] : map.network.neighbours(node))
      .map((other) => new Option(`${arrowBetween(map.network, node, other)} ${words.place(other)}`, other));
    this.menu.replaceChildren(...roads, new Option("Every road here", EVERY_ROAD));
    this.update();
  }

  /** As a closure names it. */
  get road() {
    const { node } = this.place;
    return this.menu.value === EVERY_ROAD ? { node } : { from: node, to: Number(this.menu.value) };
  }

  get courses() {
    const { node, from, to } = this.road;
    if (this.place.node === null) return [];
    return node === undefined ? [[from, to]] : this.controls.map.network.neighbours(node).map((other) => [node, other]);
  }

  update() {
    const { words, frame, map } = this.controls;
    const closure = frame.closures.find(({ from, to }) => this.courses.some((ends) => ends.includes(from) && ends.includes(to)));
    setText(byId("road-state"), closure ? joined(words.closure(closure), words.until(closure)) : "");
    byId("road-reopen").hidden = !closure;
    map.serverLayer.refresh();
  }

  send(command) {
    const { controls, road, box: { elements: { until, factor } } } = this;
    const named = Object.entries(road).map(([key, node]) => [key, controls.map.network.names[node]]);
    const fields = { ...Object.fromEntries(named), until: asTime(until), factor: command === "slow" ? factor.valueAsNumber : undefined };
    const state = command === "reopen" ? "open again" : controls.words.closure(fields);
    controls.closeOnSuccess(controls.actions.command(command, fields, `${controls.words.road(road)} is ${state}.`));
  }
}
