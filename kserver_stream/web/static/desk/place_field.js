/** A form's field for a node, which is typed or clicked on the map. `node` is null until one is chosen. */
class PlaceField {
  constructor(desk, id, onChange = () => {}) {
    const input = byId(id);
    Object.assign(this, { desk, input, onChange, node: null });
    new SearchBox(input, (query) => findPlaces(desk.map.network, query).map((node) => ({
      text: desk.words.place(node),
      choose: () => {
        desk.map.centreOn(desk.map.network.place({ node }));
        this.set(node);
      },
    })));
    input.addEventListener("focus", () => desk.pickWith(this));
    input.addEventListener("input", () => this.hold(null));
  }

  set(node) {
    this.input.value = node === null ? "" : this.desk.words.place(node);
    this.hold(node);
  }

  hold(node) {
    this.node = node;
    this.input.setCustomValidity(node === null && this.input.value ? "Choose a suggestion, or click the map." : "");
    this.desk.map.serverLayer.refresh();
    this.onChange();
  }

  pick(point) {
    this.set(this.desk.map.nearestNode(point));
  }

  /** As the service knows it. */
  get name() {
    return this.desk.map.network.names[this.node];
  }
}
