// The report: figures, a chart of cumulative travel, and a player for the log.
"use strict";

const POLICY_COLORS = ["#ff8fab", "#7ee787", "#5cc8ff", "#c39bff", "#ff9f5a", "#4fe3d0"];
const STEP_MS = 700;
const CHART_POINTS = 500;

const report = JSON.parse(byId("data").textContent);
const { figures, requests, runs } = report;
const policies = Object.keys(runs);
const policyColor = (policy) => POLICY_COLORS[policies.indexOf(policy) % POLICY_COLORS.length];
const exactly = (value) => value.toLocaleString("en", { maximumFractionDigits: 6 });
const map = new NetworkMap(byId("map"));
const slider = byId("slider");
let placeCursor = () => {};
let playing = null;

function showFigures() {
  const count = exactly(figures.requests);
  const covered = figures.prefix ? `The first ${count} of ${exactly(figures.requests_in_log)}` : count;
  byId("title").textContent = `Policies on ${report.title}`;
  byId("about").textContent =
    `${covered} requests · ${figures.servers} servers · ${exactly(report.network.names.length)} nodes`
    + (report.played < figures.requests ? ` · the player covers ${exactly(report.played)}` : "");
  const addRow = (name, color, ...cells) => {
    const row = byId("figures").insertRow();
    row.insertCell().append(dot(color), name);
    for (const text of cells) row.insertCell().textContent = text;
  };
  addRow("offline optimum", themeColor("text"), exactly(figures.optimum), "1.000", "", "", "");
  const ranked = Object.entries(figures.policies).sort(([, a], [, b]) => a.total_cost - b.total_cost);
  for (const [name, own] of ranked) {
    addRow(name, policyColor(name), exactly(own.total_cost), own.ratio?.toFixed(3) ?? "–",
      formatNumber(own.mean_distance), formatNumber(own.p95_distance), own.moved_per_request.toFixed(2));
  }
  byId("policy").append(...ranked.map(([name]) => new Option(name)));
}

function roundSteps(most) {
  const rough = most / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
  return Array.from({ length: Math.floor(most / step) + 1 }, (_, at) => at * step);
}

function drawChart() {
  const chart = byId("chart");
  const add = (tag, attributes, text = "") => {
    const shape = document.createElementNS(chart.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
    shape.textContent = text;
    return chart.appendChild(shape);
  };
  chart.replaceChildren();
  const [left, right, top, bottom] = [44, chart.clientWidth - 116, 10, chart.clientHeight - 26];
  const most = Math.max(...policies.map((name) => figures.policies[name].total_cost)) || 1;
  const x = (request) => left + ((right - left) * request) / requests.length;
  const y = (travel) => bottom - ((bottom - top) * travel) / most;
  for (const travel of roundSteps(most)) {
    add("line", { x1: left, x2: right, y1: y(travel), y2: y(travel) });
    add("text", { x: left - 8, y: y(travel) + 4, "text-anchor": "end" }, formatNumber(travel, 1e3));
  }
  for (const request of roundSteps(requests.length).filter(Number.isInteger)) {
    add("text", { x: x(request), y: bottom + 20, "text-anchor": "middle" }, formatNumber(request, 1e3));
  }

  add("line", { class: "optimum", x1: left, x2: right, y1: y(figures.optimum), y2: y(figures.optimum) });
  const ends = [["optimum's total", themeColor("text"), y(figures.optimum)]];
  const stride = Math.ceil(requests.length / CHART_POINTS);
  for (const policy of policies) {
    const points = [`${left},${bottom}`];
    let travel = 0;
    runs[policy].costs.forEach((cost, at) => {
      travel += cost;
      if (at % stride === 0 || at === requests.length - 1) points.push(`${x(at + 1)},${y(travel)}`);
    });
    const isCovering = ends.some(([, , height]) => Math.abs(height - y(travel)) < 2);
    const dashes = isCovering && ends.length > 1 ? "7 7" : "none";
    add("polyline", { points: points.join(" "), stroke: policyColor(policy), "stroke-dasharray": dashes });
    ends.push([policy, policyColor(policy), y(travel)]);
  }
  let free = -Infinity;
  for (const [name, color, height] of ends.sort((a, b) => a[2] - b[2])) {
    free = Math.max(height + 4, free + 15);
    add("text", { x: right + 8, y: free }, name).style.fill = color;
  }
  const cursor = add("line", { class: "cursor", y1: top, y2: bottom });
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
  map.sky.moveServers(servers, glide);
  placeCursor();
  const last = served - 1;
  if (served && glide) map.sky.pulse(requests[last]);
  byId("moment").textContent = served === 0 ? "Before the first request"
    : `Request ${exactly(served)}: ${report.network.names[requests[last]]}, `
      + `by ${servers[run.sent[last]].name}, travel ${formatNumber(run.costs[last])}`;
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

const heat = new Array(report.network.names.length).fill(0);
for (const node of requests) heat[node]++;
slider.max = report.played;
slider.oninput = byId("policy").onchange = () => showMoment(false);
byId("play").onclick = () => setPlaying(!playing);
showFigures();
map.show(report.network, heat);
showMoment(false);
new ResizeObserver(drawChart).observe(byId("chart"));
