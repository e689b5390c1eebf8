// Starts the page. `single` is the map of one plan, which has nothing to choose from.
"use strict";

/** The running page, for tests and benchmarks. */
let review = null;

function startReview(_, data) {
  const model = new Model(data),
    { single } = model;
  const store = new Store({
    language: model.language,
    plan: single ? model.plans[0] : model.planWithId(model.recommended),
    other: null,
    hover: null,
    pointed: null,
    // In a notebook's cell or on a small laptop the chart would leave no room for the map.
    fleet: innerHeight < (single ? 600 : 780) ? "closed" : "open",
    period: model.usualPeriod,
    centre: null,
    routes: single,
    arcs: single,
    cash: false,
    tab: "plans",
    pick: null,
    rules: NO_RULES,
    prefer: "balance",
    choice: null,
  });
  const translate = () => speak(store.state.language, model.phrases[store.state.language]);
  Object.assign(byId("review"), { hidden: false, className: single ? "single" : "" });
  for (const part of document.querySelectorAll("[data-against]"))
    if (part.dataset.against !== model.against) part.remove();
  byId("starting").remove();
  fill(byId("title"), model.name).title = model.name;
  byId("language").onclick = () =>
    store.set({ language: store.state.language === "fa" ? "en" : "fa" });
  store.watch([], translate);

  // Whatever takes room from the maps is drawn before them, so that they are painted only once.
  startPlanBar(model, store);
  startSwitches(model, store);
  startLegend(model, store);
  startOverview(model, store);
  new FleetPanel(model, store, (found) => {
    store.set({ pick: { ...found, side: "plan" } });
    map.showTrips(found.duty?.trips ?? [found.trip]);
  });
  const parts = single
    ? []
    : [
        startRulesForm,
        startProposal,
        startBrief,
        startTabs,
        startSavings,
        startCentreCounts,
        startSitePrices,
        startChart,
        startPlanTable,
        startComparison,
        startChoice,
      ];
  for (const start of parts) start(model, store);
  const map = startMaps(model, store);
  startDetails(model, store, map);
  startFinder(model, store, map);
  startPrinting(model, store);
  // The maps have brought buttons of their own.
  translate();
  review = { model, store, map };
}
