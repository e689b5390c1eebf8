// What the page shows. Controls call `set`; views `watch` the keys that they depend on.
"use strict";

class Store {
  #watchers = [];

  constructor(state) {
    this.state = state;
  }

  /** Draw now, and whenever one of the keys or the language changes. */
  watch(keys, draw) {
    this.#watchers.push({ keys: [...keys, "language"], draw });
    draw(this.state);
  }

  set(changes) {
    const before = this.state;
    this.state = withoutLeftovers({ ...before, ...changes });
    for (const { keys, draw } of this.#watchers) {
      if (keys.some((key) => before[key] !== this.state[key])) draw(this.state);
    }
  }
}

/** Drop a vehicle or a route that the plans on the maps no longer have. */
function withoutLeftovers(state) {
  const shown = shownPlans(state);
  const { pick, pointed } = state;
  const isOf = (plans, work) => plans.includes(work.plan) && work.period === state.period;
  const work = pick?.trip ?? pick?.duty;
  const gone = pick && (!state[pick.side] || (work && !isOf([state[pick.side]], work)));
  return {
    ...state,
    pick: gone ? null : pick,
    pointed: pointed && isOf(shown, pointed) ? pointed : null,
  };
}

const shownPlans = ({ plan, other }) => (other ? [plan, other] : [plan]);
