// The comparison: the advice, figures, a chart of cumulative travel, and a player for the log.

const POLICY_COLORS = {
  "double-coverage": "#ff8fab", lazy: "#ff9f5a", guarded: "#5cc8ff", nearest: "#c39bff", adaptive: "#7ee787",
};
const STEP_MS = 700;
const CHART_POINTS = 500;

const { figures, requests, runs, units } = report;
const policies = Object.keys(runs);
const ranked = policies.toSorted((a, b) => figures.policies[a].total_cost - figures.policies[b].total_cost);
const map = new NetworkMap(byId("map"));
const slider = byId("slider");
let placeCursor = () => {};
let playing = null;

function showFigures() {
  const covered = figures.prefix
    ? `The first ${formatNumber(figures.requests)} of ${counted(figures.requests_in_log, "request")}`
    : counted(figures.requests, "request");
  const about = joined(covered, counted(figures.servers, "server"), counted(report.network.names.length, "node"),
    report.played < figures.requests && `the player covers ${formatNumber(report.played)}`);
  showHeading(`Policies on ${report.title}`, about, figures.skipped);

  const maximumFractionDigits = figures.optimum >= 1e4 ? 0 : 6;
  const total = (travel) => withUnits(travel.toLocaleString("en", { maximumFractionDigits }), units);
  const distance = (value) => (value === undefined ? null : formatDistance(value, units));
  const rows = showTable([
    { heading: "Policy", share: 44, cell: ({ name, color }) => [dot(color), name] },
    { heading: "Total travel", share: 32, cell: (own) => total(own.total_cost) },
    { heading: "× optimum", share: 24, cell: (own) => own.ratio?.toFixed(3) ?? "–" },
    { heading: "Mean distance", label: "mean", cell: (own) => distance(own.mean_distance) },
    { heading: "95th percentile", label: "p95", cell: (own) => distance(own.p95_distance) },
    { heading: "Servers moved per request", label: "servers moved", cell: (own) => own.moved_per_request?.toFixed(2) },
  ], [
    { name: "offline optimum", color: themeColor("text"), total_cost: figures.optimum, ratio: 1 },
    ...ranked.map((name) => ({ name, color: POLICY_COLORS[name], ...figures.policies[name] })),
  ]);
  rows[1 + ranked.indexOf(figures.recommended)].className = "best";
  byId("policy").append(...ranked.map((name) => new Option(name, name, false, name === figures.recommended)));
  byId("units").textContent = units ? `in ${units}` : "";
  byId("advice").append(...figures.advice.split(/(--policy [\w-]+)/)
    .map((part, at) => (at % 2 ? element("code", part) : part)));
}

function drawTravel(chart) {
  const most = figures.policies[ranked.at(-1)].total_cost || 1;
  const compact = (value) => formatNumber(value, 1e3);
  const y = chart.yAxis([0, most], roundTicks(most), compact);
  const x = chart.xAxis([0, requests.length], roundTicks(requests.length).filter(Number.isInteger), compact);
  const stride = Math.ceil(requests.length / CHART_POINTS);
  const ends = [];
  for (const policy of ranked.toReversed()) {
    const points = [`${x(0)},${y(0)}`];
    let travel = 0;
    runs[policy].costs.forEach((cost, at) => {
      travel += cost;
      if (at % stride === 0 || at === requests.length - 1) points.push(`${x(at + 1)},${y(travel)}`);
    });
    // Each further line on the same course has shorter dashes, so that all of them show.
    const beneath = ends.filter((end) => Math.abs(end - y(travel)) < 2).length;
    const dashes = beneath ? `${24 - 6 * beneath} ${6 * beneath + 6}` : "none";
    chart.add("polyline", { points: points.join(" "), stroke: POLICY_COLORS[policy], "stroke-dasharray": dashes });
    ends.push(y(travel));
  }
  chart.mark(y(figures.optimum));
  const cursor = chart.add("line", { class: "cursor", y1: chart.top, y2: chart.bottom });
  placeCursor = () => ["x1", "x2"].forEach((end) => cursor.setAttribute(end, x(slider.valueAsNumber)));
  placeCursor();
}

function showMoment(glide) {
  const served = slider.valueAsNumber;
  const run = runs[byId("policy").value];
  const servers = report.servers.map(([name, node]) => ({ name, node, up: 0 }));
  const moves = run.moved.slice(0, served).reduce((a, b) => a + b, 0);
  for (let at = 0; at < 3 * moves; at += 3) {
    Object.assign(servers[run.moves[at]], { node: run.moves[at + 1], up: run.moves[at + 2] });
  }
  map.serverLayer.moveServers(servers, glide);
  placeCursor();
  const last = served - 1;
  if (served && glide) map.serverLayer.pulse(requests[last]);
  byId("moment").textContent = served === 0 ? "Before the first request"
    : `Request ${formatNumber(served)}: ${map.network.labelOf(requests[last])}, `
      + `by ${servers[run.sent[last]].name}, travel ${formatDistance(run.costs[last], units)}`;
}

function setPlaying(on) {
  clearInterval(playing);
  if (on && slider.valueAsNumber === report.played) slider.value = 0;
  playing = on && setInterval(() => {
    slider.stepUp();
    showMoment(true);
    if (slider.valueAsNumber === report.played) setPlaying(false);
  }, STEP_MS);
  byId("play").textContent = on ? "Pause" : "Play";
}

const requestCounts = new Array(report.network.names.length).fill(0);
for (const node of requests) requestCounts[node]++;
slider.max = report.played;
slider.oninput = byId("policy").onchange = () => showMoment(false);
byId("play").onclick = () => setPlaying(!playing);
showFigures();
map.show(report.network, requestCounts);
showMoment(false);
new Chart("chart", drawTravel).showKey([...ranked.map((name) => [name, POLICY_COLORS[name]]), ["optimum's total"]]);
