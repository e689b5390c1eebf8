// Draws the fleet's day: a table for each centre, and in it a row for each vehicle.
"use strict";

/** What a vehicle can be doing, with the height of its bar as a share of the row. */
const ACTIVITIES = {
  driving: 0.4,
  serving: 0.76,
  waiting: 0.76,
  reloading: 0.76,
  resting: 0.76,
  standing: 0.12,
};
const MOST_HOUR_LABELS = 14;

/** A duty from its first departure to its last return, as spans of one `kind` each. */
function activitiesOf(model, duty) {
  const spans = [];
  let now = duty.depart;
  const until = (to, kind, trip, branch) => {
    if (to > now) spans.push({ kind, from: now, to, trip, branch: model.branches[branch] });
    now = Math.max(now, to);
  };
  for (const trip of duty.trips) {
    const stay = model.stay(now, trip);
    until(stay.until, stay.kind);
    until(trip.depart, "standing");
    trip.branches.forEach((branch, stop) => {
      until(trip.arrive[stop], "driving", trip);
      until(trip.start[stop], "waiting", trip, branch);
      until(trip.leave[stop], "serving", trip, branch);
    });
    until(trip.back, "driving", trip);
  }
  return spans;
}

/** Whole hours around every route of every plan, so that the axis holds still between plans. */
function dayAxis({ routes }) {
  const first = routes.reduce(
    (time, route) => Math.min(time, route.depart),
    routes[0]?.depart ?? 0,
  );
  const last = routes.reduce((time, route) => Math.max(time, route.back), first + 1);
  const from = 60 * Math.floor(first / 60),
    to = 60 * Math.ceil(last / 60);
  return {
    from,
    to,
    step: 60 * Math.ceil((to - from) / 60 / MOST_HOUR_LABELS),
    percent: (minute) => (100 * (Math.max(from, Math.min(to, minute)) - from)) / (to - from),
  };
}

/** The spans of a period in which traffic is slower than usual. */
function slowSpans({ traffic }) {
  return traffic
    .map(([from, factor], i) => ({ from, to: traffic[i + 1]?.[0] ?? Infinity, factor }))
    .filter(({ factor }) => factor < 1);
}

/**
 * The chart's `element`, and the `buttons` in it by their duty or trip. `duties` and `idle`
 * are of one period.
 */
function fleetChart(model, period, { duties, idle }) {
  const axis = dayAxis(model),
    buttons = new Map();
  const sites = [...new Set([...duties, ...idle].map(({ site }) => site))].sort((a, b) => a - b);
  const tables = sites.map((site) => {
    const isThere = (vehicle) => vehicle.site === site;
    const rows = [
      ...duties.filter(isThere).map((duty) => dutyRow(model, axis, duty, buttons)),
      ...idle.filter(isThere).map(idleRow),
    ];
    const count = html(
      "span.muted",
      { title: say("n_vehicles", { n: rows.length }) },
      number(rows.length),
    );
    return html(
      "table",
      { "data-site": site },
      html(
        "thead",
        html(
          "tr",
          html("th", { scope: "col" }, html("div", siteChip(model.sites[site]), count)),
          html("td.hours", { "aria-hidden": true }, hourLabels(axis)),
        ),
      ),
      html("tbody", rows),
    );
  });
  const style = [
    `--hour: ${axis.percent(axis.from + axis.step)}%`,
    `--traffic: ${trafficShades(model.periods[period], axis)}`,
  ].join(";");
  const element = html(
    "div.fleet-chart",
    { style },
    tables.length ? tables : html("p", say("no_routes")),
  );
  return { element, buttons, axis };
}

function hourLabels({ from, to, step, percent }) {
  const labels = [];
  for (let minute = from; minute <= to; minute += step)
    labels.push(html("small", { style: `inset-inline-start: ${percent(minute)}%` }, clock(minute)));
  return labels;
}

/** The stops of a CSS gradient. The slower the traffic, the deeper the shade. */
function trafficShades(period, { percent }) {
  const shades = slowSpans(period).map(({ from, to, factor }) => {
    const shade = `rgb(168 50 27 / ${Math.min(0.22, 0.02 + 0.36 * (1 - factor))})`;
    return `transparent 0 ${percent(from)}%, ${shade} 0 ${percent(to)}%`;
  });
  return ["transparent 0", ...shades, "transparent 0"].join(", ");
}

const idleRow = ({ id }) =>
  html(
    "tr.idle",
    html("th", { scope: "row" }, html("div.vehicle", typed(id))),
    html("td.day", say("idle")),
  );

/** One path for each activity keeps a fleet of hundreds to a few elements a row. */
function dutyRow(model, axis, duty, buttons) {
  const spans = activitiesOf(model, duty);
  const bars = Object.entries(ACTIVITIES).map(([kind, height]) => {
    const boxes = spans
      .filter((span) => span.kind === kind)
      .map(({ from, to }) => `M${from} ${(1 - height) / 2}H${to}v${height}H${from}z`);
    return boxes.length > 0 && svg(`path.${kind}`, { d: boxes.join("") });
  });
  const button = (subject, selector, attributes, ...content) => {
    const made = html(selector, { type: "button", tabindex: -1, ...attributes }, content);
    buttons.set(subject, made);
    return made;
  };
  const name = button(
    duty,
    "button.vehicle",
    {
      "aria-label": inLine(vehicleName(duty), say("n_trips", { n: duty.trips.length })),
    },
    typed(duty.id),
  );
  const trips = duty.trips.map((trip) => {
    const [start, end] = [trip.depart, trip.back].map(axis.percent);
    return button(trip, "button.trip", {
      style: `inset-inline-start: ${start}%; width: ${end - start}%`,
      "aria-label": inLine(
        tripName(trip),
        clockSpan(trip.depart, trip.back),
        say("n_stops", { n: trip.branches.length }),
        trip.waiting >= 1 && say("waits", { n: trip.waiting }),
      ),
    });
  });
  const frame = {
    viewBox: `${axis.from} 0 ${axis.to - axis.from} 1`,
    preserveAspectRatio: "none",
    "aria-hidden": true,
  };
  return html(
    "tr",
    { "data-duty": duty.number },
    html("th", { scope: "row" }, name),
    html("td.day", svg("svg", frame, bars), trips),
  );
}

/** A run in which no vehicle reloads, or no traffic is slow, has no key for that. */
function fleetKeys(model, period) {
  const kinds = [
    ...["driving", "serving", "waiting"],
    model.hasTrips && model.reload > 0 && "reloading",
    model.hasTrips && model.breakMin > 0 && "resting",
    model.hasTrips && "standing",
    slowSpans(model.periods[period]).length > 0 && "slow_traffic",
  ];
  return kinds.filter(Boolean).map((kind) => html("span.key", html(`i.${kind}`), say(kind)));
}
