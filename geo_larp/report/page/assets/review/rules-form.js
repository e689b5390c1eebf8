// The controls for the rules.
"use strict";

function startRulesForm(model, store) {
  const form = byId("rules");
  const fields = LIMITS.map((limit) => form.elements[limit]).filter(Boolean);

  function readFields() {
    const rules = { ...store.state.rules };
    for (const field of fields) {
      const value = readNumber(field.value),
        counts = field.inputMode === "numeric";
      const faulty = value !== null && !(counts ? Number.isInteger(value) : Number.isFinite(value));
      field.setAttribute("aria-invalid", faulty);
      rules[field.name] = faulty ? null : value;
    }
    byId("rule-fault").hidden = !fields.some((field) => field.matches("[aria-invalid=true]"));
    return rules;
  }
  const apply = (changes) => changeRules(model, store, { rules: { ...readFields(), ...changes } });

  form.onsubmit = (event) => event.preventDefault();
  for (const field of fields) field.oninput = () => apply();
  for (const limit of [model.against, "cost"])
    startSlider(model, store, limit, form.elements[limit], apply);
  byId("clear-rules").onclick = () => {
    for (const field of fields) field.value = "";
    apply({ sites: new Map() });
  };
  store.watch(["rules"], ({ rules }) =>
    byId("clear-rules").classList.toggle("idle", !hasRules(rules)),
  );
  startSiteList(model, store);
}

/** Each notch lets one more plan through, however the plans are spread. The last is no limit. */
function startSlider(model, store, limit, field, apply) {
  const slider = byId(`${limit}-slider`);
  const roundUp = (value) =>
    value < 100 ? Math.ceil(10 * value - ROUNDING) / 10 : Math.ceil(value);
  const notches = [...new Set(model.plans.map((plan) => Math.abs(roundUp(plan[limit]))))].sort(
    (a, b) => a - b,
  );
  slider.max = notches.length;
  slider.oninput = () => {
    field.value = slider.value < notches.length ? exactly(notches[slider.value]) : "";
    apply();
  };
  store.watch(["rules"], ({ rules }) => {
    const value = rules[limit];
    slider.value =
      value === null ? notches.length : notches.findLastIndex((notch) => notch <= value);
    slider.setAttribute("aria-valuetext", value === null ? say("any") : exactly(value));
  });
}

/** The list of sites takes the place of the chart and the table while it is open. */
function startSiteList(model, store) {
  const button = byId("open-sites"),
    list = byId("site-rules");
  const open = (shown) => {
    list.hidden = !shown;
    button.setAttribute("aria-expanded", shown);
  };
  button.onclick = () => open(list.hidden);
  const close = () => {
    open(false);
    button.focus();
  };
  list.addEventListener("keydown", (event) => event.key === "Escape" && close());
  store.watch(["rules"], ({ rules }) => {
    fill(button, rules.sites.size ? say("n_site_rules", { n: rules.sites.size }) : say("any_site"));
    button.classList.toggle("set", rules.sites.size > 0);
    const rows = model.sites.map((site) => {
      const uses = model.plans.filter((plan) => plan.sites.includes(site.index)).length;
      const note =
        site.status === "candidate" ? say("used_in", { n: uses }) : say(`site_${site.status}`);
      return html(
        "div.site-rule",
        siteChip(site),
        html("span.muted", note),
        siteRuleSwitch(model, store, site, "list"),
      );
    });
    // Asking where it is scrolled to lays out the whole page.
    const scroll = list.hidden ? 0 : list.firstElementChild.scrollTop;
    refill(
      list,
      html("div.rows", rows),
      html("button", { type: "button", onclick: close, "data-key": "done" }, say("done")),
    );
    if (scroll) list.firstElementChild.scrollTop = scroll;
  });
}

/** Either, must or must not. `where` tells apart two switches of one site. */
function siteRuleSwitch(model, store, site, where) {
  const group = `${where}-${site.index}`;
  const choices = ["free", "must", "must_not"].map((rule) => {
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
