"""Runs the exact search within its budget, and says what it has proved."""

import math
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from geo_larp.common.progress import SILENT, Advance, Progress
from geo_larp.errors import Fault, ImpossibleError, InputError, NotFoundError
from geo_larp.problem.diagnose import impossibilities
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers.interface import Outcome, worker_count
from geo_larp.solvers.paper.arcs import still_valid
from geo_larp.solvers.paper.exact.limits import refusals
from geo_larp.solvers.paper.exact.program import PeriodProgram
from geo_larp.solvers.paper.exact.routing import units_of
from geo_larp.solvers.paper.exact.sites import ScoredPlan, SiteEnumeration
from geo_larp.solvers.paper.gate import restated

_WHOLE_ARC_SHARE = 0.75
_PATIENCE_SECONDS = 1


def solve(
    problem: Problem,
    search: SearchSettings,
    *,
    start: Sequence[Plan] = (),
    progress: Progress = SILENT,
) -> Outcome:
    """Prove the front, or report the gap. An iteration is one branch-and-bound node."""
    if faults := refusals(problem):
        raise InputError(*faults)
    if faults := impossibilities(problem):
        raise ImpossibleError(*faults)
    problem = restated(problem)  # What has passed the gate loses no plan by this.
    proof = _Proof(problem, search, start)
    with progress.stage("Proving the front") as advance:
        interrupted = proof.watch(advance)
    if interrupted and not (proof.searches and proof.searches[-1].found):
        raise KeyboardInterrupt
    last = proof.searches[-1]
    if not (found := last.found):
        raise _no_plan(problem, last)
    cheapest = found[0].cost
    bound = last.bound if last.problem is problem else 0.0
    gap = max(0.0, 1 - bound / cheapest) if cheapest > 0 else 0.0
    return Outcome(
        front=tuple(scored.plan for scored in found),
        iterations=proof.nodes,
        seconds=time.monotonic() - proof.began,
        interrupted=interrupted,
        notes=proof.notes(bound, gap),
        statistics={"proved": float(proof.complete), "gap": gap, "lower_bound": bound},
    )


class _Proof:
    """Where arcs may be split, the far smaller problem with whole arcs is solved first."""

    def __init__(self, problem: Problem, search: SearchSettings, start: Sequence[Plan]) -> None:
        self.problem, self.search = problem, search
        self.began = time.monotonic()
        self.stop = threading.Event()
        self.searches: list[SiteEnumeration] = []
        units = [units_of(problem, period) for period in range(len(problem.periods))]
        self.start = [
            ScoredPlan(e.plan, e.cost, e.waiting, e.km) for e in still_valid(problem, start, units)
        ]

    @property
    def nodes(self) -> int:
        return sum(program.nodes for search in self.searches for program in search.programs)

    @property
    def complete(self) -> bool:
        return any(s.problem is self.problem and s.front_proved for s in self.searches)

    def watch(self, advance: Advance) -> bool:
        """Search on another thread, since HiGHS is deaf to Ctrl-C. True if it was pressed."""
        pool = ThreadPoolExecutor(1)
        running = pool.submit(self._run)
        try:
            while not wait([running], timeout=0.1).done:
                by_time = (time.monotonic() - self.began) / self.search.seconds
                nodes = self.search.iterations
                advance(min(1, self.nodes / nodes if nodes else by_time))
        except KeyboardInterrupt:
            self.stop.set()
        finally:
            pool.shutdown(wait=False)
        # HiGHS may not ask whether to stop for seconds. It is then left to end on its own.
        if wait([running], timeout=_PATIENCE_SECONDS).done:
            running.result()
        return self.stop.is_set() and not self.complete

    def notes(self, bound: float, gap: float) -> tuple[str, ...]:
        first, last = self.searches[0], self.searches[-1]
        if self.complete:
            return ("The front is proved: no plan beats any of these, and none is missing.",)
        if last.problem is self.problem and last.cheapest_proved:
            known = "The cheapest plan is proved (gap 0%); the others may be beaten."
        else:
            known = f"No plan costs less than {bound:,.2f}: the cheapest has a gap of {gap:.2%}."
        notes = [f"The exact search stopped before it had proved the front. {known}"]
        if first.front_proved:
            notes.append("It did prove that no plan with every required arc whole beats these.")
        return tuple(notes)

    def _run(self) -> None:
        problem = self.problem
        if problem.split_arcs and any(len(p.arcs) < len(p.required) for p in problem.periods):
            self._search(replace(problem, split_arcs=False), _WHOLE_ARC_SHARE)
        if not (self.searches and self.stop.is_set()):
            self._search(problem, 1)

    def _search(self, problem: Problem, share: float) -> None:
        periods = range(len(problem.periods))
        deadline, nodes = self.began + share * self.search.seconds, math.inf
        if self.search.iterations:
            # Each period has its own nodes, so that the order of threads changes nothing.
            deadline = math.inf
            nodes = math.ceil((share * self.search.iterations - self.nodes) / len(periods))
        programs = [PeriodProgram(problem, period, nodes, self.stop) for period in periods]
        found = self.searches[-1].found if self.searches else self.start
        self.searches.append(SiteEnumeration(problem, programs, found, worker_count(self.search)))
        self.searches[-1].run(deadline)


def _no_plan(problem: Problem, search: SiteEnumeration) -> ImpossibleError | NotFoundError:
    if not search.cheapest_proved:
        message = "The exact search stopped before it had found a plan, although one may exist."
        return NotFoundError(Fault(message, "Give it more --seconds, or use --algorithm default."))
    empty = [p for p in search.programs if p.bound(frozenset(problem.usable_sites)) == math.inf]
    names = " and ".join(problem.periods[program.period].name for program in empty)
    where = f"in {names}, even with every site open" if empty else "within sites.max_open"
    remedy = "Add vehicles, widen windows, raise capacities or allow more sites"
    if any(len(arc) > 1 for period in problem.periods for arc in period.arcs):
        remedy += "" if problem.split_arcs else "; or set branches.split_arcs = true"
    message = f"The exact search proved that no plan keeps every rule {where}."
    return ImpossibleError(Fault(message, f"{remedy}."))
