// The brief that is printed in place of the page. It has maps of its own.
"use strict";

const MOST_PRINTED_VISITS = 12;

function startPrinting(model, store) {
  const nothing = () => {};
  const maps = ["plan", "other"].map((side) => {
    const foliumMap = window[model.maps[`paper_${side}`]];
    foliumMap.options.sharpness = 2.5;
    return new PlanMap(model, foliumMap, byId(`paper-${side}`), nothing, nothing);
  });
  let drawn = null,
    withFleet = model.single;

  function draw() {
    if (drawn === store.state) return;
    drawn = store.state;
    const state = { ...drawn, pick: null };
    fill(byId("paper-head"), paperHead(model, state));
    byId("paper-other").hidden = !state.other;
    shownPlans(state).forEach((plan, place) => {
      fill(maps[place].slot.querySelector(".caption"), planTitle(plan));
      maps[place].fit();
      maps[place].show(state, place ? "other" : "plan");
    });
    fill(byId("paper-legend"), legendRows(model, state, nothing));
    const fleet = withFleet && paperFleet(model, state.plan, state.period);
    fill(byId("paper-body"), paperBody(model, state), fleet);
  }
  function print(fleet) {
    withFleet = fleet;
    drawn = null;
    window.print();
  }
  byId("print").onclick = () => print(model.single);
  byId("fleet-print").onclick = () => print(true);
  window.addEventListener("beforeprint", draw);
  window.addEventListener("afterprint", () => ([withFleet, drawn] = [model.single, null]));
  matchMedia("print").addEventListener("change", ({ matches }) => matches && draw());
}

function paperHead(model, state) {
  const { plan, other, period } = state;
  const shown =
    model.periods.length > 1 && say("map_period", { period: model.periods[period].name });
  return [
    html("p.muted", inLine(model.name, shown)),
    html("h1", other ? comparisonHeading(state) : planHeading(model, state)),
    standing(model, state),
    rulesInForce(model, state),
    !other && html("p.facts", briefOf(model, state, true)),
    remarkOn(model, state),
    !other &&
      html(
        "div.columns",
        figuresTable(model, besideToday(model, plan)),
        fleetTable(model, plan, todayFor(model, plan), period),
      ),
  ];
}

function paperBody(model, state) {
  const assumed = html("div.assumed", html("h3", say("assumed")), bullets(told(model.assumed)));
  if (state.other)
    return [html("div.columns", differences(model, state)), assumed, notesOnFigures(model)];
  return [
    html("div.reasons", bullets(briefOf(model, state, false))),
    assumed,
    !model.single && part(say("what_if"), whatIf(model, state)),
    html("div.columns", evidence(model, state, MOST_PRINTED_VISITS)),
    notesOnFigures(model),
  ];
}

function paperFleet(model, plan, period) {
  const vehicles = model.day(plan, period);
  return html(
    "section.fleet",
    html(
      "header",
      html("h2", say("fleet_day")),
      html("span.muted", fleetCount(vehicles)),
      html("div.fleet-keys", fleetKeys(model, period)),
    ),
    fleetChart(model, period, vehicles).element,
  );
}
