"""Runs a scenario stage by stage, beside PyVRP on the same matrices if asked.

    python benchmarks/tehran.py SCENARIO [--set KEY=VALUE]... [--seeds 1 2 3] [--peer]

It prints one JSON line for the preparation, one for each search, and one with the means.
`--long SECONDS` adds a long search, against whose front the others are measured.
"""

import argparse
import json
import statistics
from dataclasses import replace
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from stopwatch import Stopwatch

from geo_larp.arrays import Floats
from geo_larp.case import Case, prepare
from geo_larp.pipeline.plan_file import read_plans
from geo_larp.pipeline.solve import solve
from geo_larp.pipeline.verify import verify
from geo_larp.problem.realise import late_stops
from geo_larp.problem.stated import Translator
from geo_larp.result import Result
from geo_larp.scenario.load import load_scenario
from geo_larp.solvers.interface import worker_count

CALM_MIN = 10
"""A calm plan waits at most this long a day."""
SLOWER = 1.1
"""The calm plan's late stops are counted in its first period, with driving this much longer."""
PEER_PER_HOUR = 40
MEANS = ("cheapest", "calm", "late", "plans", "iterations", "peer_cheapest", "peer_calm")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--set", action="append", default=[], dest="changes", metavar="KEY=VALUE")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--peer", action="store_true", help="also run PyVRP, once for each end")
    parser.add_argument("--long", type=float, metavar="SECONDS")
    options = parser.parse_args()

    watch = Stopwatch()
    case = prepare(load_scenario(options.scenario, options.changes), progress=watch)
    _print({"required_arcs": [len(p.arcs) for p in case.problem.periods], "stages": watch.seconds})
    lines, fronts = [], []
    for seed in options.seeds:
        line, front = _searched(case, seed=seed)
        lines.append(line | (_peer(case, seed) if options.peer else {}))
        fronts.append(front)
        _print(lines[-1])
    means = {key: _mean([line[key] for line in lines]) for key in MEANS if key in lines[0]}
    costs = [line["cheapest"] for line in lines]
    means["seeds_differ_percent"] = round(100 * (max(costs) / min(costs) - 1), 2)
    if options.long:
        line, front = _searched(case, seed=0, seconds=options.long)
        _print(line)
        means |= _behind(fronts, front)
    _print(means)


def _searched(case: Case, **settings: float) -> tuple[dict[str, Any], Floats]:
    search = case.scenario.search.model_copy(update=settings)
    watch = Stopwatch()
    result = solve(
        replace(case, scenario=case.scenario.model_copy(update={"search": search})), progress=watch
    )
    plans = [plan for plan in result.plans if plan.pareto]
    front = np.array([(plan.cost, plan.waiting_min) for plan in plans])
    steps = np.abs(np.diff(front, axis=0)) / np.ptp(front, axis=0).clip(1e-9)
    calm = next((plan for plan in plans if plan.waiting_min <= CALM_MIN), None)
    line = {
        "seed": search.seed,
        "cheapest": round(plans[0].cost, 1),
        "calm": calm and round(calm.cost, 1),
        "late": calm and _late(case, result, calm.id),
        "calm_vehicles": calm and calm.vehicles,
        "calm_on_time": calm and calm.risk and calm.risk.on_time,
        "plans": len(plans),
        "widest_gap": round(float(steps.max(initial=0)), 3),
        "verified": all(verdict.passed for verdict in verify(case, read_plans(result))),
        "sites": plans[0].sites,
        "alternatives": {
            answer.site or answer.kind: round(plan.cost - plans[0].cost, 1)
            for plan in result.plans
            for answer in plan.alternative
        },
        "iterations": result.search.iterations,
        "stages": watch.seconds,
    }
    return line, front


def _late(case: Case, result: Result, plan_id: str) -> int:
    (stated,) = (plan for plan in read_plans(result).plans if plan.id == plan_id)
    return late_stops(case.problem, Translator(case.problem).plan(stated), 0, SLOWER)


def _peer(case: Case, seed: int) -> dict[str, float | None]:
    """PyVRP gets the whole time, on every core, for each of the two ends."""
    from peer import can_solve, peer_plans

    if not can_solve(case.problem):
        raise SystemExit("PyVRP needs given sites of any capacity, one period and certain amounts.")
    search = case.scenario.search
    plans = [
        plan
        for charge in (0, PEER_PER_HOUR)
        for plan in peer_plans(
            case.problem, search.seconds, worker_count(search), seed, per_hour=charge
        )
    ]
    costs = [(round(plan.cost, 1), plan.waiting) for plan in plans]
    return {
        "peer_cheapest": min((cost for cost, _ in costs), default=None),
        "peer_calm": min((cost for cost, waiting in costs if waiting <= CALM_MIN), default=None),
    }


def _behind(fronts: list[Floats], long: Floats) -> dict[str, Any]:
    """Hypervolume is taken up to a point a tenth of the long front's range beyond its ends."""
    corner = long.max(axis=0) + 0.1 * np.ptp(long, axis=0)
    volumes = [moocore.hypervolume(front, ref=corner) for front in (long, *fronts)]
    return {
        "cheapest_above_long_percent": _mean([100 * (f[0, 0] / long[0, 0] - 1) for f in fronts]),
        "hypervolume_below_long_percent": _mean([100 * (1 - v / volumes[0]) for v in volumes[1:]]),
    }


def _mean(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return round(statistics.mean(known), 2) if len(known) == len(values) else None


def _print(line: dict[str, Any]) -> None:
    print(json.dumps(line), flush=True)


if __name__ == "__main__":
    main()
