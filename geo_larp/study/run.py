"""Makes the searches of a study that are not yet saved, and measures them all."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from geo_larp.case.stages import Case
from geo_larp.case.units import with_units
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, InputError, NoPlanError
from geo_larp.solvers import refusals
from geo_larp.study.batch import Batch
from geo_larp.study.design import Design, design_study
from geo_larp.study.measure import measure
from geo_larp.study.results import StudyResults
from geo_larp.study.searches import StudyInputs


def run_study(
    case: Case,
    folder: Path | str,
    *,
    design: Design | None = None,
    scheduler: str | None = None,
    progress: Progress = SILENT,
) -> StudyResults:
    """Compare robust plans with deterministic ones, and algorithm with algorithm.

    `design` comes from `design_study`; each search has the budget of the scenario's `search`.
    Finished searches are kept in `folder`/searches and are not made again. `scheduler` is the
    address of a Dask cluster; without one, the searches take turns on all local cores.
    """
    design = design or design_study(case.scenario)
    inputs = StudyInputs.of(case)
    design = _without_refusals(inputs, design)
    for sentence in design.left_out:
        progress.note(sentence)
    batch = Batch(inputs, Path(folder), scheduler, progress)
    measured = batch.make(
        "The study's searches", design.tasks, partial(measure, inputs.problem, design)
    )
    if not any(own.front for own in measured.values()):
        reason = Fault(str(measured[design.tasks[0]].search["note"]))
        raise NoPlanError(Fault("No search of the study found a plan."), reason)
    return StudyResults(with_units(case), design, measured)


def _without_refusals(inputs: StudyInputs, design: Design) -> Design:
    """Find out now, and not after the searches that come first, which algorithms refuse."""
    problems = [inputs.problem]
    if "exact" in design.algorithms:  # Its limits count the required arcs, which a level changes.
        models = dict.fromkeys(task.model for task in design.tasks)
        problems = [model.of(inputs.problem, inputs.merge_m) for model in models]
    refused = {
        algorithm: faults
        for algorithm in design.algorithms
        if (faults := next(filter(None, (refusals(algorithm, each) for each in problems)), None))
    }
    every = [fault for faults in refused.values() for fault in faults]
    if refused and design.algorithms_chosen:
        raise InputError(*every)
    return replace(
        design,
        algorithms=tuple(name for name in design.algorithms if name not in refused),
        left_out=tuple(f"Left out of the study: {fault}" for fault in every),
    )
