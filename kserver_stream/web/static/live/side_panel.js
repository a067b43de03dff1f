const STATES = ["free", "busy", "paused", "repositioning"]; // as in web/live_frames.py
const MOST_SERVER_ROWS = 100;
const CLOCK = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });

/** The lists beside the map: servers, the queue, requests and refusals. */
class SidePanel {
  constructor(map) {
    this.map = map;
    this.lists = Object.fromEntries(["roster", "queue", "latest", "refusals"].map((id) => [id, new RowList(id)]));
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
    const { roster, queue, latest, refusals } = this.lists;
    roster.show(servers.slice(0, MOST_SERVER_ROWS).map((server) => this.serverRow(server)), frame.size);
    queue.show(frame.queue?.rows.map((job) => this.jobRow(job)) ?? [], frame.queue?.count);
    latest.show(frame.latest.map((done) => this.requestRow(done)).reverse());
    const first = frame.refused - frame.refusals.length;
    refusals.show(frame.refusals.map((refusal, at) => refusalRow(refusal, first + at)).reverse(), frame.refused);
  }

  nameOf(node) {
    return this.map.network.labelOf(node);
  }

  stops({ node, to }) {
    return to === node ? this.nameOf(node) : `${this.nameOf(node)} → ${this.nameOf(to)}`;
  }

  timeUntil(moment) {
    return formatDuration(Math.round(moment - this.frame.now), 1);
  }

  showOnMap(point) {
    this.map.centreOn(this.map.network.place(point));
    this.map.serverLayer.pulse(point.node);
  }

  serverRow(server) {
    const { name, state, order, trip, node, up } = server;
    const row = { key: name, name, tag: state, kind: state, color: this.map.serverLayer.servers.get(name).color };
    row.choose = () => this.showOnMap(server);
    if (state === "busy" && order) {
      const isDue = !trip.hasArrived && order.due > this.frame.now + 0.5;
      const tag = order.pausing ? "busy, then paused" : state;
      const note = isDue ? `due in ${this.timeUntil(order.due)}` : "";
      return { ...row, tag, note, detail: joined(this.stops(order), order.id) };
    }
    if (order) return { ...row, detail: `${this.nameOf(node)} → ${this.nameOf(order.node)}` };
    const onward = up ? ` – ${this.nameOf(this.map.network.parent[node])}` : "";
    return { ...row, detail: this.nameOf(node) + onward };
  }

  jobRow(job) {
    return {
      key: job.id,
      name: this.stops(job),
      tag: job.priority ? `priority ${job.priority}` : "",
      kind: job.priority > 0 ? "urgent" : "",
      figure: formatDuration(Math.floor(this.frame.now - job.since)),
      detail: joined(job.skills.length && `needs ${job.skills.join(", ")}`, job.id), // an id can fill the line
      note: job.deadline === null ? "" : `expires in ${this.timeUntil(job.deadline)}`,
      choose: () => this.showOnMap(job),
    };
  }

  requestRow({ seq, id, node, server, distance, waited, time }) {
    return {
      key: seq,
      name: this.nameOf(node),
      tag: server,
      color: this.map.serverLayer.servers.get(server)?.color,
      figure: formatDistance(distance, this.frame.units, 1e5),
      detail: joined(id, waited >= 1 && `queued ${formatDuration(Math.round(waited))}`),
      note: CLOCK.format(1000 * time),
      kind: id === null ? "brief" : "",
      choose: () => this.showOnMap({ node }),
    };
  }
}

function refusalRow({ id, error, message, time }, key) {
  return { key, name: error, tag: id, figure: CLOCK.format(1000 * time), detail: message };
}
