/** One server, and what can be done to it. */
class ServerCard {
  constructor(controls) {
    Object.assign(this, { controls, box: byId("server-card"), name: null });
    const act = (command, fields, success) =>
      controls.actions.command(command, { server: this.name, ...fields }, `${this.name} ${success}.`);
    const place = new PlaceField(controls, "server-to");
    this.place = place;
    byId("server-pause").onclick = () => (this.isPaused ? act("resume", {}, "takes work again") : act("pause", {}, "is paused"));
    byId("server-job").onclick = () => controls.choose({ job: this.server.order.key });
    byId("server-move").onsubmit = (event) => {
      event.preventDefault();
      controls.closeOnSuccess(act("move", { node: place.name }, `is now at ${controls.words.place(place.node)}`));
    };
  }

  open(name) {
    this.name = name;
    this.place.set(null);
    return this.box.querySelector("h2");
  }

  get marks() {
    return [this.place.node];
  }

  get isPaused() {
    return Boolean(this.server.traits?.is_paused) || ["paused", "on break"].includes(this.server.state);
  }

  update() {
    const { words, servers } = this.controls;
    const server = (this.server = servers.find(({ name }) => name === this.name));
    if (!server) return this.controls.close();
    const job = isJob(server.order) && server.order;
    setText(byId("server-name"), server.name);
    setText(byId("server-state"), words.serverState(server));
    byId("server-state").dataset.kind = byId("server-state").textContent;
    setText(byId("server-pause"), this.isPaused ? "Resume" : "Pause");
    byId("server-job").hidden = !job;
    return showFacts(this.box, {
      at: words.serverPlace(job ? { node: server.node } : server),
      job: job && joined(job.id, words.stops(job), words.due(job)),
      skills: server.traits?.skills?.join(", "),
      shift: words.shift(server.traits).replace("shift ", ""),
    });
  }
}

class ServerForm {
  constructor(controls) {
    Object.assign(this, { controls, box: byId("server-form"), place: new PlaceField(controls, "server-at") });
    this.box.onsubmit = (event) => {
      event.preventDefault();
      const { server, skills } = this.box.elements;
      const fields = { server: server.value.trim(), node: this.place.name, skills: skills.value ? listed(skills.value) : undefined };
      controls.closeOnSuccess(controls.actions.command("add", fields, `${fields.server} has joined the fleet.`));
    };
  }

  open() {
    this.box.reset();
    this.place.set(null);
    this.controls.pickWith(this.place);
    return this.box.elements.server;
  }

  get marks() {
    return [this.place.node];
  }
}
