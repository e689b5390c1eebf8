"""The invented bank's ledger, and the scenario that plans from it."""

import datetime
from typing import Any

import numpy as np
import pandas as pd
import tomlkit

from geo_larp.common.dates import date_parts, date_text, parse_date
from geo_larp.inputs.tables.vocabulary import AMOUNTS
from geo_larp.scenario.load import make_scenario
from geo_larp.scenario.periods import periods_of

LEDGER, LATER_LEDGER, LEDGER_SCENARIO = "ledger.csv", "ledger-later.csv", "from-ledger.toml"
_END = "1404/03/31"
"""The ledger's last day, on which amounts are about those of the branch table."""
_DAYS, _LATER_DAYS, _MOST_ROWS = 366, 93, 500_000
_PAYDAYS = [-2, -1, 1, 2, 3]
_HOLIDAYS = {(1, day) for day in (1, 2, 3, 4, 12, 13)}
_FRIDAY = 4
_GROWTH, _BEFORE_NOWRUZ = 1.25, 1.9
_SHARED_NOISE, _OWN_NOISE = 0.08, 0.2


def from_the_ledger(scenario: str, units: pd.DataFrame) -> str:
    """The demo's scenario, less all that a ledger gives."""
    document: Any = tomlkit.parse(scenario)
    document["name"] = f"{document['name']} ({LEDGER})"
    document["branches"]["ignore"] = [name for name in units if str(name).startswith(AMOUNTS)]
    for period in document["periods"]:
        del period["days"]
    payday = document["periods"][1]
    payday["days_of_month"] = _PAYDAYS
    for key in ("level", "gamma_vehicle", "gamma_site"):
        del document["uncertainty"][key]
    document["history"] = {"path": LEDGER, "cover": 0.95}
    return tomlkit.dumps(document)


def make_ledgers(
    units: pd.DataFrame, scenario: str, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A year, and the three months after it. Demand grows, and branches are busy together."""
    periods = make_scenario(tomlkit.parse(scenario).unwrap()).periods
    end, length = parse_date(_END).date, min(_DAYS, max(_LATER_DAYS, _MOST_ROWS // len(units)))
    days = {day: end + datetime.timedelta(day) for day in range(1 - length, _LATER_DAYS + 1)}
    jalali = {day: date_parts(date, "jalali")[1:] for day, date in days.items()}
    working = [
        d for d, date in days.items() if date.weekday() != _FRIDAY and jalali[d] not in _HOLIDAYS
    ]
    busy = _GROWTH ** (np.array(working) / 365) * rng.lognormal(0, _SHARED_NOISE, len(working))
    busy *= [_BEFORE_NOWRUZ if (12, 22) <= jalali[day] <= (12, 28) else 1 for day in working]
    names = [
        periods[at or 0].name for at in periods_of([days[d] for d in working], periods, "jalali")
    ]
    table = pd.DataFrame(
        {
            "date": np.repeat([date_text(days[day], "jalali") for day in working], len(units)),
            "branch": np.tile(units["id"], len(working)),
        }
    )
    for base in AMOUNTS:
        usual = np.array([units.get(f"{base}_{name}", units[base]) for name in names])
        amounts = usual * busy[:, None] * rng.lognormal(0, _OWN_NOISE, usual.shape)
        table[base] = amounts.round(2).ravel()
    table = table[table[list(AMOUNTS)].any(axis=1)]
    return table[table["date"] <= _END], table[table["date"] > _END]
