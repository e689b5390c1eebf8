"""Runs a scenario stage by stage, beside PyVRP on the same matrices if asked.

    python benchmarks/tehran.py SCENARIO [--set KEY=VALUE]... [--seeds 1 2 3] [--peer]

It prints one JSON line for the preparation, one for each search, and one with the means.
`--long SECONDS` adds a long search, against whose front the others are measured; `--reference`
takes that front from a saved result.
"""

import argparse
import json
import math
import statistics
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
from stopwatch import Stopwatch

from geo_larp.case.stages import Case, prepare
from geo_larp.commands.run.plan_file import read_plans
from geo_larp.commands.run.solve import solve
from geo_larp.commands.run.verify import verify
from geo_larp.common.arrays import Floats
from geo_larp.problem.evaluate import judge_duty
from geo_larp.problem.plan import Route
from geo_larp.problem.realise import late_stops
from geo_larp.problem.stated import Translator
from geo_larp.result.formats import read_result
from geo_larp.result.records import Result
from geo_larp.scenario.load import load_scenario
from geo_larp.solvers.interface import worker_count

CALM_MIN = 10
"""A calm plan waits at most this long a day."""
SLOWER = 1.1
"""The calm plan's late stops are counted in its first period, with driving this much longer."""
PEER_PER_HOUR = 40
STEPS, UNREACHED = 20, 1.02
"""Fronts are compared at this many levels. One that is not reached counts as 2% dearer."""
MEANS = (
    "cheapest",
    "calm",
    "late",
    "plans",
    "site_sets",
    "iterations",
    "peer_cheapest",
    "peer_calm",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--set", action="append", default=[], dest="changes", metavar="KEY=VALUE")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--peer", action="store_true", help="also run PyVRP, once for each end")
    parser.add_argument("--long", type=float, metavar="SECONDS")
    parser.add_argument("--reference", type=Path, metavar="RESULT_DIR")
    parser.add_argument("--from", type=Path, dest="start", metavar="RESULT_DIR", help="start warm")
    parser.add_argument(
        "--at", type=float, nargs="+", default=[], metavar="COST",
        help="give the least waiting or exposure for each of these costs",
    )  # fmt: skip
    options = parser.parse_args()

    watch = Stopwatch()
    case = prepare(load_scenario(options.scenario, options.changes), progress=watch)
    _print({"required_arcs": [len(p.arcs) for p in case.problem.periods], "stages": watch.seconds})
    lines, fronts = [], []
    for seed in options.seeds:
        line, front = _searched(case, options.start, seed=seed)
        line |= {f"at {cost:g}": _least_second(front, cost) for cost in options.at}
        lines.append(line | (_peer(case, seed) if options.peer else {}))
        fronts.append(front)
        _print(lines[-1])
    means = {key: _mean([line[key] for line in lines]) for key in MEANS if key in lines[0]}
    costs = [line["cheapest"] for line in lines]
    means["seeds_differ_percent"] = round(100 * (max(costs) / min(costs) - 1), 2)
    if options.long:
        line, front = _searched(case, None, seed=0, seconds=options.long)
        _print(line)
        means |= _behind(fronts, front)
    elif options.reference:
        means |= _behind(fronts, _front(read_result(options.reference)))
    _print(means)


