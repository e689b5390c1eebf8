"""Plans from a ledger, and drives each plan on the 91 days that follow. Also times the fit.

    python benchmarks/ledger.py real ../shared/ledgers/nn5.csv ../shared/tehran/district6
    python benchmarks/ledger.py invented ../shared/tehran/district6
    python benchmarks/ledger.py speed

The first two put the ledger's branches at the district's places, and print a JSON line of means for
each case. The last prints the CPU time and peak memory of reading and fitting. Not for Windows.
"""

import argparse
import datetime
import json
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import geo_larp
from geo_larp.case.history import read_history
from geo_larp.common.dates import date_text
from geo_larp.errors import InputError
from geo_larp.history.propose import propose_periods
from geo_larp.inputs.ledger.read import read_ledger
from geo_larp.inputs.tables.branches import read_branches
from geo_larp.scenario.load import make_scenario
from geo_larp.scenario.settings import HistorySettings

HORIZON, YEAR, STOPS = 91, 365, 7
SHAPES: dict[str, dict[str, float]] = {
    "steady": {},
    "growth of 50% a year": {"growth": 0.5},
    "decline of 30% a year": {"growth": -0.3},
    "shared busy days": {"shared": 0.3},
    "a level that wanders": {"wander": 0.015},
    "heavy tails": {"tails": 2.5},
    "visits on two days in five": {"visited": 0.4},
    "collections too": {"collect": 0.9},
    "three months": {"days": 91},
    "one month": {"days": 30},
    "three months, with growth": {"days": 91, "growth": 0.5},
    "a step of 30% in the last month": {"step": 0.3},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["real", "invented", "speed", "one-fit"])
    parser.add_argument("paths", nargs="*", type=Path)
    parser.add_argument("--iterations", type=int, default=20_000)
    parser.add_argument("--seeds", type=int, default=4, help="Invented ledgers of each shape.")
    parser.add_argument("--hours", action="store_true", help="Keep the district's own windows.")
    options = parser.parse_args()
    warnings.simplefilter("ignore", geo_larp.InputWarning)
    if options.what == "real":
        _real(options)
    elif options.what == "invented":
        for name, shape in SHAPES.items():
            ledgers = (invented(seed, **shape) for seed in range(options.seeds))
            _report(name, (_trial(*_split(own), None, 1, options) for own in ledgers))
    elif options.what == "speed":
        _speed()
    else:
        _one_fit(*options.paths)


def _real(options: argparse.Namespace) -> None:
    """Fitted on a year, at a date in every second month of the rest."""
    table = pd.read_csv(options.paths[0], sep=";", index_col=0, parse_dates=True)
    table = table.dropna(axis="columns", how="all")
    ends = range(YEAR, len(table) - HORIZON + 1, 55)
    two = [{"name": "ordinary"}, {"name": "busy", "weekdays": ["thu", "fri"]}]
    choices = {"as init proposes": None, "Thursday and Friday": two, "one period": two[:1]}
    for name, periods in choices.items():
        for room in (1, 1.5):
            parts = ((table[end - YEAR : end], table[end : end + HORIZON]) for end in ends)
            trials = (_trial(*own, periods, room, options) for own in parts)
            _report(f"{name}; room for {STOPS * room:g} mean amounts", trials)


