"""One search of a study, and the file that keeps it, so that a study that was stopped resumes.

Workers of a cluster run this too.
"""

import hashlib
import json
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geo_larp.case.stages import Case
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import NoPlanError
from geo_larp.problem.model import Problem
from geo_larp.problem.stated import StatedPlan, Translator
from geo_larp.result.formats import read_migrated
from geo_larp.result.records import FORMAT, Stored
from geo_larp.scenario.defaults import ModelName
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers import solver_for
from geo_larp.solvers.interface import worker_count
from geo_larp.storage.publish import publish
from geo_larp.study.design import Task
from geo_larp.version import __version__

_NOT_SEARCHED = ("file", "row", "merged")
"""Fields that say where the data came from, or that each task works out anew."""


class SavedSearch(Stored):
    """Its plans are stated as in `result.json`, so `verify` and `run --from` read it too."""

    format: int = FORMAT
    settings: dict[str, Any] | None = None
    """Only `model`, so that `verify` can name it."""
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
    model: ModelName

    @classmethod
    def of(cls, case: Case) -> "StudyInputs":
        scenario = case.scenario
        return cls(case.problem, scenario.branches.merge_m, scenario.search, scenario.model)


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
        settings={"model": inputs.model},
        seconds=outcome.seconds,
        iterations=outcome.iterations,
        workers=worker_count(search),
        note=" ".join(outcome.notes),
        plans=tuple(stated(plan, f"P{n:02d}") for n, plan in enumerate(outcome.front, start=1)),
    )


class Store:
    """A file's name holds a digest of all that decides its search, so none is ever stale."""

    def __init__(self, folder: Path, inputs: StudyInputs) -> None:
        self.folder, self._search = folder, inputs.search
        # Each task sets the protection, and only realisations read the other two.
        bare = replace(inputs.problem, level=0, gamma_vehicle=0, gamma_site=0)
        bare = replace(bare, emergency_cost=0, travel_spread=0)
        self._data = _digest([__version__, bare, inputs.merge_m])

    def path(self, task: Task) -> Path:
        search = task.settings(self._search)
        budget = ["iterations", search.iterations] if search.iterations else search.seconds
        own = {"moda": search.moda, "nsga2": search.nsga2, "default": search.cheapest_only}
        digest = _digest([self._data, task, budget, repr(own.get(task.algorithm))])[:12]
        model = "level{:g}-gamma{:g}_{:g}".format(*task.model)
        return self.folder / f"{task.algorithm}-{model}-seed{task.seed}-{digest}.json"

    def load(self, task: Task) -> SavedSearch | None:
        """Raises `InputError` where the file is damaged."""
        path = self.path(task)
        return read_migrated(path, SavedSearch) if path.exists() else None

    def save(self, task: Task, saved: SavedSearch) -> None:
        with publish(self.folder) as staging:
            (staging / self.path(task).name).write_text(saved.model_dump_json(), encoding="utf-8")


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, default=_plain).encode()).hexdigest()


def _plain(value: object) -> object:
    if is_dataclass(value):
        return [getattr(value, f.name) for f in fields(value) if f.name not in _NOT_SEARCHED]
    if isinstance(value, frozenset):
        return sorted(value)
    return hashlib.sha256(np.ascontiguousarray(value, dtype=np.float64).data).hexdigest()
