// What each candidate site is worth: the cost of doing the opposite of the cheapest plan there.
"use strict";

function startSitePrices(model, store) {
  if (!model.sitePrices.length) return;
  store.watch(["plan"], ({ plan }) => {
    const show = (one) => store.set({ plan: one });
    refill(
      byId("prices"),
      html("p", pricesHelp(model)),
      pricesTable(model, model.sitePrices, plan, show),
      notesOnPrices(model).map((note) => html("p.muted", note)),
    );
  });
}

function pricesHelp({ sitePrices, unpriced }) {
  const counts = { n: sitePrices.length, rest: unpriced.length };
  const help = say("prices_help", { plan: sitePrices[0].measured_from });
  return unpriced.length ? `${help} ${say("unpriced_note", counts)}` : help;
}

function notesOnPrices(model) {
  const { sitePrices, unpriced, sites } = model;
  const priced = new Set([...sitePrices.map(({ site }) => site), ...unpriced]);
  const settled = sites.filter(({ index }) => !priced.has(index)).map(({ index }) => index);
  return [
    sitePrices.some(({ tie }) => tie) && say("tie_note"),
    settled.length > 0 && say("settled_note", { sites: model.siteNames(settled) }),
  ].filter(Boolean);
}

/** The sites in use, and then the others. Without `show`, the rows are not to be clicked. */
function pricesTable(model, prices, shown, show) {
  const group = (used) => {
    const own = prices.filter((price) => price.used === used);
    const kind = used ? "used" : "unused",
      plan = own[0]?.measured_from;
    const headings = [`${kind}_sites`, "site_cost", `${kind}_extra`, `${kind}_limit`, "plan"];
    return (
      own.length > 0 &&
      html(
        "tbody",
        html(
          "tr",
          headings.map((key, i) =>
            html(i ? "th.number" : "th", { scope: "col" }, say(key, { plan })),
          ),
        ),
        own.map((price) => priceRow(model, price, shown, show)),
      )
    );
  };
  return html("table.plain.prices", group(true), group(false));
}

function priceRow(model, price, shown, show) {
  const site = model.sites[price.site],
    plan = model.planWithId(price.plan),
    live = Boolean(plan && show);
  const extra =
    price.extra_cost === null
      ? html("span.muted", say("no_plan"))
      : price.tie
        ? html("span.badge", { title: signed(price.extra_cost) }, say("tie"))
        : signed(price.extra_cost);
  const limit = price.break_even_cost;
  const cells = [
    number(price.site_cost),
    extra,
    limit === null ? "–" : limit < 0 ? html("span.muted", say("not_if_free")) : number(limit),
    live
      ? html("button.link", { type: "button", "data-key": site.index }, plan.id)
      : (plan?.id ?? ""),
  ];
  return html(
    live ? "tr.live" : "tr",
    {
      "data-site": site.id,
      "aria-current": live && plan === shown,
      title: priceInWords(price),
      onclick: () => live && show(plan),
    },
    html("td", siteChip(site)),
    cells.map((cell) => html("td.number", cell)),
  );
}

function priceInWords({ used, extra_cost: extra, break_even_cost: limit, tie, measured_from }) {
  const kind = used ? "used" : "unused",
    facts = { plan: measured_from, extra, limit };
  if (extra === null) return say(`${kind}_no_plan`);
  if (tie) return say(`${kind}_tie`, facts);
  return say(limit < 0 ? "unused_never" : `${kind}_price`, facts);
}
