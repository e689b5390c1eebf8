"""The settings in which two results differ, by the keys that `--set` takes."""

import json
from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from geo_larp.common.clock import clock
from geo_larp.result.records import Result

_TIMES = (".start", ".end", ".earliest", ".latest")
_NAMED = ("periods", "vehicles")


class SettingChange(NamedTuple):
    """Values are written as in a scenario file. One that is not set is empty."""

    key: str
    first: str
    second: str


def setting_changes(first: Result, second: Result) -> list[SettingChange]:
    """They are not validated, since the files and tiles that they name may be gone."""
    return list(_changes("", first.settings, second.settings))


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
        # A file's folder says nothing of its content. This kind of path knows both slashes.
        text = PureWindowsPath(value).name if key.endswith(".path") else value
        return json.dumps(text, ensure_ascii=False)
    if isinstance(value, bool):
        return json.dumps(value)
    is_time = key.endswith(_TIMES) and not key.startswith(("vehicles.", "streets."))
    return f'"{clock(value)}"' if is_time and abs(value) < 1e6 else f"{value:.15g}"