def _searched(case: Case, start: Path | None, **settings: float) -> tuple[dict[str, Any], Floats]:
    search = case.scenario.search.model_copy(update=settings)
    watch = Stopwatch()
    case = replace(case, scenario=case.scenario.model_copy(update={"search": search}))
    result = solve(case, start=start and read_plans(start), progress=watch)
    plans = [plan for plan in result.plans if plan.pareto]
    front = _front(result)
    steps = np.abs(np.diff(front, axis=0)) / np.ptp(front, axis=0).clip(1e-9)
    calm = next((plan for plan in plans if plan.waiting_min <= CALM_MIN), None)
    line = {
        "seed": search.seed,
        "cheapest": round(plans[0].cost, 1),
        "calm": calm and round(calm.cost, 1),
        "late": calm and _late(case, result, calm.id),
        "calm_vehicles": calm and calm.vehicles,
        "calm_on_time": calm and calm.risk and calm.risk.on_time,
        "detour_km": _detour_km(case, result),
        "plans": len(plans),
        "widest_gap": round(float(steps.max(initial=0)), 3),
        "verified": all(verdict.passed for verdict in verify(case, read_plans(result))),
        "sites": plans[0].sites,
        "site_sets": result.search.statistics.get("site_sets_tried"),
        "site_prices": {
            each.site: each.extra_cost and round(each.extra_cost) for each in result.site_prices
        },
        "site_noise": result.search.statistics.get("site_noise"),
        "still_improving": result.search.still_improving,
        "late_gain": result.search.statistics.get("late_gain"),
        "fewest_tasks": result.search.statistics.get("fewest_tasks_in_a_stage"),
        "iterations": result.search.iterations,
        "stages": watch.seconds,
    }
    return line, front


def _front(result: Result) -> Floats:
    return np.array([(plan.cost, result.second(plan)) for plan in result.plans if plan.pareto])


def _least_second(front: Floats, cost: float) -> float | None:
    within = front[front[:, 0] <= cost, 1]
    return round(float(within.min())) if len(within) else None


def _late(case: Case, result: Result, plan_id: str) -> int:
    (stated,) = (plan for plan in read_plans(result).plans if plan.id == plan_id)
    return late_stops(case.problem, Translator(case.problem).plan(stated), 0, SLOWER)


def _detour_km(case: Case, result: Result) -> list[float]:
    """By period: what the cheapest plan's routes would save, reordered, if they could wait."""
    problem, stated = replace(case.problem, max_wait_min=math.inf), read_plans(result).plans[0]
    plan, saved = Translator(problem).plan(stated), [0.0] * len(problem.periods)

    def km(routes: list[Route]) -> float:
        duty, broken = judge_duty(problem, routes)
        return math.inf if broken else sum(trip.km for trip in duty)

    for places in plan.duties:
        routes = [replace(plan.routes[place], depart=None) for place in places]
        before = km(routes)
        while km(shorter := min(_reordered(routes), key=km, default=routes)) < km(routes) - 1e-6:
            routes = shorter
        saved[routes[0].period] += before - km(routes)
    return [round(each, 1) for each in saved]


def _reordered(routes: list[Route]) -> Iterator[list[Route]]:
    """A duty with one stop moved within its trip, in every way."""
    for trip, route in enumerate(routes):
        for source, target in permutations(range(len(route.branches)), 2):
            stops = list(route.branches)
            stops.insert(target, stops.pop(source))
            yield [*routes[:trip], replace(route, branches=tuple(stops)), *routes[trip + 1 :]]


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
    """The extra cost at equal waiting, or exposure, over even steps of the long front's range."""

    def costs(front: Floats) -> Floats:
        levels = np.linspace(long[-1, 1], long[0, 1], STEPS)
        reached = front[:, 1] <= levels[:, None] + 1e-6
        first = front[reached.argmax(axis=1), 0]
        return np.where(reached.any(axis=1), first, UNREACHED * front[-1, 0])

    extra = [100 * float(np.mean(costs(front) / costs(long) - 1)) for front in fronts]
    return {
        "cheapest_above_long_percent": _mean([100 * (f[0, 0] / long[0, 0] - 1) for f in fronts]),
        "extra_cost_percent": _mean(list(extra)),
        "extra_cost_by_seed": [round(each, 2) for each in extra],
    }


def _mean(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return round(statistics.mean(known), 2) if len(known) == len(values) else None


def _print(line: dict[str, Any]) -> None:
    print(json.dumps(line), flush=True)


if __name__ == "__main__":
    main()