def _split(ledger: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    later = ledger["date"] > ledger["date"].max() - pd.Timedelta(days=HORIZON)
    return ledger[~later], ledger[later]


def _trial(
    earlier: pd.DataFrame,
    later: pd.DataFrame,
    periods: list[dict[str, Any]] | None,
    room: float,
    options: argparse.Namespace,
) -> dict[str, float]:
    """With no `periods`, those that `init` proposes."""
    district = options.paths[-1]
    ids = list(earlier["branch"].unique() if "branch" in earlier else earlier.columns)
    kept = ["lon", "lat", *["earliest", "latest", "service_min"] * options.hours]
    ledger = read_ledger(HistorySettings(path=Path()), ids, frame=earlier)
    proposed = (own.period.model_dump(exclude_unset=True) for own in propose_periods(ledger))
    capacity = STOPS * room * float(np.nanmean(ledger.amounts[0][ledger.amounts[0] > 0]))
    scenario = geo_larp.make_scenario(
        {
            "shift": {"start": "06:30", "end": "15:30"},
            "periods": periods or list(proposed),
            "vehicles": [{"capacity": capacity, "fixed_cost": 100}],
            "search": {"iterations": options.iterations, "cheapest_only": True, "workers": 1},
        },
        streets=district / "streets.osm.bz2",
        branches=pd.read_csv(district / "branches.csv")[kept][: len(ids)].assign(id=ids),
        sites=pd.read_csv(district / "sites.csv").drop(columns="capacity")[:1],
        history=earlier,
    )
    case = geo_larp.prepare(scenario)
    figures = geo_larp.replay(case, geo_larp.solve(case), later).to_dict()
    return {
        key: figures[key]
        for key in ("overflow_rate", "promised_overflow_rate", "fill", "plan_again")
    }


def _report(name: str, trials: Iterable[dict[str, float]]) -> None:
    table = pd.DataFrame(trials)
    each = table["overflow_rate"].round(3).to_list()
    print(json.dumps({"case": name, **table.mean().round(3).to_dict(), "each": each}), flush=True)


def invented(
    seed: int,
    *,
    branches: int = 59,
    days: float = YEAR,
    growth: float = 0,
    shared: float = 0.1,
    wander: float = 0,
    tails: float = 100,
    visited: float = 1,
    collect: float = 0,
    step: float = 0,
) -> pd.DataFrame:
    """A long ledger of `days` and 91 more, with Fridays off and busy Saturdays."""
    rng = np.random.default_rng(seed)
    numbers = np.arange(int(days) + HORIZON)
    dates = pd.Timestamp("2024-04-06") + pd.to_timedelta(numbers, unit="D")
    logs = np.log1p(growth) * numbers / YEAR + rng.normal(0, shared, len(numbers))
    logs += rng.normal(0, wander, len(numbers)).cumsum() + np.log1p(step) * (numbers >= days - 30)
    busy = np.exp(logs) * np.where(dates.day_of_week == 5, 1.4, 1)
    sizes, noise = rng.lognormal(3, 0.4, branches), rng.uniform(0.1, 0.35, branches)
    own = np.exp(np.clip(noise * rng.standard_t(tails, (2, len(numbers), branches)), -3, 2.5))
    amounts = (busy[:, None] * sizes * own).round(2).reshape(2, -1)
    table = pd.DataFrame(
        {
            "date": dates.repeat(branches),
            "branch": np.tile([f"B{at:04d}" for at in range(branches)], len(numbers)),
            "deliver": amounts[0],
        }
    )
    if collect:
        table["collect"] = (collect * amounts[1]).round(2)
    return table[(table["date"].dt.day_of_week != 4) & (rng.random(len(table)) < visited)]


def _speed() -> None:
    """Jalali dates in Persian digits, and amounts in rials with separators of thousands."""
    with tempfile.TemporaryDirectory() as folder:
        for branches, days in ((517, 858), (5170, 858), (517, 8580), (8000, 858)):
            table = invented(0, branches=branches, days=days - HORIZON, growth=0.05, collect=0.5)
            shown = {
                own: date_text(own.date() - datetime.timedelta(days), "jalali", "fa")
                for own in table["date"].unique()
            }
            table["date"] = table["date"].map(shown)
            for name in ("deliver", "collect"):
                rials = table[name] * 1e7 + np.random.default_rng(0).integers(0, 1e5, len(table))
                table[name] = rials.map("{:,.0f}".format)
            path = Path(folder, f"{branches}.csv")
            table.to_csv(path, index=False, encoding="utf-8-sig")
            size = {"branches": branches, "rows": len(table), "mb": path.stat().st_size // 10**6}
            del table
            command = [sys.executable, __file__, "one-fit", str(path)]
            done = subprocess.run(command, check=True, capture_output=True, text=True)
            print(json.dumps(size | json.loads(done.stdout)), flush=True)


def _one_fit(path: Path) -> None:
    """In a process of its own, whose peak memory includes the libraries."""
    count, rng = int(path.stem), np.random.default_rng(0)
    places = {"lon": rng.uniform(51.2, 51.6, count), "lat": rng.uniform(35.6, 35.8, count)}
    frame = pd.DataFrame({"id": [f"B{at:04d}" for at in range(count)], **places})
    periods = [{"name": "ordinary"}, {"name": "payday", "days_of_month": [-2, -1, 1]}]
    scenario = make_scenario(
        {name: {"path": path} for name in ("streets", "branches", "sites", "history")}
        | {"periods": [*periods, {"name": "sat", "weekdays": ["sat"]}]}
        | {"vehicles": [{"name": "van", "capacity": 2e9}, {"name": "truck", "capacity": 4e9}]}
    )
    branches = read_branches(
        scenario.branches, scenario.periods, scenario.shift, frame=frame, has_ledger=True
    )
    began, refused = time.process_time(), ""
    try:
        read_history(scenario, branches, None)
    except InputError as error:
        refused = error.faults[0].message
    seconds = round(time.process_time() - began, 1)
    # Unlike `ru_maxrss`, Linux's own figure does not start from the parent's.
    status = Path("/proc/self/status")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024**2
    if status.exists():
        peak = int(status.read_text().partition("VmHWM:")[2].split()[0]) // 1024
    print(json.dumps({"cpu_seconds": seconds, "peak_mb": peak, "refused": refused}))


if __name__ == "__main__":
    main()
