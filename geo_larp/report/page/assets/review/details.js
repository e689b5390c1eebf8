// The panel for whatever is picked: a site, a branch, a vehicle, a route or the visits left out.
"use strict";

function startDetails(model, store, map) {
  const box = byId("details");
  let shown = null,
    opener = null;
  const view = ({ branch, trip, duty }) => {
    if (branch) map.showBranch(branch);
    if (trip || duty) map.showTrips(duty?.trips ?? [trip]);
  };
  const picking = (kind) => (subject) => {
    pickWithin(model, store, { [kind]: subject }, store.state.pick.side);
    view({ [kind]: subject });
  };
  const actions = {
    ...Object.fromEntries(["site", "branch", "trip", "duty"].map((kind) => [kind, picking(kind)])),
    ruleSwitch: (site) =>
      !model.single &&
      html(
        "div",
        html("small.muted", say("your_rule")),
        siteRuleSwitch(model, store, site, "details"),
      ),
  };
  function back() {
    store.set({ pick: store.state.pick.from ?? null });
    view(store.state.pick ?? {});
  }
  document.addEventListener(
    "keydown",
    (event) => event.key === "Escape" && !byId("choice").open && store.set({ pick: null }),
  );

  store.watch(["pick", "plan", "other", "period", "rules"], (state) => {
    const changed = state.pick !== shown,
      inside = box.contains(document.activeElement);
    if (!shown) opener = document.activeElement;
    shown = state.pick;
    box.hidden = !shown;
    byId("review").classList.toggle("picking", Boolean(shown));
    const top = html(
      "div.top",
      linkButton(`‹ ${say("back_to_plans")}`, back, { "data-key": "back" }),
    );
    refill(box, shown && [top, detailsOf(model, state, actions)]);
    if (!changed) return;
    if (!shown) return inside && opener?.focus({ preventScroll: true });
    // The keyboard goes where the answer is, unless someone is typing a name or is in the chart.
    if (!document.activeElement.closest("#details, #find, #fleet"))
      box.focus({ preventScroll: true });
    box.scrollTop = 0;
    // In a narrow window the card covers the lower half, and the map must stand above it.
    if (getComputedStyle(box).position === "fixed") byId("maps").scrollIntoView();
  });
}

/** Pick a site, a vehicle, a route or a branch. Back then leads to what was open and holds it. */
function pickWithin(model, store, found, side) {
  if (!found) return store.set({ pick: null });
  const { period, [side]: plan } = store.state;
  const trip = model.pickedTrip(found, plan, period),
    duty = found.duty ?? trip?.duty;
  const holds = (open) =>
    (open.site && open.site.index === duty?.site) ||
    (open.duty && open.duty === trip?.duty) ||
    (found.branch && (trip ? open.trip === trip : open.leftOut));
  let from = store.state.pick;
  while (from && !holds(from)) from = from.from;
  store.set({ pick: { ...found, side, from } });
}

function detailsOf(model, state, actions) {
  const { pick, period } = state,
    plan = state[pick.side];
  if (pick.site) return siteDetails(model, plan, period, pick.site, actions);
  if (pick.duty) return dutyDetails(model, pick.duty, actions);
  if (pick.leftOut) return leftOutDetails(model, plan, period, actions);
  const trip = model.pickedTrip(pick, plan, period);
  return [
    pick.branch && branchDetails(model, plan, period, pick.branch),
    trip && tripDetails(model, trip, pick.branch, actions),
  ];
}

function subheading(model, plan, period, ...facts) {
  return html("p.muted", inLine(planTitle(plan), model.periodName(period), ...facts));
}

const branchLink = (branch, actions) => linkButton(nameAndId(branch), () => actions.branch(branch));

function leftOutDetails(model, plan, period, actions) {
  return [
    html("h2", leftOutSymbol(20), say("left_out")),
    subheading(model, plan, period, say("fees_a_day", { n: money(plan.split.fees) })),
    leftOutTable(model, plan, period, (branch) => branchLink(branch, actions)),
  ];
}

