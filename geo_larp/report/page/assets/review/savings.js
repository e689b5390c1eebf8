// What a plan saves against today, where that comes from, and the rules that today's routes break.
"use strict";

function startSavings(model, store) {
  const { today } = model;
  if (!today) return;
  store.watch(["plan", "rules", "prefer"], (state) => {
    const plan = state.plan.isToday ? rivalOf(model, state) : state.plan;
    const button = (key, changes) =>
      html(
        "button",
        { type: "button", "data-key": key, onclick: () => store.set(changes) },
        say(key),
      );
    refill(
      byId("savings"),
      html("h2", say("against_today", { plan: plan.id })),
      savingsTable(model, plan),
      html("p.muted", say("year_note", { days: model.daysPerYear })),
      changesTable(model, plan),
      html(
        "div.tabs",
        button("show_today", { plan: today, other: null }),
        button("side_by_side", { plan, other: today }),
      ),
      html("h2", say("today_routes"), " ", html("span.muted", brokenCount(today))),
      today.routed && html("p", say("routed_note")),
      brokenRules(today),
    );
  });
}

function savingsTable(model, plan) {
  const { saving, split } = plan;
  const row = (label, cost, saved) => [
    label,
    number(cost + saved),
    number(cost),
    ...(Math.abs(saved) < 0.005 ? ["–", "–"] : [number(saved), roughly(saved * model.daysPerYear)]),
  ];
  const total = row(say("total"), plan.cost, saving.day).map((cell) => html("b", cell));
  const headings = [say("today"), typed(plan.id), say("saving_day"), say("saving_year")];
  return plainTable(
    [model.withCurrency(say("cost")), ...headings],
    [...model.costParts.map((part) => row(say(`split_${part}`), split[part], saving[part])), total],
  );
}

/** What lies behind the money. */
function changesTable(model, plan) {
  const measures = [
    ["centres", (one) => one.sites.length],
    ["vehicles", (one) => one, vehicleCount],
    ["km", (one) => one.km],
    ["waiting_min", (one) => one.waiting],
    ["exposure", (one) => one.exposure],
    ["on_time", (one) => one.onTime, shareText],
  ];
  const both = [model.today, plan];
  const rows = measures
    .filter(([, value]) => both.every((one) => value(one) !== null))
    .map(([key, value, text = number]) => [say(key), ...both.map((one) => text(value(one)))]);
  return plainTable(["", say("today"), typed(plan.id)], rows);
}

/** A line for each rule, which opens into the judge's own sentences. Those are in English. */
function brokenRules({ broken }) {
  const groups = broken.map(({ rule, faults }) =>
    html(
      "details",
      html("summary", say(`broken_${rule}`), ": ", html("b", number(faults.length))),
      html(
        "ul",
        { dir: "ltr", lang: "en" },
        faults.map((fault) => html("li", fault)),
      ),
    ),
  );
  return html("div.broken", groups);
}
