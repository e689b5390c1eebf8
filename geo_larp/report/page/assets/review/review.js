// Starts the page. `single` is the map of one plan, which has nothing to choose from.
"use strict";

/** The running page, for tests and benchmarks. */
let review = null;

function startReview(_, data) {
  const model = new Model(data),
    { single } = model;
  const store = new Store({
    language: model.language,
    plan: single ? model.plans[0] : model.recommended,
    other: null,
    pointed: null,
    // In a notebook's cell the chart would leave no room for the map.
    fleet: single && innerHeight >= 600 ? "open" : "closed",
    period: model.usualPeriod,
    routes: single,
    arcs: single,
    cash: false,
    tab: "decision",
    pick: null,
    rules: NO_RULES,
    prefer: "balance",
    choice: null,
    remarks: new Map(),
    allAssumed: false,
  });
  startMemory(model, store);
  const translate = () => speak(store.state.language, model);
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
  startDecision(model, store);
  new FleetPanel(model, store, (found) => {
    pickWithin(model, store, found, "plan");
    map.showTrips(found.duty?.trips ?? [found.trip]);
  });
  const parts = single
    ? []
    : [
        startAssumptions,
        startTabs,
        startWhatIf,
        startRulesForm,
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
