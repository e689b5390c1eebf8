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
    const text = (plan) => inLine(planName(plan), number(plan.cost), model.secondText(plan));
    for (const select of Object.values(captions))
      fill(
        select,
        model.viewable.map((plan, index) => option(index, text(plan))),
      );
  });
  store.watch(["plan", "other", "period"], (state) => {
    const { plan, other, period } = state;
    fill(button, say(other ? "stop_comparing" : "compare"));
    box.hidden = captions.plan.hidden = !other;
    for (const [side, select] of Object.entries(captions))
      select.value = model.viewable.indexOf(state[side]);
    fill(box, other && differences(model, plan, other, period));
  });
}

/** The yardstick is today, else the cheapest plan, and for that one the other end of the front. */
function rivalOf(model, state) {
  const { plan } = state;
  if (plan.isToday) return proposedPlan(model, state) ?? model.plans[0];
  const others = model.plans.filter((one) => one !== plan);
  const measure = plan.cost > model.cheapestCost ? "cost" : model.against;
  return model.today ?? least(others, (one) => one[measure]);
}

function differences(model, plan, other, period) {
  // Change runs from today to a plan, whichever map shows which.
  if (other.isToday) [plan, other] = [other, plan];
  return [
    costDifferences(model, plan, other),
    siteDifferences(model, plan, other),
    movedBranches(model, plan, other, period),
  ];
}

function costDifferences(model, plan, other) {
  const row = (label, value) => {
    if (value(plan) === null || value(other) === null) return null;
    const change = value(other) - value(plan);
    return [
      label,
      number(value(plan)),
      number(value(other)),
      Math.abs(change) < 0.005 ? "–" : signed(change),
    ];
  };
  const rows = [
    ...model.costParts.map((part) => row(say(`split_${part}`), (one) => one.split[part])),
    row(model.withCurrency(say("cost_axis")), (one) => one.cost),
    row(say("waiting_min"), (one) => one.waiting),
    row(say("longest_wait_min"), (one) => one.longestWait),
    row(`${say("on_time")} (%)`, (one) => (one.onTime === null ? null : 100 * one.onTime)),
    row(say("exposure"), (one) => one.exposure),
  ].filter(Boolean);
  return html(
    "div.costs",
    plainTable(
      [say("cost"), typed(planName(plan)), typed(planName(other)), say("difference")],
      rows,
    ),
  );
}

function siteDifferences(model, plan, other) {
  const group = (heading, sites) =>
    sites.length > 0 &&
    html(
      "p",
      html("span.muted", heading),
      sites.map((site) => siteChip(model.sites[site])),
    );
  const only = (one, rival) =>
    group(
      say("only_in", { plan: planName(one) }),
      one.sites.filter((site) => !rival.sites.includes(site)),
    );
  const own = [only(plan, other), only(other, plan)].filter(Boolean);
  return html(
    "div.sites",
    html("h3", say("centres")),
    own.length ? own : html("p", say("same_centres")),
    group(
      say("in_both"),
      plan.sites.filter((site) => other.sites.includes(site)),
    ),
  );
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
      const names = flow.map(({ branch }) => html("li", nameAndId(model.branches[branch])));
      return html(
        "details",
        html("summary", html("b", number(flow.length)), from, say("towards"), to),
        html("ul", names),
      );
    });
  return html("div.moves", html("h3", say("n_moved", { n: moves.length })), rows);
}
