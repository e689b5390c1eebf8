"""What a first scenario invents where the files say nothing: a working day, and a vehicle."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from geo_larp.commands.init.draft import Draft
from geo_larp.commands.init.survey import read_draft_branches
from geo_larp.common.clock import clock
from geo_larp.errors import InputError
from geo_larp.inputs.tables.branch_rules import named_types
from geo_larp.inputs.tables.places import Places
from geo_larp.inputs.tables.time_columns import DAWN_MIN
from geo_larp.inputs.tables.vocabulary import AMOUNTS, HOURS
from geo_larp.scenario.defaults import left_to_model
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.overrides import assignment
from geo_larp.scenario.times import MINUTES_A_DAY

_STOPS_A_ROUTE = 10
_MOST_TYPES = 6
_USUAL_SHIFT = (7 * 60, 16 * 60)
_CREW_HOURS = 8
_USUAL_COST = 100


def assume_shift(draft: Draft) -> None:
    """The usual working day, made longer where some branch's hours would not fit into it."""
    if draft.scenario.shift.states("start") or draft.scenario.shift.states("end"):
        return
    table, (start, end) = pd.DataFrame(), _USUAL_SHIFT
    with suppress(InputError):  # The table is read again within the shift, and says so then.
        table = read_draft_branches(draft)[0].table
    opens, closes, ready = (
        table[[name for name in table.columns if name.startswith(base)]].to_numpy(float).ravel()
        for base in ("earliest", "latest", "ready")
    )
    start = min([start, *(opens[opens >= DAWN_MIN] - 30), *(closes[closes >= DAWN_MIN] - 90)])
    end = max([end, *(opens + 180), *(ready + 180)])
    start, end = 30 * math.floor(start / 30), min(30 * math.ceil(end / 30), MINUTES_A_DAY)
    draft.table("shift").update(start=clock(start), end=clock(end))
    draft.assumed.append(f"Vehicles may be out from {clock(start)} to {clock(end)}: [shift].")


def assume_the_rest(draft: Draft, branches: Places | None, sites: Places | None) -> None:
    for vehicle in draft.values.setdefault("vehicles", _fleet(branches)):
        _complete_vehicle(draft, vehicle, branches, sites)
    scenario = draft.scenario
    stated = scenario.branches.defaults.states("earliest") or scenario.branches.defaults.states(
        "latest"
    )
    if branches and not stated and not any(name.startswith(HOURS) for name in branches.columns):
        draft.assumed.append(
            "Branches are open for the whole shift: `earliest`, `latest` in [branches.defaults]."
        )
    if scenario.model == "bank":
        draft.assumed.append(_banks_defaults(scenario))
    if all(vehicle.max_trips == 1 for vehicle in scenario.vehicles):
        draft.assumed.append("A vehicle makes one trip a day: `max_trips` in [[vehicles]].")
    if not scenario.shift.states("break_min"):
        draft.assumed.append("Crews need no break. For one, set `break_min` in [shift].")
    if not any(period.traffic for period in scenario.periods):
        draft.assumed.append("There are no rush hours: `traffic` in [[periods]].")
    if scenario.history and not scenario.history.states("cover"):
        draft.assumed.append("A full route is to fit on 95% of days: `cover` in [history].")
    elif "uncertainty" not in draft.values and not scenario.history:
        draft.assumed.append("The amounts are certain: [uncertainty].")
    if not scenario.uncertainty.margin_min:
        draft.assumed.append("Stops are planned to the last minute: `margin_min` in [uncertainty].")


def _banks_defaults(scenario: Scenario) -> str:
    chosen = (assignment(str(key[-1]), value) for key, value in left_to_model(scenario))
    return f"The bank's `model` gives these defaults: {', '.join(dict.fromkeys(chosen))}."


def _fleet(branches: Places | None) -> list[dict[str, Any]]:
    """A type for each name in the column `vehicles`, unless that holds counts or free text."""
    names = named_types(branches) if branches else []
    plausible = 0 < len(names) <= _MOST_TYPES and not any(name[0].isdigit() for name in names)
    return [{"name": name} for name in names] if plausible else [{}]


def _complete_vehicle(
    draft: Draft, vehicle: dict[str, Any], branches: Places | None, sites: Places | None
) -> None:
    vehicle.setdefault("name", "truck")
    day = _day_cost(draft, sites)
    guesses = {
        "capacity": _capacity(draft, branches),
        "fixed_cost": day,
        "cost_per_km": day // 100 or float(f"{day / 100:g}"),
        "max_hours": _CREW_HOURS,
    }
    if lacking := {key: value for key, value in guesses.items() if key not in vehicle}:
        vehicle |= lacking
        told = ", ".join(f"{key} = {value}" for key, value in lacking.items())
        draft.assumed.append(f"The {vehicle['name']} is invented ({told}): [[vehicles]].")


def _capacity(draft: Draft, branches: Places | None) -> float:
    """A round number that holds a route's worth of usual amounts, and the largest with room."""
    scenario = draft.scenario
    if not branches:
        return 100
    periods = [period.name for period in scenario.periods]
    amounts = np.max([branches.numbers(base, name) for base in AMOUNTS for name in periods], axis=0)
    largest = amounts.max() * (1 + scenario.uncertainty.level)
    need = max(_STOPS_A_ROUTE * amounts.mean(), 2 * largest) or 100
    step = 10 ** math.floor(math.log10(need))
    return (
        float(f"{math.ceil(need / step) * step:g}") if step < 1 else math.ceil(need / step) * step
    )


def _day_cost(draft: Draft, sites: Places | None) -> float:
    """A vehicle's day, in the sites' currency: else driving would count for all or for nothing."""
    period = draft.scenario.periods[0].name
    costs = sites.numbers("cost", period) if sites else np.zeros(0)
    usual = float(np.median(costs[costs > 0])) if costs.any() else _USUAL_COST
    power = math.floor(math.log10(usual))
    return _USUAL_COST if 1 <= power <= 3 else 10**power
