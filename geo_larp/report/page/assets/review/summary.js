// A plan in a few tables: beside the map, and on paper.
"use strict";

function startOverview(model, store) {
  store.watch(["plan", "period"], ({ plan, period }) => {
    const link = (site) =>
      html(
        "button.link",
        { type: "button", onclick: () => store.set({ pick: { site, side: "plan" } }) },
        siteChip(site),
      );
    fill(
      byId("overview"),
      remarkOn(model.remark),
      html("dl.figures.safety", figures(safetyWithRisk(model, plan))),
      html("h2", say("centres"), html("bdi.muted", model.periods[period].name)),
      // Under a long table of plans, links would be stops for Tab that are out of sight.
      centresTable(model, plan, period, model.single ? link : siteChip),
      html("h2", say("vehicles"), html("bdi.muted", model.periods[period].name)),
      vehiclesTable(model, plan, period),
      html("h2", model.withCurrency(say("cost_axis"))),
      costTable(model, plan),
      model.single && plan.saving && [html("h2", say("tab_savings")), savingsTable(model, plan)],
      plan.broken.length > 0 && [html("h2", brokenCount(plan)), brokenRules(plan)],
      model.day(plan, period).fees.size > 0 && [
        html("h2", say("left_out"), html("bdi.muted", model.periods[period].name)),
        leftOutTable(model, plan, period, nameAndId),
      ],
      html("dl.figures", figures(furtherFigures(model, plan))),
      [...notesOnFigures(model, plan), say("map_help")].map((note) => html("p.muted.note", note)),
    );
  });
}

const remarkOn = (remark) =>
  Boolean(remark) &&
  html("div.card.remark", html("h3", say("remark")), html("p", { dir: "auto" }, remark));

function furtherFigures(model, plan) {
  return [
    [say("km"), number(plan.km)],
    [say("over_cheapest"), signed(plan.cost - model.cheapestCost)],
  ];
}

const safetyWithRisk = (model, plan) => [
  ...safetyFigures(model, plan),
  [say("overflow_risk"), riskText(plan), say("overflow_hint")],
];

/** What the figures mean, for those who cannot point at them. */
function notesOnFigures(model, plan) {
  const margin = model.margin > 0 && say("margin_note", { n: model.margin });
  const hints = [objectiveFigure(plan, model.against), ...safetyWithRisk(model, plan)]
    .map(([, , hint]) => hint)
    .filter((hint) => hint !== say("waiting_axis"));
  return [say("per_day_note"), vehiclesNote(plan), margin, ...hints].filter(Boolean);
}

function centresTable(model, plan, period, nameOf) {
  const rows = plan.sites.map((index) => {
    const { vehicles, trips, load, branches } = model.work(plan, period, index);
    const used = load?.capacity
      ? percent(Math.max(load.deliver[1], load.collect[1]) / load.capacity, {
          maximumFractionDigits: 0,
        })
      : "–";
    const counts = [branches, ...(model.countsVehicles ? [vehicles] : []), trips.length];
    return [nameOf(model.sites[index]), ...counts.map((count) => number(count)), used];
  });
  const counted = ["branches", ...(model.countsVehicles ? ["vehicles"] : []), "routes"];
  return plainTable(
    ["centre", ...counted, "fullness"].map((key) => say(key)),
    rows,
  );
}

/** By centre and type. */
function vehiclesTable(model, plan, period) {
  const rows = plan.pools
    .filter((pool) => pool.period === period)
    .map(({ site, vehicle, owned, onDuty, idle }) => [
      siteChip(model.sites[site]),
      typed(vehicle),
      owned ? number(owned) : say("hired"),
      number(onDuty),
      idle.length ? number(idle.length) : "–",
    ]);
  const headings = ["centre", "vehicle_type", "fleet", "on_duty", "idle"].map((key) => say(key));
  return html("div.vehicles", plainTable(headings, rows, 2));
}

/** The visits of one period that are left to another carrier, the dearest first. */
function leftOutTable(model, plan, period, nameOf) {
  const { deliver, collect } = model.periods[period];
  const visits = [...model.day(plan, period).fees].sort(([, a], [, b]) => b - a);
  const rows = visits.map(([index, fee]) => [
    nameOf(model.branches[index]),
    ...[deliver[index], collect[index], fee].map((value) => number(value)),
  ]);
  const total = [
    html("b", say("total")),
    "",
    "",
    html("b", number(sum(visits.map(([, fee]) => fee)))),
  ];
  const headings = [say("branch"), say("deliver"), say("collect"), model.withCurrency(say("fee"))];
  return plainTable(headings, [...rows, total]);
}

function costTable(model, plan) {
  const rows = model.costParts.map((part) => {
    const cost = plan.split[part];
    return [
      say(`split_${part}`),
      number(cost),
      percent(cost / (plan.cost || 1), { maximumFractionDigits: 0 }),
    ];
  });
  return plainTable(["", say("cost"), say("share")], rows);
}
