// Marks a plan, and saves it with a remark as the file that choice.py reads.
"use strict";

const TOAST_MS = 8000;

function startChoice(model, store) {
  const dialog = byId("choice"),
    remark = byId("remark"),
    button = byId("choose");
  const drafts = new Map();
  button.onclick = () => {
    const { plan, rules } = store.state;
    const reasons = whyFails(model, rules, plan);
    fill(byId("choice-title"), say("choice_title", { plan: plan.id }));
    fill(byId("choice-figures"), figures(model.headline(plan)));
    fill(
      byId("choice-centres"),
      plan.sites.map((site) => siteChip(model.sites[site])),
    );
    fill(byId("choice-fails"), reasons && say("choice_fails", { reasons }));
    remark.value = drafts.get(plan) ?? "";
    dialog.showModal();
  };
  remark.oninput = () => drafts.set(store.state.plan, remark.value);
  byId("save-choice").onclick = () => {
    const choice = { plan: store.state.plan, remark: remark.value.trim() };
    const file = `choice-${choice.plan.id.replace(/[^\w-]/g, "_")}.json`;
    download(file, JSON.stringify(choiceFile(model, choice, store.state.rules), null, 2));
    store.set({ choice });
    const toast = fill(byId("toast"), say("saved", { file }));
    setTimeout(() => fill(toast), TOAST_MS);
  };
  store.watch(["plan", "choice"], ({ plan, choice }) => {
    fill(button, choice?.plan === plan ? `✓ ${say("chosen")}` : say("choose"));
    button.disabled = plan.isToday;
    button.classList.toggle("chosen", choice?.plan === plan);
  });
}

function choiceFile(model, { plan, remark }, rules) {
  const ids = (rule) => sitesRuled(rules, rule).map((site) => model.sites[site].id);
  return {
    format: 1,
    run: model.run,
    name: model.name,
    plans: [{ id: plan.id, remark }],
    rules: {
      least_centres: rules.least,
      most_centres: rules.most,
      most_waiting_min: rules.waiting,
      most_exposure: rules.exposure,
      most_cost: rules.cost,
      must: ids("must"),
      must_not: ids("must_not"),
    },
  };
}

function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  html("a", { href, download: name }).click();
}