function branchDetails(model, plan, period, branch) {
  const { index, kind } = branch;
  const day = model.periods[period],
    { visits, fees } = model.day(plan, period);
  const fee = day.fee[index] ?? null,
    needed = visits[index] || fees.has(index) || day.deliver[index] + day.collect[index] > 0;
  const { trip, stop } = visits[index] ?? {};
  const facts = [
    ...(trip ? ["arrive", "start", "leave"] : []).map((key) => [say(key), clock(trip[key][stop])]),
    [say("window"), model.windows(period, index).map((one) => html("div", clockSpan(...one)))],
    [say("deliver"), amount(day.deliver[index])],
    [say("collect"), amount(day.collect[index])],
    fee !== null && [say("fee"), money(fee), say("fee_hint")],
  ];
  const lines = [
    ["street", branch.street && typed(branch.street)],
    ["pinned_site", branch.pinned !== null && siteChip(model.sites[branch.pinned])],
    ["allowed_vehicles", listing(branch.vehicles.map((type) => model.typeName(type)))],
  ].filter(([, value]) => value);
  return html(
    "div.card.branch",
    html("h2", nameAndId(branch), kind !== "branch" && html("bdi.muted", kind)),
    needed ? html("dl.figures.grid", figures(facts.filter(Boolean))) : html("p", say("not_served")),
    needed &&
      !visits[index] &&
      html(fees.has(index) ? "p.fate" : "p.fate.failure", whyNoVisit(model, plan, period, branch)),
    lines.length > 0 && html("dl.lines", figures(lines.map(([key, value]) => [say(key), value]))),
  );
}

/** For a branch that is in no route. Only routes of the bank's own can miss one. */
function whyNoVisit(model, plan, period, { index }) {
  const { deliver, collect } = model.periods[period];
  if (model.day(plan, period).fees.has(index)) return say("left_out");
  return say(deliver[index] + collect[index] > 0 ? "missed" : "idle_branch");
}

/** Only the plans for which crews' pages were made have one. */
const dutyLink = ({ link }) =>
  link && html("p", html("a.duty-page", { href: link, target: "_blank" }, say("duty_page")));

/** Without the rule, a day too short to need a break would seem to lack one. */
function breakNote({ breakRule }, duty) {
  const n = duty.trips.filter((trip) => trip.afterBreak).length;
  const breaks = say(n ? "crew_breaks" : "no_crew_break", { n });
  return breakRule && html("p.breaks", breaks, " ", told(breakRule));
}

function tripDetails(model, trip, marked, actions) {
  const site = model.sites[trip.site];
  const facts = [
    [say("hours"), clockSpan(trip.depart, trip.back)],
    [say("waiting"), say("n_min", { n: trip.waiting })],
    [say("peak_load"), say("of", { n: Math.max(...trip.loads), all: amount(trip.capacity) })],
    [say("service_leg"), say("n_km", { n: trip.serviceKm }), say("service_hint")],
    [
      say("deadhead_leg"),
      say("n_km", { n: Math.max(0, trip.km - trip.serviceKm) }),
      say("deadhead_hint"),
    ],
    [say("cost"), money(trip.cost)],
  ];
  return html(
    "div.trip",
    html(
      "h2",
      say("route_named", { route: trip.label }),
      linkButton(siteChip(site), () => actions.site(site)),
    ),
    subheading(
      model,
      trip.plan,
      trip.period,
      model.typeName(trip.vehicle),
      say("n_stops", { n: trip.branches.length }),
      trip.exposure !== null && `${say("exposure")} ${measured(number(trip.exposure), "exposure")}`,
    ),
    dutyLink(trip.duty),
    tripTabs(trip.duty, trip, actions),
    html("dl.figures.grid", figures(facts)),
    breakNote(model, trip.duty),
    timeline(model, [trip], marked, actions.branch),
  );
}

/** Buttons for a vehicle's whole day and for each of its trips. */
function tripTabs(duty, shown, actions) {
  const tab = (key, subject, onclick, text) =>
    html(
      "button",
      { type: "button", "data-key": `tab-${key}`, "aria-pressed": subject === shown, onclick },
      text,
    );
  return html(
    "div.tabs",
    tab("day", duty, () => actions.duty(duty), vehicleName(duty)),
    duty.trips.map((trip) =>
      tab(trip.order, trip, () => actions.trip(trip), say("trip_n", { n: trip.order + 1 })),
    ),
  );
}

