// Cost against waiting or exposure: the front, the alternatives, today, and the limits that the rules set.
"use strict";

const CHART_MARGIN = { top: 26, right: 18, bottom: 36, left: 56 };
const CHART_REACH = 30;
/** With several trips a front is short, and hardly waits: an axis of seconds would mislead. */
const FEW_PLANS = 8;
const LEAST_WAITING_SPAN = 10;

function startChart(model, store) {
  const box = byId("chart");
  let spots = [];
  function draw() {
    if (!box.clientWidth) return;
    const chart = frontChart(model, store.state, box.clientWidth, box.clientHeight);
    spots = chart.spots;
    fill(box, chart.element);
  }
  box.onclick = ({ clientX, clientY }) => {
    const { left, top } = box.getBoundingClientRect();
    const away = ({ x, y }) => Math.hypot(x - clientX + left, y - clientY + top);
    const nearest = least(spots, away);
    if (away(nearest) <= CHART_REACH) store.set({ plan: nearest.plan });
  };
  box.onkeydown = (event) => {
    const step = { ArrowLeft: 1, ArrowUp: 1, ArrowRight: -1, ArrowDown: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    store.set({ plan: stepAmong(model.viewable, store.state.plan, step) });
  };
  store.watch(["plan", "rules"], draw);
  new ResizeObserver(draw).observe(box);
}

/** The chart as an SVG `element`, and the `spots` where its plans are. */
function frontChart(model, state, width, height) {
  const { top } = CHART_MARGIN,
    right = width - CHART_MARGIN.right,
    bottom = height - CHART_MARGIN.bottom;
  const { against, viewable } = model;
  const seconds = viewable.map((plan) => plan[against]);
  if (against === "waiting" && Math.max(...seconds) < LEAST_WAITING_SPAN)
    seconds.push(0, LEAST_WAITING_SPAN);
  const up = axis(
    viewable.map((plan) => plan.cost),
    bottom,
    top,
    Math.max(3, (bottom - top) / 36),
  );
  // Sums in rials have long labels.
  const left = Math.max(CHART_MARGIN.left, ...up.ticks.map((tick) => 10 + 6 * number(tick).length));
  const across = axis(seconds, left, right, 5);
  const spots = viewable.map((plan) => {
    const x = across.at(plan[against]),
      y = up.at(plan.cost);
    const mark = plan.isToday
      ? svg("rect.today", { x: x - 4.5, y: y - 4.5, width: 9, height: 9 })
      : plan.pareto
        ? svg("circle.front", { cx: x, cy: y, r: 3.5 })
        : svg("path.alternative", { d: diamond(x, y) });
    mark.classList.toggle("fails", whyFails(model, state.rules, plan) !== "");
    mark.dataset.plan = plan.id;
    mark.append(svg("title", inLine(planName(plan), planFacts(model, plan))));
    return { plan, x, y, mark };
  });
  const text = (x, y, anchor, words) =>
    svg("text", { x, y, "text-anchor": anchor }, isolate(words));
  const barred = (x, y) => svg("rect.barred", { x, y: top, width: right - x, height: y - top });
  const { [against]: second, cost } = state.rules;
  const element = svg(
    "svg.front-chart",
    { width, height, role: "img", "aria-label": say(`cost_against_${against}`) },
    second !== null && barred(across.within(second), bottom),
    cost !== null && barred(left, up.within(cost)),
    up.ticks.map((tick) => [
      svg("path.grid", { d: `M${left} ${up.at(tick)}H${right}` }),
      text(left - 6, up.at(tick) + 4, "end", number(tick)),
    ]),
    across.ticks.map((tick) => [
      svg("path.grid", { d: `M${across.at(tick)} ${top}V${bottom}` }),
      text(across.at(tick), bottom + 14, "middle", number(tick)),
    ]),
    text(14, 15, "start", headed("cost_day", "money")),
    text((left + right) / 2, height - 6, "middle", secondHeading(model)),
    chartKey(model, right),
    svg("polyline.trade-off", {
      points: spots
        .filter(({ plan }) => plan.pareto)
        .map(({ x, y }) => `${x},${y}`)
        .join(" "),
    }),
    spots.map(({ mark }) => mark).reverse(),
    namesOfSpots(spots, state.plan, right),
    ringAround(
      spots.find(({ plan }) => plan === state.plan),
      right,
    ),
  );
  return { element, spots };
}

const diamond = (x, y) => `M${x} ${y - 4.5}l4.5 4.5l-4.5 4.5l-4.5 -4.5z`;

/** Today, and each of a few plans, is named too, unless that would cover another's name. */
function namesOfSpots(spots, shown, right) {
  const named = spots.filter(({ plan }) => plan === shown);
  return spots.map((spot) => {
    if (!spot.plan.isToday && spots.length > FEW_PLANS) return null;
    if (named.some(({ x, y }) => Math.abs(x - spot.x) < 32 && Math.abs(y - spot.y) < 12))
      return null;
    named.push(spot);
    return svg("text.name", { ...namePlace(spot, right), dy: 6 }, planName(spot.plan));
  });
}

function namePlace({ x, y }, right) {
  const leftwards = x > right - 56;
  return {
    x: x + (leftwards ? -10 : 10),
    y: Math.max(y - 10, CHART_MARGIN.top + 6),
    "text-anchor": leftwards ? "end" : "start",
  };
}

function chartKey(model, right) {
  const key = svg(
    "text.chart-key",
    { x: right, y: 15, "text-anchor": "end" },
    svg("tspan.front", "● "),
    isolate(say("front")),
  );
  if (model.plans.some((plan) => !plan.pareto))
    key.append(svg("tspan.alternative", { dx: 10 }, "◇ "), isolate(say("alternative")));
  return key;
}

function ringAround({ plan, x, y }, right) {
  return svg(
    "g.shown",
    svg("circle", { cx: x, cy: y, r: 7.5 }),
    svg("text", namePlace({ x, y }, right), planName(plan)),
  );
}

/** A linear scale from pixel `from` to pixel `to`, with about `count` round ticks. */
function axis(values, from, to, count) {
  const lowest = Math.min(...values),
    highest = Math.max(...values);
  const span = highest - lowest || Math.max(1, 0.1 * highest);
  // One value alone stands in the middle, if there is room above zero.
  const start = highest > lowest ? lowest : Math.max(0, lowest - span / 2);
  const low = start - 0.05 * span,
    high = start + 1.08 * span;
  const power = 10 ** Math.floor(Math.log10(span / count));
  const step = power * [1, 2, 5, 10].find((factor) => span / (factor * power) <= count);
  const ticks = [];
  for (let i = Math.max(0, Math.ceil(low / step)); i * step <= high; i++) ticks.push(i * step);
  const at = (value) => from + ((value - low) / (high - low)) * (to - from);
  return { ticks, at, within: (value) => at(Math.max(low, Math.min(high, value))) };
}
