// Plans in a few tables: beside the map, in a comparison, and on paper.
"use strict";

/**
 * One plan, or two and the change from the first to the second. A measure is a label, a plan's
 * value, and optionally a plan's text and the change's. One that a result lacks is left out.
 */
function measureTable(heading, plans, measures) {
  const rows = measures
    .filter(([, value]) => plans.every((plan) => value(plan) !== null))
    .map(([label, value, text = (plan) => number(value(plan)), changeText = signed]) => {
      const change = value(plans.at(-1)) - value(plans[0]);
      const changed = Math.abs(change) < 0.005 ? "–" : changeText(change);
      return [label, ...plans.map(text), ...(plans.length > 1 ? [changed] : [])];
    });
  const names = plans.map((plan) => typed(planName(plan)));
  const headings = [heading, ...names, ...(plans.length > 1 ? [say("difference")] : [])];
  return html(
    plans.length > 1 ? "div.measures.paired" : "div.measures",
    plainTable(headings, rows),
  );
}

function figuresTable(model, plans) {
  const share = (key, value) => [
    say(key),
    (plan) => (value(plan) === null ? null : 100 * value(plan)),
    // "0.0%" would promise that it never happens.
    (plan) =>
      value(plan) > 0 && value(plan) < 0.0005
        ? percent(value(plan), { maximumSignificantDigits: 1 })
        : percent(value(plan), { minimumFractionDigits: 1, maximumFractionDigits: 1 }),
    () => "",
  ];
  const vehicles = (label, counts) => [
    label,
    (plan) => Math.max(...vehiclesByPeriod(model, plan, counts)),
    (plan) => vehicleCount(model, plan, counts),
  ];
  const ofType = (type) =>
    vehicles(html("span.part", typed(model.typeName(type))), (pool) => pool.vehicle === type);
  const days = model.daysPerYear;
  return measureTable("", plans, [
    [headed("cost_day", "money"), (plan) => plan.cost],
    [headed("cost_year", "money", { days }), (plan) => plan.cost * days],
    [say("centres"), (plan) => plan.sites.length, centreCount],
    vehicles(say("vehicles")),
    // A smaller fleet may still need more of one type.
    ...(plans.length > 1 ? typesOf(plans).map(ofType) : []),
    [say("km_day"), (plan) => plan.km],
    [say("longest_stop_wait"), (plan) => plan.longestWait],
    [say("waiting_day"), (plan) => plan.waiting],
    [html("span.part", say("on_simulated_days")), (plan) => plan.simulatedWaiting],
    [headed("exposure_day", "exposure"), (plan) => plan.exposure],
    share("stops_on_time", (plan) => plan.onTime),
    share("extra_trips", (plan) => plan.risk),
  ]);
}

function costTable(model, plans) {
  const parts = Object.keys(plans[0].split).filter((part) =>
    plans.some(({ split }) => split[part]),
  );
  const table = measureTable(headed("cost_day", "money"), plans, [
    ...parts.map((part) => [say(`cost_of_${part}`), (plan) => plan.split[part]]),
    [say("total"), (plan) => plan.cost],
  ]);
  return html("div.costs", table);
}

const typesOf = (plans) =>
  [...new Set(plans.flatMap(({ pools }) => pools.map((p) => p.vehicle)))].sort();

/** The fleet by centre and type. Given a plan `before`, also its centres and their vehicles. */
function fleetTable(model, plan, before, period, nameOf = siteChip) {
  const types = typesOf([plan]),
    everywhere = () => true;
  const isHired = (type) => plan.pools.some((pool) => pool.vehicle === type && !pool.owned);
  const counts = (isThere) =>
    [
      ...types.map((type) => vehicleCount(model, plan, (p) => isThere(p) && p.vehicle === type)),
      vehicleCount(model, plan, isThere),
      before && vehicleCount(model, before, isThere),
    ].filter(Boolean);
  const only = (key, one) => (before.isToday ? say(key) : say("only_in", { plan: planName(one) }));
  const row = (index) => {
    const open = plan.sites.includes(index);
    const tags = [
      before && !open && only("centre_closes", before),
      before && !before.sites.includes(index) && only("centre_new", plan),
      plan.idle.includes(index) && say("centre_idle"),
    ];
    const { branches } = model.work(plan, period, index);
    return [
      [
        nameOf(model.sites[index]),
        tags.map((tag) => tag && [" ", html(open ? "i.tag" : "i.tag.gone", tag)]),
      ],
      ...[number(branches), ...counts((pool) => pool.site === index)].map((count) =>
        count === number(0) ? "–" : count,
      ),
    ];
  };
  const branches = sum(model.day(plan, period).trips.map((trip) => trip.branches.length));
  const headings = [
    say("fleet_by_centre", { plan: planName(plan) }),
    say("branches"),
    ...types.map((type) =>
      isHired(type)
        ? say("hired_type", { type: model.typeName(type) })
        : typed(model.typeName(type)),
    ),
    say("all_vehicles"),
    before && say(before.isToday ? "vehicles_today" : "vehicles_in", { plan: before.id }),
  ];
  const rows = [...new Set([...plan.sites, ...(before?.sites ?? [])])].map(row);
  const total = [say("total"), number(branches), ...counts(everywhere)];
  return html("div.fleet-table", plainTable(headings.filter(Boolean), [...rows, total]));
}

/** The visits of one period that are left to another carrier, the dearest first. */
function leftOutTable(model, plan, period, nameOf, most = Infinity) {
  const { deliver, collect } = model.periods[period];
  const visits = [...model.day(plan, period).fees].sort(([, a], [, b]) => b - a);
  const rows = visits
    .slice(0, most)
    .map(([index, fee]) => [
      nameOf(model.branches[index]),
      ...[deliver[index], collect[index], fee].map((value) => number(value)),
    ]);
  if (visits.length > most)
    rows.push([say("more_on_page", { n: visits.length - most }), "", "", ""]);
  const total = [say("total"), "", "", number(sum(visits.map(([, fee]) => fee)))];
  const amounts = [headed("deliver", "amount"), headed("collect", "amount")];
  return plainTable([say("branch"), ...amounts, headed("fee", "money")], [...rows, total]);
}

/** A line for each kind of fault, which opens into the faults. */
function brokenRules(plan) {
  const groups = told(plan.broken).map(([title, faults]) =>
    html(
      "details",
      html("summary", title, ": ", html("b", number(faults.length))),
      bullets(faults),
    ),
  );
  const heading = plan.isToday ? say("broken_today") : say("broken_by", { plan: plan.id });
  return groups.length > 0 && part(heading, html("div.broken", groups));
}
