// Talks to the service. A token stays in this tab alone, and is sent only as a header.

const SILENCE_MS = 3500; // the service sends a frame at least once a second

class TokenRefused extends Error {}

/** Takes it out of the address, so that no bookmark or copied link has it. */
function keepTokenFromAddress() {
  const address = new URL(location);
  if (!address.searchParams.has("token")) return;
  sessionStorage.setItem("token", address.searchParams.get("token").replaceAll(" ", "+"));
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}

async function ask(path, options = {}) {
  const token = sessionStorage.getItem("token");
  if (token && !/^[!-~]+$/.test(token)) throw new TokenRefused();
  const response = await fetch(path, { ...options, headers: token ? { Authorization: `Bearer ${token}` } : {} });
  if (response.status === 401) throw new TokenRefused("The token was not accepted.");
  return response;
}

async function fetchText(path) {
  const response = await ask(path);
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.text();
}

const fetchJson = async (path) => JSON.parse(await fetchText(path));

/** Rejects when the stream ends or falls silent. An EventSource could not send the token. */
async function followFrames(query, show) {
  const abort = new AbortController();
  let watchdog = setTimeout(() => abort.abort(), 3 * SILENCE_MS);
  const response = await ask(`live/frames?${query}`, { signal: abort.signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", part; !(part = await reader.read()).done;) {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => abort.abort(), SILENCE_MS);
    const frames = (rest + part.value).split("\n\n");
    rest = frames.pop();
    if (frames.length) show(JSON.parse(frames.at(-1).slice("data: ".length)));
  }
  throw new Error("the feed dropped");
}
