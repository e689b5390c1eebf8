"""Makes the searches of a study that are not yet saved, and measures them all."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from geo_larp.case import Case
from geo_larp.errors import Fault, InputError, NoPlanError
from geo_larp.progress import SILENT, Progress
from geo_larp.publish import require_writable
from geo_larp.result import result_format
from geo_larp.solvers import refusals
from geo_larp.study.cluster import search_on_cluster
from geo_larp.study.design import Design, Task, design_study
from geo_larp.study.findings import Study
from geo_larp.study.measure import BrokenPlanError, Measured, measure
from geo_larp.study.searches import SavedSearch, StudyInputs, search_once
from geo_larp.study.store import Store


def run_study(
    case: Case,
    folder: Path | str,
    *,
    design: Design | None = None,
    scheduler: str | None = None,
    progress: Progress = SILENT,
) -> Study:
    """Compare robust plans with deterministic ones, and algorithm with algorithm.

    `design` comes from `design_study`; each search has the budget of the scenario's `search`.
    Finished searches are kept in `folder`/searches and are not made again. `scheduler` is the
    address of a Dask cluster; without one, the searches take turns on all local cores.
    """
    design = design or design_study(case.scenario)
    scenario = case.scenario
    inputs = StudyInputs(
        case.problem, scenario.branches.merge_m, scenario.search, result_format(scenario)
    )
    design = _without_refusals(inputs, design)
    for sentence in design.left_out:
        progress.note(sentence)
    store = Store(Path(folder) / "searches", inputs)
    require_writable(Path(folder))
    measured = _measure_saved(store, inputs, design, progress)
    if missing := [task for task in design.tasks if task not in measured]:
        progress.note(_outlook(inputs, len(measured), len(missing), local=scheduler is None))
        searches = (
            _search_here(inputs, missing, progress)
            if scheduler is None
            else search_on_cluster(scheduler, inputs, missing, progress)
        )
        try:
            with closing(searches), progress.stage("The study's searches") as advance:
                for task, saved in searches:
                    store.save(task, saved)
                    measured[task] = measure(inputs.problem, design, task, saved)
                    advance(len(measured) / len(design.tasks))
                    found = f"{len(saved.plans)} on the front." if saved.plans else saved.note
                    progress.note(f"{len(measured)}/{len(design.tasks)} {task}: {found}")
        except KeyboardInterrupt:
            progress.note(f"The finished searches are in {store.folder}. Run again to resume.")
            raise
    if not any(own.front for own in measured.values()):
        reason = Fault(str(measured[design.tasks[0]].search["note"]))
        raise NoPlanError(Fault("No search of the study found a plan."), reason)
    return Study(case.scenario, design, {task: measured[task] for task in design.tasks})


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


def _measure_saved(
    store: Store, inputs: StudyInputs, design: Design, progress: Progress
) -> dict[Task, Measured]:
    measured = {}
    with progress.stage("Checking saved searches") as advance:
        for done, task in enumerate(design.tasks):
            advance(done / len(design.tasks))
            try:
                if saved := store.load(task):
                    measured[task] = measure(inputs.problem, design, task, saved)
            except (InputError, BrokenPlanError):
                progress.note(f"{store.path(task).name} is damaged, so its search is made again.")
    return measured


def _outlook(inputs: StudyInputs, saved: int, missing: int, *, local: bool) -> str:
    text = f"Searches: {saved} saved, {missing} to make"
    if local and not inputs.search.iterations:
        text += f", in about {max(1, round(missing * inputs.search.seconds / 60))} min"
    return f"{text}."


def _search_here(
    inputs: StudyInputs, tasks: Sequence[Task], progress: Progress
) -> Generator[tuple[Task, SavedSearch]]:
    for task in tasks:
        yield task, search_once(inputs, task, progress)
