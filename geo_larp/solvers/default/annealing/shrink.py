"""Makes a fleet cheaper, one vehicle at a time.

An annealing buys its way out of its last broken limits, so its fleet is partly luck. With one
vehicle gone or smaller, and no other to be had, the search can only mend its routes.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from geo_larp.common.arrays import Ints
from geo_larp.solvers.default.annealing.job import Job, loaded_state, run_job
from geo_larp.solvers.default.annealing.solution import Solution, entries_of, tour_of
from geo_larp.solvers.default.kernels.layout import LOAD
from geo_larp.solvers.default.parameters import MILD, WARM
from geo_larp.solvers.default.workers import Budget

_PATIENCE = (0.45, 0.7)
"""The share of what is left that a try may take: before any has failed, and after one has."""
_NONE = -1


def shrink_fleet(job: Job, budget: Budget) -> list[Solution]:
    """As `run_job`, from feasible routes. It ends by shortening those of the last fleet."""
    job = replace(job, heat=WARM, start=run_job(job, budget, 0.0)[0])
    failed: list[tuple[int, int]] = []
    while job.start.cost < np.inf and len(failed) < len(_PATIENCE) and not budget.stop.is_set():
        if (change := _next_change(job, failed, budget.random)) is None:
            break
        found = run_job(_changed(job, *change), budget, _PATIENCE[len(failed)])[0]
        if found.cost < np.inf:
            job = replace(job, start=found)
        else:
            failed.append(change)
    return run_job(replace(job, heat=MILD), budget)


def _counts(job: Job) -> Ints:
    kinds = np.array([entry.vehicle for entry in entries_of(job.start.tour)], np.int64)
    return np.bincount(kinds, minlength=len(job.subproblem.data.vehicles))


def _next_change(
    job: Job, failed: list[tuple[int, int]], random: np.random.Generator
) -> tuple[int, int] | None:
    """A type to give up, and the one to have instead, if any. Small savings are the likeliest."""
    vehicles, counts = job.subproblem.data.vehicles, _counts(job)
    fixed = np.append(vehicles["fixed"], 0.0)
    instead = np.flatnonzero(counts < vehicles["count"]).tolist()
    instead += [_NONE] if counts.sum() > 1 else []
    pairs = product(np.flatnonzero(counts).tolist(), instead)
    if not (changes := [(old, new) for old, new in pairs if fixed[new] < fixed[old]]):
        return None
    odds = np.array(
        [0.5 ** failed.count((old, new)) / (fixed[old] - fixed[new]) ** 2 for old, new in changes]
    )
    return changes[random.choice(len(changes), p=odds / odds.sum())]


def _changed(job: Job, old: int, new: int) -> Job:
    """The duty that carries least becomes the new type or, with none, the shortest one goes."""
    entries, counts, state = list(entries_of(job.start.tour)), _counts(job), loaded_state(job)

    def need(at: int) -> float:
        trips = state.trips[at, : state.duties["trips"][at]]
        return float(trips["stops"].sum() if new == _NONE else trips["use"][:, LOAD].max())

    chosen = entries.pop(
        min((at for at, own in enumerate(entries) if own.vehicle == old), key=need)
    )
    counts[old] -= 1
    if new != _NONE:
        counts[new] += 1
        entries.append(chosen._replace(vehicle=new))
    start = replace(job.start, tour=tour_of(entries))
    subproblem = job.subproblem.with_counts(counts)
    return replace(job, subproblem=subproblem, start=start, seeks_feasible=True)
