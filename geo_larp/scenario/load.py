"""From a scenario file, and changes to it, to a validated scenario."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from geo_larp.common.clock import exact_clock
from geo_larp.errors import Fault, InputError
from geo_larp.scenario.document import BACKSLASH_REMEDY, Key, read_document
from geo_larp.scenario.explain import Complaint, dotted, explain
from geo_larp.scenario.model import INPUTS, Scenario
from geo_larp.scenario.overrides import (
    Override,
    apply_override,
    as_typed,
    plain_value,
    resolve_path,
    resolved,
)
from geo_larp.scenario.rules import contradictions
from geo_larp.scenario.times import MINUTES_A_DAY

FORMAT = 1
_TIMES = (
    ("shift", "start"),
    ("shift", "end"),
    ("branches", "defaults", "earliest"),
    ("branches", "defaults", "latest"),
)


def load_scenario(path: Path | str, overrides: Sequence[Override] = ()) -> Scenario:
    """Read a scenario file, or raise one `InputError` with every fault.

    Paths in the file are taken from the file's folder, and paths in `overrides` from the current
    one; all come back absolute.
    """
    path = Path(path).absolute()
    document = read_document(path)
    values = document.values
    values.setdefault("name", _default_name(path))
    overridden = {apply_override(values, override): override for override in overrides}

    def place(key: Key) -> str:
        for changed, override in reversed(overridden.items()):
            if key[: len(changed)] == changed or (key not in document.lines and _in(changed, key)):
                return as_typed(override)
        return document.place(key)

    scenario, complaints = _validate(values, path.parent)
    if scenario is None or complaints:
        raise InputError(*(Fault(c.message, c.remedy, place(c.key)) for c in complaints))
    return scenario


def make_scenario(
    values: Mapping[str, Any], folder: Path | str = ".", overrides: Sequence[Override] = ()
) -> Scenario:
    """A scenario from nested dictionaries with a file's keys. Paths are taken from `folder`."""
    changed = plain_value(values)
    for override in overrides:
        apply_override(changed, override)
    scenario, complaints = _validate(changed, Path(folder).absolute())
    if scenario is None or complaints:
        raise InputError(*(Fault(c.message, c.remedy) for c in complaints))
    return scenario


def stated_values(scenario: Scenario) -> dict[str, Any]:
    """The keys that were set, from which `make_scenario` makes the same scenario again."""
    values = scenario.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)
    for table, key in _times(values):
        if table[key[-1]] < 2 * MINUTES_A_DAY:  # The latest time of all has no form as text.
            table[key[-1]] = exact_clock(table[key[-1]])
    return values


def _in(inner: Key, table: Key) -> bool:
    return inner[: len(table)] == table


def _validate(values: dict[str, Any], folder: Path) -> tuple[Scenario | None, list[Complaint]]:
    version = values.get("format", FORMAT)
    if isinstance(version, int | float) and version > FORMAT:
        # Its other keys may mean anything, so they are not judged.
        message = f"The file has format {version}, and this geo_larp reads format {FORMAT}."
        return None, [Complaint(("format",), message, "Install a newer geo_larp.")]
    complaints = [*_resolve_paths(values, folder), *_bare_times(values)]
    try:
        scenario = Scenario.model_validate(values)
    except ValidationError as error:
        return None, complaints + explain(error, values)
    return scenario, complaints + list(contradictions(scenario))


def _default_name(path: Path) -> str:
    """The file's stem or, where that says nothing, its folder's name."""
    return (resolved(path).parent.name if path.stem == "scenario" else "") or path.stem


def _resolve_paths(values: dict[str, Any], folder: Path) -> Iterator[Complaint]:
    tables: dict[Key, Any] = {(name,): values.get(name) for name in INPUTS}
    zones = values["streets"].get("zones") if isinstance(values.get("streets"), dict) else None
    if isinstance(zones, list):
        tables |= {("streets", "zones", at): zone for at, zone in enumerate(zones)}
    for place, table in tables.items():
        if not isinstance(table, dict) or not isinstance(table.get("path"), str | Path):
            continue
        name, key, text = dotted(place), (*place, "path"), str(table["path"])
        # "data\new.csv" is valid TOML, but holds a line break.
        if re.search(r"[\x00-\x1f]", text):
            yield Complaint(key, f"`{name}.path` holds a control character.", BACKSLASH_REMEDY)
        elif not text.strip():
            yield Complaint(key, f"`{name}.path` is empty.", "Give the file to read.")
        else:
            table["path"] = resolve_path(text, folder)


def _bare_times(values: dict[str, Any]) -> Iterator[Complaint]:
    """A number counts minutes, but whoever types `start = 7` or `start = 730` means otherwise."""
    for table, key in _times(values):
        value = table[key[-1]]
        if isinstance(value, int | float) and 0 < value <= 2400 and value % 100 < 60:
            message = f"`{dotted(key)}` = {value} could be hours or minutes."
            yield Complaint(key, message, f'Write a time, as in {key[-1]} = "07:30".')


def _times(values: dict[str, Any]) -> Iterator[tuple[dict[Any, Any], Key]]:
    """Each time of day that is set, as the table that holds it and its whole key."""
    for key in _TIMES:
        table: Any = values
        for part in key[:-1]:
            table = table.get(part) if isinstance(table, dict) else None
        if isinstance(table, dict) and key[-1] in table:
            yield table, key
    periods = values.get("periods")
    for position, period in enumerate(periods if isinstance(periods, list) else ()):
        for name in ("start", "end"):
            if isinstance(period, dict) and name in period:
                yield period, ("periods", position, name)
