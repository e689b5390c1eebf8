// The data of data.py, and what follows from it.
"use strict";

class Model {
  #days = new Map();

  constructor(data) {
    Object.assign(this, data);
    this.streets = new Streets(data.streets);
    this.stretches = new Lines(data.stretches);
    for (const places of [this.branches, this.sites]) {
      places.forEach((place, index) =>
        Object.assign(place, {
          index,
          label: place.name || place.id,
          x: worldX(place.lon),
          y: worldY(place.lat),
        }),
      );
    }
    for (const branch of this.branches)
      branch.path = branch.line.map(([lon, lat]) => [worldX(lon), worldY(lat)]);
    // Today's routes can be shown and compared, but are no plan to propose or to choose.
    this.today = data.plans.find((plan) => plan.isToday) ?? null;
    if (!this.single) this.plans = data.plans.filter((plan) => !plan.isToday);
    this.viewable = [...new Set([this.today, ...this.plans].filter(Boolean))];
    this.hasTrips = this.viewable.some((plan) => plan.duties.length < plan.routes.length);
    this.hasStreets = this.branches.some((branch) => branch.path.length > 0);
    this.recommended = this.planWithId(data.recommended);
    this.cheapest = this.planWithId(data.cheapest);
    this.limits = ["least", "most", this.against, "cost"];
    this.bounds = L.latLngBounds(
      [...this.branches, ...this.sites]
        .flatMap(({ lat, lon, line = [] }) => [[lon, lat], ...line])
        .map(([lon, lat]) => [lat, lon]),
    );
  }

  planWithId(id) {
    return this.plans.find((plan) => plan.id === id);
  }

  /**
   * A plan's `duties` in one period with their `trips`, and the fleet's `idle` vehicles. By branch,
   * the `visits` that are made, and the `fees` of those left to another carrier.
   */
  day(plan, period) {
    const key = `${period} ${plan.id}`;
    if (!this.#days.has(key)) {
      const duties = plan.duties
        .filter(({ trips }) => this.routes[plan.routes[trips[0]]].period === period)
        .map((duty) => this.#duty(plan, duty))
        .sort((a, b) => a.site - b.site || a.number - b.number);
      const trips = duties.flatMap((duty) => duty.trips);
      trips.sort(
        (a, b) => a.site - b.site || a.label.localeCompare(b.label, "en", { numeric: true }),
      );
      const visits = [];
      for (const trip of trips)
        trip.branches.forEach((branch, stop) => (visits[branch] = { trip, stop }));
      const left = plan.leftOut.filter((visit) => visit.period === period);
      const fees = new Map(left.map(({ branch, fee }) => [branch, fee]));
      const idle = plan.pools
        .filter((pool) => pool.period === period)
        .flatMap(({ site, idle }) => idle.map((id) => ({ id, site })));
      this.#days.set(key, { duties, idle, trips, visits, fees });
    }
    return this.#days.get(key);
  }

  /** One vehicle's day. Each of its trips knows its `duty`, and its `order` in it from 0. */
  #duty(plan, { number, id, link, breaks, trips: places }) {
    const duty = { number, id, link, plan };
    duty.trips = places.map((place, order) => ({
      ...this.routes[plan.routes[place]],
      ...{ label: plan.labels[place], plan, duty, order, afterBreak: breaks.includes(order) },
    }));
    const { period, site, vehicle, depart } = duty.trips[0];
    return Object.assign(duty, { period, site, vehicle, depart, back: duty.trips.at(-1).back });
  }

  /** What one centre does in one period. `load` is undefined where the plan does not open it. */
  work(plan, period, site) {
    const day = this.day(plan, period);
    const [trips, idle] = [day.trips, day.idle].map((all) =>
      all.filter((one) => one.site === site),
    );
    const load = plan.loads.find((one) => one.period === period && one.site === site);
    return { trips, idle, load, branches: sum(trips.map((trip) => trip.branches.length)) };
  }

