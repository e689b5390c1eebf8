// Each number of centres, and each site out or in. what_if.py has the answers.
"use strict";

function startWhatIf(model, store) {
  store.watch(["plan", "rules"], (state) =>
    refill(
      byId("what_if"),
      whatIf(model, state, (plan) => store.set({ plan })),
    ),
  );
}

/** Without `show`, the rows are not to be clicked. */
function whatIf(model, state, show) {
  const { cheapest, recommended, questions } = model;
  const headings = ["what_if", "plan", "vehicles", "extra_day", "extra_cost_year"].map((key) =>
    say(key),
  );
  const rows = questions.map(({ kind, site, plan: id }, place) => {
    const plan = model.planWithId(id),
      question = html(
        "b",
        kind === "centres" ? centresText(plan) : say(kind, { site: model.sites[site].label }),
      );
    if (!plan)
      return html("tr", html("td", { colspan: 5 }, question, " ", html("small", say("no_plan"))));
    const { words, day, year } = told(plan.change);
    const badge = (key) => html("span.badge", say(key));
    const extra =
      plan === cheapest
        ? [badge(plan === recommended ? "recommended" : "prefer_cost"), ""]
        : plan.tie
          ? [[badge("tie"), " ", html("small", day)], ""]
          : [day, year];
    const onlyAdded =
      kind === "with" && [site, ...cheapest.sites].sort().join() === [...plan.sites].sort().join();
    const change = onlyAdded
      ? say(plan.idle.includes(site) ? "site_added_idle" : "site_added")
      : words;
    const first = [question, " ", plan !== cheapest && html("small", change)];
    const cells = [first, planLink(plan, show, place), vehicleCount(model, plan), ...extra];
    return planRow(model, state, plan, cells, show);
  });
  const notes = [
    questions.some(({ plan }) => model.planWithId(plan)?.tie) && say("tie_note"),
    questions.some(({ plan }) => model.planWithId(plan)?.idle.length) && say("idle_note"),
    hasRules(state.rules) && say("faded_note"),
    ...told(model.unasked),
  ];
  const help = cheapest === recommended ? "what_if_help" : "what_if_help_cheapest";
  return [
    html("p", say(help, { plan: cheapest.id, recommended: recommended.id })),
    html("div.what-if", plainTable(headings, rows)),
    html("p.notes", notes.filter(Boolean).join(" ")),
  ];
}
