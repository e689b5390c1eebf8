// The map of the plan, and beside it the map of the plan that it is compared with.
"use strict";

const MAP_KEYS = ["plan", "other", "period", "routes", "arcs", "cash", "pick", "rules"];

/** Returns the first map, which the second one follows. */
function startMaps(model, store) {
  const mapOf = (role, side) =>
    new PlanMap(
      model,
      window[model.maps[role]],
      byId(`${role}-map`),
      (found) => pickWithin(model, store, found, side),
      (pointed) => store.set({ pointed }),
    );
  const main = mapOf("main", "plan"),
    second = mapOf("other", "other");
  moveTogether(main, second);

  store.watch(MAP_KEYS, (state) => {
    // The second map appears with a change in the first one's size, and so is told where to look.
    second.slot.hidden = !state.other;
    main.show(state, "plan");
    if (state.other) second.show(state, "other");
  });
  store.watch(["pointed", "pick"], ({ pointed }) => {
    const trips = pointed ? (pointed.trips ?? [pointed]) : [];
    // What is picked stands out already, and an outline would hide its arrows.
    for (const map of [main, second])
      map.outline(
        trips.filter((trip) => trip.plan === map.scene?.plan && !map.scene.picked.includes(trip)),
      );
  });
  new ResizeObserver(() => main.fit()).observe(main.slot);
  return main;
}

/** Whichever map is moved takes the other along, while both show. */
function moveTogether(one, other) {
  let busy = false;
  for (const [leader, follower] of [
    [one, other],
    [other, one],
  ]) {
    leader.map.on("move moveend", ({ type }) => {
      if (busy || leader.map.paintLater || other.slot.hidden) return;
      busy = true;
      follower.follow(leader, { paint: type === "moveend" });
      busy = false;
    });
  }
}
