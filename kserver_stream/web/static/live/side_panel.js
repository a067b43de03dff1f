const MOST_SERVER_ROWS = 300; // as in web/live_frames.py
const CLOCK = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });
const LISTS = ["alerts", "roster", "queue", "closures", "latest", "refusals"];

/** The lists beside the map. `onChoose` is told of a row that is chosen: {server}, {job} or {closure}. */
class SidePanel {
  constructor(map, words, onChoose) {
    Object.assign(this, { map, words, onChoose });
    this.lists = Object.fromEntries(LISTS.map((id) => [id, new RowList(id)]));
    const tabs = [...document.querySelectorAll("nav button")];
    for (const tab of tabs) {
      tab.onclick = () => tabs.forEach((other) => {
        other.ariaPressed = other === tab;
        this.lists[other.value].section.classList.toggle("chosen", other === tab);
      });
    }
  }

  show(frame, servers) {
    this.frame = frame;
    const { alerts, roster, queue, closures, latest, refusals } = this.lists;
    const offline = servers.filter(({ name }) => frame.alerts?.offline.includes(name));
    const late = frame.alerts?.jobs.map((job) => this.lateJobRow(job)) ?? [];
    alerts.show([...late, ...offline.map((server) => this.offlineRow(server))], frame.alerts?.count);
    roster.show(servers.slice(0, MOST_SERVER_ROWS).map((server) => this.serverRow(server)), frame.size);
    queue.show(frame.queue?.rows.map((job) => this.jobRow(job)) ?? [], frame.queue?.count + frame.queue?.booked);
    const roads = new Map(frame.closures?.map((closure) => this.closureRow(closure)).map((row) => [row.key, row]));
    closures.show([...roads.values()], roads.size);
    latest.show(frame.latest.map((done) => this.requestRow(done)).reverse());
    const first = frame.refused - frame.refusals.length;
    refusals.show(frame.refusals.map((refusal, at) => refusalRow(refusal, first + at)).reverse(), frame.refused);
  }

  chooser(point, subject) {
    return () => {
      if (subject) this.onChoose(subject);
      this.map.centreOn(this.map.network.place(point));
      this.map.serverLayer.pulse(point.node);
    };
  }

  colorOf(server) {
    return this.map.serverLayer.servers.get(server)?.color;
  }

  lateJobRow(job) {
    const { words } = this;
    return {
      key: `job ${job.key}`,
      name: joined(job.server, job.id),
      tag: words.progress(job),
      figure: job.is_blocked ? "no open road" : `out ${words.timeSince(job.assigned_at, 1)}`,
      choose: this.chooser(job, { job: job.key }),
    };
  }

  offlineRow(server) {
    const { name, order } = server;
    const figure = isJob(order) ? `holds ${order.id}` : "";
    return { key: `server ${name}`, name, tag: "offline", figure, choose: this.chooser(server, { server: name }) };
  }

  serverRow(server) {
    const { words } = this;
    const { name, state, order, traits } = server;
    const job = isJob(order) && order;
    return {
      key: name,
      name,
      tag: words.serverState(server),
      kind: job && (job.is_overdue || job.is_blocked) && state === "busy" ? "late" : state,
      color: this.colorOf(name),
      note: job ? words.due(job) : words.shift(traits),
      detail: joined(words.serverPlace(server), job.id, job.details),
      choose: this.chooser(server, { server: name }),
    };
  }

  jobRow(job) {
    const { words } = this;
    const isEarly = job.since > words.now + 0.5;
    return {
      key: job.key,
      name: words.stops(job),
      tag: job.priority ? `priority ${job.priority}` : "",
      kind: joined(job.state, job.priority > 0 && "urgent", job.waits_for && "planned"),
      figure: isEarly ? `${job.state === "booked" ? "booked" : "for"} ${words.clock(job.since)}` : words.timeSince(job.since),
      detail: joined(words.waitsFor(job) || words.needs(job), job.id, job.details), // an id can fill the line
      note: job.deadline === null || isEarly ? "" : `expires in ${words.timeUntil(job.deadline)}`,
      choose: this.chooser(job, { job: job.key }),
    };
  }

  /** The closures at one node share a row. */
  closureRow(closure) {
    const { words } = this;
    return {
      key: String(closure.node ?? [closure.from, closure.to]),
      name: words.road(closure),
      tag: words.closure(closure),
      kind: closure.factor ? "slow" : "closed",
      figure: words.until(closure),
      choose: this.chooser({ node: closure.node ?? closure.from }, { closure }),
    };
  }

  requestRow({ seq, id, key, node, server, distance, waited, time }) {
    return {
      key: seq,
      name: this.words.place(node),
      tag: server,
      color: this.colorOf(server),
      figure: formatDistance(distance, this.frame.units, 1e5),
      detail: joined(id, waited >= 1 && `queued ${formatDuration(Math.round(waited))}`),
      note: CLOCK.format(1000 * time),
      kind: id === null ? "brief" : "",
      choose: this.chooser({ node }, this.frame.queue && { job: key }),
    };
  }
}

function refusalRow({ id, error, message, time }, key) {
  return { key, name: error, tag: id, figure: CLOCK.format(1000 * time), detail: message };
}
