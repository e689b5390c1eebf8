"""Changes to a scenario: `--set key=value` from the command line, or pairs from Python."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from types import NoneType
from typing import Any, get_args

from geo_larp.errors import Fault, InputError
from geo_larp.scenario.document import Key
from geo_larp.scenario.hints import suggest
from geo_larp.scenario.model import Scenario

Override = str | tuple[str, Any]
"""The text `key=value`, or a key and its value. A value of None removes the key."""
Changes = Mapping[str, Any] | Sequence[str]
"""Overrides as the API takes them."""
IN_MEMORY = Path("(in memory)")
"""Stands as the `path` of an input that is a table or a graph, and no file."""

_LISTS = (["periods"], ["vehicles"], ["streets", "zones"])
_OPTIONAL_FILES = (["today", "path"], ["history", "path"])
# Taken as typed, so that `layer=2024` and a path with backslashes need no quotes.
_TEXT_KEYS = ("path", "layer", "crs", "encoding", "name", "attribution", "currency", "start", "end",
              "amount_unit", "plan")  # fmt: skip
_LIST_KEYS = ("exclude", "include", "ignore", "fixed", "closed", "as_written", "zero_is_empty",
              "weekdays", "dates")  # fmt: skip
_DEEPEST = 6


def as_overrides(changes: Changes) -> list[Override]:
    if isinstance(changes, Mapping):
        return list(changes.items())
    return [changes] if isinstance(changes, str) else list(changes)


def apply_override(values: dict[str, Any], override: Override) -> Key:
    """Change `values` in place and return the key that was set.

    A vehicle, period or zone is picked by its name or its position from 0: `vehicles.van.count=5`.
    With neither, as in `vehicles.count=5`, there must be only one. A zone's name is its file's.
    """
    dotted, equals, text = (
        override.partition("=") if isinstance(override, str) else (override[0], "=", "")
    )
    parts: list[str | int] = [part.strip() for part in dotted.split(".")]
    if not equals or not all(parts):
        raise _refuse(override, "This is not key=value.", "Write it as uncertainty.level=0.4.")
    table: Any = values
    for depth, part in enumerate(parts):
        if depth == len(parts) - 1:
            break
        if parts[: depth + 1] in _LISTS:
            entries = table.setdefault(part, [{"name": "day"} if part == "periods" else {}])
            parts[depth:] = _with_position(entries, parts[depth:], override)
            table = entries
            continue
        table = table[part] if isinstance(part, int) else table.setdefault(part, {})
        if not isinstance(table, dict):
            raise _refuse(
                override,
                f"`{part}` is a single value, not a table.",
                f"Set `{part}` whole; a table is written {{ordinary = 40, payday = 55}}.",
            )
    if isinstance(override, str) and parts in _OPTIONAL_FILES and not _unquoted(text):
        del values[str(parts[0])]
    elif isinstance(override, str) and not _unquoted(text) and _may_be_unset(parts):
        table.pop(parts[-1], None)
    elif isinstance(override, str):
        _set(values, table, parts, _value(parts, text.strip()))
    elif override[1] is None and isinstance(table, dict):
        table.pop(parts[-1], None)
    elif parts[-1] == "path" and isinstance(override[1], str | os.PathLike):
        table["path"] = resolve_path(os.fspath(override[1]), Path.cwd())
    else:
        _set(values, table, parts, plain_value(override[1]))
    if parts[:2] == ["streets", "zones"] and len(parts) < 4 and "zones" in values["streets"]:
        _resolve_zones(table[parts[-1]])
    return tuple(parts)


def _set(values: dict[str, Any], table: Any, parts: list[str | int], value: Any) -> None:
    """An empty name leaves a column unread, also where the file gave its title."""
    if value == "" and parts[:-1] in (["branches", "columns"], ["sites", "columns"]):
        owner = values[str(parts[0])]
        titles = [own for name, own in table.items() if f"{name}_".startswith(f"{parts[-1]}_")]
        if any(titles) and isinstance(ignored := owner.get("ignore", []), list):
            owner["ignore"] = [*ignored, *filter(None, titles)]
    table[parts[-1]] = value


def _may_be_unset(parts: list[str | int]) -> bool:
    """Whether the setting's type allows None, so that `key=` removes it.

    Among `columns` an empty name has a meaning of its own: the file has no such column.
    """
    types: tuple[Any, ...] = (Scenario,)
    for key in (part for part in parts if isinstance(part, str)):
        field = next(filter(None, (getattr(t, "model_fields", {}).get(key) for t in types)), None)
        types = (field.annotation, *get_args(field.annotation)) if field else ()
    return NoneType in types and "columns" not in parts


def _resolve_zones(zones: Any) -> None:
    """Paths in a change are taken from the current folder, also inside a table."""
    for zone in zones if isinstance(zones, list) else [zones]:
        if isinstance(zone, dict) and isinstance(zone.get("path"), str | os.PathLike):
            zone["path"] = resolve_path(os.fspath(zone["path"]), Path.cwd())


def as_typed(override: Override) -> str:
    """How a message names an override."""
    return f"--set {override}" if isinstance(override, str) else f'the change "{override[0]}"'


def assignment(key: str, value: object) -> str:
    """The `key=value` that `--set` takes for a word, a number, a truth value or a table of them."""
    if isinstance(value, dict):
        return f"{key}={{{','.join(assignment(*entry) for entry in value.items())}}}"
    if isinstance(value, bool):
        return f"{key}={str(value).lower()}"
    return f"{key}={value:.15g}" if isinstance(value, float) else f"{key}={value}"


def as_options(changes: Iterable[str]) -> str:
    """PowerShell reads bare braces as code. Double quotes suit it, cmd and Unix shells alike."""
    return " ".join(f'--set "{own}"' if "{" in own else f"--set {own}" for own in changes)


def plain_value(value: Any) -> Any:
    """A copy in the types of a TOML file. Notebooks hand over tuples, sets and numpy's types."""
    if isinstance(value, Mapping):
        return {key: plain_value(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [plain_value(inner) for inner in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _with_position(entries: Any, parts: list[Any], override: Override) -> list[str | int]:
    """The parts of a key into a list of tables, with the position of its table second."""
    kind, which, *rest = parts
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise _refuse(override, f"`{kind}` is not a list of tables.", f"Use [[{kind}]] headers.")
    if kind == "zones":
        names = [Path(str(entry.get("path", "")).replace("\\", "/")).stem for entry in entries]
    else:
        names = [str(entry.get("name", "vehicle")) for entry in entries]
    if rest and which in names:
        return [kind, names.index(which), *rest]
    if rest and which.isdecimal() and len(which) < 9 and int(which) < len(entries):
        return [kind, int(which), *rest]
    if rest:
        raise _refuse(override, f'None of the {kind} is called "{which}".', suggest(which, names))
    if len(entries) == 1:
        return [kind, 0, which]
    example = f"{kind}.{names[0] if names else 'NAME'}.{which}"
    raise _refuse(override, f"There are {len(entries)} {kind}.", f"Name one, as in {example}.")


def _value(parts: list[str | int], text: str) -> Any:
    if parts[-1] == "layer" and text.startswith("[") and text.endswith("]"):
        return [_unquoted(item) for item in _items(text)]
    if parts[-1] in _TEXT_KEYS or "columns" in parts[:-1]:
        text = _unquoted(text)
        is_path = parts[-1] == "path" and text
        return resolve_path(text, Path.cwd()) if is_path else text
    # Shells strip the quotes from ["a", "b"].
    if parts[-1] in _LIST_KEYS and '"' not in text and "zones" not in parts:
        return [item.strip(" '") for item in text.strip("[]").split(",") if item.strip()]
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return _without_quotes(parts, text) if len(parts) < _DEEPEST else text


def _without_quotes(parts: list[str | int], text: str) -> Any:
    """A table or list whose quotes a shell has stripped, as in {07:00=0.75}; else the text."""
    if text.startswith("[") and text.endswith("]"):
        return [_value([*parts, at], item) for at, item in enumerate(_items(text))]
    if text.startswith("{") and text.endswith("}"):
        pairs = [(_unquoted(k), v.strip()) for k, _, v in (i.partition("=") for i in _items(text))]
        if all(key and value for key, value in pairs) and len(dict(pairs)) == len(pairs):
            return {key: _value([*parts, key], value) for key, value in pairs}
    return text


def _items(text: str) -> list[str]:
    """What lies between the commas inside a pair of brackets."""
    items, depth = [""], 0
    for token in re.findall(r"\"[^\"]*\"|'[^']*'|.", text[1:-1]):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and not depth:
            items.append("")
        else:
            items[-1] += token
    return [item.strip() for item in items if item.strip()]


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'" else text


def resolve_path(text: str, folder: Path) -> Path:
    """An absolute path. Backslashes part folders on every system, so that scenarios travel."""
    if text == str(IN_MEMORY):
        return IN_MEMORY
    text = text.strip().replace("\\", "/")
    with suppress(ValueError):  # No user has such a name, and no file either.
        text = os.path.expanduser(text)  # noqa: PTH111
    return resolved(folder / text)


def resolved(path: Path) -> Path:
    """With links followed where the system can; whoever opens a bad path will refuse it."""
    try:
        return path.resolve()
    except (OSError, ValueError, RuntimeError):
        return Path(os.path.abspath(path))  # noqa: PTH100


def _refuse(override: Override, message: str, remedy: str) -> InputError:
    return InputError(Fault(message, remedy, as_typed(override)))
