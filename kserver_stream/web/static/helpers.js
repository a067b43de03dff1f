// What all the pages share. Names only ever reach a page through fillText and textContent.
"use strict";

const SERVER_COLORS = [
  "#5cc8ff", "#ff8fab", "#7ee787", "#c39bff", "#ff9f5a",
  "#4fe3d0", "#f2e863", "#8fa8ff", "#ff7ad9", "#b8e986",
];
const FONT = getComputedStyle(document.body).fontFamily;

const byId = (id) => document.getElementById(id);
const serverColor = (slot) => SERVER_COLORS[slot % SERVER_COLORS.length];
const themeColor = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const shorten = (name) => (name.length > 24 ? `${name.slice(0, 23)}…` : name);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function dot(color) {
  const mark = element("span", "", "dot");
  mark.style.background = color;
  return mark;
}

function formatNumber(value, compactFrom = 1e7) {
  const options = value >= compactFrom
    ? { notation: "compact", maximumSignificantDigits: 3 }
    : { maximumFractionDigits: value < 10 ? 2 : Number(value < 100) };
  return value.toLocaleString("en", options);
}

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const withUnits = (text, units) => (units ? `${text} ${units}` : text);
const joined = (...parts) => parts.filter(Boolean).join(" · ");

function formatDistance(value, units, compactFrom = 1e7) {
  if (units === "m" && value >= compactFrom) return `${formatNumber(value / 1000, compactFrom)} km`;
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

function setText(target, text) {
  if (target.textContent !== text) target.textContent = text; // or a selection would be lost
}

function disc(pen, x, y, radius) {
  pen.moveTo(x + radius, y);
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}
