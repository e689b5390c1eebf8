"""Runs the search within its budget and hands back plans."""

import time
from collections.abc import Sequence

import numpy as np

from geo_larp.errors import ImpossibleError
from geo_larp.jit import announce_compiling
from geo_larp.problem.diagnose import impossibilities, not_found
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.progress import SILENT, Progress
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers.default.annealing import load_kernel
from geo_larp.solvers.default.context import SearchContext
from geo_larp.solvers.default.phases import Search
from geo_larp.solvers.default.subproblem import has_duties
from geo_larp.solvers.default.workers import WorkerPool
from geo_larp.solvers.interface import Outcome, worker_count

_USUAL_PLANS = 40


def solve(
    problem: Problem,
    search: SearchSettings,
    *,
    start: Sequence[Plan] = (),
    progress: Progress = SILENT,
) -> Outcome:
    """Search for the Pareto front, and for alternatives with other sites."""
    if faults := impossibilities(problem):
        raise ImpossibleError(*faults)
    if not any(period.required for period in problem.periods):
        return Outcome((_idle_plan(problem),), iterations=0, seconds=0.0)
    with announce_compiling(progress, "the search"):
        load_kernel(duties=has_duties(problem))

    with progress.stage("Searching") as advance:
        seconds = min(search.seconds, _enough_seconds(problem))
        workers = WorkerPool(seconds, search.iterations, worker_count(search), search.seed, advance)
        context = SearchContext(
            problem, workers, wants_front=_can_wait(problem) and not search.cheapest_only
        )
        phases = Search(context, wants_alternatives=not search.cheapest_only)
        try:
            phases.run(start)
        except KeyboardInterrupt:
            workers.stop.set()
        store = context.store
        store.close_idle_sites()
        # A small problem's front is given whole.
        front = store.front(max(_USUAL_PLANS, 2000 // len(problem.branches)))
    if not front:
        if workers.stop.is_set():
            raise KeyboardInterrupt
        raise not_found(problem, store.cheapest_plan(max(store.site_sets, key=len)))
    return Outcome(
        front=tuple(front),
        iterations=workers.spent,
        seconds=time.monotonic() - workers.began,
        alternatives=() if search.cheapest_only else phases.alternatives.found(),
        interrupted=workers.stop.is_set(),
        statistics={"site_sets_tried": len(store.site_sets)},
    )


def _can_wait(problem: Problem) -> bool:
    """Only a window that opens after another has closed can force a vehicle to wait."""
    return any(
        latest[required].min() < period.earliest[required].max()
        for period, latest in zip(problem.periods, problem.latest_starts, strict=True)
        if (required := list(period.required))
    )


def _enough_seconds(problem: Problem) -> float:
    """A handful of branches is solved long before a minute is up."""
    return 1 + sum(len(period.required) ** 3 for period in problem.periods) / 200


def _idle_plan(problem: Problem) -> Plan:
    by_cost = np.argsort(problem.site_costs, kind="stable").tolist()
    free = [site for site in by_cost if problem.sites[site].status == "candidate"]
    return Plan(
        problem.fixed_sites.union(free[: problem.open_range.start - len(problem.fixed_sites)]), ()
    )
