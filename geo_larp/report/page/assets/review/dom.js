// Builds elements. Text only ever becomes text nodes, so that no name can turn into markup.
"use strict";

const byId = (id) => document.getElementById(id);

/** `html("td.number", { title, onclick }, children...)`. The attributes may be left out. */
function html(selector, ...rest) {
  return build((tag) => document.createElement(tag), selector, rest);
}

function svg(selector, ...rest) {
  return build(
    (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag),
    selector,
    rest,
  );
}

function build(create, selector, rest) {
  const [tag, ...classes] = selector.split(".");
  const element = create(tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null) element.setAttribute(name, value);
  }
  return fill(element, rest);
}

/** Replace the children. Lists are flattened, and null and false are left out. */
function fill(element, ...children) {
  element.replaceChildren(
    ...children.flat(Infinity).filter((child) => child != null && child !== false),
  );
  return element;
}

/** Like `fill`, but the keyboard stays on the element with the same `data-key`. */
function refill(element, ...children) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  fill(element, children);
  if (key) element.querySelector(`[data-key="${key}"]`)?.focus({ preventScroll: true });
}

/** A user's text, which keeps its own direction within a line of the other. */
const typed = (text) => html("bdi", text);

const option = (value, text) => html("option", { value }, text);

/** Terms with their values, for a `dl.figures`. */
function figures(entries) {
  return entries.map(([term, value, title]) =>
    html("div", { title }, html("dt", term), html("dd", value)),
  );
}

const linkButton = (content, onclick, attributes) =>
  html("button.link", { type: "button", onclick, ...attributes }, content);

const bullets = (texts) =>
  html(
    "ul.bullets",
    texts.map((text) => html("li", text)),
  );

const part = (heading, ...content) => html("section", html("h3", heading), content);

/** Its first `words` cells hold words and the rest numbers. */
const tableRow = (tag, cells, words = 1) =>
  html(
    "tr",
    cells.map((cell, i) => html(i < words ? tag : `${tag}.number`, cell)),
  );

/** Each row is a list of cells, or an element that is ready. */
function plainTable(headings, rows, words = 1) {
  const body = rows.map((row) => (Array.isArray(row) ? tableRow("td", row, words) : row));
  return html("table.plain", html("thead", tableRow("th", headings, words)), html("tbody", body));
}

const sum = (values) => values.reduce((total, value) => total + value, 0);

/** The first of the items with the least score, or undefined if there are none. */
function least(items, score) {
  return items.reduce((best, item) => (score(item) < score(best) ? item : best), items[0]);
}

/** The item `step` places after `item`, or the one at that end. */
function stepAmong(items, item, step) {
  return items[Math.max(0, Math.min(items.length - 1, items.indexOf(item) + step))];
}
