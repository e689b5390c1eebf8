// The few sentences that open the page. recommendation.py writes them.
"use strict";

/** The topics that say what a plan is. The others say how it stands among the rest. */
const FACTS = ["plan", "cost", "saving", "left_out", "on_time"];

function startBrief(model, store) {
  const box = byId("brief");
  const show = (plan) => store.set({ plan });
  const fold = html("button.fold", {
    type: "button",
    "aria-expanded": true,
    "data-label": "fold_brief",
  });
  fold.onclick = () => fold.setAttribute("aria-expanded", !box.classList.toggle("folded"));
  store.watch(["rules", "prefer"], (state) => {
    const plan = proposedPlan(model, state);
    fill(box, fold, plan ? briefOf(model, state, plan, show) : html("h2", say("none_pass")));
  });
  // Two maps and their differences need the room.
  store.watch(["other"], ({ other }) => (box.hidden = Boolean(other)));
}

/** Two paragraphs. `show` gets a plan whose name is clicked. */
function briefOf(model, state, plan, show) {
  const { rules, prefer } = state,
    proposed = !model.single && plan === proposedPlan(model, state);
  const holds = ({ topic, plan: id }) => {
    if (topic !== "runner_up" && topic !== "safest") return true;
    const other = model.planWithId(id);
    return proposed && prefer === "balance" && other && !whyFails(model, rules, other);
  };
  const told = plan.brief[speech.language].filter(holds);
  const words = (sentences) =>
    sentences.map(({ text, plan: id }) => [withLink(text, model.planWithId(id), show), " "]);
  const opening = proposed && say(openingPhrase(state), { plan: plan.id });
  return [
    html(
      "p.facts",
      opening && [html("strong", withLink(opening, plan, show)), " "],
      words(told.filter(({ topic }) => FACTS.includes(topic))),
    ),
    html("p.reasons", words(told.filter(({ topic }) => !FACTS.includes(topic)))),
  ];
}

function openingPhrase({ rules, prefer }) {
  return hasRules(rules) || prefer !== "balance" ? "best_by_rules" : "we_recommend";
}

function withLink(text, plan, show) {
  const at = plan && show ? text.indexOf(plan.id) : -1;
  if (at < 0) return text;
  const link = html("button.link", { type: "button", onclick: () => show(plan) }, plan.id);
  return [text.slice(0, at), link, text.slice(at + plan.id.length)];
}
