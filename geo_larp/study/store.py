"""Keeps each finished search, so that a study that was stopped resumes."""

import hashlib
import json
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np

from geo_larp.result.formats import read_migrated
from geo_larp.storage.publish import publish
from geo_larp.study.design import Task
from geo_larp.study.searches import SavedSearch, StudyInputs
from geo_larp.version import __version__

_NOT_SEARCHED = ("file", "row", "merged")
"""Fields that say where the data came from, or that each task works out anew."""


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
