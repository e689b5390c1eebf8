// Draws the layers of a check on one canvas, and finds what lies under a click.
"use strict";

const ARROWS_FROM_ZOOM = 14.5;
const ARROW_SPACING = 90;
const CLICK_REACH = 8;
const MARK_COLOUR = "#ff00c8";

/** A table by columns, with a line or a point for each row. */
class Table {
  constructor({ columns, lines }) {
    this.columns = columns;
    this.lines = lines && new Lines(lines);
    this.length = Object.values(columns)[0].length;
  }

  rows(test = () => true) {
    return [...Array(this.length).keys()].filter(test);
  }

  record(row) {
    return Object.fromEntries(Object.entries(this.columns).map(([name, cells]) => [name, cells[row]]));
  }

  /** Longitudes and latitudes. A problem may have several; another row has its point, if any. */
  placesOf(row) {
    const { lon, lat } = this.columns;
    return this.places?.[row] ?? (lon[row] === null ? [] : [[lon[row], lat[row]]]);
  }

  /** The row's vertices, or its one point, on the view's canvas; none if it is out of view. */
  pixels(row, view) {
    if (this.lines) return this.lines.touches(row, view) ? this.lines.pixels(row, view) : [];
    const { lon, lat } = this.columns;
    return lon[row] === null ? [] : [view.pixel(worldX(lon[row]), worldY(lat[row]))];
  }
}

function paintDots(pen, view, kind, radius, { hollow = false, square = false } = {}) {
  pen.fillStyle = kind.colour;
  pen.strokeStyle = hollow ? kind.colour : "#fff";
  pen.lineWidth = hollow ? 2 : 1;
  for (const row of kind.rows) {
    const [point] = kind.table.pixels(row, view);
    if (!point) continue;
    pen.beginPath();
    if (square) pen.rect(point[0] - radius, point[1] - radius, 2 * radius, 2 * radius);
    else pen.arc(...point, radius, 0, 2 * Math.PI);
    if (!hollow) pen.fill();
    pen.stroke();
  }
}

function paintLines(pen, view, kind, width) {
  strokeLines(pen, view, kind.table.lines, kind.rows, kind.colour, width);
}

/** A chevron every so many pixels along each line, pointing from its start to its end. */
function paintArrows(pen, view, kind) {
  if (view.zoom < ARROWS_FROM_ZOOM) return;
  Object.assign(pen, { strokeStyle: kind.colour, lineWidth: 1.4 });
  for (const row of kind.rows) {
    const points = kind.table.pixels(row, view);
    const steps = points.slice(1).map(([x, y], i) => [x - points[i][0], y - points[i][1]]);
    const length = steps.reduce((sum, step) => sum + Math.hypot(...step), 0);
    if (length < 14) continue;
    const spacing = length / Math.ceil(length / ARROW_SPACING);
    let ahead = spacing / 2;
    pen.beginPath();
    steps.forEach(([dx, dy], i) => {
      const step = Math.hypot(dx, dy), east = dx / step, south = dy / step;
      for (; ahead < step; ahead += spacing) {
        const x = points[i][0] + east * ahead, y = points[i][1] + south * ahead;
        pen.moveTo(x - 3 * (east + south), y - 3 * (south - east));
        pen.lineTo(x + 2 * east, y + 2 * south);
        pen.lineTo(x - 3 * (east - south), y - 3 * (south + east));
      }
      ahead -= step;
    });
    pen.stroke();
  }
}

