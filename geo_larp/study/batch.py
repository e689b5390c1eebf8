"""Makes a list of searches, here or on a cluster, but for those that are saved already."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import TypeVar

from geo_larp.common.progress import Progress
from geo_larp.errors import InputError
from geo_larp.storage.publish import require_writable
from geo_larp.study.cluster import search_on_cluster
from geo_larp.study.design import Task
from geo_larp.study.measure import BrokenPlanError
from geo_larp.study.searches import SavedSearch, Store, StudyInputs, search_once

Measure = TypeVar("Measure")


class Batch:
    """Searches are kept in `folder`/searches. `scheduler` is the address of a Dask cluster."""

    def __init__(
        self, inputs: StudyInputs, folder: Path, scheduler: str | None, progress: Progress
    ) -> None:
        require_writable(folder)
        self._inputs, self._scheduler, self._progress = inputs, scheduler, progress
        self._store = Store(folder / "searches", inputs)

    def make(
        self, label: str, tasks: Sequence[Task], measure: Callable[[Task, SavedSearch], Measure]
    ) -> dict[Task, Measure]:
        """What `measure` says of each search, in the order of `tasks`."""
        progress, measured = self._progress, self._measure_saved(tasks, measure)
        if missing := [task for task in tasks if task not in measured]:
            progress.note(self._outlook(len(measured), len(missing)))
            try:
                with closing(self._search(missing)) as searches, progress.stage(label) as advance:
                    for task, saved in searches:
                        self._store.save(task, saved)
                        measured[task] = measure(task, saved)
                        advance(len(measured) / len(tasks))
                        found = f"{len(saved.plans)} on the front." if saved.plans else saved.note
                        progress.note(f"{len(measured)}/{len(tasks)} {task}: {found}")
            except KeyboardInterrupt:
                folder = self._store.folder
                progress.note(f"The finished searches are in {folder}. Run again to resume.")
                raise
        return {task: measured[task] for task in tasks}

    def _measure_saved(
        self, tasks: Sequence[Task], measure: Callable[[Task, SavedSearch], Measure]
    ) -> dict[Task, Measure]:
        measured = {}
        with self._progress.stage("Checking saved searches") as advance:
            for done, task in enumerate(tasks):
                advance(done / len(tasks))
                try:
                    if saved := self._store.load(task):
                        measured[task] = measure(task, saved)
                except (InputError, BrokenPlanError):
                    name = self._store.path(task).name
                    self._progress.note(f"{name} is damaged, so its search is made again.")
        return measured

    def _outlook(self, saved: int, missing: int) -> str:
        text, search = f"Searches: {saved} saved, {missing} to make", self._inputs.search
        if self._scheduler is None and not search.iterations:
            text += f", in about {max(1, round(missing * search.seconds / 60))} min"
        return f"{text}."

    def _search(self, tasks: Sequence[Task]) -> Generator[tuple[Task, SavedSearch]]:
        if self._scheduler is not None:
            yield from search_on_cluster(self._scheduler, self._inputs, tasks, self._progress)
        else:
            for task in tasks:
                yield task, search_once(self._inputs, task, self._progress)
