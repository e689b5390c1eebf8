"""The settings in which two results differ, by the keys that `--set` takes."""

import json
from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from geo_larp.common.clock import clock
from geo_larp.result.records import Result
from geo_larp.scenario.model import Scenario

_TIMES = ("shift.start", "shift.end", "branches.defaults.earliest", "branches.defaults.latest")
_FILES = ("streets.path", "branches.path", "sites.path", "today.path")
"""Their content is compared by its digest, so the folder in which they lay says nothing."""
_NAMED = ("periods", "vehicles")


class SettingChange(NamedTuple):
    """Values are written as in a scenario file. One that is not set is empty."""

    key: str
    first: str
    second: str


def setting_changes(first: Result, second: Result) -> list[SettingChange]:
    """A key that an earlier release lacked, or that was left out, counts as its default."""
    one, other = (_completed(Scenario, result.settings) for result in (first, second))
    return list(_changes("", one, other))


def _completed(model: type[BaseModel], stored: Any) -> Any:
    """Stored settings are not validated, since the files and tiles that they name may be gone."""
    if isinstance(stored, list):
        return [_completed(model, entry) for entry in stored]
    if not isinstance(stored, dict):
        return stored
    values = dict(stored)
    for name, field in model.model_fields.items():
        key = field.alias or name
        if key not in values and not field.is_required():
            default = field.get_default(call_default_factory=True)
            values[key] = to_jsonable_python(default, by_alias=True)
        for inner in (field.annotation, *get_args(field.annotation)):
            if key in values and isinstance(inner, type) and issubclass(inner, BaseModel):
                values[key] = _completed(inner, values[key])
    return values


def _changes(key: str, first: Any, second: Any) -> Iterator[SettingChange]:
    if key in _NAMED:
        first, second = _by_name(first), _by_name(second)
    if isinstance(first, dict) and isinstance(second, dict) and not key.endswith(".traffic"):
        for inner in first | second:
            yield from _changes(f"{key}.{inner}".lstrip("."), first.get(inner), second.get(inner))
    elif (texts := (_text(key, first), _text(key, second)))[0] != texts[1]:
        yield SettingChange(key, *texts)


def _by_name(entries: Any) -> Any:
    if not (isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        return entries
    return {
        str(entry.get("name")): {key: value for key, value in entry.items() if key != "name"}
        for entry in entries
    }


def _text(key: str, value: Any) -> str:
    if value is None or value in ([], {}):
        return ""
    if isinstance(value, dict):
        texts = {inner: _text(f"{key}.{inner}", one) for inner, one in value.items()}
        return f"{{ {', '.join(f'{inner} = {text}' for inner, text in texts.items() if text)} }}"
    if isinstance(value, list):
        return f"[{', '.join(_text(key, one) for one in value)}]"
    if isinstance(value, str):
        # This kind of path knows both kinds of slash.
        text = PureWindowsPath(value).name if key in _FILES else value
        return json.dumps(text, ensure_ascii=False)
    if isinstance(value, bool):
        return json.dumps(value)
    return f'"{clock(value)}"' if key in _TIMES and abs(value) < 1e6 else f"{value:.15g}"
