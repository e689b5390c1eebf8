// The data of page_data.py, and what follows from it.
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
    const hasPart = (part) => this.viewable.some((plan) => plan.split[part] || plan.saving?.[part]);
    this.costParts = ["sites", "vehicles", "idle", "driving", "fees"].filter(
      (part) => !["idle", "fees"].includes(part) || hasPart(part),
    );
    // Without trips or a fleet, there are as many vehicles as routes.
    this.countsVehicles = this.hasTrips || this.viewable.some((plan) => plan.fleet > 0);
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
  #duty(plan, { number, id, link, trips: places }) {
    const duty = { number, id, link, plan };
    duty.trips = places.map((place, order) => ({
      ...this.routes[plan.routes[place]],
      ...{ label: plan.labels[place], plan, duty, order },
    }));
    const { period, site, vehicle, depart } = duty.trips[0];
    return Object.assign(duty, { period, site, vehicle, depart, back: duty.trips.at(-1).back });
  }

  /** What one centre does in one period. `load` is undefined where the plan does not open it. */
  work(plan, period, site) {
    const { duties, idle } = this.vehiclesAt(plan, period, site);
    const trips = duties.flatMap((duty) => duty.trips);
    const load = plan.loads.find((one) => one.period === period && one.site === site);
    const branches = sum(trips.map((trip) => trip.branches.length));
    return { vehicles: duties.length + idle.length, trips, load, branches };
  }

  /** The `duties` and the `idle` vehicles of one centre or, given null, of all. */
  vehiclesAt(plan, period, site) {
    const { duties, idle } = this.day(plan, period);
    const isThere = (vehicle) => site === null || vehicle.site === site;
    return { duties: duties.filter(isThere), idle: idle.filter(isThere) };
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

  siteNames(sites) {
    return listing(sites.map((site) => this.sites[site].label));
  }

  /** Why a plan is on the list, where it is more than one point of the front. */
  noteOn(plan) {
    if (plan.isToday || plan.broken.length)
      return listing([plan.routed && say("routed"), brokenCount(plan)].filter(Boolean));
    const answers = plan.alternative.map(({ kind, site }) =>
      say(kind, { site: this.sites[site]?.label, n: plan.sites.length }),
    );
    if (answers.length) return answers.join(say("comma"));
    if (!plan.pareto) return say("alternative");
    if (plan.cost <= this.cheapestCost) return say("prefer_cost");
    return plan[this.against] <= this.leastSecond ? say(`prefer_${this.against}`) : "";
  }

  /** A plan's value of the objective in use, with its unit. */
  secondText(plan) {
    return this.against === "waiting"
      ? say("n_min", { n: plan.waiting })
      : say("n_exposure", { n: plan.exposure });
  }

  withCurrency(heading) {
    return this.currency ? `${heading} (${isolate(this.currency)})` : heading;
  }

  /** A plan's main numbers, for `figures`. */
  headline(plan) {
    return [
      [this.withCurrency(say("cost_axis")), number(plan.cost)],
      plan.saving && [
        say(plan.saving.day < 0 ? "extra_year" : "saving_year"),
        roughly(Math.abs(plan.saving.year)),
        say("saving_hint", { day: plan.saving.day, days: this.daysPerYear }),
      ],
      objectiveFigure(plan, this.against),
      [say("centres"), number(plan.sites.length), this.siteNames(plan.sites)],
      [
        say(plan.vehicles > 0 && !plan.fleet ? "hired_vehicles" : "vehicles"),
        vehicleCount(plan),
        vehiclesNote(plan),
      ],
    ].filter(Boolean);
  }
}

const planName = (plan) => (plan.isToday ? say("today") : plan.id);

const planTitle = (plan) => (plan.isToday ? say("today") : say("plan_named", { plan: plan.id }));

function brokenCount({ broken }) {
  const n = sum(broken.map(({ faults }) => faults.length));
  return n ? say("n_broken", { n }) : say("none_broken");
}

const objectiveFigure = (plan, objective) =>
  objective === "waiting"
    ? [say("waiting"), say("n_min", { n: plan.waiting }), say("waiting_axis")]
    : [say("exposure"), number(plan.exposure), say("exposure_hint")];

/** The fleet with those that are hired: from the period that hires fewest to the one with most. */
const vehicleCount = ({ fleet, hired, vehicles }) =>
  [...new Set([Math.min(vehicles, ...hired.map((n) => fleet + n)), vehicles])]
    .map((n) => number(n))
    .join("–");

const vehiclesNote = (plan) => say("pays_for", { vehicles: plan.vehiclesText[speech.language] });

const shareText = (share) =>
  share === null ? "–" : percent(share, { minimumFractionDigits: 1, maximumFractionDigits: 1 });

const riskText = (plan) => shareText(plan.risk);

/** How a plan stands up, for `figures`. A result of format 1 may lack these. */
function safetyFigures({ against }, plan) {
  const { onTime, longestWait, exposure } = plan;
  return [
    onTime !== null && [say("on_time"), shareText(onTime), say("on_time_hint")],
    longestWait !== null && [
      say("longest_wait"),
      say("n_min", { n: longestWait }),
      say("longest_wait_hint"),
    ],
    exposure !== null && objectiveFigure(plan, against === "waiting" ? "exposure" : "waiting"),
  ].filter(Boolean);
}

const vehicleName = (duty) => say("vehicle_named", { vehicle: duty.id });

const tripOfDay = ({ duty, order }) => say("trip_of", { trip: order + 1, all: duty.trips.length });

function tripName(trip) {
  return inLine(
    vehicleName(trip.duty),
    trip.duty.trips.length > 1 && tripOfDay(trip),
    say("route_named", { route: trip.label }),
  );
}
