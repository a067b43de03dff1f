// How the lists and the cards put a job, a server or a closure into words. See web/live_jobs.py.

const STATES = ["free", "busy", "paused", "repositioning", "offline", "off shift", "on break"]; // as in live_frames.py
const TIME_OF_DAY = new Intl.DateTimeFormat("en-GB", { timeStyle: "short" });
const DAY = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short" });

const isJob = (order) => order?.id !== undefined;

class Wording {
  constructor(map) {
    Object.assign(this, { map, now: 0 });
  }

  place(node) {
    return this.map.network.labelOf(node);
  }

  stops({ node, to }) {
    return to === node ? this.place(node) : `${this.place(node)} → ${this.place(to)}`;
  }

  timeUntil(moment) {
    return formatDuration(Math.round(moment - this.now), 1);
  }

  timeSince(moment, parts = 2) {
    return formatDuration(Math.floor(this.now - moment), parts);
  }

  /** With its day, unless that is today. */
  clock(moment) {
    const [day, today] = [moment, this.now].map((seconds) => DAY.format(1000 * seconds));
    return (day === today ? "" : `${day} `) + TIME_OF_DAY.format(1000 * moment);
  }

  needs({ skills, assign_to: named }) {
    return named ? `only ${named}` : skills.length && `needs ${skills.join(", ")}`;
  }

  waitsFor({ waits_for: plan }) {
    return plan && `waits for ${plan.server}, expected at ${this.clock(plan.time)}`;
  }

  /** Of a job that has a server. */
  progress(job) {
    if (job.is_blocked) return "blocked";
    return job.is_overdue ? "overdue" : job.state === "started" ? "started" : "busy";
  }

  due(job) {
    return !job.is_under_way && job.due > this.now + 0.5 ? `due in ${this.timeUntil(job.due)}` : "";
  }

  shift({ shift_start: start, shift_end: end } = {}) {
    if (start > this.now) return `shift from ${this.clock(start)}`;
    return end ? `shift ${end < this.now ? "ended" : "until"} ${this.clock(end)}` : "";
  }

  serverState({ state, order, traits }) {
    if (state !== "busy" || !order) return state;
    return this.progress(order) + (traits?.is_paused ? ", then paused" : "");
  }

  serverPlace({ node, up, order }) {
    if (isJob(order)) return this.stops(order);
    if (order) return `${this.place(node)} → ${this.place(order.node)}`;
    return this.place(node) + (up ? ` – ${this.place(this.map.network.parent[node])}` : "");
  }

  /** By its street's name, if it has one. */
  road({ from, to, node, one_way: isOneWay }) {
    if (node !== undefined) return `Every road at ${this.place(node)}`;
    const ends = [...new Set([this.place(from), this.place(to)])];
    return this.map.network.shapes?.streetBetween(from, to) || ends.join(isOneWay ? " → " : " – ");
  }

  closure({ factor }) {
    return factor ? `${formatNumber(factor)} × slower` : "closed";
  }

  until({ until }) {
    return until ? `until ${this.clock(Date.parse(until) / 1000)}` : "";
  }
}
