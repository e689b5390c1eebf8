"""The short table of plans that ends a run."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from rich import box
from rich.table import Table

import geo_larp
from geo_larp.cli.console import err, out, show_paths

_MOST_ROWS = 10
Record = dict[str, Any]
"""A part of `result.json`."""


def show_result(result: "geo_larp.Result") -> None:
    for note in result.notes:
        err.print(note)
    content = result.to_dict()
    plans, chosen = content["plans"], content["chosen"]
    front = [plan for plan in plans if plan["pareto"]]
    calm = next(plan for plan, flag in zip(plans, result.plans["calm"], strict=True) if flag)
    named = {*chosen, calm["id"]}
    step = -(-len(front) // (_MOST_ROWS - len(named)))
    shown = [plan for i, plan in enumerate(front) if i % step == 0 or plan["id"] in named]
    which = "" if len(shown) == len(front) else f", {len(shown)} shown"
    out.print(f"\n{result.name}")
    out.print(f"Pareto plans: {len(front)}{which}. Figures are per day; * has a map.")
    for columns in (_cost_columns, _risk_columns):
        out.print(_table([{"Plan": _name(plan, chosen), **columns(plan)} for plan in shown]))
        out.print()
    if calm is not front[0] and front[0]["cost"]:
        out.print(_calm_offer(calm, front[0]))
        if calm["id"] not in chosen and result.files:
            command = f'geo-larp map "{result.files[0].parent}" --plan {calm["id"]}'
            out.print(f"For its map and crew sheets: {command}")
        out.print()
    answers = [(answer, plan) for plan in plans for answer in plan["alternative"]]
    if answers:
        out.print("With other sites:")
    for answer, plan in sorted(answers, key=lambda pair: (not pair[0]["site"], _question(pair[0]))):
        out.print(f"  {_question(answer)}: {plan['id']}, {plan['cost'] - front[0]['cost']:+,.1f}")
    out.print("\nOutputs:" if answers else "Outputs:")
    show_paths(result.files)


def _calm_offer(calm: Record, cheapest: Record) -> str:
    """The cheapest plan may wait for hours to save very little."""
    share = calm["cost"] / cheapest["cost"] - 1
    more = f"{share:.1%}" if share >= 0.001 else "under 0.1%"
    waits = f"{calm['waiting_min']:,.0f} min a day instead of {cheapest['waiting_min']:,.0f}"
    return f"{calm['id']} costs {more} more than {cheapest['id']}, and waits {waits}."


def _name(plan: Record, chosen: Sequence[str]) -> str:
    return f"{plan['id']}{'*' * (plan['id'] in chosen)}"


def _cost_columns(plan: Record) -> dict[str, str]:
    """Vehicles and routes are given for each period."""
    routes = Counter(route["period"] for route in plan["routes"])
    return {
        "Cost": f"{plan['cost']:,.1f}",
        "Waiting min": f"{plan['waiting_min']:,.1f}",
        "km": f"{plan['km']:,.0f}",
        "Vehicles": "/".join(str(sum(used.values())) for used in plan["vehicles"].values()),
        "Routes": "/".join(str(routes[period]) for period in plan["vehicles"]),
        "Sites": " ".join(plan["sites"]),
    }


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
    for heading in rows[0]:
        words = heading in ("Plan", "Sites")
        table.add_column(heading, justify="left" if words else "right", no_wrap=heading != "Sites")
    for row in rows:
        table.add_row(*row.values())
    return table


def _question(answer: Record) -> str:
    return f"without {answer['site']}" if answer["site"] else answer["kind"].replace("_", " ")
