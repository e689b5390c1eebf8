// The controls for the rules.
"use strict";

function startRulesForm(model, store) {
  const form = byId("rules"),
    prefer = byId("prefer");
  const fields = model.limits.map((limit) => form.elements[limit]);
  const isFaulty = ({ value, inputMode }) => {
    const read = readNumber(value) ?? 0;
    return !(inputMode === "numeric" ? Number.isInteger(read) : Number.isFinite(read));
  };
  form.onsubmit = (event) => event.preventDefault();
  for (const field of fields)
    field.oninput = () => {
      const limit = isFaulty(field) ? null : readNumber(field.value);
      changeRules(model, store, { rules: { ...store.state.rules, [field.name]: limit } });
    };
  prefer.onchange = () => {
    const changes = { prefer: prefer.value };
    const plan = proposedPlan(model, { ...store.state, ...changes }) ?? store.state.plan;
    store.set({ ...changes, plan });
  };
  byId("clear-rules").onclick = () => clearRules(model, store);
  store.watch(["rules", "prefer"], (state) => {
    const { rules } = state;
    for (const field of fields) {
      if (field !== document.activeElement)
        field.value = rules[field.name] === null ? "" : exactly(rules[field.name]);
      field.setAttribute("aria-invalid", isFaulty(field));
    }
    byId("rule-fault").hidden = !fields.some(isFaulty);
    prefer.value = state.prefer;
    fill(form.elements.cost.labels[0], headed("most_cost", "money"));
    if (form.elements.exposure)
      fill(form.elements.exposure.labels[0], headed("most_exposure", "exposure"));
    const count = { n: passingPlans(model, rules).length, all: model.plans.length };
    fill(byId("passing"), say("n_pass", count));
    fill(byId("new-run"), newRunAdvice(model, state));
  });
  store.watch(["rules"], ({ rules }) => {
    fill(byId("site-count"), rules.sites.size > 0 && say("n_site_rules", { n: rules.sites.size }));
    const rows = model.sites.map((site) =>
      html(
        "div.site-rule",
        siteChip(site),
        html("span.muted", site.status !== "candidate" && say(`site_${site.status}`)),
        siteRuleSwitch(model, store, site, "list"),
      ),
    );
    refill(byId("site-rules"), rows);
  });
}

/** Either, must or must not. `where` tells apart two switches of one site. */
function siteRuleSwitch(model, store, site, where) {
  const group = `${where}-${site.index}`;
  const choices = ["free", ...SITE_RULES].map((rule) => {
    const input = html("input", {
      type: "radio",
      name: group,
      value: rule,
      "data-key": `${group}-${rule}`,
    });
    input.checked = rule === (store.state.rules.sites.get(site.index) ?? "free");
    input.onchange = () => {
      const sites = new Map(store.state.rules.sites);
      if (rule === "free") sites.delete(site.index);
      else sites.set(site.index, rule);
      changeRules(model, store, { rules: { ...store.state.rules, sites } });
    };
    return html(`label.${rule}`, input, html("span", say(`site_${rule}`)));
  });
  return html("div.segments", { role: "radiogroup", "aria-label": site.label }, choices);
}
