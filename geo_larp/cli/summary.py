"""The short tables that end `run` and `evaluate`."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from rich import box
from rich.table import Table

import geo_larp
from geo_larp.cli.console import err, out, show_paths

_MOST_ROWS = 10
_MOST_RULES = 3
_MOST_SITES = 6
_FIRST = ("Centres", "Site", "Plan", "Cost", "Extra cost", "Saving", "Exposure")
_PART_NAMES = {"idle": "idle vehicles"}
_ISOLATES = dict.fromkeys(range(0x2066, 0x206A))
"""They order names on a page, but a Windows console shows them as boxes."""
_ROUTED = "The table gives only each branch's site, so its routes were found by the search."
_IMPROVING = (
    "The search was still improving at its end. For cheaper plans, raise --seconds or go on "
    "with --from."
)
_CAUTION = (
    "The maps, sheets and duty pages show where and when cash travels. Give them only to those "
    "who need them."
)
_LATE_GAIN = "After its first long searches, the cheapest cost fell by {:.2%}."
_SETTLED = "The search had stopped improving before its end."
Record = dict[str, Any]
"""A part of `result.json`."""


def show_result(result: "geo_larp.Result") -> None:
    for note in result.notes:
        err.print(note)
    content = result.outline()
    recommended = result.recommended
    mapped = {*content["chosen"], recommended.id}
    calm = result.plans.query("calm").index[0] if result.against == "waiting" else result.knee.id
    out.print(f"\n{result.name}")
    _show_front(result, content, mapped, calm)
    if calm not in mapped and result.files:
        command = f'geo-larp map "{result.files[0].parent}" --plan {calm}'
        out.print(f"For the map and crew sheets of {calm}: {command}\n")
    out.print(f"The recommended plan, {recommended.id}:")
    _show_cost_and_vehicles(recommended)
    out.print()
    if result.today is not None:
        _show_today(result.today, recommended)
    _show_centre_counts(result, content)
    _show_sites(result, content)
    out.print(" ".join(result.recommendation("en")).translate(_ISOLATES), soft_wrap=False)
    if result.still_improving is not None and not result.interrupted:
        out.print(_outlook(result.still_improving, content["search"].get("statistics", {})))
    out.print(result.risk_basis, soft_wrap=False)
    _show_assumptions(result.assumptions)
    out.print("\nOutputs:")
    show_paths(result.files)
    out.print(_CAUTION, soft_wrap=False)


def _show_assumptions(assumptions: Sequence[str]) -> None:
    if assumptions:
        out.print("\nAssumed, because neither the scenario nor a file says:")
    for assumption in assumptions:
        out.print(f"  {assumption}")


def _outlook(still_improving: bool, statistics: Record) -> str:
    if not still_improving:
        return _SETTLED
    gain = statistics.get("late_gain")
    return _IMPROVING if gain is None else f"{_IMPROVING} {_LATE_GAIN.format(gain)}"


def show_own_plan(plan: "geo_larp.Plan") -> None:
    """The figures of a table's routes, and every rule that they break."""
    record = plan.to_dict()
    out.print("Figures are per day." + f" {_ROUTED}" * plan.routed_by_search)
    for columns in (_cost_columns(plan, record, plan), _risk_columns(record)):
        out.print(_table([{"Plan": plan.id, **columns}]))
        out.print()
    _show_cost_and_vehicles(plan)
    if record["left_out"]:
        visits = (f"{visit['branch']} in {visit['period']}" for visit in record["left_out"])
        out.print(f"Left to another carrier: {', '.join(visits)}.")
    out.print(f"Broken rules: {len(plan.broken_rules) or 'none'}.")
    for rule in plan.broken_rules:
        out.print(f"  {rule}")


def _show_cost_and_vehicles(plan: "geo_larp.Plan") -> None:
    out.print(f"Cost: {_parts(plan.cost_split)}.")
    groups = [(f"Fleet at {site}", own) for site, own in plan.fleet.groupby("site", sort=False)]
    groups += [(f"Hired in {name}", own) for name, own in plan.hired.groupby("period", sort=False)]
    for heading, own in groups:
        counts = own.groupby("vehicle")["count"].sum().items()
        out.print(f"{heading}: {', '.join(f'{kind} {count:,}' for kind, count in counts)}.")


