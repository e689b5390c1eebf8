"""Puts what a ledger gives into a scenario and its branches, where they state nothing."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geo_larp.errors import InputError
from geo_larp.history.fit import History, fit_history
from geo_larp.inputs.ledger.ledger import Ledger
from geo_larp.inputs.ledger.read import read_ledger
from geo_larp.inputs.tables.places import Places
from geo_larp.inputs.tables.units import StatedUnit, disagreements
from geo_larp.inputs.tables.vocabulary import AMOUNTS, FROM_A_LEDGER
from geo_larp.scenario.defaults import with_defaults
from geo_larp.scenario.model import Scenario


def read_history(
    scenario: Scenario, branches: Places, sites: Places | None, frame: pd.DataFrame | None = None
) -> History:
    """Read the ledger that `[history]` names, and fit it."""
    assert scenario.history
    ledger = read_ledger(scenario.history, branches.table["id"].to_list(), frame=frame)
    require_one_unit(ledger, branches, sites)
    return fit_history(scenario, ledger, branches, sites)


def require_one_unit(
    ledger: Ledger, branches: Places, sites: Places | None, earlier_unit: str = ""
) -> None:
    if not ledger.unit:
        return
    stated = [StatedUnit("deliver", "this ledger", ledger.unit)]
    stated += [StatedUnit("deliver", "the scenario's", earlier_unit)] * bool(earlier_unit)
    for places in filter(None, (branches, sites)):
        stated += [
            StatedUnit(base, f"`{base}` of {places.file}", unit)
            for base, unit in places.units.items()
        ]
    if faults := disagreements(stated, ledger.file):
        raise InputError(*faults)


def fitted_scenario(scenario: Scenario, history: History) -> Scenario:
    """The fitted settings still count as not stated."""
    days = dict(zip((own.name for own in scenario.periods), history.days, strict=True))
    defaults = {
        "periods": {"days": lambda period: days[period["name"]]},
        "uncertainty": history.uncertainty,
        "report": {"days_per_year": float(min(round(12 * sum(history.days)), 365))},
    }
    return with_defaults(scenario, defaults)


def fitted_branches(scenario: Scenario, branches: Places, history: History | None) -> Places:
    """Without a `history`, which a check may lack, the gaps become 0."""
    table = branches.table
    if history is None:
        gaps = [name for name in table.columns if name.startswith(FROM_A_LEDGER)]
        return replace(branches, table=table.fillna(dict.fromkeys(gaps, 0)))
    values = np.concatenate([history.amounts, history.spread[:, None]], axis=1)
    columns = {base: values[0, kind] for kind, base in enumerate(FROM_A_LEDGER)}
    for period, own in zip(scenario.periods, values, strict=True):
        columns |= {f"{base}_{period.name}": own[kind] for kind, base in enumerate(FROM_A_LEDGER)}
    defaulted = {base: history.origins[base].get("default", 0) for base in AMOUNTS}
    return replace(
        branches, table=table.assign(**columns), defaulted={**branches.defaulted, **defaulted}
    )
