"""Makes the searches of the array, and then those that test its answer against Table 2."""

from functools import partial
from pathlib import Path

from geo_larp.case.stages import Case
from geo_larp.case.units import with_units
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, InputError, NoPlanError
from geo_larp.problem.model import Problem
from geo_larp.solvers import refusals
from geo_larp.study.batch import Batch
from geo_larp.study.design import Task
from geo_larp.study.measure import judge_front
from geo_larp.study.searches import SavedSearch, StudyInputs
from geo_larp.study.tuning.experiment import Experiment
from geo_larp.study.tuning.results import Searched, TuningResults


def run_tuning(
    case: Case,
    folder: Path,
    experiment: Experiment,
    *,
    scheduler: str | None = None,
    progress: Progress = SILENT,
) -> TuningResults:
    """Searches are kept and shared out as a study's are: see `Batch`."""
    if faults := refusals(experiment.algorithm, case.problem):
        raise InputError(*faults)
    case.require_possible()
    batch = Batch(StudyInputs.of(case), folder, scheduler, progress)
    measure = partial(_searched, case.problem)
    tasks = [experiment.task(run, seed) for seed in experiment.seeds for run in experiment.runs]
    searched = batch.make("The array's searches", tasks, measure)
    if not any(own.front for own in searched.values()):
        reason = Fault(searched[tasks[0]].note)
        raise NoPlanError(Fault("No search of the array found a plan."), reason)
    rivals = dict.fromkeys(TuningResults(case.scenario, experiment, searched).rivals.values())
    tasks = [experiment.task(own, seed) for seed in experiment.confirming_seeds for own in rivals]
    confirming = batch.make("The confirming searches", tasks, measure)
    return TuningResults(with_units(case), experiment, searched | confirming)


def _searched(problem: Problem, task: Task, saved: SavedSearch) -> Searched:
    front = [plan.objectives for plan in judge_front(problem, task, saved).values()]
    return Searched(front, saved.iterations or 0, saved.workers, saved.note)