def _show_front(result: "geo_larp.Result", content: Record, mapped: set[str], calm: str) -> None:
    named = {*mapped, calm}
    front = [plan for plan in content["plans"] if plan["pareto"]]
    step = -(-len(front) // (_MOST_ROWS - len(named)))
    shown = [plan for i, plan in enumerate(front) if i % step == 0 or plan["id"] in named]
    which = "" if len(shown) == len(front) else f", {len(shown)} shown"
    out.print(f"Pareto plans: {len(front)}{which}. Figures are per day; * has a map.")
    if currency := content["settings"].get("report", {}).get("currency"):
        out.print(f"Costs and savings are in {currency}.")
    shown += [plan for plan in content["plans"][len(front) :] if plan["id"] in named]
    shown += [content["today"]] if "today" in content else []
    rows = [{"Plan": _name(plan, mapped)} for plan in shown]
    costs = [
        row | _cost_columns(result.plan(plan["id"]), plan, result.recommended)
        for row, plan in zip(rows, shown, strict=True)
    ]
    risks = [row | _risk_columns(plan) for row, plan in zip(rows, shown, strict=True)]
    for plan, cost, risk in zip(shown, costs, risks, strict=True):
        if result.against == "exposure":
            risk["Waiting min"] = cost.pop("Waiting min")
            cost["Exposure"] = risk.pop("Exposure")
        if "today" in content:
            cost["Saving"] = f"{content['today']['cost'] - plan['cost']:,.1f}"
        if any(own.get("left_out") for own in shown):
            counts = Counter(visit["period"] for visit in plan["left_out"])
            risk["Left out"] = "/".join(str(counts[period]) for period in plan["vehicles"])
    for table in (costs, risks):
        out.print(_table(table))
        out.print()


def _show_today(today: "geo_larp.Plan", plan: "geo_larp.Plan") -> None:
    if saving := plan.saving:
        amounts = f"{abs(saving.day):,.1f} a day ({abs(saving.share):.1%})"
        amounts += f" and {abs(saving.year):,.0f} a year"
        verb = "saves" if saving.day >= 0 else "costs a further"
        parts = _parts({key: getattr(saving, key) for key in plan.cost_split})
        out.print(f"Against today, {plan.id} {verb} {amounts}. Saved a day on {parts}.")
    if today.routed_by_search:
        out.print(f"{_ROUTED} Their cost is an estimate.")
    if today.broken_rules:
        out.print(f"Rules that today's routes break: {len(today.broken_rules):,}.")
        for rule in today.broken_rules[:_MOST_RULES]:
            out.print(f"  {rule}")
        if len(today.broken_rules) > _MOST_RULES:
            out.print("  `geo-larp evaluate` lists them all.")
    out.print()


def _show_centre_counts(result: "geo_larp.Result", content: Record) -> None:
    best, plans = result.by_centres, {plan["id"]: plan for plan in content["plans"]}
    if len(best) < 2:
        return
    second = "Exposure" if result.against == "exposure" else "Waiting min"
    rows = []
    for count, plan, extra in zip(best.index, best["id"], best["extra_cost"], strict=True):
        own = _cost_columns(result.plan(plan), plans[plan], result.recommended)
        own |= _risk_columns(plans[plan])
        idle = len(result.plan(plan).idle_sites)
        centres = f"{count} ({idle} idle)" if idle else str(count)
        row = {"Centres": centres, "Plan": plan, "Extra cost": f"{extra:+,.1f}"}
        rows.append(row | {key: own[key] for key in ("Cost", second, "Fleet", "Hired", "Sites")})
    out.print(f"The best plan for each number of centres, against {result.recommended.id}:")
    out.print(_table(rows))
    out.print()


def _show_sites(result: "geo_larp.Result", content: Record) -> None:
    prices, cheapest = content.get("site_prices", []), content["plans"][0]
    if prices:
        basis = prices[0]["measured_from"]
        out.print(f"Against {basis}, the best plan without each of its sites, and with others:")
        verdicts = result.site_prices["verdict"]
        out.print(_table([_price_columns(price, verdicts[price["site"]]) for price in prices]))
        if result.unpriced_sites:
            out.print(f"Other candidates, which were not priced: {len(result.unpriced_sites):,}.")
        out.print()
    shown = {None, *(price["site"] for price in prices)}
    answers = [(answer, plan) for plan in content["plans"] for answer in plan["alternative"]]
    if answers := [pair for pair in answers if pair[0]["site"] not in shown]:
        out.print(f"With other sites, against {cheapest['id']}:")
        for answer, plan in sorted(answers, key=lambda pair: (pair[0]["kind"], pair[0]["site"])):
            extra = plan["cost"] - cheapest["cost"]
            out.print(f"  {answer['kind']} {answer['site']}: {plan['id']}, {extra:+,.1f}")
        out.print()


def _price_columns(price: Record, verdict: str) -> dict[str, str]:
    extra = price["extra_cost"]
    return {
        "Site": f"{'without' if price['used'] else 'with'} {price['site']}",
        "Plan": price["plan"] or "",
        "Extra cost": "" if extra is None else f"{extra:+,.1f}",
        "Its own cost": f"{price['site_cost']:,.1f}",
        "Verdict": verdict.translate(_ISOLATES),
    }


def _parts(split: dict[str, float]) -> str:
    shown = (key for key in split if split[key] or key not in ("idle", "fees"))
    return ", ".join(f"{_PART_NAMES.get(key, key)} {split[key]:,.1f}" for key in shown)


def _name(plan: Record, mapped: set[str]) -> str:
    return f"{plan['id']}{'*' * (plan['id'] in mapped)}"


def _cost_columns(plan: "geo_larp.Plan", record: Record, basis: "geo_larp.Plan") -> dict[str, str]:
    """Hired vehicles and routes are given for each period."""
    routes = Counter(route["period"] for route in record["routes"])
    hired = plan.hired.groupby("period")["count"].sum()
    return {
        "Cost": f"{plan.cost:,.1f}",
        "Waiting min": f"{plan.waiting_min:,.1f}",
        "km": f"{record['km']:,.0f}",
        "Fleet": str(sum(entry["count"] for entry in record["fleet"]) or ""),
        "Hired": "/".join(str(hired.get(period, 0)) for period in record["vehicles"] if len(hired)),
        "Routes": "/".join(str(routes[period]) for period in record["vehicles"]),
        "Sites": _sites(plan, basis),
    }


def _sites(plan: "geo_larp.Plan", basis: "geo_larp.Plan") -> str:
    """A long list would wrap in every row, so it is given as its changes from the `basis`."""
    names = {site: site + " (idle)" * (site in plan.idle_sites) for site in plan.open_sites}
    changes = [f"-{site}" for site in basis.open_sites if site not in names]
    changes += [f"+{name}" for site, name in names.items() if site not in basis.open_sites]
    if plan.id == basis.id or len(names) <= max(_MOST_SITES, len(changes)):
        return " ".join(names.values())
    return " ".join([f"as {basis.id}", *changes])


def _risk_columns(plan: Record) -> dict[str, str]:
    risk = plan["risk"] or {}
    figures = {
        "Stops on time": (risk.get("on_time"), ".1%"),
        "Longest wait min": (plan.get("longest_wait_min"), ",.1f"),
        "Exposure": (plan.get("exposure"), ",.1f"),
        "Overflow": (risk.get("overflow_rate"), ".1%"),
    }
    return {
        heading: "" if value is None else format(value, form)
        for heading, (value, form) in figures.items()
    }


def _table(rows: Sequence[dict[str, str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
    filled = (heading for heading in rows[0] if any(row[heading] for row in rows))
    headings = sorted(filled, key=lambda own: _FIRST.index(own) if own in _FIRST else len(_FIRST))
    for heading in headings:
        words = heading in ("Plan", "Site", "Sites", "Verdict")
        table.add_column(
            heading,
            justify="left" if words else "right",
            no_wrap=heading not in ("Sites", "Verdict"),
        )
    for row in rows:
        table.add_row(*(row[heading] for heading in headings))
    return table
