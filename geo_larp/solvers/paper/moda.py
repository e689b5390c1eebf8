"""The Multi-Objective Dragonfly Algorithm of the paper's §5.2, on the random keys of a problem."""

from collections.abc import Sequence

import numpy as np

from geo_larp.common.arrays import Floats
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers.interface import Outcome
from geo_larp.solvers.paper import gate
from geo_larp.solvers.paper.random_keys.decoder import Batch
from geo_larp.solvers.paper.random_keys.population import PopulationSearch, run_search
from geo_larp.solvers.paper.swarm import Swarm

NAME = "MODA"
_INFEASIBLE = 1e100


def refusals(problem: Problem) -> list[Fault]:
    return gate.refusals(problem, NAME, proving=False)


def solve(
    problem: Problem,
    search: SearchSettings,
    *,
    start: Sequence[Plan] = (),
    progress: Progress = SILENT,
) -> Outcome:
    """Search on whole required arcs. An iteration is one move of one dragonfly."""
    return run_search(NAME, _move_swarm, problem, search, start, progress)


def _move_swarm(run: PopulationSearch) -> None:
    batch = run.first_generation(run.search.moda.population)
    swarm = Swarm(batch.positions, run.search.moda, run.rng)
    while run.share_done < 1:
        swarm.remember(batch.positions, _objectives(batch))
        batch = run.next_generation(swarm.fly(run.share_done))


def _objectives(batch: Batch) -> Floats:
    """Any feasible plan beats an infeasible one, and that beats one which leaves out more."""
    unserved = batch.unserved[:, None]
    return np.where(unserved > 0, _INFEASIBLE * unserved, batch.objectives)
