// The first screen: the plan that is shown, beside today, and what the run assumed.
"use strict";

/** The topics of recommendation.py that say what a plan is. The others say how it stands. */
const FACTS = ["plan", "cost", "saving"];
const FIRST_ASSUMPTIONS = 6;

function startDecision(model, store) {
  const show = (plan) => store.set({ plan });
  const siteLink = (site) =>
    linkButton(siteChip(site), () => store.set({ pick: { site, side: "plan" } }));
  store.watch(["plan", "period", "rules", "prefer", "choice", "remarks"], (state) => {
    const { plan, period } = state;
    refill(
      byId("decision"),
      html("h2.verdict", planHeading(model, state)),
      standing(model, state, show),
      rulesInForce(model, state, () => clearRules(model, store)),
      html("p.facts", briefOf(model, state, true, show)),
      remarkOn(model, state),
      figuresTable(model, besideToday(model, plan)),
      fleetTable(model, plan, todayFor(model, plan), period, siteLink),
    );
    refill(
      byId("reasons"),
      bullets(briefOf(model, state, false, show)),
      evidence(model, state),
      notesOnFigures(model),
    );
  });
}

const todayFor = (model, plan) => (plan.isToday ? null : model.today);

const besideToday = (model, plan) => [todayFor(model, plan), plan].filter(Boolean);

function planHeading(model, state) {
  const { plan, rules, prefer } = state;
  if (model.single || plan !== proposedPlan(model, state)) return planTitle(plan);
  const ruled = hasRules(rules) || prefer !== "balance";
  return say(ruled ? "best_by_rules" : "we_recommend", { plan: plan.id });
}

/** So that no plan that was left on the screen is taken for the recommended or the chosen one. */
function standing(model, { plan, choice, rules }, show) {
  if (model.single) return null;
  const { recommended } = model,
    reasons = whyFails(model, rules, plan);
  const naming = (key, one) => [
    withLink(say(key, { plan: one.id }), one, one !== plan && show),
    " ",
  ];
  return html(
    "p.status",
    plan !== recommended && naming("recommended_is", recommended),
    choice && naming("you_chose", choice),
    reasons && html("span.failure", say("choice_fails", { reasons })),
  );
}

/** The sentences that are `facts`, or the others. `show` gets a plan whose name is clicked. */
function briefOf(model, { plan, rules }, facts, show) {
  const offers = ({ topic }) => topic === "runner_up" || topic === "safest";
  return told(plan.brief)
    .map((sentence) => ({ ...sentence, named: model.planWithId(sentence.plan) }))
    .filter((one) => FACTS.includes(one.topic) === facts)
    .filter((one) => !offers(one) || (one.named && !whyFails(model, rules, one.named)))
    .map(({ text, named }) => [withLink(text, named, show), " "]);
}

function withLink(text, plan, show) {
  const at = plan && show ? text.indexOf(plan.id) : -1;
  if (at < 0) return text;
  const link = linkButton(plan.id, () => show(plan));
  return [text.slice(0, at), link, text.slice(at + plan.id.length)];
}

function remarkOn(model, { plan, remarks }) {
  const remark = remarks.get(plan.id)?.trim() || model.remark;
  return (
    Boolean(remark) &&
    html("div.card.remark", html("h3", say("remark")), html("p", { dir: "auto" }, remark))
  );
}

/** What the cost is made of, the rules that are broken, and the visits that others make. */
function evidence(model, { plan, period }, mostVisits) {
  const plans = besideToday(model, plan);
  return [
    costTable(model, plans),
    overflowPicture(model, plan),
    plans.map(brokenRules),
    model.day(plan, period).fees.size > 0 &&
      part(
        inLine(say("left_out"), model.periodName(period)),
        leftOutTable(model, plan, period, nameAndId, mostVisits),
      ),
  ];
}

/** With a ledger: the real days on which the plan's routes overflow. */
function overflowPicture({ unusualDays }, { overflowChart }) {
  if (!overflowChart) return null;
  const src = `data:image/svg+xml,${encodeURIComponent(told(overflowChart))}`;
  return part(
    say("when_overflow"),
    html("img.days", { src, alt: say("when_overflow") }),
    html("p.notes", told(unusualDays)),
  );
}

function notesOnFigures({ viewable: [plan], margin, riskBasis }) {
  const notes = [
    say("fleet_hint"),
    plan.exposure !== null && say("exposure_hint"),
    plan.onTime !== null && say("on_time_hint"),
    margin > 0 && say("margin_note", { n: margin }),
    plan.risk !== null && say("overflow_hint"),
    plan.risk !== null && told(riskBasis),
    say("rounded_note"),
  ];
  return html("p.notes", notes.filter(Boolean).join(" "));
}

function startAssumptions(model, store) {
  const box = byId("assumed");
  store.watch(["allAssumed"], ({ allAssumed }) => {
    const all = told(model.assumed);
    const toggle = linkButton(
      allAssumed ? say("show_fewer") : say("show_all", { n: all.length }),
      () => store.set({ allAssumed: !allAssumed }),
      { "data-key": "all", "aria-expanded": allAssumed },
    );
    refill(
      box,
      html("h3", say("assumed"), " ", all.length > FIRST_ASSUMPTIONS && toggle),
      bullets(allAssumed ? all : all.slice(0, FIRST_ASSUMPTIONS)),
    );
  });
  // The fleet's day, or a second map, needs the room.
  store.watch(["fleet", "other"], ({ fleet, other }) => {
    box.hidden = fleet !== "closed" || Boolean(other);
  });
}
