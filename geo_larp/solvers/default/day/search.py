"""Searches a day's centres side by side: first every visit, then varied times."""

import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from geo_larp.common.progress import Advance
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers.default.day.centre import Centre, Duties
from geo_larp.solvers.default.day.mending import mended
from geo_larp.solvers.default.day.timing import with_drawn_times
from geo_larp.solvers.default.day.varying import varied
from geo_larp.solvers.default.workers import Budget, Task, WorkerPool
from geo_larp.solvers.interface import worker_count

_MENDING_SHARE = 0.4
"""Scales the mending's claim on the budget, where times are to be varied too."""


class Searched(NamedTuple):
    duties: list[Duties]
    """For each centre."""
    iterations: int
    seconds: float
    interrupted: bool


def search_centres(centres: Sequence[Centre], search: SearchSettings, advance: Advance) -> Searched:
    """The kernel must be loaded."""
    sizes = [len(centre.period.required) for centre in centres]
    # A handful of stops is solved long before a minute is up.
    seconds = min(search.seconds, 2 + sum(size**3 for size in sizes) / 200)
    pool = WorkerPool(seconds, search.iterations, worker_count(search), search.seed, advance)
    tasks = [
        Task(partial(_planned, own), size + 1) for own, size in zip(centres, sizes, strict=True)
    ]
    found = pool.run(tasks, 1.0)
    return Searched(found, pool.spent, time.monotonic() - pool.began, pool.stop.is_set())


def _planned(centre: Centre, budget: Budget) -> Duties:
    served = mended(centre, budget, _MENDING_SHARE if centre.earlier else 1.0)
    duties = varied(centre, served, budget)
    return with_drawn_times(centre, duties, budget.random) if centre.vary_min else duties
