// What both pages share. Names only ever reach a page through fillText and textContent.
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

function disc(pen, x, y, radius) {
  pen.moveTo(x + radius, y);
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}
