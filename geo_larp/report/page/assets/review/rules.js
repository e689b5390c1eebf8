// The expert's rules: which plans fail them, which is best, and what a new run would need.
"use strict";

/** `sites` maps a site's index to "must" or "must_not". */
const NO_RULES = {
  ...{ least: null, most: null, waiting: null, exposure: null, cost: null },
  sites: new Map(),
};
const LIMITS = ["least", "most", "waiting", "exposure", "cost"];
const ROUNDING = 1e-6;

const hasRules = (rules) => rules.sites.size > 0 || LIMITS.some((limit) => rules[limit] !== null);

/** Whether a rule is set that no line of a scenario can state. */
const limitsObjectives = (rules) => (rules.waiting ?? rules.exposure ?? rules.cost) !== null;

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
    over(plan.exposure, rules.exposure) && say("too_exposed", { n: exactly(rules.exposure) }),
    over(plan.cost, rules.cost) && say("too_costly", { n: exactly(rules.cost) }),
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

/** The sites that a new run must open and must leave, and how many it may then open. */
function siteChoice(model, rules) {
  const ruled = (rule, status) =>
    model.sites.filter(
      (site) => (rules.sites.get(site.index) ?? (site.status === status && rule)) === rule,
    );
  const fixed = ruled("must", "fixed"),
    closed = ruled("must_not", "closed");
  const fewest = Math.max(1, fixed.length, rules.least ?? 0);
  const most = Math.min(model.sites.length - closed.length, rules.most ?? Infinity);
  return { fixed, closed, fewest, most };
}

/** Lines for the scenario file. The scenario's own limits give way where the rules contradict them. */
function scenarioLines(model, rules) {
  const { fixed, closed, fewest, most } = siteChoice(model, rules);
  const [minOpen, maxOpen] = model.openRange;
  const from = rules.least ?? Math.min(minOpen, most);
  const to = rules.most ?? (maxOpen === null ? null : Math.max(maxOpen, fewest));
  const ids = (sites) => `[${sites.map(({ id }) => JSON.stringify(id)).join(", ")}]`;
  const lines = ["[sites]", `min_open = ${from}`];
  if (to !== null) lines.push(`max_open = ${to}`);
  if (rules.sites.size) lines.push(`fixed = ${ids(fixed)}`, `closed = ${ids(closed)}`);
  if (limitsObjectives(rules)) lines.push("", "[search]", model.longerSearch);
  return lines.join("\n");
}

/** The rules that are set, as terms and values. */
function rulesInWords(model, rules) {
  const terms = {
    least: "least_centres",
    most: "most_centres",
    waiting: "most_waiting",
    exposure: "most_exposure",
    cost: "most_cost",
  };
  const limits = LIMITS.filter((limit) => rules[limit] !== null);
  const kinds = ["must", "must_not"].filter((rule) => sitesRuled(rules, rule).length);
  return [
    ...limits.map((limit) => [say(terms[limit]), exactly(rules[limit])]),
    ...kinds.map((rule) => [say(`site_${rule}`), model.siteNames(sitesRuled(rules, rule))]),
  ];
}
