// Every plan, one row each. Arrow keys move through it, and a heading sorts by its column.
"use strict";

const MOST_DOTS = 8;

/** Each column's phrase, longer explanation, value to sort by, and content. */
function planColumns(model) {
  const dotted = model.viewable.every((plan) => plan.sites.length <= MOST_DOTS);
  const centres = (plan) =>
    html(
      "span.dots",
      { title: model.siteNames(plan.sites) },
      html("span", number(plan.sites.length)),
      dotted && plan.sites.map((site) => dotSymbol(model.sites[site], 8)),
    );
  const extra = (plan) => {
    const more = plan.cost - model.cheapestCost;
    const share = model.cheapestCost
      ? percent(more / model.cheapestCost, { signDisplay: "exceptZero" })
      : null;
    return html(
      "span",
      { title: share },
      more ? signed(model.cheapestCost >= 1000 ? Math.round(more) : more) : "–",
    );
  };
  const saving = ({ saving }) =>
    saving
      ? html("span", { title: `${say("saving_year")} ${roughly(saving.year)}` }, number(saving.day))
      : "–";
  return [
    {
      key: "plan",
      value: (plan) => model.viewable.indexOf(plan),
      cell: (plan) => typed(planName(plan)),
    },
    { key: "centres", value: (plan) => plan.sites.length, cell: centres },
    { key: "vehicles", hint: "fleet_hint", value: (plan) => plan.vehicles, cell: vehicleCount },
    { key: "km", hint: "per_day_note", value: (plan) => plan.km },
    { key: "cost", hint: "cost_axis", value: (plan) => plan.cost },
    model.today
      ? { key: "saving", hint: "saving_day", value: (plan) => -plan.cost, cell: saving }
      : { key: "extra", hint: "over_cheapest", value: (plan) => plan.cost, cell: extra },
    {
      key: model.against,
      heading: `${model.against}_short`,
      hint: `${model.against}_axis`,
      value: (plan) => plan[model.against],
    },
    { key: "risk", hint: "overflow_hint", value: (plan) => plan.risk ?? 0, cell: riskText },
    model.plans.some((plan) => plan.onTime !== null) && {
      key: "on_time",
      hint: "on_time_hint",
      value: (plan) => plan.onTime ?? 0,
      cell: (plan) => shareText(plan.onTime),
    },
  ].filter(Boolean);
}

function startPlanTable(model, store) {
  const table = byId("plans").firstElementChild,
    columns = planColumns(model);
  let order = { column: columns[0], sign: 1 };
  let rows = new Map();

  function heading(column) {
    const sorted = order.column === column;
    const onclick = () => {
      order = { column, sign: sorted ? -order.sign : 1 };
      draw(store.state);
    };
    const title = column.hint && say(column.hint);
    const direction = sorted ? (order.sign > 0 ? "ascending" : "descending") : null;
    const button = html(
      "button",
      { type: "button", title, onclick, "data-key": column.key },
      say(column.heading ?? column.key),
    );
    return html("th", { scope: "col", "aria-sort": direction }, button);
  }

  function draw(state) {
    const { column, sign } = order,
      proposed = proposedPlan(model, state);
    const plans = [...model.viewable].sort((a, b) => sign * (column.value(a) - column.value(b)));
    rows = new Map(
      plans.map((plan) => [plan, planRows(model, store, columns, plan, plan === proposed)]),
    );
    refill(table, html("thead", html("tr", columns.map(heading))), [...rows.values()]);
    fitWidth();
    markShown(state);
  }

  /** On a phone, or with sums in rials, the colours and the kilometres make way. */
  function fitWidth() {
    const box = byId("plans");
    table.classList.remove("tight");
    table.classList.toggle("tight", box.scrollWidth > box.clientWidth);
  }

  function markShown({ plan, other }) {
    for (const [one, body] of rows) {
      body.setAttribute("aria-current", one === plan);
      body.tabIndex = one === plan ? 0 : -1;
      body.classList.toggle("second", one === other);
    }
    scrollTo(rows.get(plan));
  }

  /** To the middle, if it is not in view. `scrollIntoView` would move a narrow page as well. */
  function scrollTo(body) {
    const box = byId("plans"),
      above = body.offsetTop - box.scrollTop;
    const seen = above >= table.tHead.offsetHeight && above + body.offsetHeight <= box.clientHeight;
    if (!seen) box.scrollTop = body.offsetTop - (box.clientHeight - body.offsetHeight) / 2;
  }

  table.onkeydown = (event) => {
    const step = ROW_KEYS[event.key];
    if (!step) return;
    event.preventDefault();
    stepPlan(store, [...rows.keys()], step);
    rows.get(store.state.plan).focus();
  };
  table.onpointerleave = () => store.set({ hover: null });
  new ResizeObserver(() => requestAnimationFrame(fitWidth)).observe(byId("plans"));
  store.watch(["rules", "prefer", "choice"], draw);
  store.watch(["plan", "other", "pick", "tab"], markShown);
  store.watch(["hover"], ({ hover }) =>
    rows.forEach((body, plan) => body.classList.toggle("hover", plan === hover)),
  );
}

/** A plan's numbers, and under them what it is and why it fails. */
function planRows(model, store, columns, plan, proposed) {
  const { rules, choice } = store.state;
  const reasons = whyFails(model, rules, plan);
  const notes = [
    choice?.plan === plan && html("span.badge.chosen", say("chosen")),
    proposed && html("span.badge", say("proposed")),
    (plan.alternative.length > 0 || !plan.pareto) &&
      html("span.muted", `${plan.isToday ? "■" : "◇"} ${model.noteOn(plan)}`),
    reasons && html("span.failure", reasons),
  ].filter(Boolean);
  const cells = columns.map(({ value, cell }, place) =>
    html(
      place ? "td" : "th",
      { scope: place ? null : "row" },
      cell ? cell(plan) : number(value(plan)),
    ),
  );
  return html(
    reasons ? "tbody.fails" : "tbody",
    {
      "data-plan": plan.id,
      onclick: () => store.set({ plan }),
      onpointerenter: () => store.set({ hover: plan }),
    },
    html("tr.numbers", cells),
    notes.length > 0 && html("tr.notes", html("td", { colspan: columns.length }, notes)),
  );
}
