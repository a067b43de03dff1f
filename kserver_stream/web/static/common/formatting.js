const KILOMETRES_FROM = 10_000; // metres

function formatNumber(value, compactFrom = 1e7) {
  const options = value >= compactFrom
    ? { notation: "compact", maximumSignificantDigits: 3 }
    : value < 1 ? { maximumSignificantDigits: 2 }
    : { maximumFractionDigits: value < 10 ? 2 : Number(value < 100) };
  return value.toLocaleString("en", options);
}

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const withUnits = (text, units) => (units ? `${text} ${units}` : text);
const joined = (...parts) => parts.filter(Boolean).join(" · ");

/** Many metres are kilometres, and many seconds are minutes or hours. */
function formatDistance(value, units, compactFrom = 1e7) {
  if (units === "m" && value >= KILOMETRES_FROM) return `${formatNumber(value / 1000, compactFrom)} km`;
  if (units === "s") return value < 36_000 ? formatDuration(value, value < 600 || value >= 3600 ? 2 : 1)
    : `${formatNumber(value / 3600, compactFrom)} h`;
  return withUnits(formatNumber(value, compactFrom), units);
}

/** In the two largest units that it has, or in one. */
function formatDuration(seconds, parts = 2) {
  if (seconds < 10) return `${formatNumber(Math.max(seconds, 0))} s`;
  const sizes = [[86400, "d"], [3600, "h"], [60, "min"], [1, "s"]];
  const largest = sizes.findIndex(([size]) => Math.round(seconds) >= size);
  const [grain] = sizes[Math.min(largest + parts - 1, 3)];
  let left = Math.round(seconds / grain) * grain;
  return sizes.flatMap(([size, name]) => {
    const count = Math.floor(left / size);
    left -= count * size;
    return count ? `${formatNumber(count)} ${name}` : [];
  }).join(" ");
}
