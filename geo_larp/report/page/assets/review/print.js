// The brief of two pages that is printed in place of the page. It has a map of its own.
"use strict";

const MOST_PRINTED_PRICES = 20;
const MOST_PRINTED_VISITS = 12;

function startPrinting(model, store) {
  const nothing = () => {};
  const foliumMap = window[model.maps.print];
  foliumMap.options.sharpness = 2.5;
  const map = new PlanMap(model, foliumMap, byId("paper-map"), nothing, nothing);
  let drawn = null,
    withFleet = model.single;

  function draw() {
    if (drawn === store.state) return;
    drawn = store.state;
    const state = { ...drawn, other: null, pick: null, centre: null };
    fill(byId("paper-head"), paperHead(model, state));
    map.show(state, "plan");
    fill(byId("paper-legend"), legendRows(model, state, nothing));
    const fleet = withFleet && paperFleet(model, state.plan, state.period);
    fill(byId("paper-body"), paperBody(model, drawn), fleet);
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
  const { plan, period, choice } = state;
  const note = choice?.plan === plan ? say("chosen") : model.noteOn(plan);
  return [
    html("p.muted", inLine(model.name, `${say("period")}: ${isolate(model.periods[period].name)}`)),
    html("h1", planTitle(plan), " ", html("span.muted", note)),
    html("div.brief", briefOf(model, state, plan)),
    html(
      "dl.figures",
      figures([...model.headline(plan), ...safetyFigures(model, plan).slice(0, 1)]),
    ),
  ];
}

const paperPart = (heading, ...content) => html("section", html("h2", heading), content);

function paperBody(model, state) {
  const { plan, period } = state;
  const money = plan.saving
    ? paperPart(say("tab_savings"), savingsTable(model, plan))
    : paperPart(model.withCurrency(say("cost_axis")), costTable(model, plan));
  const centres = paperPart(
    inLine(say("centres"), model.periods[period].name),
    centresTable(model, plan, period, siteChip),
  );
  return [
    html("div.columns", centres, money),
    html(model.single ? "div.evidence" : "div.evidence.overleaf", paperEvidence(model, state)),
  ];
}

function paperEvidence(model, state) {
  const { plan, other, period, rules, choice } = state;
  const reasons = whyFails(model, rules, plan),
    judged = plan.broken.length ? plan : model.today;
  const asides = [
    remarkOn(choice?.plan === plan ? choice.remark : model.remark),
    hasRules(rules) &&
      html(
        "section",
        plainTable([html("h2", say("rules")), ""], rulesInWords(model, rules)),
        reasons && html("p.failure", say("choice_fails", { reasons })),
      ),
    judged?.broken.length > 0 &&
      paperPart(inLine(planTitle(judged), brokenCount(judged)), brokenRules(judged)),
    paperLeftOut(model, plan, period),
  ].filter(Boolean);
  return [
    other
      ? html("div.differences", differences(model, plan, other, period))
      : !model.single && paperChoices(model, state),
    !model.single &&
      model.sitePrices.length > 0 &&
      paperPrices(model, MOST_PRINTED_PRICES / (other ? 2 : 1)),
    asides.length > 0 && html("div.columns", asides),
    html("dl.figures", figures([...safetyWithRisk(model, plan), ...furtherFigures(model, plan)])),
    html("p.muted.notes", notesOnFigures(model, plan).join(" ")),
  ];
}

/** The chart, beside today, the plans that the sentences name, and nearby numbers of centres. */
function paperChoices(model, state) {
  const { plan } = state;
  const named = plan.brief[speech.language].map(({ plan: id }) => model.planWithId(id));
  const counted = model.byCentres
    .map((id) => model.planWithId(id))
    .filter((one) => Math.abs(one.sites.length - plan.sites.length) <= 2);
  const few = new Set([model.today, plan, proposedPlan(model, state), ...named, ...counted]);
  const rows = model.viewable
    .filter((one) => few.has(one))
    .map((one) =>
      [planName(one), one.sites.length, vehicleCount(one), one.cost, one[model.against]].map(
        (cell) => html(one === plan ? "b" : "span", typeof cell === "number" ? number(cell) : cell),
      ),
    );
  const headings = ["plan", "centres", "vehicles", "cost", `${model.against}_short`];
  return paperPart(
    say(`cost_against_${model.against}`),
    html(
      "div.columns.charted",
      frontChart(model, state, 390, 180).element,
      plainTable(
        headings.map((key) => say(key)),
        rows,
      ),
    ),
  );
}

function paperPrices(model, most) {
  const printed = model.sitePrices.slice(0, most),
    more = model.sitePrices.length - printed.length;
  const notes = [
    pricesHelp(model),
    ...notesOnPrices(model),
    more > 0 && say("more_on_page", { n: more }),
  ];
  return paperPart(
    say("tab_prices"),
    pricesTable(model, printed),
    html("p.muted.notes", notes.filter(Boolean).join(" ")),
  );
}

function paperLeftOut(model, plan, period) {
  const visits = [...model.day(plan, period).fees].sort(([, a], [, b]) => b - a);
  const named = visits
    .slice(0, MOST_PRINTED_VISITS)
    .map(([index, fee]) => `${isolate(model.branches[index].id)} (${number(fee)})`);
  const more = visits.length - named.length;
  return (
    visits.length > 0 &&
    paperPart(
      say("left_out"),
      html("p", listing(named), ". ", more > 0 && say("more_on_page", { n: more })),
    )
  );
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
