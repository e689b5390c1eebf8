// The expert's rules: which plans fail them, and which is best.
"use strict";

/** `sites` maps a site's index to "must" or "must_not". */
const NO_RULES = {
  ...{ least: null, most: null, waiting: null, exposure: null, cost: null },
  sites: new Map(),
};
/** Each limit, with its key in a saved choice. */
const LIMITS = {
  least: "least_centres",
  most: "most_centres",
  waiting: "most_waiting_min",
  exposure: "most_exposure",
  cost: "most_cost",
};
const SITE_RULES = ["must", "must_not"];
const ROUNDING = 1e-6;

const hasRules = (rules) =>
  rules.sites.size > 0 || Object.keys(LIMITS).some((limit) => rules[limit] !== null);

const sitesRuled = (rules, rule) =>
  [...rules.sites.keys()].filter((site) => rules.sites.get(site) === rule);

/** The reasons for which a plan fails, in words. Empty if it passes. */
function whyFails(model, rules, plan) {
  if (plan.isToday) return "";
  const over = (value, limit) => limit !== null && value > limit + ROUNDING;
  const lacking = sitesRuled(rules, "must").filter((site) => !plan.sites.includes(site));
  const barred = sitesRuled(rules, "must_not").filter((site) => plan.sites.includes(site));
  return [
    plan.sites.length < (rules.least ?? 0) && say("too_few_centres", { n: rules.least }),
    over(plan.sites.length, rules.most) && say("too_many_centres", { n: rules.most }),
    over(plan.waiting, rules.waiting) && say("too_much_waiting", { n: exactly(rules.waiting) }),
    over(plan.exposure, rules.exposure) && say("too_exposed", { n: limitText(rules, "exposure") }),
    over(plan.cost, rules.cost) && say("too_costly", { n: limitText(rules, "cost") }),
    lacking.length && say("lacks_site", { site: model.siteNames(lacking) }),
    barred.length && say("uses_site", { site: model.siteNames(barred) }),
  ]
    .filter(Boolean)
    .join(say("comma"));
}

const passingPlans = (model, rules) => model.plans.filter((plan) => !whyFails(model, rules, plan));

/** The best plan that passes: by the rank from ranking.py, or by one objective. */
function proposedPlan(model, { rules, prefer }) {
  const first = prefer === "balance" ? "rank" : prefer,
    second = prefer === "cost" ? model.against : "cost";
  return passingPlans(model, rules).sort((a, b) => a[first] - b[first] || a[second] - b[second])[0];
}

/** Change the rules. The map follows the proposal, unless it shows another plan that still passes. */
function changeRules(model, store, changes) {
  const { plan } = store.state;
  const next = { ...store.state, ...changes };
  const follows = plan === proposedPlan(model, store.state) || whyFails(model, next.rules, plan);
  store.set({ ...changes, plan: (follows && proposedPlan(model, next)) || plan });
}

const clearRules = (model, store) =>
  changeRules(model, store, { rules: { ...NO_RULES }, prefer: "balance" });

/** The rules that are set, each as a few words. */
function rulesInWords(model, rules) {
  const limits = Object.keys(LIMITS).filter((limit) => rules[limit] !== null);
  const kinds = SITE_RULES.filter((rule) => sitesRuled(rules, rule).length);
  return [
    ...limits.map((limit) => say(`rule_${limit}`, { n: limitText(rules, limit) })),
    ...kinds.map((rule) =>
      say(`rule_${rule}`, { sites: model.siteNames(sitesRuled(rules, rule)) }),
    ),
  ];
}

function limitText(rules, limit) {
  const unit = { cost: "money", exposure: "exposure" }[limit];
  return unit ? measured(exactly(rules[limit]), unit) : exactly(rules[limit]);
}

/** As a saved choice holds them. */
function storedRules(model, rules) {
  const ids = (rule) => sitesRuled(rules, rule).map((site) => model.sites[site].id);
  return Object.fromEntries([
    ...Object.entries(LIMITS).map(([limit, key]) => [key, rules[limit]]),
    ...SITE_RULES.map((rule) => [rule, ids(rule)]),
  ]);
}

function readRules(model, stored) {
  const rules = { ...NO_RULES, sites: new Map() };
  for (const [limit, key] of Object.entries(LIMITS))
    if (Number.isFinite(stored[key]) && model.limits.includes(limit)) rules[limit] = stored[key];
  for (const rule of SITE_RULES)
    for (const { id, index } of model.sites)
      if ([stored[rule]].flat().includes(id)) rules.sites.set(index, rule);
  return rules;
}
