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
    this.hasTrips = this.plans.some((plan) => plan.duties.length < plan.routes.length);
    this.bounds = L.latLngBounds(
      [...this.branches, ...this.sites].map(({ lat, lon }) => [lat, lon]),
    );
  }

  /** A plan's `duties` in one period, their `trips`, and by branch the `visits` that they make. */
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
      this.#days.set(key, { duties, trips, visits });
    }
    return this.#days.get(key);
  }

  /** One vehicle's day. Each of its trips knows its `duty`, and its `order` in it from 0. */
  #duty(plan, { number, trips: places }) {
    const duty = { number, plan };
    duty.trips = places.map((place, order) => ({
      ...this.routes[plan.routes[place]],
      ...{ label: plan.labels[place], plan, duty, order },
    }));
    const { period, site, vehicle, depart } = duty.trips[0];
    return Object.assign(duty, { period, site, vehicle, depart, back: duty.trips.at(-1).back });
  }

  /** What one centre does in one period. `load` is undefined where the plan does not open it. */
  work(plan, period, site) {
    const duties = this.day(plan, period).duties.filter((duty) => duty.site === site);
    const trips = duties.flatMap((duty) => duty.trips);
    const load = plan.loads.find((one) => one.period === period && one.site === site);
    return { duties, trips, load, branches: sum(trips.map((trip) => trip.branches.length)) };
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
    const answers = plan.alternative.map(({ kind, site }) =>
      say(kind, { site: this.sites[site]?.label }),
    );
    if (answers.length) return answers.join(say("comma"));
    if (!plan.pareto) return say("alternative");
    if (plan.cost <= this.cheapestCost) return say("prefer_cost");
    return plan.waiting <= this.leastWaiting ? say("prefer_waiting") : "";
  }

  withCurrency(heading) {
    return this.currency ? `${heading} (${isolate(this.currency)})` : heading;
  }

  /** A plan's main numbers, for `figures`. */
  headline(plan) {
    return [
      [this.withCurrency(say("cost_axis")), number(plan.cost)],
      [say("waiting"), say("n_min", { n: plan.waiting }), say("waiting_axis")],
      [say("centres"), number(plan.sites.length), this.siteNames(plan.sites)],
      [say("vehicles"), number(plan.fleet), `${say("fleet_hint")}: ${fleetByType(plan)}`],
    ];
  }
}

const fleetByType = ({ types }) =>
  listing(types.map(([type, n]) => `${isolate(type)} ${number(n)}`));

const shareText = (share) =>
  share === null ? "–" : percent(share, { minimumFractionDigits: 1, maximumFractionDigits: 1 });

const riskText = (plan) => shareText(plan.risk);

/** How a plan stands up, for `figures`. A result of the first release states none of these. */
function safetyFigures({ onTime, longestWait, exposure }) {
  return [
    onTime !== null && [say("on_time"), shareText(onTime), say("on_time_hint")],
    longestWait !== null && [
      say("longest_wait"),
      say("n_min", { n: longestWait }),
      say("longest_wait_hint"),
    ],
    exposure !== null && [say("exposure"), number(exposure), say("exposure_hint")],
  ].filter(Boolean);
}

const vehicleNumber = (duty) => formatted(duty.number, { useGrouping: false });

const vehicleName = (duty) => say("vehicle_named", { vehicle: vehicleNumber(duty) });

const tripOfDay = ({ duty, order }) => say("trip_of", { trip: order + 1, all: duty.trips.length });

function tripName(trip) {
  return inLine(
    vehicleName(trip.duty),
    trip.duty.trips.length > 1 && tripOfDay(trip),
    say("route_named", { route: trip.label }),
  );
}
