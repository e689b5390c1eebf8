// Two plans side by side, and what differs between them.
"use strict";

function startComparison(model, store) {
  const button = byId("compare"),
    box = byId("comparison");
  const captions = { plan: byId("first-plan"), other: byId("other-plan") };
  button.hidden = model.viewable.length < 2;
  button.onclick = () =>
    store.set({ other: store.state.other ? null : rivalOf(model, store.state) });
  for (const [side, select] of Object.entries(captions)) {
    select.onchange = () => store.set({ [side]: model.viewable[select.value] });
  }
  store.watch([], () => {
    const text = (plan) => inLine(planName(plan), centresText(plan), money(plan.cost));
    for (const select of Object.values(captions))
      fill(
        select,
        model.viewable.map((plan, index) => option(index, text(plan))),
      );
  });
  store.watch(["plan", "other", "period"], (state) => {
    const { other } = state;
    fill(button, say(other ? "stop_comparing" : "compare"));
    captions.plan.hidden = !other;
    for (const [side, select] of Object.entries(captions))
      select.value = model.viewable.indexOf(state[side]);
    fill(box, other && [html("h2.verdict", comparisonHeading(state)), differences(model, state)]);
  });
}

/** The recommended plan or, for that one, today or else the runner-up. */
function rivalOf(model, { plan }) {
  if (plan !== model.recommended) return model.recommended;
  const rival = told(plan.brief).find(({ topic }) => topic === "runner_up");
  return model.today ?? model.planWithId(rival?.plan) ?? model.plans.find((one) => one !== plan);
}

/** Change runs from today, or else from the second map, to the other plan. */
const beforeAndAfter = ({ plan, other }) => (plan.isToday ? [plan, other] : [other, plan]);

function comparisonHeading(state) {
  const [before, after] = beforeAndAfter(state).map(planTitle);
  return say("one_against", { before, after });
}

function differences(model, state) {
  const plans = beforeAndAfter(state),
    [before, after] = plans;
  return [
    figuresTable(model, plans),
    fleetTable(model, after, before, state.period),
    costTable(model, plans),
    movedBranches(model, before, after, state.period),
  ];
}

/** Grouped by the two centres, the largest group first. Each opens into its branches. */
function movedBranches(model, plan, other, period) {
  const moves = model.moves(plan, other, period),
    flows = new Map();
  for (const move of moves) {
    const key = `${move.from} ${move.to}`;
    if (!flows.has(key)) flows.set(key, []);
    flows.get(key).push(move);
  }
  const rows = [...flows.values()]
    .sort((a, b) => b.length - a.length)
    .map((flow) => {
      const [from, to] = [flow[0].from, flow[0].to].map((site) => siteChip(model.sites[site]));
      const names = flow.map(({ branch }) => nameAndId(model.branches[branch]));
      return html(
        "details",
        html("summary", html("b", number(flow.length)), from, say("towards"), to),
        bullets(names),
      );
    });
  return html(
    "div.moves",
    html("h3", say(moves.length ? "n_moved" : "none_moved", { n: moves.length })),
    rows,
  );
}
