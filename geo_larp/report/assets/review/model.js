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
    this.bounds = L.latLngBounds(
      [...this.branches, ...this.sites].map(({ lat, lon }) => [lat, lon]),
    );
  }

  /** A plan's routes in one period as `trips`, and by branch the `visits` that they make. */
  day(plan, period) {
    const key = `${period} ${plan.id}`;
    if (!this.#days.has(key)) {
      const trips = plan.routes
        .map((route, index) => ({ ...this.routes[route], label: plan.labels[index], plan }))
        .filter((trip) => trip.period === period);
      trips.sort(
        (a, b) => a.site - b.site || a.label.localeCompare(b.label, "en", { numeric: true }),
      );
      const visits = [];
      for (const trip of trips)
        trip.branches.forEach((branch, stop) => (visits[branch] = { trip, stop }));
      this.#days.set(key, { trips, visits });
    }
    return this.#days.get(key);
  }

  /** What one centre does in one period. `load` is undefined where the plan does not open it. */
  work(plan, period, site) {
    const trips = this.day(plan, period).trips.filter((trip) => trip.site === site);
    const load = plan.loads.find((one) => one.period === period && one.site === site);
    return { trips, load, branches: sum(trips.map((trip) => trip.branches.length)) };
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
      [say("vehicles"), number(plan.fleet), say("fleet_hint")],
    ];
  }
}

const riskText = (plan) =>
  plan.risk === null
    ? "–"
    : percent(plan.risk, { minimumFractionDigits: 1, maximumFractionDigits: 1 });
