"""Solves classic instances with the default algorithm, and prints one JSON line for each.

python benchmarks/classic.py FILE... --seconds N [--best-known CSV] [--peer]
"""

import argparse
import csv
import json
import statistics
import sys
from pathlib import Path
from typing import Any

from classic_formats import Instance, read_instance

from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.plan import Route
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers.default import solve
from geo_larp.solvers.interface import worker_count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--iterations", type=int)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--best-known", type=Path, help="a table with `file` and `best_known`")
    parser.add_argument("--peer", action="store_true", help="also run PyVRP, as long and as wide")
    options = parser.parse_args()
    search = SearchSettings(
        seconds=options.seconds,
        iterations=options.iterations,
        seed=options.seed,
        workers=options.workers,
        cheapest_only=True,
    )
    best_known = _read_best_known(options.best_known) if options.best_known else {}

    gaps: dict[str, list[float]] = {"gap": [], "peer_gap": []}
    for path in options.files:
        instance = read_instance(path)
        line = _solved(instance, search)
        if options.peer:
            line["peer_cost"] = _peer_cost(instance, search)
        for gap, cost in (("gap", "cost"), ("peer_gap", "peer_cost")):
            if path.name in best_known and line.get(cost) is not None:
                line[gap] = round(100 * (line[cost] / best_known[path.name] - 1), 4)
                gaps[gap].append(line[gap])
        print(json.dumps(line), flush=True)
    for name, each in gaps.items():
        if each:
            reached = sum(gap < 5e-4 for gap in each)
            mean = f"mean {statistics.mean(each):.3f}%, worst {max(each):.2f}%"
            print(
                f"{name}: {mean}, best known reached on {reached} of {len(each)}", file=sys.stderr
            )


def _solved(instance: Instance, search: SearchSettings) -> dict[str, Any]:
    outcome = solve(instance.problem, search)
    judged = evaluate(instance.problem, outcome.front[0])
    if not judged.feasible:
        sys.exit(f"{instance.name}: {judged.violations[0]}")
    vehicles = instance.problem.periods[0].vehicles
    has_trips = any(each.max_trips > 1 for each in vehicles)
    has_types = len({each.home for each in vehicles}) < len(vehicles)
    routes = [
        {"depot": trip.route.site, "visits": _visits(instance, trip.route)}
        | ({"duty": number} if has_trips else {})
        | ({"vehicle": trip.route.vehicle} if has_types else {})
        for number, duty in enumerate(judged.duties)
        for trip in duty
    ]
    return {
        "instance": instance.name,
        "cost": round(judged.cost, 4),
        "seconds": round(outcome.seconds, 2),
        "iterations": outcome.iterations,
        "routes": routes,
    }


def _peer_cost(instance: Instance, search: SearchSettings) -> float | None:
    from peer import can_solve, peer_plans

    if not can_solve(instance.problem):
        sys.exit(f"{instance.name}: PyVRP has no choice of sites, streets or exposure.")
    plans = peer_plans(instance.problem, search.seconds, worker_count(search), search.seed)
    return min((round(plan.cost, 4) for plan in plans), default=None)


def _visits(instance: Instance, route: Route) -> list[Any]:
    if not instance.streets:
        return list(route.branches)
    return [instance.streets[i][:: -1 if i in route.backwards else 1] for i in route.branches]


def _read_best_known(path: Path) -> dict[str, float]:
    with path.open(encoding="utf-8", newline="") as table:
        return {
            row["file"]: float(row["best_known"])
            for row in csv.DictReader(table)
            if row["best_known"]
        }


if __name__ == "__main__":
    main()
