"""The defaults that `model` chooses."""

import math
from collections.abc import Mapping
from operator import itemgetter
from typing import Any, Literal, TypeVar

from geo_larp.scenario.settings import Table

ModelName = Literal["bank", "paper"]
_Table = TypeVar("_Table", bound=Table)

BANK_DEFAULTS: dict[str, Any] = {
    "streets": {"kerb": "right", "vehicle_height_m": 2.8, "vehicle_weight_t": 5.0},
    "branches": {"same_site": True, "defaults": {"service_min": 10.0}},
    "shift": {"reload_min": 20.0, "max_wait_min": 10.0},
    "vehicles": {"idle_cost": itemgetter("fixed_cost"), "max_trips": math.inf},
    "uncertainty": {"margin_min": 5.0},
}
"""Nested as a scenario is. A function takes the default from the other settings of its table.

The paper's model has none of these rules, so its defaults are the tables' own, which turn them off.
"""


def with_defaults(table: _Table, defaults: Mapping[str, Any]) -> _Table:
    """A copy in which `defaults` hold for what is not stated, and still count as not stated."""
    filled = table.model_copy()
    values = vars(filled)
    for name, default in defaults.items():
        own = values[name]
        if isinstance(own, tuple):
            values[name] = tuple(with_defaults(entry, default) for entry in own)
        elif isinstance(own, Table):
            values[name] = with_defaults(own, default)
        elif not table.states(name):
            values[name] = default(values) if callable(default) else default
    return filled
