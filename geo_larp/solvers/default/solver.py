"""Runs the search within its budget and hands back plans."""

import time
from collections.abc import Sequence
from dataclasses import replace

from geo_larp.common.progress import SILENT, Advance, Progress
from geo_larp.compiling.jit import announce_compiling
from geo_larp.errors import ImpossibleError
from geo_larp.problem.diagnose import impossibilities, not_found
from geo_larp.problem.evaluate import Evaluation, evaluate_all
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers.default.annealing.job import load_kernel
from geo_larp.solvers.default.annealing.subproblem import routed_periods
from geo_larp.solvers.default.periods import DistinctPeriods
from geo_larp.solvers.default.phases import Search
from geo_larp.solvers.default.search.store import Option, at_least_open, thinned_front
from geo_larp.solvers.default.search.trials import SearchContext
from geo_larp.solvers.default.sites.alternatives import best_alternatives
from geo_larp.solvers.default.ties import TieBreaker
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
    return solve_possible(problem, search, start=start, progress=progress)


def solve_possible(
    problem: Problem,
    search: SearchSettings,
    *,
    start: Sequence[Plan] = (),
    progress: Progress = SILENT,
) -> Outcome:
    """The same, for a caller who has already found no `impossibilities`."""
    distinct = DistinctPeriods(problem)
    outcome = _solve(distinct.problem, search, [distinct.shrunk(plan) for plan in start], progress)
    front = tuple(map(distinct.expanded, outcome.front))
    others = (replace(each, plan=distinct.expanded(each.plan)) for each in outcome.alternatives)
    return replace(outcome, front=front, alternatives=tuple(others))


def _solve(
    problem: Problem, search: SearchSettings, start: Sequence[Plan], progress: Progress
) -> Outcome:
    idle = Plan(at_least_open(problem, problem.fixed_sites, problem.usable_sites), ())
    if not routed_periods(problem):
        return Outcome((idle,), iterations=0, seconds=0.0)
    load(problem, progress)
    # Leaving every visit to another carrier may need no site at all, which no search would try.
    known = start if any(period.mandatory for period in problem.periods) else (*start, idle)
    earlier = [_as_option(judged) for judged in evaluate_all(problem, known) if judged.feasible]

    with progress.stage("Searching") as advance:
        phases = _searched(problem, search, start, advance, progress)
    try:
        return _outcome(problem, phases, earlier)
    except KeyboardInterrupt:  # A moment after the search's own end, which must not cost its plans.
        phases.context.workers.stop.set()
        return _outcome(problem, phases, earlier)


def _outcome(problem: Problem, phases: Search, earlier: list[Option]) -> Outcome:
    options = phases.store.options() + earlier
    # A small problem's front is given whole.
    front = thinned_front(options, max(_USUAL_PLANS, 2000 // len(problem.branches)), earlier)
    store, workers = phases.store, phases.context.workers
    if not front:
        if workers.stop.is_set():
            raise KeyboardInterrupt
        raise not_found(problem, store.cheapest_plan(max(store.site_sets, key=len)))
    interrupted = workers.stop.is_set()
    # Breaking a city's ties takes a second, which whoever has pressed Ctrl-C does not want to wait.
    best_equal = (lambda plan: plan) if interrupted else TieBreaker(problem).best_equal
    plans = tuple(best_equal(option.plan()) for option in front)
    # A plan that only adds an idle site must have the very routes of the cheapest.
    cheapest = front[0]._replace(plan=lambda: plans[0])
    questions = phases.questions(cheapest.sites)
    alternatives, prices = best_alternatives(
        problem, cheapest, options, questions, phases.sites.noise
    )
    gain = None if interrupted else phases.late_gain
    return Outcome(
        front=plans,
        iterations=workers.spent,
        seconds=time.monotonic() - workers.began,
        alternatives=tuple(replace(own, plan=best_equal(own.plan)) for own in alternatives),
        interrupted=interrupted,
        statistics={
            "site_sets_tried": len(store.site_sets),
            "site_sets_feasible": len(store.costs()),
            "stages": len(workers.tasks_ready),
            "fewest_tasks_in_a_stage": min(workers.tasks_ready, default=0),
            "site_noise": round(phases.sites.noise, 6),
            **({} if gain is None else {"late_gain": round(gain, 6)}),
        },
        # Those of an interrupted search would be far too high.
        site_prices=() if interrupted else prices,
        still_improving=interrupted or phases.still_improving,
    )


def load(problem: Problem, progress: Progress) -> None:
    """Compile or load the kernel if this problem needs it."""
    if routed_periods(problem):
        with announce_compiling(progress, "the search"):
            load_kernel()


def _searched(
    problem: Problem,
    search: SearchSettings,
    start: Sequence[Plan],
    advance: Advance,
    progress: Progress,
) -> Search:
    """Ctrl-C ends it with what it has found."""
    seconds = min(search.seconds, _enough_seconds(problem))
    workers = WorkerPool(seconds, search.iterations, worker_count(search), search.seed, advance)
    has_front = problem.against == "exposure" or min(problem.longest_gap, problem.max_wait_min) > 0
    wants_front = has_front and not search.cheapest_only
    context = SearchContext(problem, workers, wants_front=wants_front, progress=progress)
    phases = Search(context, wants_alternatives=not search.cheapest_only)
    try:
        phases.run(start)
        advance(workers.done)
    except KeyboardInterrupt:
        workers.stop.set()
    phases.store.close_idle_sites()
    return phases


def _as_option(judged: Evaluation) -> Option:
    return Option(*judged.objectives, judged.plan.sites, lambda: judged.plan)


def _enough_seconds(problem: Problem) -> float:
    """A handful of branches is solved long before a minute is up."""
    return 1 + sum(len(period.required) ** 3 for period in problem.periods) / 200