/** How each kind is painted, from the bottom up. `size` grows with the zoom. */
const PAINTERS = {
  excluded: (pen, view, kind, size) => paintLines(pen, view, kind, 0.5 * size),
  permitted: (pen, view, kind, size) => {
    pen.globalAlpha = view.zoom < ARROWS_FROM_ZOOM ? 1 : 0.4; // Street names lie underneath.
    paintLines(pen, view, kind, 0.3 * size);
    pen.globalAlpha = 1;
  },
  closed: (pen, view, kind, size) => paintLines(pen, view, kind, size),
  narrow: (pen, view, kind, size) => paintLines(pen, view, kind, size),
  unreachable: (pen, view, kind, size) => paintLines(pen, view, kind, size),
  destination: (pen, view, kind, size) => paintLines(pen, view, kind, size),
  private: (pen, view, kind, size) => paintLines(pen, view, kind, size),
  zones: (pen, view, kind) => {
    pen.setLineDash([7, 4]);
    paintLines(pen, view, kind, 2);
    pen.setLineDash([]);
  },
  arcs: (pen, view, kind, size) => {
    pen.globalAlpha = 0.75;
    paintLines(pen, view, kind, 1.5 + 1.8 * size);
    pen.globalAlpha = 1;
  },
  matched: (pen, view, kind, size) => paintLines(pen, view, kind, 1 + 1.2 * size),
  drawn: (pen, view, kind) => {
    pen.setLineDash([4, 3]);
    paintLines(pen, view, kind, 1.2);
    pen.setLineDash([]);
  },
  refused: (pen, view, kind, size) => paintLines(pen, view, kind, 1.5 + size),
  oneway: paintArrows,
  near: (pen, view, kind) => paintLines(pen, view, kind, 1.2),
  long: (pen, view, kind) => {
    paintLines(pen, view, kind, 2.5);
    paintDots(pen, view, kind, 7, { hollow: true });
  },
  "too far": (pen, view, kind) => paintLines(pen, view, kind, 2.5),
  gaps: (pen, view, kind, size) => paintDots(pen, view, kind, 2 + 1.5 * size, { hollow: true }),
  open: (pen, view, kind, size) => paintDots(pen, view, kind, 1 + size, { square: true }),
  "for access only": (pen, view, kind, size) => paintDots(pen, view, kind, 1 + size, { square: true }),
  blocks: (pen, view, kind, size) => paintDots(pen, view, kind, 1.5 + size, { square: true }),
  applied: (pen, view, kind, size) => paintDots(pen, view, kind, 1 + 1.5 * size, { hollow: true }),
  "not applied": (pen, view, kind, size) => paintDots(pen, view, kind, 1 + 1.5 * size, { hollow: true }),
  crossings: (pen, view, kind, size) => paintDots(pen, view, kind, 2 + 1.5 * size, { hollow: true }),
  conditions: (pen, view, kind, size) => paintDots(pen, view, kind, 4 + 1.5 * size, { hollow: true }),
  branches: (pen, view, kind, size) => paintDots(pen, view, kind, 2 + 1.2 * size),
  sites: (pen, view, kind, size) => paintDots(pen, view, kind, 4 + size, { square: true }),
  problems: (pen, view, kind) => paintDots(pen, view, kind, 11, { hollow: true }),
};

/** `kinds` maps each key of PAINTERS to `{ table, rows, colour, shown }`. */
function paintKinds(pen, view, kinds) {
  const size = Math.min(3, Math.max(0.7, 1.4 ** (view.zoom - 13)));
  for (const [key, paint] of Object.entries(PAINTERS)) {
    if (kinds.get(key)?.shown) paint(pen, view, kinds.get(key), size);
  }
}

/** Rings around what Show leads to, in a colour that no layer has. */
function paintMarks(pen, view, places) {
  const radius = places.length > 30 ? 8 : 17;
  for (const [colour, width] of [["#fff", 7], [MARK_COLOUR, 3]]) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    for (const [lon, lat] of places) {
      pen.beginPath();
      pen.arc(...view.pixel(worldX(lon), worldY(lat)), radius, 0, 2 * Math.PI);
      pen.stroke();
    }
  }
}

/** The row under a pixel: a point if there is one, and else the nearest line. */
function rowAt(pixel, view, kinds) {
  let best = null;
  for (const kind of kinds.values()) {
    if (!kind.shown || kind.key === "problems") continue;
    for (const row of kind.rows) {
      const points = kind.table.pixels(row, view).map((point) => L.point(point));
      points.forEach((point, i) => {
        const gap = L.LineUtil.pointToSegmentDistance(pixel, points[Math.max(0, i - 1)], point);
        const rank = gap + (kind.table.lines ? CLICK_REACH : 0);
        if (gap <= CLICK_REACH && (!best || rank < best.rank)) best = { kind, row, rank };
      });
    }
  }
  return best;
}
