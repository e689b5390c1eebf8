// Above the map: the plan's name and numbers, and the switches.
"use strict";

function startPlanBar(model, store) {
  byId("previous").onclick = () => stepPlan(store, model.viewable, -1);
  byId("next").onclick = () => stepPlan(store, model.viewable, 1);
  store.watch(["plan", "rules"], ({ plan, rules }) => {
    const reasons = whyFails(model, rules, plan);
    const note = fill(byId("plan-note"), reasons || model.noteOn(plan));
    Object.assign(note, { title: note.textContent, className: reasons ? "failure" : "muted" });
    fill(byId("plan-name"), planTitle(plan));
    fill(byId("plan-figures"), figures(model.headline(plan)));
    byId("previous").setAttribute("aria-disabled", plan === model.viewable[0]);
    byId("next").setAttribute("aria-disabled", plan === model.viewable.at(-1));
  });
}

function stepPlan(store, plans, step) {
  store.set({ plan: stepAmong(plans, store.state.plan, step) });
}

function startSwitches(model, store) {
  const period = byId("period"),
    centre = byId("centre");
  period.hidden = model.periods.length < 2;
  period.onchange = () => store.set({ period: Number(period.value) });
  centre.onchange = () =>
    store.set({ centre: centre.value ? Number(centre.value) : null, pick: null });
  store.watch(["period"], (state) => {
    fill(
      period,
      model.periods.map(({ name }, index) => option(index, `${say("period")}: ${isolate(name)}`)),
    );
    period.value = state.period;
  });
  store.watch(["plan", "other", "centre"], (state) => {
    const open = model.centresOf(shownPlans(state));
    fill(
      centre,
      option("", say("all_centres")),
      open.map(({ index, label }) => option(index, label)),
    );
    centre.value = state.centre ?? "";
  });
  for (const key of ["routes", "arcs", "cash"]) {
    const box = byId(`show-${key}`);
    box.checked = store.state[key];
    box.onchange = () => store.set({ [key]: box.checked });
  }
}
