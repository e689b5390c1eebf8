"""Finds the changes under which a scenario has the defaults that a result was made with."""

from collections.abc import Iterator
from typing import Any, get_args

from geo_larp.problem.rules.rule import table_key
from geo_larp.scenario.defaults import ModelName, left_to_model
from geo_larp.scenario.explain import dotted
from geo_larp.scenario.load import make_scenario, stated_values
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.overrides import assignment


def changes_as_made(scenario: Scenario, settings: Any) -> Iterator[str]:
    """Each is `key=value`, with `model` first. `settings` are the result's, and may be damaged.

    What the scenario states is left alone, since its author means to check the plans against it.
    """
    if (model := _at(settings, "model")) not in get_args(ModelName):
        return
    if model != scenario.model:
        yield assignment("model", model)
        scenario = make_scenario(stated_values(scenario) | {"model": model})
    names = [vehicle.name for vehicle in scenario.vehicles]
    for key, own in left_to_model(scenario):
        name, made = dotted(key), _at(settings, *key)
        if isinstance(kind := key[1], int):
            vehicle = _named(_at(settings, "vehicles"), names[kind])
            name, made = f"vehicles.{table_key(names, kind)}.{key[-1]}", _at(vehicle, key[-1])
            if key[-1] == "idle_cost" and model == "bank" and made == _at(vehicle, "fixed_cost"):
                continue  # It was the default then too, and follows any new `fixed_cost`.
        if made is not None and assignment(name, made) != assignment(name, own):
            yield assignment(name, made)


def _at(values: Any, *key: str | int) -> Any:
    for part in key:
        values = values.get(part) if isinstance(values, dict) else None
    return values


def _named(tables: Any, name: str) -> Any:
    entries = tables if isinstance(tables, list) else []
    return next((entry for entry in entries if _at(entry, "name") == name), None)
