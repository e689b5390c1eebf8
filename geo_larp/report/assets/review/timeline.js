// A route stop by stop: driving, waiting and service within each window, and the load on board.
"use strict";

/** `onStop` gets the branch of a row that is clicked. The row of `marked` stands out. */
function timeline(model, trip, marked, onStop) {
  const site = model.sites[trip.site],
    { earliest, latest } = model.periods[trip.period];
  const from = 60 * Math.floor(trip.depart / 60),
    to = Math.max(from + 60, 60 * Math.ceil(trip.back / 60));
  const along = (minute) => (100 * (Math.max(from, Math.min(to, minute)) - from)) / (to - from);
  const span = (kind, start, end) =>
    end > start &&
    html(`i.${kind}`, {
      style: `inset-inline-start: ${along(start)}%; width: ${along(end) - along(start)}%`,
    });
  const load = (place) => {
    const carried = trip.loads[place],
      held = trip.protectedLoads[place];
    const title = `${say("on_board")}: ${say("of", { n: carried, all: trip.capacity })}`;
    return html(
      "span.on-board",
      number(carried),
      loadBar(carried / trip.capacity, held / trip.capacity, site.colour, title),
    );
  };
  const place = (name, when) => html("span.place", typed(name), html("small", when));
  const leaves = [trip.depart, ...trip.leave];

  const stops = trip.branches.map((index, stop) => {
    const branch = model.branches[index],
      [arrive, start, leave] = [trip.arrive[stop], trip.start[stop], trip.leave[stop]];
    const waited = start > arrive && html("span.waited", say("waits", { n: start - arrive }));
    const title = inLine(
      branch.id,
      `${say("window")} ${clockSpan(earliest[index], latest[index])}`,
    );
    return html(
      "button.stop",
      {
        type: "button",
        title,
        "data-key": `stop-${index}`,
        "aria-current": branch === marked,
        onclick: () => onStop(branch),
      },
      html("span.stop-number", number(stop + 1)),
      place(branch.label, [clock(start), say("separator"), waited || typed(branch.id)]),
      html(
        "span.lane",
        span("window", earliest[index], latest[index]),
        span("driving", leaves[stop], arrive),
        span("waiting", arrive, start),
        span("serving", start, leave),
      ),
      load(stop + 1),
    );
  });
  const home = (when, lane, end) =>
    html("div.stop", centreSymbol(site, 22), place(site.label, when), html("span.lane", lane), end);

  const every = 60 * Math.ceil((to - from) / 240),
    hours = [];
  for (let minute = from; minute <= to; minute += every) {
    hours.push(html("small", { style: `inset-inline-start: ${along(minute)}%` }, clock(minute)));
  }
  const key = ["window", "driving", "waiting", "serving"].map((kind) =>
    html("span.key", html(`i.${kind}`), say(kind)),
  );
  return html(
    "div.timeline",
    { style: `--centre: ${site.colour}; --hour: ${(100 * every) / (to - from)}%` },
    html("div.keys", key, html("span.key", html("i.reserve"), say("reserve"))),
    html(
      "div.stop.hours",
      html("span"),
      html("span"),
      html("span.lane", hours),
      html("small", say("on_board")),
    ),
    home(`${say("leave")} ${clock(trip.depart)}`, null, load(0)),
    stops,
    home(`${say("arrive")} ${clock(trip.back)}`, span("driving", leaves.at(-1), trip.back), null),
  );
}
