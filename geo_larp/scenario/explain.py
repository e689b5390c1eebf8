"""Turns what pydantic finds into sentences about the keys of a scenario file."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from geo_larp.scenario.document import Key
from geo_larp.scenario.hints import listing, nearest, suggest
from geo_larp.scenario.model import INPUTS, Scenario

_MOST_ERRORS = 200
_EXAMPLES = {
    "streets": 'Add [streets] with path = "streets.shp".',
    "branches": 'Add [branches] with path = "branches.csv".',
    "sites": 'Add [sites] with path = "sites.csv".',
    "vehicles": "Add [[vehicles]] with capacity = 100, in the unit of the branches' amounts.",
    "path": 'Add path = "..." with the file to read.',
    "capacity": "Add capacity = 100, in the unit of the branches' amounts.",
}
_EXPECTED = {
    "float": "a number, such as 2.5",
    "finite": "a finite number; leave the key out for no limit",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text between quotes",
    "path": "a path between quotes",
    "tuple": 'a list, such as ["a", "b"]',
    "dict": "a table",
    "model": "a table",
}


@dataclass(frozen=True)
class Complaint:
    """What is wrong with one key, before it is known where that key was typed."""

    key: Key
    message: str
    remedy: str


def dotted(key: Key) -> str:
    """A key as `--set` takes it."""
    return ".".join(map(str, key))


def explain(error: ValidationError, values: dict[str, Any]) -> list[Complaint]:
    """One complaint for each key at fault."""
    by_key: dict[Key, ErrorDetails] = {}
    for details in error.errors()[:_MOST_ERRORS]:
        key = _key_of(details, values)
        # Each side of a union reports; the one that got beyond the value's type knows most.
        if key not in by_key or (_is_type_error(by_key[key]) and not _is_type_error(details)):
            by_key[key] = details
    meant = {
        (*key[:-1], nearest(str(key[-1]), _known_keys(key[:-1])))
        for key, details in by_key.items()
        if details["type"] == "extra_forbidden"
    }
    return [
        _complain(key, details)
        for key, details in by_key.items()
        if not any(other != key and other[: len(key)] == key for other in by_key)
        and not (details["type"] == "missing" and key in meant)
    ]


def _is_type_error(details: ErrorDetails) -> bool:
    return details["type"].endswith("_type")


def _key_of(details: ErrorDetails, values: Any) -> Key:
    """The location without the labels that pydantic adds for the sides of a union."""
    key: list[str | int] = []
    for part in details["loc"]:
        in_list = isinstance(values, list) and isinstance(part, int)
        if in_list or (isinstance(values, dict) and part in values):
            values = values[part]
            key.append(part)
    return (*key, details["loc"][-1]) if details["type"] == "missing" else tuple(key)


def _complain(key: Key, details: ErrorDetails) -> Complaint:
    kind, name = details["type"], dotted(key)
    if kind == "extra_forbidden":
        return Complaint(key, f"`{name}` is not a known key.", _remedy_for_unknown(key))
    if kind == "missing":
        return Complaint(key, f"`{name}` is missing.", _EXAMPLES.get(str(key[-1]), "Add it."))
    if key in (("vehicles",), ("periods",)):
        remedy = f"Start each with the line [[{name}]], in double brackets."
        return Complaint(key, f"`{name}` must be a list of one or more tables.", remedy)
    if isinstance(details["input"], dict) and kind == "value_error":
        return Complaint(key, f"`{name}` cannot be used.", _requirement(details))
    shown = json.dumps(details["input"], ensure_ascii=False, default=str)
    if name in INPUTS and isinstance(details["input"], str):
        remedy = f"Write the line [{name}], and under it path = {shown}; or --set {name}.path=FILE."
        return Complaint(key, f"`{name}` cannot be {shown}.", remedy)
    return Complaint(key, f"`{name}` cannot be {shown}.", _requirement(details))


def _requirement(details: ErrorDetails) -> str:
    kind, context = details["type"], details.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    if kind == "literal_error":
        if str(details["input"]).strip() in re.findall(r"(?<!\S)\d+\b", context["expected"]):
            return "The quotes make it text: leave them out."
        return f"Choose {context['expected']}.".replace("'", '"')
    if expected := _EXPECTED.get(kind.split("_")[0]):
        return f"Give {expected}."
    return details["msg"].replace("Input should", "It must") + "."


def _remedy_for_unknown(key: Key) -> str:
    word, known = str(key[-1]), _known_keys(key[:-1])
    homes = [table for table in _tables(Scenario, ()) if word in _known_keys(table)]
    if homes and not nearest(word, known, cutoff=0.85):
        if homes == [()]:
            return "It belongs at the top of the file, before the first table."
        return f"It belongs under {' or '.join(f'[{dotted(home)}]' for home in homes if home)}."
    return suggest(word, known) if nearest(word, known) else f"Known here: {listing(known)}."


def _known_keys(table: Key) -> list[str]:
    model: type[BaseModel] | None = Scenario
    for part in table:
        if model is not None and isinstance(part, str):
            model = _subtables(model).get(part)
    return [field.alias or name for name, field in model.model_fields.items()] if model else []


def _tables(model: type[BaseModel], key: Key) -> Iterator[Key]:
    yield key
    for name, inner in _subtables(model).items():
        yield from _tables(inner, (*key, name))


def _subtables(model: type[BaseModel]) -> dict[str, type[BaseModel]]:
    return {
        field.alias or name: kind
        for name, field in model.model_fields.items()
        for kind in (field.annotation, *get_args(field.annotation))
        if isinstance(kind, type) and issubclass(kind, BaseModel)
    }
