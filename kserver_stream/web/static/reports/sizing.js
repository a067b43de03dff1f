// The simulation: the verdict, figures, waits against fleet size, and the queue over time.

const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const ROUND_SPANS = [1, 2, 5, 10, 30, ...[1, 2, 5, 10, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR), ...[1, 2, 7, 14].map((count) => count * DAY)];
const LOG_TICKS = [1, 3, 10, 30, MINUTE, 3 * MINUTE, 10 * MINUTE, 30 * MINUTE, HOUR, 3 * HOUR, 8 * HOUR,
  ...[1, 3, 10, 30, 100, 300, 1000].map((count) => count * DAY)];
const FIRST_DATE = 1e8; // earlier times count from some start, not from 1970

const { runs, target, settings, units, compares_planning: comparesPlanning } = report;
const measures = [...new Set(["mean", "p90", target?.measure, "max"])].filter(Boolean);
const measureName = (measure) => (measure === "max" ? "worst" : measure);
const measureColor = (measure) => ({ mean: "#7ee787", p90: "#5cc8ff", max: "#ff8fab" })[measure] ?? "#c39bff";
const PLANNING_COLORS = { none: "#ff8fab", lookahead: "#5cc8ff", reassign: "#7ee787" };
const planningOf = (run) => run.planning ?? "none";
const fleetName = (run) => counted(run.servers, "server") + (comparesPlanning && run.planning ? `, ${run.planning}` : "");
const bestRun = runs.find((run) => run.meets_target);
// A line for each measure. Where plannings are compared, a line for each of those, by one measure.
const lines = comparesPlanning
  ? Object.entries(PLANNING_COLORS).map(([planning, color]) => ({
    name: `${measureName(target?.measure ?? "mean")}, ${planning === "none" ? "no planning" : planning}`,
    color,
    measure: target?.measure ?? "mean",
    runs: runs.filter((run) => planningOf(run) === planning),
  }))
  : measures.map((measure) => ({ name: measureName(measure), color: measureColor(measure), measure, runs }));
const waitOf = (run, measure) => run[`${measure}_wait`];
const roundSpan = (rough) => ROUND_SPANS.find((span) => span >= rough) ?? DAY * roundStep(rough / DAY);

function showFigures() {
  const about = joined(counted(runs[0].jobs, "job"), ...(runs[0].planning ? [runs[0].planning] : [`policy ${report.policy}`, `queue ${settings.queue}`]),
    `speed ${withUnits(String(settings.travel_speed), units && units !== "s" && `${units}/s`)}`, settings.eagerness && "repositioning");
  showHeading(`Fleet sizes on ${report.title}`, about, report.skipped);
  Object.assign(byId("verdict"), { textContent: report.verdict, hidden: !report.verdict });
  byId("verdict").classList.toggle("unmet", Boolean(target) && !bestRun);

  const waitColumn = (measure) => ({
    heading: `${measureName(measure)} wait`,
    ...(["mean", "p90", "max"].includes(measure) ? { share: 28 } : { label: measure }),
    cell: (run) => (waitOf(run, measure) === null ? "–" : Object.assign(
      element("span", formatDuration(waitOf(run, measure))), { title: `${waitOf(run, measure)} s` })),
  });
  const outcome = (run) => (run.meets_target ? "met" : "missed");
  const rows = showTable([
    { heading: "Servers", share: 16, cell: (run) => formatNumber(run.servers) },
    comparesPlanning && { heading: "Planning", label: "planning", cell: planningOf },
    ...measures.map(waitColumn),
    { heading: "Longest queue", label: "queue", cell: (run) => formatNumber(run.longest_queue) },
    { heading: "Busy", label: "busy", cell: ({ utilization: busy }) => (busy === null ? "–" : `${Math.round(100 * busy)}%`) },
    { heading: "Travel", label: "travel", cell: (run) => formatDistance(run.travel, units) },
    { heading: "Empty", label: "empty", cell: (run) => formatDistance(run.empty_travel, units) },
    runs.some((run) => run.reassigned)
      && { heading: "Reassigned", label: "reassigned", cell: (run) => formatNumber(run.reassigned) },
    runs.some((run) => run.unserved)
      && { heading: "Unserved", label: "unserved", cell: (run) => formatNumber(run.unserved) },
    target && { heading: "Target", label: "target", cell: (run) => element("span", outcome(run), outcome(run)) },
  ].filter(Boolean), runs);
  // The queue's chart opens on the best fleet, or else on the nearest below it that had a queue.
  const opening = runs.slice(0, runs.indexOf(bestRun ?? runs.at(-1)) + 1).findLast((run) => run.longest_queue);
  runs.forEach((run, at) => {
    rows[at].classList.toggle("best", run === bestRun);
    byId("size").append(new Option(fleetName(run), at, false, run === (opening ?? bestRun)));
  });
}

