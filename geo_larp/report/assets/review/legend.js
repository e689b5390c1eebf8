// The key under the map. Its centres are buttons.
"use strict";

function startLegend(model, store) {
  const box = byId("legend");
  // A legend that changed height from plan to plan would make the map jump.
  box.classList.toggle(
    "tall",
    model.plans.some((plan) => plan.sites.length > 7),
  );
  store.watch(MAP_KEYS, (state) => {
    const pickSite = (site) => {
      const side = state.plan.sites.includes(site.index) ? "plan" : "other";
      store.set({ pick: state.pick?.site === site ? null : { site, side } });
    };
    refill(box, legendRows(model, state, pickSite));
  });
}

function legendRows(model, state, pickSite) {
  const open = model.centresOf(shownPlans(state));
  const centres = open.map((site) => {
    const pressed = state.pick?.site === site;
    const attributes = {
      type: "button",
      "data-key": site.index,
      "aria-pressed": pressed,
      onclick: () => pickSite(site),
    };
    const served = !state.other && model.work(state.plan, state.period, site.index).branches;
    const count =
      served !== false &&
      html("span.muted", { title: say("n_branches", { n: served }) }, number(served));
    return html("button.key", attributes, centreSymbol(site), typed(site.label), count);
  });
  const keys = legendKeys(model, state).map(([mark, phrase]) =>
    html("span.key", mark, say(phrase)),
  );
  return [html("div.centres", centres), html("div.keys", keys)];
}

function legendKeys(model, { plan, other, period, pick, routes, arcs }) {
  const { trips } = model.day(plan, period);
  const idle = sum(trips.map((trip) => trip.branches.length)) < model.branches.length;
  const picked = model.pickedTrips(pick, pick?.side === "other" ? other : plan, period),
    [trip] = picked;
  const colour = trip ? model.sites[trip.site].colour : "#7b8591";
  const line = (stroke, width, dashes) =>
    svg(
      "svg.symbol",
      { width: 24, height: 10 },
      svg("path", { d: "M1 5h22", stroke, "stroke-width": width, "stroke-dasharray": dashes }),
    );
  return [
    [dotSymbol({ shape: "circle", colour }, 12), "branch_key"],
    other && [
      symbol("circle", { fill: colour, stroke: INK, "stroke-width": 0.45 }, 13),
      "moved_branch",
    ],
    idle && [dotSymbol({ shape: "circle", colour: FADED }, 9), "idle_branch"],
    plan.sites.length < model.sites.length && [unusedSymbol(), "unused_site"],
    !trip && (routes || pick?.site) && [line(colour, 1.5), "route"],
    trip && [line(colour, 5), "service_leg"],
    trip && [line(colour, 2.5, "5 4"), "deadhead_leg"],
    picked.length > 1 && [html("span.stop-number.small", number(2)), "trip_badge"],
    arcs && [line(ARC_COLOUR, 4), "required_arc"],
  ].filter(Boolean);
}
