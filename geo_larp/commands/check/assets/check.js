// Puts the page of a check together.
"use strict";

const ABOVE_STREETS = 160;
const CLOSE_ZOOM = 16.5;
const WORLD = [[-60, -180], [60, 180]];
const ARROWS = { key: "oneway", label: "One-way arrows (zoom in)", colour: "#333", layer: "streets" };

function showCheck(map, page) {
  const tables = Object.fromEntries(
    Object.entries(page.layers).map(([name, data]) => [name, new Table(data)]),
  );
  const kinds = kindsWithRows(page.kinds, tables);
  let marked = [];
  const repaint = addPaintedLayer(map, "check", ABOVE_STREETS, (pen, view) => {
    paintKinds(pen, view, kinds);
    paintMarks(pen, view, marked);
  });
  const goTo = (places) => {
    marked = places;
    const corners = places.map(([lon, lat]) => [lat, lon]);
    map.fitBounds(corners, { animate: false, maxZoom: CLOSE_ZOOM, padding: [40, 40] });
    repaint();
  };
  if (tables.problems) tables.problems.places = page.places;
  document.body.prepend(panelOf(page, tables, kinds, repaint, goTo));
  map.on("click", ({ containerPoint, latlng }) => {
    const found = rowAt(containerPoint, new View(map), kinds);
    if (found) map.openPopup(popupOf(found, page.feature), latlng);
  });
  map.invalidateSize({ animate: false });
  map.fitBounds(firstView(tables), { animate: false, padding: [12, 12] });
  repaint();
}

/** Errors come first; warnings alone come after the legend. */
function panelOf({ name, overview, feature, ledger }, { problems, gaps, crossings, conditions, restrictions }, kinds, repaint, goTo) {
  const describeGap = (gap) => [
    `${feature} ${gap.number} to ${gap.to_number}: ${gap.gap_m.toFixed(2)} m`,
  ];
  const describeCrossing = (one) => [`${feature} ${one.number} and ${one.to_number}`];
  const describeCondition = (one) => [`${one.object}: `, element("bdi", {}, one.tag)];
  const describeRestriction = (one) => [`${one.id} ${one.rule}: ${one.reason}`];
  const unapplied = kinds.get("not applied")?.rows;
  const hint = element("p", { className: "remedy" }, "Click anything on the map to see what it is.");
  const switches = [...legend(kinds, repaint), ...periodChoice(kinds.get("arcs"), repaint)];
  const listed = problems && section("Problems", true, listOf(problems, describeProblem, goTo));
  const hasErrors = problems?.columns.severity[0] !== "warning";
  const parts = [
    element("h1", { dir: "auto" }, name),
    verdict(problems),
    hasErrors && listed,
    ledger && section("The ledger", true, ...ledgerPicture(ledger)),
    section("On the map", true, ...switches, hint),
    section("What was read", true, definitions(overview)),
    !hasErrors && listed,
    gaps && section("Repaired gaps", false, listOf(gaps, describeGap, goTo)),
    crossings && section("Crossings", false, listOf(crossings, describeCrossing, goTo)),
    conditions && section("Conditions not understood", false, listOf(conditions, describeCondition, goTo)),
    unapplied &&
      section("Restrictions not applied", false, listOf(restrictions, describeRestriction, goTo, unapplied)),
  ];
  return element("aside", { id: "panel" }, ...parts.filter(Boolean));
}

/** The kinds that have anything to draw, and the arrows, which QGIS has no layer for. */
function kindsWithRows(described, tables) {
  const kinds = new Map();
  const add = (kind, test) => {
    const table = tables[kind.layer];
    const rows = table?.rows((row) => test(table.columns, row)) ?? [];
    if (rows.length) kinds.set(kind.key, { ...kind, table, rows, shown: true });
  };
  const isPlacedError = ({ lon, severity }, row) => lon[row] !== null && severity[row] !== "warning";
  const hasArrows = ({ oneway, status }, row) => oneway[row] && status[row] !== "excluded";
  for (const kind of described) {
    if (kind.key === "problems") add({ ...kind, label: "Errors" }, isPlacedError);
    else add(kind, (columns, row) => !kind.column || columns[kind.column][row] === kind.key);
    if (kind.key === "permitted") add(ARROWS, hasArrows);
  }
  return kinds;
}

/** Arcs differ from period to period, so one period is shown at a time. */
function periodChoice(arcs, repaint) {
  if (!arcs) return [];
  const periods = [...new Set(arcs.table.columns.period)];
  const choice = element("select", {}, ...periods.map((period) => new Option(period, period)));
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

/** The streets and the points near them; a point on another continent would hide the city. */
function firstView({ streets, branches, sites }) {
  const points = [branches, sites]
    .filter(Boolean)
    .flatMap(({ columns: { lon, lat } }) => lon.map((x, i) => [lat[i], x]));
  if (!streets) return points.length ? points : WORLD;
  const view = streets.lines.bounds(streets.rows());
  const near = view.pad(1);
  points.filter((point) => near.contains(point)).forEach((point) => view.extend(point));
  return view;
}
