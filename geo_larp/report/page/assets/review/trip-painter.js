// Paints the picked route: service solid, deadheading dashed, with arrows and numbered stops.
"use strict";

const ARROWS_APART = 85;
const LANE_OFFSET = 3;
const BADGE_RADIUS = 9.5;

/** For the trips of one vehicle, while its whole day shows. */
const TRIP_COLOURS = ["#0b5cad", "#d55e00", "#007a58", "#8c2981", "#8a6d00", "#1f2933"];

const tripColour = ({ order }) => TRIP_COLOURS[order % TRIP_COLOURS.length];

/**
 * Each of several trips has its own colour and its own lane. With a `cashScale`, each leg has the
 * colour of the cash on board instead.
 */
function paintTrip(pen, view, { model, picked, cashScale }, trip) {
  const several = picked.length > 1;
  const own = several ? tripColour(trip) : model.sites[trip.site].colour;
  const colour = (leg) => cashScale?.colour(trip.cash[leg]) ?? own;
  const lane = LANE_OFFSET * (several ? 1 + (trip.order % 4) : 1);
  const pixels = (leg) =>
    model.legs[leg].flatMap((stretch) => model.stretches.pixels(stretch, view));
  const legs = trip.legs.map((leg) => keepRight(pixels(leg), lane));
  const stroke = (service, style, width, dashes = []) => {
    pen.setLineDash(dashes);
    legs.forEach((points, leg) => {
      if (trip.service[leg] !== service) return;
      pen.beginPath();
      for (const point of points) pen.lineTo(...point);
      outline(pen, style(leg), width);
    });
  };
  stroke(0, () => "white", cashScale ? 7.5 : 6);
  stroke(1, () => "white", 9);
  stroke(0, colour, cashScale ? 4 : 2.6, cashScale ? [6, 6] : [5, 6]);
  stroke(1, colour, 5.5);
  pen.setLineDash([]);
  for (const arrow of arrowsAlong(legs.flat(), view)) paintArrow(pen, arrow);
}

/** Moved a little to the driver's right, so that the way out does not hide the way back. */
function keepRight(pixels, lane) {
  const points = L.LineUtil.simplify(
    pixels.map((pixel) => L.point(pixel)),
    1,
  );
  const heading = (from, to) =>
    from && to && !from.equals(to)
      ? to.subtract(from).divideBy(from.distanceTo(to))
      : L.point(0, 0);
  return points.map((point, i) => {
    const ahead = heading(points[i - 1], point).add(heading(point, points[i + 1]));
    const by = lane / Math.max(1, Math.hypot(ahead.x, ahead.y));
    return [point.x - by * ahead.y, point.y + by * ahead.x];
  });
}

function* arrowsAlong(points, view, apart = ARROWS_APART) {
  let ahead = apart / 2;
  for (let i = 1; i < points.length; i++) {
    const [x, y] = points[i - 1],
      across = points[i][0] - x,
      down = points[i][1] - y;
    const length = Math.hypot(across, down);
    for (; ahead < length; ahead += apart) {
      const at = { x: x + (across * ahead) / length, y: y + (down * ahead) / length };
      const seen = at.x >= 0 && at.y >= 0 && at.x <= view.width && at.y <= view.height;
      if (seen) yield { ...at, angle: Math.atan2(down, across) };
    }
    ahead -= length;
  }
}

function paintArrow(pen, { x, y, angle }) {
  pen.save();
  pen.translate(x, y);
  pen.rotate(angle);
  pen.beginPath();
  for (const corner of [
    [6, 0],
    [-4.5, 4.5],
    [-2, 0],
    [-4.5, -4.5],
  ])
    pen.lineTo(...corner);
  pen.closePath();
  outline(pen, "white", 2.5);
  pen.fillStyle = INK;
  pen.fill();
  pen.restore();
}

/**
 * One trip's stops are numbered in order; those of several carry the number of their trip.
 * A number that would cover another moves aside, on a line to its branch.
 */
function paintStopNumbers(pen, view, model, trips, found) {
  const site = model.sites[trips[0].site];
  const places = trips.flatMap((trip) => trip.branches.map((index) => model.branches[index]));
  const labels = trips.flatMap((trip) =>
    trip.branches.map((_, stop) =>
      trips.length > 1 ? [trip.order + 1, tripColour(trip)] : [stop + 1, site.colour],
    ),
  );
  const doors = places.map(({ x, y }) => view.pixel(x, y));
  const taken = [view.pixel(site.x, site.y)];
  for (const door of doors) taken.push(freeSpot(door, taken));
  const badges = taken.slice(1);
  badges.forEach((badge, stop) => {
    traceShape(pen, "circle", doors[stop], 1.5);
    pen.moveTo(...doors[stop]);
    pen.lineTo(...badge);
    outline(pen, INK, 1.2);
  });
  Object.assign(pen, { font: `bold ${NAME_FONT}`, textAlign: "center", textBaseline: "middle" });
  badges.forEach(([x, y], stop) => {
    const marked = places[stop] === found,
      [label, colour] = labels[stop];
    traceShape(pen, "circle", [x, y], BADGE_RADIUS);
    pen.fillStyle = marked ? INK : "white";
    pen.fill();
    outline(pen, marked ? INK : colour, 2.2);
    pen.fillStyle = marked ? "white" : INK;
    pen.fillText(number(label), x, y + 0.5);
  });
}

function freeSpot([x, y], taken) {
  for (let step = 0; ; step++) {
    const away = step && 14 + 1.2 * step,
      turn = 2.4 * step;
    const spot = [x + away * Math.cos(turn), y + away * Math.sin(turn)];
    if (taken.every(([a, b]) => Math.hypot(a - spot[0], b - spot[1]) > 2 * BADGE_RADIUS + 2))
      return spot;
  }
}
