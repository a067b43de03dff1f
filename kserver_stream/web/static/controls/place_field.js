/** A form's field for a node, which is typed or clicked on the map. `node` is null until one is chosen. */
class PlaceField {
  constructor(controls, id, onChange = () => {}) {
    const input = byId(id);
    Object.assign(this, { controls, input, onChange, node: null });
    new SearchBox(input, (query) => findPlaces(controls.map.network, query).map((node) => ({
      text: controls.words.place(node),
      choose: () => {
        controls.map.centreOn(controls.map.network.place({ node }));
        this.set(node);
      },
    })));
    input.addEventListener("focus", () => controls.pickWith(this));
    input.addEventListener("input", () => this.hold(null));
  }

  set(node) {
    this.input.value = node === null ? "" : this.controls.words.place(node);
    this.hold(node);
  }

  hold(node) {
    this.node = node;
    this.input.setCustomValidity(node === null && this.input.value ? "Choose a suggestion, or click the map." : "");
    this.controls.map.serverLayer.refresh();
    this.onChange();
  }

  pick(point) {
    this.set(this.controls.map.nearestNode(point));
  }

  /** As the service knows it. */
  get name() {
    return this.controls.map.network.names[this.node];
  }
}
