/** One server, and what can be done to it. */
class ServerCard {
  constructor(desk) {
    Object.assign(this, { desk, box: byId("server-card"), name: null });
    const act = (command, fields, success) =>
      desk.actions.command(command, { server: this.name, ...fields }, `${this.name} ${success}.`);
    const place = new PlaceField(desk, "server-to");
    this.place = place;
    byId("server-pause").onclick = () => (this.isPaused ? act("resume", {}, "takes work again") : act("pause", {}, "is paused"));
    byId("server-job").onclick = () => desk.choose({ job: this.server.order.key });
    byId("server-move").onsubmit = async (event) => {
      event.preventDefault();
      if (await act("move", { node: place.name }, `is now at ${desk.words.place(place.node)}`)) desk.close();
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
    const { words, servers } = this.desk;
    const server = (this.server = servers.find(({ name }) => name === this.name));
    if (!server) return this.desk.close();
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
  constructor(desk) {
    Object.assign(this, { desk, box: byId("server-form"), place: new PlaceField(desk, "server-at") });
    this.box.onsubmit = async (event) => {
      event.preventDefault();
      const { server, skills } = this.box.elements;
      const fields = { server: server.value.trim(), node: this.place.name, skills: skills.value ? listed(skills.value) : undefined };
      if (await desk.actions.command("add", fields, `${fields.server} has joined the fleet.`)) desk.close();
    };
  }

  open() {
    this.box.reset();
    this.place.set(null);
    this.desk.pickWith(this.place);
    return this.box.elements.server;
  }

  get marks() {
    return [this.place.node];
  }
}
