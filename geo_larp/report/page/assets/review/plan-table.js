// Every plan, one row each, and the rows that open a plan in any table.
"use strict";

function startPlanTable(model, store) {
  const show = (plan) => store.set({ plan });
  store.watch(["plan", "rules", "prefer", "choice"], (state) => {
    const headings = [
      ...["plan", "centres", "vehicles"].map((key) => say(key)),
      headed("cost_day", "money"),
      secondHeading(model),
    ];
    const rows = model.viewable.map((plan, place) => {
      const { words, day } = told(plan.change);
      const measured = !plan.isToday && plan !== model.cheapest;
      const first = [
        planLink(plan, show, place),
        badgesOf(model, state, plan),
        measured && html("small", inLine(words, plan.tie ? say("tie") : day)),
        html("small.failure", whyFails(model, state.rules, plan)),
      ];
      const counts = [centreCount(plan), vehicleCount(model, plan)];
      const cells = [first, ...counts, number(plan.cost), number(plan[model.against])];
      return planRow(model, state, plan, cells, show);
    });
    refill(byId("plan-table"), plainTable(headings, rows));
  });
}

const secondHeading = ({ against }) =>
  against === "waiting" ? say("waiting_day") : headed("exposure_day", "exposure");

/** It is faded if the plan breaks the reader's rules. */
function planRow(model, { plan: shown, rules }, plan, cells, show) {
  const row = tableRow("td", cells);
  row.dataset.plan = plan.id;
  row.classList.toggle("fails", whyFails(model, rules, plan) !== "");
  if (show) Object.assign(row, { onclick: () => show(plan), ariaCurrent: plan === shown });
  return row;
}

/** For the keyboard. Its click reaches the row. */
const planLink = (plan, show, key) =>
  show ? linkButton(planName(plan), null, { "data-key": key }) : planName(plan);

function badgesOf(model, state, plan) {
  if (model.single) return null;
  const isRecommended = plan === model.recommended;
  return [
    isRecommended && html("span.badge", say("recommended")),
    !isRecommended && plan === proposedPlan(model, state) && html("span.badge", say("proposed")),
    plan === state.choice && html("span.badge.chosen", say("chosen")),
  ];
}
