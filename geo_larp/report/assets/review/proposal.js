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

/** The cheapest plan may wait for hours to save very little, so the page says what calm costs. */
function startCalmOffer(model, store) {
  const cheapest = least(model.plans, (plan) => plan.cost),
    calm = model.plans.find((plan) => plan.id === model.calm);
  store.watch(["rules"], ({ rules }) => {
    const offer = byId("calm");
    offer.hidden =
      !calm || calm === cheapest || !cheapest.cost || whyFails(model, rules, calm) !== "";
    if (offer.hidden) return;
    const facts = {
      plan: calm.id,
      share: formatted(calm.cost / cheapest.cost - 1, {
        style: "percent",
        maximumSignificantDigits: 2,
      }),
      waiting: Math.round(calm.waiting),
      instead: Math.round(cheapest.waiting),
    };
    const show = { type: "button", onclick: () => store.set({ plan: calm }) };
    fill(
      offer,
      say("calm_offer", facts),
      " ",
      html("button.link", show, say("show_plan", { plan: calm.id })),
    );
  });
}

function newRunAdvice(model, rules) {
  const { fewest, most } = siteChoice(model, rules);
  if (fewest > most) return html("p", say("contradiction", { least: fewest, most }));
  const beyondSettings = rules.waiting !== null || rules.cost !== null;
  return [
    html("p", say("new_run")),
    html("pre", { dir: "ltr", tabindex: 0 }, scenarioLines(model, rules)),
    beyondSettings && html("p.muted", say("longer_search")),
  ];
}
