"""The short table of plans that ends a run."""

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
    step = -(-len(front) // (_MOST_ROWS - len(chosen)))
    shown = [plan for i, plan in enumerate(front) if i % step == 0 or plan["id"] in chosen]
    which = "" if len(shown) == len(front) else f", {len(shown)} shown"
    out.print(f"\n{result.name}")
    out.print(f"Pareto plans: {len(front)}{which}. Figures are per day; * has a map.")
    out.print(_table(shown, chosen))
    answers = [(answer, plan) for plan in plans for answer in plan["alternative"]]
    if answers:
        out.print("\nWith other sites:")
    for answer, plan in sorted(answers, key=lambda pair: (not pair[0]["site"], _question(pair[0]))):
        out.print(f"  {_question(answer)}: {plan['id']}, {plan['cost'] - front[0]['cost']:+,.1f}")
    out.print("\nOutputs:")
    show_paths(result.files)


def _table(plans: Sequence[Record], chosen: Sequence[str]) -> Table:
    table = Table("Plan", box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
    for heading in ("Cost", "Waiting min", "km", "Routes", "Overflow"):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Sites")
    for plan in plans:
        table.add_row(
            plan["id"] + "*" * (plan["id"] in chosen),
            f"{plan['cost']:,.1f}",
            f"{plan['waiting_min']:,.1f}",
            f"{plan['km']:,.0f}",
            "/".join(str(sum(used.values())) for used in plan["vehicles"].values()),
            f"{plan['risk']['overflow_rate']:.1%}" if plan["risk"] else "",
            " ".join(plan["sites"]),
        )
    return table


def _question(answer: Record) -> str:
    return f"without {answer['site']}" if answer["site"] else answer["kind"].replace("_", " ")
