"""Reads a `result.json` of any format. An older one is migrated here, and nowhere else."""

from collections import Counter
from copy import deepcopy
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar

from geo_larp.result.ranking import with_recommendation
from geo_larp.result.records import FORMAT, PlanResult, Result, vehicle_id
from geo_larp.storage.json_files import Model, read_stored
from geo_larp.storage.turns import ready_to_read

_Plan = TypeVar("_Plan", bound=PlanResult)
_SETTINGS_BEFORE_3: dict[str, Any] = {
    "streets": {
        "kerb": "any",
        "turn_seconds": {"left": 0.0, "right": 0.0, "u_turn": 0.0},
        "vehicle_height_m": None,
        "vehicle_weight_t": None,
        "join_crossings": False,
        "zones": [],
    },
    "branches": {"same_site": False, "scale": 1.0},
    "shift": {"reload_min": 0.0, "break_min": 0.0, "break_after_hours": 5.0},
    "periods": {"traffic": {}, "weekdays": []},
    "vehicles": {"max_trips": 1},
    "uncertainty": {"margin_min": 0.0, "travel": 0.0},
    "search": {"against": "waiting"},
    "report": {"days_per_year": 300.0},
    "dispatch": {"vary_min": 10.0, "vary_days": 2},
}
"""What formats 1 and 2 meant by a setting that they leave out. Any other such one was not set.

These are facts about old files, so they must not follow the scenario's defaults when those change.
"""
_SETTINGS_BEFORE_MODELS: dict[str, Any] = {
    "model": "paper",
    "shift": {"max_wait_min": "inf"},
    "vehicles": {"count_at": {}, "idle_cost": 0.0},
}
"""Likewise for a result that names no model, which one in format 3 may do too."""


def result_file(path: Path | str) -> Path:
    """The path itself or, if it is a result folder, its `result.json`."""
    return Path(path) / "result.json" if Path(path).is_dir() else Path(path)


def read_result(path: Path | str) -> Result:
    """Read a `result.json`, or the one in a result folder."""
    result = read_migrated(result_file(path), Result)
    return result if result.recommended or not result.plans else _with_names(result)


def _with_names(result: Result) -> Result:
    """An older result names no recommended plan, no vehicle, and no plan that prices count from."""
    basis = {"measured_from": result.plans[0].id}
    named = {
        "plans": tuple(map(_with_vehicle_ids, result.plans)),
        "today": result.today and _with_vehicle_ids(result.today),
        "site_prices": tuple(price.model_copy(update=basis) for price in result.site_prices),
    }
    return with_recommendation(result.model_copy(update=named))


def _with_vehicle_ids(plan: _Plan) -> _Plan:
    """Its vehicles were hired, so each period numbers its own."""
    routes, counts = list(plan.routes), Counter[tuple[str, str, str]]()
    for duty in plan.duties:
        first = routes[duty[0]]
        counts[kind := (first.period, first.site, first.vehicle)] += 1
        named = {"vehicle_id": vehicle_id(first.site, first.vehicle, counts[kind])}
        for position in duty:
            routes[position] = routes[position].model_copy(update=named)
    return plan.model_copy(update={"routes": tuple(routes)})


def read_migrated(path: Path, model: type[Model]) -> Model:
    """Read what `model` takes from a file in any format of `result.json`."""
    ready_to_read(path.parent)
    return read_stored(path, model, newest=FORMAT, migrate=_migrated)


def _migrated(content: dict[str, Any]) -> dict[str, Any]:
    """The same result in the present format. No figure changes, and none is made up."""
    if content.get("format", 1) in (1, 2):
        settings = _filled(content.get("settings"), _SETTINGS_BEFORE_3)
        content = content | {"format": FORMAT, "settings": settings}
    if isinstance(settings := content.get("settings"), dict) and "model" not in settings:
        content = content | {"settings": _filled(settings, _SETTINGS_BEFORE_MODELS)}
    if "settings" in content:
        content = content | {"settings": with_relative_paths(content["settings"])}
    return content


def with_relative_paths(settings: Any, folder: Path | None = None, key: str = "") -> Any:
    """Each `path` as seen from the scenario's `folder` if it lies there, and else only its name.

    A result is sent to others, and the way to any other place would show the analyst's folders.
    """
    if isinstance(settings, dict):
        return {own: with_relative_paths(value, folder, own) for own, value in settings.items()}
    if isinstance(settings, list):
        return [with_relative_paths(value, folder) for value in settings]
    # This kind of path knows the roots of every system.
    if key != "path" or not isinstance(settings, str) or not PureWindowsPath(settings).root:
        return settings
    if folder is not None and folder != folder.parent and Path(settings).is_relative_to(folder):
        return Path(settings).relative_to(folder).as_posix()
    return PureWindowsPath(settings).name


def _filled(stored: Any, omitted: Any) -> Any:
    """`stored` with the keys of `omitted` that it lacks; in a list of tables, each of them."""
    if isinstance(stored, list):
        return [_filled(entry, omitted) for entry in stored]
    if not (isinstance(stored, dict) and isinstance(omitted, dict)):
        return stored
    return {
        key: _filled(stored[key], omitted.get(key)) if key in stored else deepcopy(omitted[key])
        for key in stored | omitted
    }
