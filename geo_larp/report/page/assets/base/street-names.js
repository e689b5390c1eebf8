// Writes names along straight stretches of street, the main ones first, never across each other.
"use strict";

const NAME_FONT = '11px "Segoe UI", Tahoma, "Noto Sans Arabic", system-ui, sans-serif';
const NAME_CELL = 12;
const SAME_NAME_APART = 320;

/** Returns the names that found room. */
function paintStreetNames(pen, view, streets) {
  Object.assign(pen, { font: NAME_FONT, textAlign: "center", textBaseline: "middle" });
  Object.assign(pen, { fillStyle: "#63615b", strokeStyle: "#f7f6f2", lineWidth: 3 });
  const taken = new Set();
  const written = new Map();
  STREET_STYLES.forEach(({ named }, rank) => {
    if (view.zoom < named) return;
    for (const line of streets.byRank[rank]) {
      const name = streets.nameOf(line);
      if (!name || !streets.lines.touches(line, view)) continue;
      const width = pen.measureText(name).width;
      const earlier = written.get(name) ?? [];
      for (const spot of straightStretches(streets.lines.pixels(line, view), width, view)) {
        if (earlier.some(({ x, y }) => Math.hypot(x - spot.x, y - spot.y) < SAME_NAME_APART))
          continue;
        const cells = cellsUnder(spot, width);
        if (cells.some((cell) => taken.has(cell))) continue;
        cells.forEach((cell) => taken.add(cell));
        writeName(pen, name, spot);
        earlier.push(spot);
        written.set(name, earlier);
      }
    }
  });
  return [...written.keys()];
}

/** The middles of stretches that can carry a name of this width. */
function* straightStretches(points, width, view) {
  const corners = L.LineUtil.simplify(
    points.map((point) => L.point(point)),
    4,
  );
  const canvas = L.bounds([0, 0], [view.width, view.height]);
  for (let i = 1; i < corners.length; i++) {
    const [a, b] = L.LineUtil.clipSegment(corners[i - 1], corners[i], canvas) || [];
    // A street is often cut into several lines, so a name may overhang its stretch a little.
    if (!a || a.distanceTo(b) < 0.7 * width) continue;
    yield { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, angle: Math.atan((b.y - a.y) / (b.x - a.x)) };
  }
}

function cellsUnder({ x, y, angle }, width) {
  const cells = [];
  for (let along = -width / 2 - 6; along <= width / 2 + 6; along += NAME_CELL / 2) {
    for (const across of [-7, 0, 7]) {
      const column = (x + along * Math.cos(angle) - across * Math.sin(angle)) / NAME_CELL;
      const row = (y + along * Math.sin(angle) + across * Math.cos(angle)) / NAME_CELL;
      cells.push(Math.floor(column) * 4096 + Math.floor(row));
    }
  }
  return cells;
}

function writeName(pen, name, { x, y, angle }) {
  pen.save();
  pen.translate(x, y);
  pen.rotate(angle);
  pen.strokeText(name, 0, 0);
  pen.fillText(name, 0, 0);
  pen.restore();
}
