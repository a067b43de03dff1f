/** Shows each of a card's facts that has a text. */
function showFacts(box, facts) {
  for (const row of box.querySelectorAll("[data-fact]")) {
    row.hidden = !facts[row.dataset.fact];
    setText(row.lastElementChild, facts[row.dataset.fact] || "");
  }
}

/** One job, and what can be done to it. It asks for the job itself, since a frame lists only some. */
class JobCard {
  constructor(controls) {
    Object.assign(this, { controls, box: byId("job-card"), menu: byId("job-server"), key: null, job: null });
    const act = (id, command, fields, success) => {
      byId(id).onclick = () => controls.actions.command(command, { job: this.key, ...fields() }, `The job ${this.job.id} ${success()}.`);
    };
    const chosen = () => this.menu.value || null;
    act("job-raise", "prioritize", () => ({ priority: this.job.priority + 1 }), () => `has priority ${this.job.priority + 1}`);
    act("job-assign", "assign", () => ({ server: chosen() }), () => `is for ${chosen() ?? "any server"}`);
    act("job-done", "done", () => ({}), () => "is done");
    act("job-release", "release", () => ({}), () => `was taken back, and ${this.job.server} is paused`);
    act("job-cancel", "cancel", () => ({}), () => "is cancelled");
  }

  open(key) {
    Object.assign(this, { key, job: null });
    this.show({ id: "", state: "…" });
    return this.box.querySelector("h2");
  }

  async update() {
    const { key, controls } = this;
    offerServers(this.menu, controls.servers);
    if (this.isAsking) return;
    this.isAsking = true;
    const job = await fetchJson(`live/job?${new URLSearchParams({ fleet: controls.actions.fleet, id: key })}`).catch(() => {});
    this.isAsking = false;
    if (key !== this.key) this.update();
    else if (job !== undefined) this.show(job ?? { id: key, state: "not known" }, !this.job);
  }

  get marks() {
    return [this.job?.node, this.job?.to];
  }

  show(job, isFirst = false) {
    const { words, map } = this.controls;
    const isOpen = job.node !== undefined;
    const hasServer = isOpen && Boolean(job.server);
    this.job = job.key && job;
    if (isFirst) this.menu.value = job.assign_to ?? "";
    setText(byId("job-id"), job.id);
    setText(byId("job-state"), hasServer && words.progress(job) !== "busy" ? words.progress(job) : job.state);
    byId("job-state").dataset.kind = byId("job-state").textContent;
    showFacts(this.box, { server: joined(job.server, hasServer && words.due(job)), ...(isOpen && this.facts(job)) });
    byId("job-actions").hidden = !isOpen;
    byId("job-done").hidden = byId("job-release").hidden = !hasServer;
    byId("job-raise").hidden = hasServer;
    map.serverLayer.refresh();
  }

  facts(job) {
    const { words } = this.controls;
    const isEarly = job.since > words.now + 0.5;
    return {
      at: words.place(job.node),
      to: job.to !== job.node && words.place(job.to),
      booked: isEarly && words.clock(job.since),
      waited: !isEarly && !job.server && joined(words.timeSince(job.since), words.waitsFor(job)),
      expires: job.deadline && !job.server && `in ${words.timeUntil(job.deadline)}`,
      priority: job.priority && String(job.priority),
      skills: job.skills.join(", "),
      named: job.assign_to,
      details: job.details,
    };
  }
}
