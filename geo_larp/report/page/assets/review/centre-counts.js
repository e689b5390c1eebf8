// The best plan for each number of centres, against the recommended plan.
"use strict";

function startCentreCounts(model, store) {
  const recommended = model.planWithId(model.recommended);
  const headings = ["centres", "plan", "vehicles", "cost", "extra", `${model.against}_short`];
  const row = (plan) => [
    html("span", { title: model.siteNames(plan.sites) }, number(plan.sites.length)),
    html(
      "button.link",
      { type: "button", "data-key": model.plans.indexOf(plan), onclick: () => store.set({ plan }) },
      plan.id,
    ),
    vehicleCount(plan),
    number(plan.cost),
    plan === recommended
      ? html("span.badge", say("recommended"))
      : signed(plan.cost - recommended.cost),
    model.against === "waiting" ? model.secondText(plan) : number(plan.exposure),
  ];
  store.watch([], () =>
    refill(
      byId("counts"),
      html("p", say("counts_help", { plan: recommended.id })),
      plainTable(
        headings.map((key) => say(key)),
        model.byCentres.map((id) => row(model.planWithId(id))),
        2,
      ),
    ),
  );
}
