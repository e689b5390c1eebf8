"""One search of a study, and the file that keeps it. Workers of a cluster run this too."""

from typing import NamedTuple

from geo_larp.case.stages import Case
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import NoPlanError
from geo_larp.problem.model import Problem
from geo_larp.problem.stated import StatedPlan, Translator
from geo_larp.result.records import FORMAT, Stored
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers import solver_for
from geo_larp.solvers.interface import worker_count
from geo_larp.study.design import Task


class SavedSearch(Stored):
    """Its plans are stated as in `result.json`, so `verify` and `run --from` read it too."""

    format: int = FORMAT
    seconds: float | None = None
    iterations: int | None = None
    workers: int
    note: str = ""
    """What the solver said or, where there are no plans, why."""
    plans: tuple[StatedPlan, ...] = ()


class StudyInputs(NamedTuple):
    """What all the searches of a study share. It names no file."""

    problem: Problem
    merge_m: float
    search: SearchSettings

    @classmethod
    def of(cls, case: Case) -> "StudyInputs":
        return cls(case.problem, case.scenario.branches.merge_m, case.scenario.search)


def search_once(inputs: StudyInputs, task: Task, progress: Progress = SILENT) -> SavedSearch:
    """Finding no plan is a result too: a high level may well rule out every plan."""
    problem = task.model.of(inputs.problem, inputs.merge_m)
    search = task.settings(inputs.search)
    try:
        outcome = solver_for(task.algorithm)(problem, search, progress=progress)
    except NoPlanError as error:
        return SavedSearch(workers=worker_count(search), note=" ".join(map(str, error.faults[:2])))
    if outcome.interrupted:
        raise KeyboardInterrupt  # A search that was cut short would spoil the comparison.
    stated = Translator(problem).stated
    return SavedSearch(
        seconds=outcome.seconds,
        iterations=outcome.iterations,
        workers=worker_count(search),
        note=" ".join(outcome.notes),
        plans=tuple(stated(plan, f"P{n:02d}") for n, plan in enumerate(outcome.front, start=1)),
    )
