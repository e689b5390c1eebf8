"""NSGA-II (Deb and others, 2002) on random keys: the paper's rival to the dragonflies.

pymoo selects, crosses and mutates; `PopulationSearch` decodes.
"""

from collections.abc import Sequence

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population
from pymoo.core.problem import Problem as KeySpace
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers.interface import Outcome
from geo_larp.solvers.paper import gate
from geo_larp.solvers.paper.random_keys.decoder import Batch
from geo_larp.solvers.paper.random_keys.population import PopulationSearch, run_search

NAME = "NSGA-II"
MUTATED_KEYS = 8
"""A mutation changes this many keys on average. The correction would undo a single one."""


def refusals(problem: Problem) -> list[Fault]:
    return gate.refusals(problem, NAME, proving=False)


def solve(
    problem: Problem,
    search: SearchSettings,
    *,
    start: Sequence[Plan] = (),
    progress: Progress = SILENT,
) -> Outcome:
    """Search on whole required arcs. An iteration is one child."""
    return run_search(NAME, _evolve, problem, search, start, progress)


def _evolve(run: PopulationSearch) -> None:
    settings, size = run.search.nsga2, run.decoder.keys.size
    algorithm = NSGA2(
        pop_size=settings.population,
        crossover=SBX(prob=settings.crossover, eta=15),
        mutation=PM(prob=settings.mutation, prob_var=min(0.5, MUTATED_KEYS / size), eta=5),
        eliminate_duplicates=False,
    )
    space = KeySpace(n_var=size, n_obj=2, n_ieq_constr=1, xl=0.0, xu=1.0)
    algorithm.setup(space, termination=NoTermination(), seed=run.search.seed)
    algorithm.ask()  # pymoo's own first generation gives way to the paper's construction.
    batch = run.first_generation(settings.population)
    while run.share_done < 1:
        algorithm.tell(infills=_population(batch))
        batch = run.next_generation(algorithm.ask().get("X"))


def _population(batch: Batch) -> Population:
    return Population.new(X=batch.positions, F=batch.objectives, G=batch.unserved[:, None])