  /** The trips of the picked vehicle, or else the picked route alone, if there is one. */
  pickedTrips(pick, plan, period) {
    if (pick?.duty?.plan === plan) return pick.duty.trips;
    return [this.pickedTrip(pick, plan, period)].filter(Boolean);
  }

  /** The route that was picked, or the one that serves the picked branch. */
  pickedTrip(pick, plan, period) {
    if (pick?.branch) return this.day(plan, period).visits[pick.branch.index]?.trip;
    return pick?.trip?.plan === plan ? pick.trip : undefined;
  }

  /** The branches that two plans serve from different centres. */
  moves(plan, other, period) {
    const theirs = this.day(other, period).visits;
    return this.day(plan, period).visits.flatMap(({ trip }, branch) => {
      const to = theirs[branch]?.trip.site ?? trip.site;
      return to === trip.site ? [] : [{ branch, from: trip.site, to }];
    });
  }

  /** The stretches of street under some legs, each once. */
  stretchesOf(legs) {
    return new Set(legs.flatMap((leg) => this.legs[leg]));
  }

  /** The sites that any of these plans opens. */
  centresOf(plans) {
    return this.sites.filter(({ index }) => plans.some((plan) => plan.sites.includes(index)));
  }

  typeName(type) {
    return type === this.unnamedType.en ? told(this.unnamedType) : type;
  }

  /** When service may start at a branch: one or more pairs of a first and a last minute. */
  windows(period, branch) {
    const { windows, earliest, latest } = this.periods[period];
    return windows[branch] ?? [[earliest[branch], latest[branch]]];
  }

  /** What a crew does at the centre from `back` until a trip leaves. It reloads during a break. */
  stay(back, trip) {
    const [kind, minutes] = trip.afterBreak
      ? ["resting", Math.max(this.breakMin, this.reload)]
      : ["reloading", this.reload];
    return { kind, until: Math.min(trip.depart, back + minutes) };
  }

  /** None where all days are alike. */
  periodName(period) {
    return this.periods.length > 1 && this.periods[period].name;
  }

  siteNames(sites) {
    return listing(sites.map((site) => this.sites[site].label));
  }
}

const planName = (plan) => (plan.isToday ? say("today") : plan.id);

const planTitle = (plan) => (plan.isToday ? say("today") : say("plan_named", { plan: plan.id }));

const centreCount = ({ sites, idle }) => [
  number(sites.length),
  idle.length > 0 && html("small.own-line", " ", say("of_which_idle", { n: idle.length })),
];

function centresText({ sites, idle }) {
  const centres = say("n_centres", { n: sites.length });
  return idle.length ? say("n_centres_idle", { centres, n: idle.length }) : centres;
}

/** Those that are paid for in each period, in the pools that `counts` accepts. */
function vehiclesByPeriod({ periods }, { pools }, counts = () => true) {
  const paid = periods.map(() => 0);
  for (const pool of pools.filter(counts)) paid[pool.period] += pool.owned || pool.onDuty;
  return paid;
}

/** With hired vehicles it is a range, from the period that has fewest to the one with most. */
function vehicleCount(model, plan, counts) {
  const paid = vehiclesByPeriod(model, plan, counts);
  return [...new Set([Math.min(...paid), Math.max(...paid)])].map((n) => number(n)).join("–");
}

/** A plan in one line. */
const planFacts = (model, plan) =>
  inLine(centresText(plan), told(plan.vehiclesText), say("a_day", { sum: money(plan.cost) }));

const windowsText = (windows) => windows.map((window) => clockSpan(...window)).join(say("comma"));

const vehicleName = (duty) => say("vehicle_named", { vehicle: duty.id });

const tripOfDay = ({ duty, order }) => say("trip_of", { trip: order + 1, all: duty.trips.length });

function tripName(trip) {
  return inLine(
    vehicleName(trip.duty),
    trip.duty.trips.length > 1 && tripOfDay(trip),
    say("route_named", { route: trip.label }),
  );
}
