// The summary that is printed in place of the page. It has a map of its own, of a fixed size.
"use strict";

function startPrinting(model, store) {
  const nothing = () => {};
  const foliumMap = window[model.maps.print];
  foliumMap.options.sharpness = 2.5;
  const map = new PlanMap(model, foliumMap, byId("paper-map"), nothing, nothing);
  let drawn = null;

  function draw() {
    if (drawn === store.state) return;
    drawn = store.state;
    const state = { ...drawn, other: null, pick: null, centre: null };
    fill(byId("paper-head"), paperHead(model, state));
    map.show(state, "plan");
    fill(byId("paper-legend"), legendRows(model, state, nothing));
    fill(byId("paper-body"), paperBody(model, drawn));
  }
  byId("print").onclick = () => window.print();
  window.addEventListener("beforeprint", draw);
  matchMedia("print").addEventListener("change", ({ matches }) => matches && draw());
}

function paperHead(model, { plan, period, choice }) {
  const note = choice?.plan === plan ? say("chosen") : model.noteOn(plan);
  return [
    html("h1", say("plan_named", { plan: plan.id }), " ", html("span.muted", note)),
    html("p.muted", inLine(model.name, `${say("period")}: ${isolate(model.periods[period].name)}`)),
    html("dl.figures", figures([...model.headline(plan), ...furtherFigures(model, plan)])),
    html("dl.figures.safety", figures(safetyWithRisk(plan))),
  ];
}

function paperBody(model, state) {
  const { plan, other, period, rules, choice } = state;
  const reasons = whyFails(model, rules, plan);
  return [
    html(
      "div.columns",
      html(
        "div",
        remarkOn(choice?.plan === plan ? choice.remark : model.remark),
        centresTable(model, plan, period, siteChip),
        hasRules(rules) && plainTable([say("rules"), ""], rulesInWords(model, rules)),
        reasons && html("p.failure", say("choice_fails", { reasons })),
      ),
      html("div", costTable(plan), !model.single && frontChart(model, state, 340, 160).element),
    ),
    other && html("div.differences", differences(model, plan, other, period)),
    html("p.muted", notesOnFigures(model, plan).join(" ")),
    paperFleet(model, plan, period),
  ];
}

function paperFleet(model, plan, period) {
  const { duties } = model.day(plan, period);
  return html(
    "section.fleet",
    html(
      "header",
      html("h2", say("fleet_day")),
      html("span.muted", fleetCount(duties)),
      html("div.fleet-keys", fleetKeys(model, period)),
    ),
    fleetChart(model, period, duties).element,
  );
}
