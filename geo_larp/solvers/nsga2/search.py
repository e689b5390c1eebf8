"""Breeds the random keys of a problem. pymoo selects, crosses and mutates; the trial decodes."""

from collections.abc import Sequence

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population
from pymoo.core.problem import Problem as KeySpace
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.progress import SILENT, Progress
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers.interface import Outcome
from geo_larp.solvers.paper.decoder import Batch
from geo_larp.solvers.paper.trial import Trial, run_trial

MUTATED_KEYS = 8
"""A mutation changes this many keys on average. The correction would undo a single one."""


def solve(
    problem: Problem,
    search: SearchSettings,
    *,
    start: Sequence[Plan] = (),
    progress: Progress = SILENT,
) -> Outcome:
    """Search on whole required arcs. An iteration is one child."""
    return run_trial("NSGA-II", _breed, problem, search, start, progress)


def _breed(trial: Trial) -> None:
    settings, size = trial.search.nsga2, trial.decoder.keys.size
    algorithm = NSGA2(
        pop_size=settings.population,
        crossover=SBX(prob=settings.crossover, eta=15),
        mutation=PM(prob=settings.mutation, prob_var=min(0.5, MUTATED_KEYS / size), eta=5),
        eliminate_duplicates=False,
    )
    space = KeySpace(n_var=size, n_obj=2, n_ieq_constr=1, xl=0.0, xu=1.0)
    algorithm.setup(space, termination=NoTermination(), seed=trial.search.seed)
    algorithm.ask()  # pymoo's own first generation gives way to the paper's construction.
    batch = trial.first_generation(settings.population)
    while trial.share_done < 1:
        algorithm.tell(infills=_population(batch))
        batch = trial.next_generation(algorithm.ask().get("X"))


def _population(batch: Batch) -> Population:
    return Population.new(X=batch.positions, F=batch.objectives, G=batch.unserved[:, None])
