"""Changes to a scenario: `--set key=value` from the command line, or pairs from Python."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from geo_larp.errors import Fault, InputError
from geo_larp.scenario.document import Key
from geo_larp.scenario.hints import suggest

Override = str | tuple[str, Any]
"""The text `key=value`, or a key and its value. A value of None removes the key."""
Changes = Mapping[str, Any] | Sequence[str]
"""Overrides as the API takes them."""
IN_MEMORY = Path("(in memory)")
"""Stands as the `path` of an input that is a table or a graph, and no file."""

_LISTS = ("periods", "vehicles")
# Taken as typed, so that `layer=2024` and a path with backslashes need no quotes.
_TEXT_KEYS = ("path", "layer", "crs", "encoding", "name", "attribution", "currency", "start", "end")
_LIST_KEYS = ("exclude", "include", "ignore", "fixed", "closed")


def as_overrides(changes: Changes) -> list[Override]:
    if isinstance(changes, Mapping):
        return list(changes.items())
    return [changes] if isinstance(changes, str) else list(changes)


def apply_override(values: dict[str, Any], override: Override) -> Key:
    """Change `values` in place and return the key that was set.

    A vehicle or period is picked by its name or its position from 0: `vehicles.van.count=5`.
    With neither, as in `vehicles.count=5`, there must be only one.
    """
    dotted, equals, text = (
        override.partition("=") if isinstance(override, str) else (override[0], "=", "")
    )
    parts: list[str | int] = [part.strip() for part in dotted.split(".")]
    if not equals or not all(parts):
        raise _refuse(override, "This is not key=value.", "Write it as uncertainty.level=0.4.")
    if parts[0] in _LISTS and len(parts) > 1:
        parts = _with_position(values, parts, override)
    table: Any = values
    for part in parts[:-1]:
        table = table[part] if isinstance(part, int) else table.setdefault(part, {})
        if not isinstance(table, dict) and part not in _LISTS:
            raise _refuse(
                override,
                f"`{part}` is a single value, not a table.",
                f"Set `{part}` whole; a table is written {{ordinary = 40, payday = 55}}.",
            )
    if isinstance(override, str):
        table[parts[-1]] = _value(parts, text.strip())
    elif override[1] is None and isinstance(table, dict):
        table.pop(parts[-1], None)
    elif parts[-1] == "path" and isinstance(override[1], str | os.PathLike):
        table["path"] = resolve_path(os.fspath(override[1]), Path.cwd())
    else:
        table[parts[-1]] = plain_value(override[1])
    return tuple(parts)


def as_typed(override: Override) -> str:
    """How a message names an override."""
    return f"--set {override}" if isinstance(override, str) else f'the change "{override[0]}"'


def plain_value(value: Any) -> Any:
    """A copy in the types of a TOML file. Notebooks hand over tuples, sets and numpy's types."""
    if isinstance(value, Mapping):
        return {key: plain_value(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [plain_value(inner) for inner in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _with_position(values: dict[str, Any], parts: list[Any], override: Override) -> list[str | int]:
    """The parts of a key into a list of tables, with the position of its table second."""
    kind, which, *rest = parts
    entries = values.setdefault(kind, [{"name": "day"} if kind == "periods" else {}])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise _refuse(override, f"`{kind}` is not a list of tables.", f"Use [[{kind}]] headers.")
    names = [str(entry.get("name", "vehicle")) for entry in entries]
    if rest and which in names:
        return [kind, names.index(which), *rest]
    if rest and which.isdecimal() and int(which) < len(entries):
        return [kind, int(which), *rest]
    if rest:
        raise _refuse(override, f'None of the {kind} is called "{which}".', suggest(which, names))
    if len(entries) == 1:
        return [kind, 0, which]
    example = f"{kind}.{names[0] if names else 'NAME'}.{which}"
    raise _refuse(override, f"There are {len(entries)} {kind}.", f"Name one, as in {example}.")


def _value(parts: list[str | int], text: str) -> Any:
    if parts[-1] in _TEXT_KEYS or "columns" in parts[:-1]:
        if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
            text = text[1:-1]
        is_path = parts[-1] == "path" and text
        return resolve_path(text, Path.cwd()) if is_path else text
    if parts[-1] in _LIST_KEYS and '"' not in text:  # Shells strip the quotes from ["a", "b"].
        return [item.strip(" '") for item in text.strip("[]").split(",") if item.strip()]
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def resolve_path(text: str, folder: Path) -> Path:
    """An absolute path. Backslashes part folders on every system, so that scenarios travel."""
    if text == str(IN_MEMORY):
        return IN_MEMORY
    return (folder / Path(text.strip().replace("\\", "/")).expanduser()).resolve()


def _refuse(override: Override, message: str, remedy: str) -> InputError:
    return InputError(Fault(message, remedy, as_typed(override)))
