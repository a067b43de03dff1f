// The live page: follows one fleet's frames.

const RETRY_MS = 1500;
const LARGE_NETWORK = 500; // nodes; a fleet may work in a small part of it
const RATE_WINDOW_MS = 3000;

const map = new NetworkMap(byId("map"));
const jobLayer = new JobLayer(map);
const closureLayer = new ClosureLayer(map);
const words = new Wording(map);
map.serverLayer.overlays.push(closureLayer);
const controls = byId("tools") && new Controls(map, words, closureLayer);
const sidePanel = new SidePanel(map, words, (subject) => controls?.choose(subject));
const fleetButton = mapButton("Fleet", "Show where the fleet is", closeInOnFleet);
let fleet = new URLSearchParams(location.search).get("fleet");
let networkText = "";
let shown = null; // the last frame
let counts = []; // [time, seq]
const rates = Array(60).fill(0);

function showState(state, alarm = "") {
  byId("state").textContent = state;
  Object.assign(byId("alarm"), { textContent: alarm, hidden: !alarm });
  document.body.classList.toggle("down", Boolean(alarm));
}

async function chooseFleet() {
  const names = await fetchJson("live/fleets");
  if (!names.includes(fleet)) fleet = names[0];
  const menu = byId("fleets");
  menu.replaceChildren(...names.map((name) => new Option(name, name, false, name === fleet)));
  menu.hidden = names.length < 2;
  menu.onchange = () => (location.search = new URLSearchParams({ fleet: menu.value }));
  document.title = `${fleet} · kserver-stream`;
}

function showTotals(frame) {
  const { queue, free, size } = frame;
  const texts = {
    whose: joined(fleet, frame.policy),
    extent: ` · ${counted(map.network.count, "node")}`,
    served: formatNumber(frame.seq),
    travel: formatDistance(frame.travel, frame.units, 1e6),
    servers: free < size ? `${formatNumber(free)}/${formatNumber(size)}` : formatNumber(free),
    refused: formatNumber(frame.refused),
    waiting: queue ? formatNumber(queue.count) : "",
    oldest: queue?.count ? formatDuration(Math.floor(frame.now - queue.since), 1) : "–",
    partial: joined(
      frame.servers.names.length < size && `${counted(frame.servers.names.length, "server")} drawn`,
      queue?.nodes.length < queue?.count && `${counted(queue.nodes.length, "waiting job")} drawn`),
  };
  for (const [id, text] of Object.entries(texts)) setText(byId(id), text);
}

function showFrame(frame) {
  if (frame.connected) showState("Live");
  else showState("No broker", "The service has lost its broker. No requests are arriving.");
  counts.push([performance.now(), frame.seq]);
  counts = counts.slice(-100);
  if (JSON.stringify(frame) === JSON.stringify(shown)) return;

  const { names, nodes, ups, states, orders, traits } = frame.servers;
  const servers = names.map((name, at) => ({
    name, node: nodes[at], up: ups?.[at] ?? 0, state: STATES[states[at]], order: orders?.[at], traits: traits?.[at], trip: null,
  }));
  words.now = frame.now;
  if (closureLayer.update(frame.closures ?? [])) jobLayer.trips.clear();
  document.body.classList.toggle("jobs", Boolean(frame.queue));
  document.body.classList.toggle("streets", Boolean(map.network.labels));
  map.serverLayer.jobLayer = frame.queue && jobLayer;
  map.serverLayer.jobLayer?.update(servers, frame.queue.nodes, frame.now);
  map.serverLayer.moveServers(servers, !frame.busy);
  const seen = shown ? shown.latest.at(-1)?.seq ?? 0 : Infinity;
  for (const { seq, node } of frame.busy ? [] : frame.latest) if (seq > seen) map.serverLayer.pulse(node);
  showTotals(frame);
  sidePanel.show(frame, servers);
  controls?.update(frame, servers);
  const isFirst = !shown;
  shown = frame;
  if (isFirst && map.isFitted && !fleetButton.hidden) closeInOnFleet();
}

function closeInOnFleet() {
  const stops = shown?.servers.orders?.flatMap((order) => (order ? [order.origin, order.to] : [])) ?? [];
  map.closeInOn([...shown?.servers.nodes ?? [], ...shown?.queue?.nodes ?? [], ...stops]);
}

function showRate() {
  const recent = counts.filter(([time]) => performance.now() - time < RATE_WINDOW_MS);
  const [first, last] = [recent[0], recent.at(-1)];
  const rate = recent.length > 1 ? (1000 * (last[1] - first[1])) / Math.max(last[0] - first[0], 500) : 0;
  rates.push(rate);
  rates.shift();
  const top = Math.max(...rates, 1);
  const line = rates.map((value, at) => `${at},${19.5 - (18 * value) / top}`).join(" ");
  byId("rate").textContent = formatNumber(Math.round(rate * 10) / 10);
  byId("sparkline").querySelector("polyline").setAttribute("points", line);
  byId("sparkline").querySelector("polygon").setAttribute("points", `0,20 ${line} 59,20`);
}

function askForToken() {
  byId("token-refused").hidden = !sessionStorage.getItem("token");
  sessionStorage.removeItem("token");
  document.body.classList.add("locked");
  byId("sign-in").hidden = false;
  byId("token").focus();
  byId("sign-in").onsubmit = (event) => {
    event.preventDefault();
    sessionStorage.setItem("token", byId("token").value.trim());
    byId("sign-in").reset();
    follow();
  };
}

async function follow() {
  try {
    await chooseFleet();
    document.body.classList.remove("locked");
    if (controls) byId("sign-in").hidden = true;
    const query = new URLSearchParams({ fleet });
    const text = await fetchText(`live/network?${query}`); // after a restart, it may be another
    controls?.begin(fleet, text === networkText);
    if (text !== networkText) map.show(JSON.parse(text)); // or else the view stays
    networkText = text;
    fleetButton.hidden = map.network.count < LARGE_NETWORK;
    jobLayer.trips.clear();
    jobLayer.waiting.clear();
    [shown, counts] = [null, []];
    await followFrames(query, showFrame);
  } catch (error) {
    if (error instanceof TokenRefused) return controls ? askForToken() : location.reload();
    showState("Offline", "The feed has dropped. This is the last known state. Reconnecting…");
    setTimeout(follow, RETRY_MS);
  }
}

map.box.querySelector(".zoom").append(fleetButton);
keepTokenFromAddress();
setInterval(showRate, 1000);
follow();
