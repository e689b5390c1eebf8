// The panel beside the map of a check. Users' text only ever becomes text nodes.
"use strict";

const MOST_LISTED = 300;
const SEVERITIES = { error: "Error", impossible: "Impossible", warning: "Warning" };

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function definitions(pairs) {
  const items = pairs.flatMap(([term, text]) => [
    element("dt", {}, term),
    element("dd", {}, element("bdi", {}, String(text))),
  ]);
  return element("dl", {}, ...items);
}

function counted(count, thing) {
  return `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;
}

function verdict(problems) {
  const severities = problems?.columns.severity ?? [];
  const warnings = severities.filter((severity) => severity === "warning").length;
  const errors = severities.length - warnings;
  const text = `${errors ? counted(errors, "error") : "No errors"}, ${counted(warnings, "warning")}`;
  return element("p", { className: `verdict ${errors ? "bad" : "good"}` }, text);
}

/** A list of a table's rows, each with a button that marks it on the map if it has a place. */
function listOf(table, describe, goTo, rows = table.rows()) {
  const items = rows.slice(0, MOST_LISTED).map((row) => {
    const record = table.record(row);
    const item = element("li", { className: record.severity ?? "" }, ...describe(record));
    const places = table.placesOf(row);
    const show = () => {
      document.querySelector("#panel [aria-current]")?.removeAttribute("aria-current");
      item.setAttribute("aria-current", "location");
      goTo(places);
    };
    if (places.length) item.append(element("button", { onclick: show }, "Show"));
    return item;
  });
  const more = rows.length - items.length;
  if (more) items.push(element("li", {}, `${more.toLocaleString("en")} more are in check.gpkg.`));
  return element("ul", {}, ...items);
}

function describeProblem({ severity, file, row, message, remedy }) {
  const place = [SEVERITIES[severity], file, row === null ? "" : `row ${row}`].filter(Boolean);
  return [
    element("b", {}, place.join(" · ")),
    element("p", {}, message),
    element("p", { className: "remedy" }, remedy),
  ];
}

function legend(kinds, repaint) {
  return [...kinds.values()].map((kind) => {
    const box = element("input", { type: "checkbox", checked: kind.shown, name: kind.key });
    box.onchange = () => {
      kind.shown = box.checked;
      repaint();
    };
    const swatch = element("i", { className: kind.table.lines ? "line" : `${kind.key} ${kind.layer}` });
    swatch.style.color = kind.colour;
    kind.counter = element("span", {}, kind.rows.length.toLocaleString("en"));
    return element("label", {}, box, swatch, kind.label, kind.counter);
  });
}

function ledgerPicture({ chart, periods, unusual }) {
  const key = (name, colour, className = "") => {
    const swatch = element("i", { className });
    swatch.style.color = colour;
    return element("label", {}, swatch, element("bdi", {}, name));
  };
  const keys = periods.map(([name, colour]) => key(name, colour));
  if (unusual) keys.push(key("Unlike all others", "#222", "problems"));
  const src = `data:image/svg+xml,${encodeURIComponent(chart)}`;
  const alt = "Each day's total, in the colour of its period";
  return [element("img", { src, alt }), element("div", { className: "keys" }, ...keys)];
}

function section(title, open, ...children) {
  return element("details", { open }, element("summary", {}, title), ...children);
}
