// The live page: follows one fleet's frames.
"use strict";

const SILENCE_MS = 3500; // the service sends a frame at least once a second
const RETRY_MS = 1500;
const RATE_WINDOW_MS = 3000;

const map = new NetworkMap(byId("map"));
let fleet = new URLSearchParams(location.search).get("fleet");
let shown = null; // the last frame
let counts = []; // [time, seq]
const rates = Array(60).fill(0);

function showState(state, alarm = "") {
  byId("state").textContent = state;
  Object.assign(byId("alarm"), { textContent: alarm, hidden: !alarm });
  document.body.classList.toggle("down", Boolean(alarm));
}

async function fetchJson(path) {
  const response = await fetch(path);
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json();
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

function showLatest(frame) {
  const rows = frame.latest.map(([seq, node, server, distance]) => {
    const row = Object.assign(element("li"), { title: `Request ${seq}` });
    const color = map.sky.servers.get(server)?.color ?? map.colors.muted;
    const travelled = element("span", formatNumber(distance, 1e5));
    row.append(element("span", map.network.names[node]), dot(color), element("span", server), travelled);
    return row;
  });
  byId("latest").replaceChildren(...rows.reverse());
  byId("quiet").hidden = rows.length > 0;
}

function showFrame(frame) {
  if (frame.connected) showState("Live");
  else showState("No broker", "The service has lost its broker. No requests are arriving.");
  counts.push([performance.now(), frame.seq]);
  counts = counts.slice(-100);
  if (JSON.stringify(frame) === JSON.stringify(shown)) return;

  const servers = frame.servers.map(([name, node, up, paused]) => ({ name, node, up, paused }));
  map.sky.moveServers(servers, !frame.busy);
  const seen = shown ? shown.latest.at(-1)?.[0] ?? 0 : Infinity;
  for (const [seq, node] of frame.busy ? [] : frame.latest) if (seq > seen) map.sky.pulse(node);
  const free = servers.filter((server) => !server.paused).length;
  byId("about").textContent = `${fleet} · ${frame.policy} · ${formatNumber(map.network.count)} nodes`;
  byId("served").textContent = formatNumber(frame.seq);
  byId("travel").textContent = formatNumber(frame.travel);
  byId("refused").textContent = formatNumber(frame.refused);
  byId("servers").textContent = free < servers.length ? `${free}/${servers.length}` : formatNumber(free);
  showLatest(frame);
  shown = frame;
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
  byId("spark").querySelector("polyline").setAttribute("points", line);
  byId("spark").querySelector("polygon").setAttribute("points", `0,20 ${line} 59,20`);
}

/** Rejects when the stream ends or falls silent. */
function followFrames(query) {
  return new Promise((_, reject) => {
    const stream = new EventSource(`live/frames?${query}`);
    let watchdog;
    const giveUp = () => {
      clearTimeout(watchdog);
      stream.close();
      reject(new Error("the feed dropped"));
    };
    watchdog = setTimeout(giveUp, 3 * SILENCE_MS);
    stream.onerror = giveUp;
    stream.onmessage = ({ data }) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(giveUp, SILENCE_MS);
      showFrame(JSON.parse(data));
    };
  });
}

async function follow() {
  try {
    await chooseFleet();
    const query = new URLSearchParams({ fleet });
    map.show(await fetchJson(`live/network?${query}`)); // after a restart, it may be another
    [shown, counts] = [null, []];
    await followFrames(query);
  } catch {
    showState("Offline", "The feed has dropped. This is the last known state. Reconnecting…");
    setTimeout(follow, RETRY_MS);
  }
}

setInterval(showRate, 1000);
follow();