/** A fleet that is too small can wait a thousand times as long, so a wide range is drawn by its logarithm. */
function waitAxis(chart) {
  const waits = [...lines.flatMap((line) => line.runs.map((run) => waitOf(run, line.measure))), target?.seconds];
  const [least, most] = [Math.min, Math.max].map((pick) => pick(...waits.filter((wait) => wait > 0)));
  const isWide = most > 10 && most > 12 * least;
  byId("scale").textContent = isWide ? "logarithmic" : "";
  if (!isWide) {
    const high = most > 0 ? 1.05 * most : 1;
    const step = high < 6 ? roundStep(high / 6) : roundSpan(high / 6);
    return chart.yAxis([0, high], multiples(step, 0, high), formatDuration);
  }
  const low = LOG_TICKS.findLast((tick) => tick <= least) ?? least;
  const ticks = LOG_TICKS.filter((tick) => tick >= low && tick <= 1.2 * most);
  return chart.yAxis([low, 1.2 * most], ticks, formatDuration, (wait) => Math.log(Math.max(wait, low)));
}

function drawWaits(chart) {
  const sizes = [...new Set(runs.map((run) => run.servers))];
  const y = waitAxis(chart);
  const margin = (sizes.at(-1) - sizes[0]) / 20 || 1;
  const x = chart.xAxis([sizes[0] - margin, sizes.at(-1) + margin], sizes, formatNumber);
  if (target?.servers) {
    const height = chart.bottom - chart.top;
    chart.add("rect", { class: "best", x: x(target.servers) - 12, y: chart.top, width: 24, height, rx: 5 });
  }
  for (const { measure, color, runs: own } of lines) {
    const measured = own.filter((run) => run.mean_wait !== null);
    const points = measured.map((run) => [x(run.servers), y(waitOf(run, measure))]);
    chart.add("polyline", { points: points.join(" "), stroke: color });
    measured.forEach((run, at) => {
      const [cx, cy] = points[at];
      const point = chart.add("circle", { cx, cy, r: sizes.length > 30 ? 1.5 : 3.5, fill: color });
      const wait = `${measureName(measure)} wait ${formatDuration(waitOf(run, measure))}`;
      chart.add("title", {}, `${fleetName(run)}: ${wait}`, point);
    });
  }
  if (target) chart.mark(y(target.seconds));
}

/** Times are shown in UTC. */
function timeAxis(chart, [start, end]) {
  const step = roundSpan((end - start) / ((chart.right - chart.left) / 55));
  const written = (options) => (time) => new Date(1000 * time).toLocaleString("en-GB", { timeZone: "UTC", ...options });
  const date = written({ day: "numeric", month: "short" });
  if (start < FIRST_DATE) return chart.xAxis([start, end], multiples(step, start, end), formatDuration);
  if (step <= 14 * DAY && end - start < 100 * DAY) {
    const clock = written({ timeStyle: step < MINUTE ? "medium" : "short" });
    return chart.xAxis([start, end], multiples(step, start, end), (time) => (time % DAY ? clock(time) : date(time)));
  }
  const year = new Date(1000 * start).getUTCFullYear();
  const months = [1, 2, 3, 6].find((count) => count * 51 * DAY >= step) ?? 12 * Math.ceil(step / (365 * DAY));
  const firsts = multiples(months, 0, 12 + (end - start) / (28 * DAY)).map((month) => Date.UTC(year, month) / 1000);
  return chart.xAxis([start, end], firsts.filter((time) => time >= start - DAY && time <= end),
    (time) => written(new Date(1000 * time).getUTCMonth() ? { month: "short" } : { year: "numeric" })(time));
}

/** A fleet in which no job had to queue shows its waits instead. */
function drawQueue(chart) {
  const { queue, waits, span: [start, last] } = runs[byId("size").value];
  const values = waits ?? queue;
  const [most, end] = [Math.max(...values), Math.max(last, start + 1)];
  const high = Math.max(1.1 * most, 2);
  const y = waits ? chart.yAxis([0, high], multiples(roundSpan(high / 6), 0, high), formatDuration)
    : chart.yAxis([0, high], roundTicks(high).filter(Number.isInteger), (count) => formatNumber(count, 1e4));
  const x = timeAxis(chart, [start, end]);
  const slice = (end - start) / values.length;
  const xOf = (at) => x(start + at * slice);
  const steps = values.map((value, at) => `V${y(value)}H${xOf(at + 1)}`);
  chart.add("path", { class: "area", d: `M${xOf(0)},${y(0)}${steps.join("")}V${y(0)}` });
  const shown = waits ? "No job had to queue. The longest wait" : "The most jobs waiting";
  byId("slices").textContent = most ? `${shown} in each ${formatDuration(slice, 1)}` : "No job had to wait";
  if (!most) return;
  const [cx, cy] = [xOf(values.indexOf(most) + 0.5), y(most)];
  const isLate = cx > chart.right - 90;
  chart.add("circle", { class: "peak", cx, cy, r: 3 });
  chart.add("text", { class: "peak", x: cx + (isLate ? -8 : 8), y: cy - 6, "text-anchor": isLate ? "end" : "start" },
    waits ? formatDuration(most) : counted(most, "job"));
}

showFigures();
new Chart("waits", drawWaits).showKey([
  ...lines.map(({ name, color }) => [name, color]),
  ...(target ? [[`target: ${measureName(target.measure)} ≤ ${formatDuration(target.seconds)}`]] : []),
]);
byId("size").onchange = new Chart("backlog", drawQueue).redraw;
