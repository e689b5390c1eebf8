// Says when the run cannot answer the reader's rules well, and what a new run would need.
"use strict";

/** The rules that are set, with the advice on them. On paper there is no `clear`. */
function rulesInForce(model, state, clear) {
  return (
    hasRules(state.rules) &&
    html(
      "div.card.in-force",
      html(
        "p",
        html("b", say("rules"), ": "),
        inLine(...rulesInWords(model, state.rules)),
        " ",
        clear && linkButton(say("clear_rules"), clear),
      ),
      newRunAdvice(model, state),
    )
  );
}

function newRunAdvice(model, state) {
  const { rules } = state,
    best = proposedPlan(model, state);
  // Nearly all of a search goes to the centres that win it.
  const onCentres = { ...NO_RULES, least: rules.least, most: rules.most, sites: rules.sites };
  const searched = [model.recommended, model.cheapest];
  if (best && searched.some((plan) => !whyFails(model, onCentres, plan))) return null;
  const { fewest, most } = siteChoice(model, rules);
  const warning = [
    best ? say("poorly_searched", { plan: best.id }) : say("none_pass"),
    best?.idle.length > 0 && say("idle_in", { plan: best.id, sites: model.siteNames(best.idle) }),
  ];
  return html(
    "div.advice",
    html("p", html("b", warning.filter(Boolean).join(" "))),
    fewest > most
      ? html("p", say("contradiction", { least: fewest, most }))
      : [
          html("p", say("new_run")),
          html("pre", { dir: "ltr", tabindex: 0 }, scenarioLines(model, rules)),
          limitsObjectives(rules) && html("p", say("longer_search")),
        ],
  );
}

/** Whether a rule is set that no line of a scenario can state. */
const limitsObjectives = (rules) => (rules.waiting ?? rules.exposure ?? rules.cost) !== null;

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
