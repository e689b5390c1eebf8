"""Makes the searches of a study that are not yet saved, and measures them all."""

from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path

from geo_larp.case import Case
from geo_larp.errors import Fault, InputError, NoPlanError
from geo_larp.progress import SILENT, Progress
from geo_larp.publish import require_writable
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
    inputs = StudyInputs(case.problem, case.scenario.branches.merge_m, case.scenario.search)
    _require_exact_can_cope(inputs, design)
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
                    measured[task] = measure(inputs.problem, design, task, saved, progress)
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


def _require_exact_can_cope(inputs: StudyInputs, design: Design) -> None:
    """Refuse now, rather than after the searches that come first."""
    if "exact" in design.algorithms:
        from geo_larp.solvers.exact.limits import require_small

        for model in dict.fromkeys(task.model for task in design.tasks):
            require_small(model.of(inputs.problem, inputs.merge_m))


def _measure_saved(
    store: Store, inputs: StudyInputs, design: Design, progress: Progress
) -> dict[Task, Measured]:
    measured = {}
    with progress.stage("Checking saved searches") as advance:
        for done, task in enumerate(design.tasks):
            advance(done / len(design.tasks))
            try:
                if saved := store.load(task):
                    measured[task] = measure(inputs.problem, design, task, saved, progress)
            except (InputError, KeyError, BrokenPlanError):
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
