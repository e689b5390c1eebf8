// Names the best plan that passes the rules or, where none does, what a new run needs.
"use strict";

function startProposal(model, store) {
  const prefer = byId("prefer"),
    show = byId("show-proposal");
  prefer.onchange = () => {
    const changes = { prefer: prefer.value };
    store.set({ ...changes, plan: proposedPlan(model, { ...store.state, ...changes }) });
  };
  show.onclick = () => store.set({ plan: proposedPlan(model, store.state) });
  store.watch(["rules", "prefer", "plan"], (state) => {
    const proposed = proposedPlan(model, state);
    const count = { n: passingPlans(model, state.rules).length, all: model.plans.length };
    fill(byId("passing"), proposed ? say("n_pass", count) : say("none_pass"));
    byId("proposal").classList.toggle("none", !proposed);
    prefer.hidden = show.hidden = !proposed;
    fill(byId("new-run"), !proposed && newRunAdvice(model, state.rules));
    if (!proposed) return;
    fill(show, say("propose_plan", { plan: proposed.id }));
    show.setAttribute("aria-pressed", proposed === state.plan);
  });
}

function newRunAdvice(model, rules) {
  const { fewest, most } = siteChoice(model, rules);
  if (fewest > most) return html("p", say("contradiction", { least: fewest, most }));
  return [
    html("p", say("new_run")),
    html("pre", { dir: "ltr", tabindex: 0 }, scenarioLines(model, rules)),
    limitsObjectives(rules) && html("p.muted", say("longer_search")),
  ];
}
