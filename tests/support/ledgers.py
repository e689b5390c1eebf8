"""Invented ledgers as frames, and their fit, with no streets."""

import numpy as np
import pandas as pd

from geo_larp.case.history import read_history
from geo_larp.inputs.tables.branches import read_branches
from geo_larp.inputs.tables.sites import read_sites
from geo_larp.scenario.load import make_scenario

SATURDAY = "2024-04-06"


def wide(amounts, start=SATURDAY):
    """A row for each day from `start`, and a column for each branch from B0."""
    amounts = np.asarray(amounts, dtype=float)
    dates = pd.date_range(start, periods=len(amounts), name="date")
    return pd.DataFrame(amounts, dates, [f"B{at}" for at in range(amounts.shape[1])])


def long(table):
    """Its amounts of 0 have no row."""
    rows = table.reset_index().melt("date", var_name="branch", value_name="deliver")
    return rows[rows["deliver"] != 0].sort_values("date", kind="stable", ignore_index=True)


def noisy(days, branches=30, *, shared=0.1, own=0.2, growth=0.0, seed=0):
    """Amounts of about 10."""
    rng = np.random.default_rng(seed)
    busy = (1 + growth) ** (np.arange(days) / 365) * rng.lognormal(0, shared, days)
    return 10 * busy[:, None] * rng.lognormal(0, own, (days, branches))


def fit(ledger, *, table=None, ids=None, site_capacity=np.inf, **values):
    """The `History` and the scenario. `table` has further columns of the branch table."""
    ids = ids or (sorted(set(ledger["branch"])) if "branch" in ledger else list(ledger))
    files = {name: {"path": "x"} for name in ("streets", "branches", "sites", "history")}
    merged = {key: files.get(key, {}) | own if key in files else own for key, own in values.items()}
    scenario = make_scenario(files | {"vehicles": [{"capacity": 100}]} | merged)
    spots = np.random.default_rng(0).uniform(0, 0.1, (2, len(ids)))
    frame = pd.DataFrame(
        {"id": ids, "lon": 51.3 + spots[0], "lat": 35.6 + spots[1], **(table or {})}
    )
    periods, shift = scenario.periods, scenario.shift
    branches = read_branches(scenario.branches, periods, shift, frame=frame, has_ledger=True)
    site = pd.DataFrame({"id": ["S"], "lon": 51.35, "lat": 35.65, "capacity": str(site_capacity)})
    sites = read_sites(scenario.sites, periods, shift, frame=site)
    return read_history(scenario, branches, sites, ledger), scenario
