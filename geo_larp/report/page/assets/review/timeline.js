// A route, or a vehicle's day, stop by stop: driving, waiting and service within each window,
// and the load on board.
"use strict";

/** `trips` follow one another. `onStop` gets the branch of a row. That of `marked` stands out. */
function timeline(model, trips, marked, onStop) {
  const site = model.sites[trips[0].site];
  const from = 60 * Math.floor(trips[0].depart / 60),
    to = Math.max(from + 60, 60 * Math.ceil(trips.at(-1).back / 60));
  const along = (minute) => (100 * (Math.max(from, Math.min(to, minute)) - from)) / (to - from);
  const span = (kind, start, end) =>
    end > start &&
    html(`i.${kind}`, {
      style: `inset-inline-start: ${along(start)}%; width: ${along(end) - along(start)}%`,
    });
  const load = (trip, place) => {
    const carried = trip.loads[place],
      held = trip.protectedLoads[place];
    const title = `${say("on_board")}: ${say("of", { n: carried, all: amount(trip.capacity) })}`;
    return html(
      "span.on-board",
      number(carried),
      loadBar(carried / trip.capacity, held / trip.capacity, site.colour, title),
    );
  };
  const place = (name, when) => html("span.place", typed(name), html("small", when));
  const setsOut = (trip, stop) => trip.leave[stop - 1] ?? trip.depart;

  const stopRow = (trip, stop) => {
    const index = trip.branches[stop],
      branch = model.branches[index],
      [arrive, start, leave] = [trip.arrive[stop], trip.start[stop], trip.leave[stop]];
    const waited = start > arrive && html("span.waited", say("waits", { n: start - arrive }));
    const windows = model.windows(trip.period, index),
      title = inLine(branch.id, `${say("window")} ${windowsText(windows)}`);
    return html(
      "button.stop",
      {
        type: "button",
        title,
        "data-key": `stop-${index}`,
        "aria-current": branch === marked,
        onclick: () => onStop(branch),
      },
      html(
        "span.stop-number",
        { style: trips.length > 1 ? `--centre: ${tripColour(trip)}` : null },
        number(stop + 1),
      ),
      place(branch.label, [clock(start), say("separator"), waited || typed(branch.id)]),
      html(
        "span.lane",
        windows.map(([first, last]) => last > from && first < to && span("window", first, last)),
        span("driving", setsOut(trip, stop), arrive),
        span("waiting", arrive, start),
        span("serving", start, leave),
      ),
      load(trip, stop + 1),
    );
  };
  const home = (when, lane, end) =>
    html("div.stop", centreSymbol(site, 22), place(site.label, when), html("span.lane", lane), end);
  const tripRows = (trip, order) => {
    const before = trips[order - 1],
      { kind, until } = before ? model.stay(before.back, trip) : {};
    const stay = before && [
      html(
        "div.stay",
        inLine(
          say("stay_at_centre", { n: trip.depart - before.back }),
          trip.afterBreak && say("break_takes", { n: model.breakMin }),
          tripOfDay(trip),
        ),
      ),
    ];
    const lane = before && [span(kind, before.back, until), span("standing", until, trip.depart)];
    const back = span("driving", setsOut(trip, trip.branches.length), trip.back);
    return [
      stay,
      home(`${say("leave")} ${clock(trip.depart)}`, lane, load(trip, 0)),
      trip.branches.map((_, stop) => stopRow(trip, stop)),
      home(`${say("arrive")} ${clock(trip.back)}`, back, null),
    ];
  };

  const every = 60 * Math.ceil((to - from) / 240),
    hours = [];
  for (let minute = from; minute <= to; minute += every) {
    hours.push(html("small", { style: `inset-inline-start: ${along(minute)}%` }, clock(minute)));
  }
  const kinds = ["window", "driving", "waiting", "serving"];
  if (trips.length > 1 && model.reload) kinds.push("reloading");
  if (trips.slice(1).some((trip) => trip.afterBreak)) kinds.push("resting");
  const key = kinds.map((kind) => html("span.key", html(`i.${kind}`), say(kind)));
  return html(
    "div.timeline",
    { style: `--centre: ${site.colour}; --hour: ${(100 * every) / (to - from)}%` },
    html("div.keys", key, html("span.key", html("i.reserve"), say("reserve"))),
    html(
      "div.stop.hours",
      html("span"),
      html("span"),
      html("span.lane", hours),
      html("small", headed("on_board", "amount")),
    ),
    trips.map(tripRows),
  );
}
