"""The short table of plans that ends a run."""

from collections.abc import Sequence
from pathlib import Path

from rich import box
from rich.table import Table

from geo_larp.cli.console import err, out, show_paths
from geo_larp.result import AlternativeTo, PlanResult, Result

_MOST_ROWS = 10


def show_result(result: Result, paths: Sequence[Path]) -> None:
    if result.search.interrupted:
        err.print("The search was stopped early. These are the plans found until then.")
    for note in result.search.notes:
        err.print(note)
    front = [plan for plan in result.plans if plan.pareto]
    step = -(-len(front) // (_MOST_ROWS - len(result.chosen)))
    shown = [plan for i, plan in enumerate(front) if i % step == 0 or plan.id in result.chosen]
    which = "" if len(shown) == len(front) else f", {len(shown)} shown"
    out.print(f"\n{result.name}")
    out.print(f"Pareto plans: {len(front)}{which}. Figures are per day; * has a map.")
    out.print(_table(shown, result.chosen))
    answers = [(answer, plan) for plan in result.plans for answer in plan.alternative]
    if answers:
        out.print("\nWith other sites:")
    for answer, plan in sorted(answers, key=lambda pair: (not pair[0].site, _question(pair[0]))):
        out.print(f"  {_question(answer)}: {plan.id}, {plan.cost - front[0].cost:+,.1f}")
    out.print("\nOutputs:")
    show_paths(paths)


def _table(plans: Sequence[PlanResult], chosen: Sequence[str]) -> Table:
    table = Table("Plan", box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
    for heading in ("Cost", "Waiting min", "km", "Routes", "Overflow"):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Sites")
    for plan in plans:
        table.add_row(
            plan.id + "*" * (plan.id in chosen),
            f"{plan.cost:,.1f}",
            f"{plan.waiting_min:,.1f}",
            f"{plan.km:,.0f}",
            "/".join(str(sum(used.values())) for used in plan.vehicles.values()),
            f"{plan.risk.overflow_rate:.1%}" if plan.risk else "",
            " ".join(plan.sites),
        )
    return table


def _question(answer: AlternativeTo) -> str:
    words = {"without": f"without {answer.site}", "one_more": "one more", "one_fewer": "one fewer"}
    return words[answer.kind]
