"""What a run of MODA or NSGA-II has in common: the budget, the threads and the plans found."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from geo_larp.common.arrays import Floats
from geo_larp.common.progress import Advance, Progress
from geo_larp.compiling.jit import announce_compiling
from geo_larp.problem.diagnose import not_found
from geo_larp.problem.front import pareto_indices, spread_indices
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers.interface import Outcome, worker_count
from geo_larp.solvers.paper.arcs import still_valid
from geo_larp.solvers.paper.gate import search_restated
from geo_larp.solvers.paper.random_keys.decoder import Batch, Decoder, joined

MOST_PLANS = 100
KEYS_A_TASK = 4000
"""A thread takes this many keys at a time: few enough that the search can stop promptly."""


class _OutOfTimeError(Exception):
    """Ends a search in the middle of a generation."""


class PopulationSearch:
    """Decodes an algorithm's positions on all threads, and keeps the best plans among them."""

    def __init__(
        self,
        decoder: Decoder,
        search: SearchSettings,
        start: Sequence[Plan],
        pool: Executor,
        advance: Advance,
        best_cost: Callable[[float], None],
    ) -> None:
        self.decoder, self.search, self.start = decoder, search, start
        self.rng = np.random.default_rng(search.seed)
        self.iterations = 0
        """Plans decoded since the first generation. Whole generations are counted."""
        self.best: Batch | None = None
        """The front so far or, until a plan is feasible, the one that leaves out the least."""
        self._pool, self._advance, self._began = pool, advance, time.monotonic()
        self._best_cost = best_cost

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def share_done(self) -> float:
        if self.search.iterations:
            return min(1.0, self.iterations / self.search.iterations)
        return min(1.0, self.seconds / self.search.seconds)

    def first_generation(self, size: int) -> Batch:
        """Earlier plans, in up to half of the places, and random constructions in the rest."""
        keys = self.decoder.keys
        earlier = [keys.of_plan(plan, self.rng) for plan in self.start[: size // 2]]
        batches = [self._decode(np.array(earlier), None)] if earlier else []
        positions = keys.random(self.rng, size - len(earlier))
        return joined([*batches, self._decode(positions, self.rng.random((*positions.shape, 2)))])

    def next_generation(self, positions: Floats) -> Batch:
        batch = self._decode(positions, None)
        self.iterations += len(batch)
        return batch

    def _decode(self, positions: Floats, draws: Floats | None) -> Batch:
        step = max(1, KEYS_A_TASK // positions.shape[1])

        def task(first: int) -> Batch:
            own = slice(first, first + step)
            return self.decoder.decode(positions[own], None if draws is None else draws[own])

        batches: list[Batch] = []
        try:
            for batch in self._pool.map(task, range(0, len(positions), step)):
                batches.append(batch)
                self._advance(self.share_done)
                if self.share_done >= 1:
                    raise _OutOfTimeError
        finally:
            self._keep_best(batches)
        return joined(batches)

    def _keep_best(self, batches: list[Batch]) -> None:
        if not batches:
            return
        known = joined(batches if self.best is None else [self.best, *batches])
        if len(feasible := np.flatnonzero(known.unserved == 0)):
            self.best = known.pick(feasible[pareto_indices(known.objectives[feasible])].tolist())
            self._best_cost(float(self.best.objectives[0, 0]))
        else:
            self.best = known.pick([int(known.unserved.argmin())])


def run_search(
    name: str,
    algorithm: Callable[[PopulationSearch], None],
    problem: Problem,
    search: SearchSettings,
    start: Sequence[Plan],
    progress: Progress,
) -> Outcome:
    """Let an algorithm search until its budget ends or the user presses Ctrl-C."""

    def within_the_papers_model(restated: Problem, earlier: Sequence[Plan]) -> Outcome:
        return _search(name, algorithm, restated, search, earlier, progress)

    return search_restated(name, within_the_papers_model, problem, start)


def _search(
    name: str,
    algorithm: Callable[[PopulationSearch], None],
    problem: Problem,
    search: SearchSettings,
    start: Sequence[Plan],
    progress: Progress,
) -> Outcome:
    decoder, interrupted = Decoder(problem), False
    with announce_compiling(progress, "the decoder of MODA and NSGA-II"):
        decoder.decode(np.zeros((0, decoder.keys.size)))
    pool = ThreadPoolExecutor(worker_count(search))
    with progress.stage(f"Searching with {name}") as advance:
        run = PopulationSearch(decoder, search, start, pool, advance, progress.best_cost)
        try:
            algorithm(run)
        except _OutOfTimeError:
            pass
        except KeyboardInterrupt:
            interrupted = True
        finally:
            pool.shutdown(cancel_futures=True)
    seconds = run.seconds
    return Outcome(
        front=_front(run, interrupted),
        iterations=run.iterations,
        seconds=seconds,
        interrupted=interrupted,
    )


def _front(run: PopulationSearch, interrupted: bool) -> tuple[Plan, ...]:
    """The best of the plans found, and of the earlier plans that still keep the rules."""
    problem, best = run.decoder.problem, run.best
    earlier = still_valid(problem, run.start, [period.arcs for period in problem.periods])
    plans = [judged.plan for judged in earlier]
    points = [(judged.cost, judged.waiting) for judged in earlier]
    if best is not None and not best.unserved.any():
        plans += [run.decoder.plan(best, individual) for individual in range(len(best))]
        points += best.objectives.tolist()
    if not plans:
        if interrupted or best is None:
            raise KeyboardInterrupt
        raise not_found(problem, run.decoder.plan(best, 0))
    front = pareto_indices(points)
    return tuple(plans[front[i]] for i in spread_indices([points[i] for i in front], MOST_PLANS))
