// Puts the page of a check together.
"use strict";

function showCheck(map, { name, overview, feature, kinds: described, layers }) {
  const tables = Object.fromEntries(Object.entries(layers).map(([key, data]) => [key, new Table(data)]));
  const kinds = kindsWithRows(described, tables);
  const repaint = addPaintedLayer(map, "check", 160, (pen, view) => paintKinds(pen, view, kinds));
  const goTo = ({ lon, lat }) => map.setView([lat, lon], 16.5, { animate: false });
  const describeGap = ({ number, to_number, gap_m }) => [
    `${feature} ${number} to ${to_number}: ${gap_m.toFixed(2)} m`,
  ];

  const panel = element("aside", { id: "panel" }, element("h1", { dir: "auto" }, name));
  panel.append(verdict(tables.problems));
  const hasErrors = tables.problems?.columns.severity[0] !== "warning";
  const problems = tables.problems && section("Problems", true, listOf(tables.problems, describeProblem, goTo));
  const switches = [...legend(kinds, repaint), ...periodChoice(kinds.get("arcs"), repaint)];
  const drawn = section("On the map", true, ...switches, element("p", { className: "remedy" }, "Click anything on the map to see what it is."));
  const read = section("What was read", true, definitions(overview));
  const gaps = tables.gaps && section("Repaired gaps", false, listOf(tables.gaps, describeGap, goTo));
  panel.append(...(hasErrors ? [problems, drawn, read, gaps] : [drawn, read, problems, gaps]).filter(Boolean));
  document.body.prepend(panel);

  map.on("click", ({ containerPoint, latlng }) => {
    const found = rowAt(containerPoint, new View(map), kinds);
    if (found) map.openPopup(popupOf(found, feature), latlng);
  });
  map.invalidateSize({ animate: false });
  map.fitBounds(firstView(tables), { animate: false, padding: [12, 12] });
  repaint();
  map.kinds = kinds;
}

function kindsWithRows(described, tables) {
  const kinds = new Map();
  const add = (kind, test) => {
    const rows = tables[kind.layer]?.rows(test) ?? [];
    if (rows.length) kinds.set(kind.key, { ...kind, table: tables[kind.layer], rows, shown: true });
  };
  for (const kind of described) {
    const columns = tables[kind.layer]?.columns;
    if (kind.key === "problems") {
      add({ ...kind, label: "Errors" }, (row) => columns.lon[row] !== null && columns.severity[row] !== "warning");
    } else {
      add(kind, (row) => !kind.column || columns[kind.column][row] === kind.key);
    }
    if (kind.key === "permitted") {
      const arrows = { key: "oneway", label: "One-way arrows (zoom in)", colour: "#333333", layer: "streets" };
      add(arrows, (row) => columns.oneway[row] && ["permitted", "unreachable"].includes(columns.status[row]));
    }
  }
  return kinds;
}

/** Arcs differ from period to period, so one period is shown at a time. */
function periodChoice(arcs, repaint) {
  if (!arcs) return [];
  const periods = [...new Set(arcs.table.columns.period)];
  const choice = element("select", {}, ...periods.map((period) => element("option", { value: period }, period)));
  const choose = () => {
    arcs.rows = arcs.table.rows((row) => arcs.table.columns.period[row] === choice.value);
    arcs.counter.textContent = arcs.rows.length.toLocaleString("en");
  };
  choose();
  choice.onchange = () => {
    choose();
    repaint();
  };
  return periods.length > 1 ? [element("label", {}, "Arcs of the period", choice)] : [];
}

function popupOf({ kind, row }, feature) {
  const record = kind.table.record(row);
  const pairs = Object.entries(record)
    .filter(([column, cell]) => cell !== null && cell !== "" && !["lon", "lat"].includes(column))
    .map(([column, cell]) => [column === "number" ? feature : column, cell]);
  return element("div", {}, element("b", {}, kind.label), definitions(pairs));
}

/** The streets, or else whatever points could be read. */
function firstView({ streets, branches, sites }) {
  if (streets) return streets.lines.bounds(streets.rows());
  const points = [branches, sites].filter(Boolean).flatMap(({ columns: { lon, lat } }) => lon.map((x, i) => [lat[i], x]));
  return points.length ? points : [[-60, -180], [60, 180]];
}
