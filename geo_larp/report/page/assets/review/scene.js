// Decides what one map shows. The painters and the pointer both go by it.
"use strict";

class Scene {
  /** `side` is the key of the state that holds this map's plan: "plan" or "other". */
  constructor(model, state, side) {
    const { period, pick, other } = state;
    this.model = model;
    this.plan = state[side];
    this.pick = pick;
    const { trips, visits, fees } = model.day(this.plan, period);
    Object.assign(this, { period, visits, fees });
    this.cashScale = state.cash ? cashScale(model) : null;
    this.picked = model.pickedTrips(pick, this.plan, period);
    const opened = pick?.site && this.plan.sites.includes(pick.site.index);
    this.centre = opened ? pick.site.index : null;
    const routed = state.routes || state.cash || opened;
    this.trips = routed ? trips.filter((trip) => this.inFocus(trip.site)) : [];
    this.arcs = state.arcs
      ? model.arcs.filter(
          (arc) =>
            arc.period === period && arc.branches.some((at) => this.inFocus(this.siteOf(at))),
        )
      : [];
    this.moved = new Set(
      other ? model.moves(state.plan, other, period).map(({ branch }) => branch) : [],
    );
  }

  siteOf(branch) {
    return this.visits[branch]?.trip.site;
  }

  inFocus(site) {
    return this.centre === null || this.centre === site;
  }

  /** The branch under a point of the view or, failing that, a route that is drawn there. */
  at(point, view) {
    const away = ({ x, y, path }) =>
      path.length
        ? distanceToLine(
            point,
            path.map((vertex) => view.pixel(...vertex)),
          )
        : point.distanceTo(view.pixel(x, y));
    const branch = least(this.model.branches, away);
    if (away(branch) <= 9) return { branch };
    const trip = [...this.picked, ...this.trips].find((one) => this.#passes(one, point, view));
    return trip && { trip };
  }

  #passes(trip, point, view) {
    const REACH = 5;
    const { stretches, legs } = this.model;
    const x = view.west + point.x / view.scale,
      y = view.north + point.y / view.scale,
      by = REACH / view.scale;
    const around = { west: x - by, east: x + by, north: y - by, south: y + by };
    const near = (stretch) => distanceToLine(point, stretches.pixels(stretch, view)) <= REACH;
    return trip.legs.some((leg) =>
      legs[leg].some((stretch) => stretches.touches(stretch, around) && near(stretch)),
    );
  }
}

function distanceToLine(point, pixels) {
  const corners = pixels.map((pixel) => L.point(pixel));
  return corners.reduce(
    (nearest, to, i) =>
      Math.min(nearest, L.LineUtil.pointToSegmentDistance(point, corners[i - 1] ?? to, to)),
    Infinity,
  );
}
