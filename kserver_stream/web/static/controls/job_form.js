const listed = (text) => text.split(",").map((part) => part.trim()).filter(Boolean);
const asTime = (input) => (input.value ? new Date(input.value).toISOString() : undefined);

/** Fills a menu with the servers, and keeps its choice. */
function offerServers(menu, servers) {
  const names = servers.map(({ name }) => name);
  if (menu.dataset.names === JSON.stringify(names)) return;
  const chosen = menu.value;
  menu.dataset.names = JSON.stringify(names);
  menu.replaceChildren(new Option("Any server", ""), ...names.map((name) => new Option(name, name, false, name === chosen)));
}

/** Makes a job, or in a fleet without jobs, a request. */
class JobForm {
  constructor(controls) {
    Object.assign(this, { controls, box: byId("job-form") });
    this.end = new PlaceField(controls, "job-to");
    this.start = new PlaceField(controls, "job-at", () => {
      if (controls.hasJobs && this.start.node !== null) controls.pickWith(this.end);
    });
    this.box.onsubmit = (event) => {
      event.preventDefault();
      this.send(this.request());
    };
  }

  open(node = null) {
    this.box.reset();
    this.id = newId(); // it lasts, so that sending the form again cannot make a second job
    this.controls.pickWith(this.start);
    this.end.set(null);
    this.start.set(node);
    return node === null ? this.start.input : byId("job-send");
  }

  update() {
    offerServers(this.box.elements.server, this.controls.servers);
  }

  get marks() {
    return [this.start.node, this.end.node];
  }

  request() {
    const { priority, skills, time, server, details, reference } = this.box.elements;
    return {
      id: reference.value.trim() || this.id,
      node: this.start.name,
      to: this.end.name,
      priority: priority.valueAsNumber || undefined,
      skills: skills.value ? listed(skills.value) : undefined,
      not_before: asTime(time),
      assign_to: server.value || undefined,
      details: details.value || undefined,
    };
  }

  send(request) {
    const { controls } = this;
    controls.closeOnSuccess(controls.actions.send("requests", JSON.stringify(request), (answer) => this.outcome(answer)));
  }

  outcome({ id, state, server, node, distance, eta, moves }) {
    const { words, map, frame } = this.controls;
    const place = words.place(map.network.names.indexOf(node));
    if (state) return `The job ${id} at ${place} is ${state}.`;
    const others = moves.length > 1 ? ` ${counted(moves.length - 1, "other server")} moved too.` : "";
    const way = eta === undefined ? formatDistance(distance, frame.units) : formatDuration(Math.round(eta));
    return `${server} goes to ${place}, ${way} away.${others}`;
  }
}
