// Colours routes by the cash on board.
"use strict";

/** From light to dark, so that the order survives colour blindness and grey print. */
const CASH_COLOURS = ["#f3c04b", "#f0873c", "#d6425c", "#8c2981", "#2c115f"];

/** Classes of a round `step`. They are the same in every plan, so that plans can be compared. */
function cashScale({ routes }) {
  const most = routes.reduce((peak, route) => Math.max(peak, ...route.cash), 0) || 1;
  const share = most / CASH_COLOURS.length,
    power = 10 ** Math.floor(Math.log10(share));
  const step =
    power * [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10].find((f) => f * power >= share - ROUNDING * power);
  const colours = CASH_COLOURS.slice(0, Math.ceil(most / step - ROUNDING));
  const colour = (cash) => colours[Math.max(0, Math.ceil(cash / step - ROUNDING) - 1)];
  return { step, colours, colour };
}

/** Where routes share a street, the fullest vehicle shows. */
function paintCash(pen, view, { model, trips, picked, cashScale }) {
  const legs = new Map(cashScale.colours.map((colour) => [colour, []]));
  for (const trip of trips)
    trip.legs.forEach((leg, place) => legs.get(cashScale.colour(trip.cash[place])).push(leg));
  pen.globalAlpha = picked.length ? 0.1 : 1;
  for (const [colour, own] of legs)
    strokeLines(pen, view, model.stretches, model.stretchesOf(own), colour, routeWidth(view) + 0.5);
  pen.globalAlpha = 1;
}

function cashKey(model) {
  const { step, colours } = cashScale(model);
  const classes = colours.map((colour, place) => [
    html("i", { style: `background: ${colour}` }),
    number((place + 1) * step, { maximumSignificantDigits: 3 }),
  ]);
  return [
    html("span.key.cash-key", html("b", headed("cash_on_board", "amount")), number(0), classes),
  ];
}