function dutyDetails(model, duty, actions) {
  const site = model.sites[duty.site];
  const total = (key) => sum(duty.trips.map((trip) => trip[key]));
  const facts = [
    [say("hours"), clockSpan(duty.depart, duty.back)],
    [say("waiting"), say("n_min", { n: total("waiting") })],
    [say("stops"), number(sum(duty.trips.map((trip) => trip.branches.length)))],
    [say("km"), number(total("km"))],
    [say("cost"), money(total("cost"))],
    duty.trips[0].exposure !== null && [
      say("exposure"),
      measured(number(total("exposure")), "exposure"),
      say("exposure_hint"),
    ],
  ];
  return html(
    "div.duty",
    html(
      "h2",
      vehicleName(duty),
      linkButton(siteChip(site), () => actions.site(site)),
    ),
    subheading(
      model,
      duty.plan,
      duty.period,
      model.typeName(duty.vehicle),
      say("n_trips", { n: duty.trips.length }),
    ),
    dutyLink(duty),
    tripTabs(duty, duty, actions),
    html("dl.figures.grid", figures(facts.filter(Boolean))),
    breakNote(model, duty),
    timeline(model, duty.trips, null, actions.branch),
  );
}

function siteDetails(model, plan, period, site, actions) {
  const open = plan.sites.includes(site.index);
  const { trips, idle, load, branches } = model.work(plan, period, site.index);
  const hours = model.periods[period].site_hours[site.index];
  const facts = [
    [say("own_cost"), money(site.cost)],
    hours && [say("hours"), hours[0] < hours[1] ? clockSpan(...hours) : say("site_shut")],
    open && [say("branches"), number(branches)],
    open && [say("vehicles"), vehicleCount(model, plan, (pool) => pool.site === site.index)],
  ].filter(Boolean);
  const rows = trips.map((trip) => [
    linkButton(typed(trip.label), () => actions.trip(trip)),
    linkButton(typed(trip.duty.id), () => actions.duty(trip.duty)),
    clockSpan(trip.depart, trip.back),
    ...[trip.branches.length, trip.km, trip.waiting].map((value) => number(value)),
  ]);
  const headings = ["route", "vehicle", "hours", "stops", "km", "waiting_min"].map((key) =>
    say(key),
  );
  const pinned = model.branches.filter((branch) => branch.pinned === site.index);
  return [
    html("h2", open ? centreSymbol(site, 24) : unusedSymbol(), nameAndId(site)),
    subheading(model, plan, period, site.status !== "candidate" && say(`site_${site.status}`)),
    html("div.beside", html("dl.figures", figures(facts)), actions.ruleSwitch(site)),
    !open && html("p", say("not_open")),
    plan.idle.includes(site.index) && html("p", html("b", say("is_idle"))),
    sitePrice(model, site),
    pinned.length > 0 &&
      html(
        "details.pinned",
        html("summary", say("n_pinned", { n: pinned.length })),
        pinned.map((branch) => html("div", branchLink(branch, actions))),
      ),
    load && siteLoad(site, load),
    open && (trips.length ? plainTable(headings, rows, 3) : html("p", say("no_routes"))),
    idle.length > 0 && html("p.idle", say("idle"), ": ", listing(idle.map(({ id }) => id))),
  ];
}

/** Its row of the table "What if", in words. */
function sitePrice(model, site) {
  const question = model.questions.find((one) => one.site === site.index);
  if (!question) return null;
  const plan = model.planWithId(question.plan),
    { words, day } = plan ? told(plan.change) : {};
  const facts = plan && { plan: plan.id, basis: model.cheapest.id, change: words, extra: day };
  return html(
    "div.price",
    facts && html("p", say(`price_${question.kind}_site`, facts)),
    html("p", html("b", say("this_site"), ": "), told(question.verdict), "."),
  );
}

function siteLoad(site, load) {
  const whole = load.capacity || Math.max(load.deliver[1], load.collect[1]) || 1;
  const rows = ["deliver", "collect"].map((way) => {
    const [nominal, held] = load[way];
    const text =
      load.capacity === null
        ? amount(nominal)
        : say("of", { n: nominal, all: amount(load.capacity) });
    const title = `${say("reserve")}: ${amount(held - nominal)}`;
    return [
      html("span", say(way)),
      loadBar(nominal / whole, held / whole, site.colour, title),
      html("b", text),
    ];
  });
  return html(
    "div.card.site-load",
    { style: `--centre: ${site.colour}` },
    html("h3", inLine(say("load_against_capacity"), load.capacity === null && say("unlimited"))),
    html("div.bars", rows),
    html("span.key", html("i.reserve"), say("reserve")),
  );
}
