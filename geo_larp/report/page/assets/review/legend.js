// The key under the map. Its centres are buttons.
"use strict";

function startLegend(model, store) {
  const box = byId("legend");
  // A legend that changed height from plan to plan would make the map jump.
  box.classList.toggle(
    "tall",
    model.viewable.some((plan) => plan.sites.length > 6),
  );
  store.watch(MAP_KEYS, (state) => {
    const pickSite = (site) => {
      const side = state.plan.sites.includes(site.index) ? "plan" : "other";
      store.set({ pick: state.pick?.site === site ? null : { site, side } });
    };
    const pickLeftOut = () => store.set({ pick: { leftOut: true, side: "plan" } });
    refill(box, legendRows(model, state, pickSite, pickLeftOut));
  });
}

function legendRows(model, state, pickSite, pickLeftOut) {
  const open = model.centresOf(shownPlans(state));
  const centres = open.map((site) => {
    const pressed = state.pick?.site === site;
    const attributes = {
      type: "button",
      "data-key": site.index,
      "aria-pressed": pressed,
      onclick: () => pickSite(site),
    };
    const { plan, other, period } = state;
    const served = plan.idle.includes(site.index)
      ? say("centre_idle")
      : say("n_branches", { n: model.work(plan, period, site.index).branches });
    const count = !other && html("span.muted", served);
    return html("button.key", attributes, centreSymbol(site), typed(site.label), count);
  });
  const keys = legendKeys(model, state).map(([mark, phrase, values]) =>
    html("span.key", mark, say(phrase, values)),
  );
  const { fees } = model.day(state.plan, state.period);
  const leftOut =
    fees.size > 0 &&
    html(
      "button.key",
      { type: "button", "data-key": "left-out", onclick: pickLeftOut },
      leftOutSymbol(),
      say("left_out"),
      html("span.muted", number(fees.size)),
    );
  return [
    html("div.centres", centres, leftOut),
    html("div.keys", state.cash ? cashKey(model) : keys),
  ];
}

function legendKeys(model, { plan, other, period, pick, routes, arcs }) {
  const { visits, fees } = model.day(plan, period);
  const idle = model.branches.some(({ index }) => !visits[index] && !fees.has(index));
  const picked = model.pickedTrips(pick, pick?.side === "other" ? other : plan, period),
    [trip] = picked;
  const colour = picked.length === 1 ? model.sites[trip.site].colour : "#7b8591";
  const arrowHead = svg("path", { d: "M17 5L8 10l2-5l-2-5z", fill: INK });
  const line = (stroke, width, dashes, ...more) =>
    svg(
      "svg.symbol",
      { width: 24, height: 10 },
      svg("path", { d: "M1 5h22", stroke, "stroke-width": width, "stroke-dasharray": dashes }),
      more,
    );
  return [
    model.branches.some(({ path }) => !path.length) && [
      dotSymbol({ shape: "circle", colour }, 12),
      "branch_key",
    ],
    !trip && [symbol("square", { fill: colour, opacity: 0.3 }, 16), "territory_key"],
    model.hasStreets && [line(colour, 4, null, arrowHead), "street_key"],
    other && [
      symbol("circle", { fill: colour, stroke: INK, "stroke-width": 0.45 }, 13),
      "moved_branch",
    ],
    idle && [dotSymbol({ shape: "circle", colour: FADED }, 9), "idle_branch"],
    plan.sites.length < model.sites.length && [unusedSymbol(), "unused_site"],
    !trip && (routes || pick?.site) && [line(colour, 1.5), "route"],
    trip && [line(colour, 5), "service_leg"],
    trip && [line(colour, 2.5, "5 4"), "deadhead_leg"],
    ...(picked.length > 1 ? picked : []).map((one) => [
      line(tripColour(one), 5),
      "trip_n",
      { n: one.order + 1 },
    ]),
    arcs && [line(ARC_COLOUR, 4), "required_arc"],
  ].filter(Boolean);
}
