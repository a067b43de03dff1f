// Users' names only ever reach a page through textContent and fillText.

const byId = (id) => document.getElementById(id);
const themeColor = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const FONT = getComputedStyle(document.body).fontFamily;

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function dot(color) {
  const mark = element("span", "", "dot");
  mark.style.background = color;
  return mark;
}

function setText(target, text) {
  if (target.textContent !== text) target.textContent = text; // or a selection would be lost
}
