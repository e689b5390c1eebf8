// Above the map: the plan's name and numbers, and the switches.
"use strict";

function startPlanBar(model, store) {
  store.watch(["plan", "rules", "prefer", "choice"], (state) => {
    const { plan, rules } = state;
    fill(byId("plan-name"), planTitle(plan));
    fill(byId("plan-badges"), badgesOf(model, state, plan));
    fill(
      byId("plan-facts"),
      planFacts(model, plan),
      " ",
      html("span.failure", whyFails(model, rules, plan)),
    );
  });
}

function startSwitches(model, store) {
  const period = byId("period");
  period.hidden = model.periods.length < 2;
  period.onchange = () => store.set({ period: Number(period.value) });
  store.watch(["period"], (state) => {
    fill(
      period,
      model.periods.map(({ name }, index) => option(index, `${say("period")}: ${isolate(name)}`)),
    );
    period.value = state.period;
  });
  for (const key of ["routes", "arcs", "cash"]) {
    const box = byId(`show-${key}`);
    box.checked = store.state[key];
    box.onchange = () => store.set({ [key]: box.checked });
  }
}
