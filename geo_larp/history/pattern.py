"""What all branches share: how busy each day was, the slow change of that, and unusual days."""

import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.common.dates import day_of_month
from geo_larp.inputs.ledger.ledger import Ledger

_SEASON_DAYS = 45
"""The level on a day is that of the days within this distance."""
_UNUSUAL, _UNUSUAL_BESIDE = 3.5, 2
"""Robust standard deviations: of a day that is unlike all others, and of its neighbours."""
_LEAST_UNUSUAL = np.log(1.3)
_MOST_UNUSUAL_SHARE, _A_WEEK = 0.06, 7
"""More such days than either are a period that the scenario lacks."""


class Pattern(NamedTuple):
    """Arrays run over the ledger's days."""

    busyness: Floats
    """The day's cash over the same branches' means. NaN where nothing is known."""
    level: Floats
    """Its slow part: growth and seasons."""
    surprise: Floats
    """The day's cash over that of such a day at that time."""
    unusual: Bools
    growth: float
    """The slope of the level's logarithm, by calendar day."""
    sure_growth: float
    """The same less its standard error, and at least 0."""

    @property
    def usual(self) -> Bools:
        return ~self.unusual & ~np.isnan(self.busyness)


class Unusual(NamedTuple):
    """Working days in a row that are all unusually busy, or all unusually quiet."""

    first: datetime.date
    last: datetime.date
    factor: float
    """Their cash, over that of such days at that time."""


def unusual_runs(ledger: Ledger, pattern: Pattern) -> tuple[Unusual, ...]:
    """The most telling first."""
    kinds = pattern.unusual * np.where(pattern.surprise > 1, 1, -1)
    edges = np.flatnonzero(np.diff(kinds, prepend=0, append=0)).tolist()
    runs = [(first, end) for first, end in pairwise(edges) if kinds[first]]
    runs.sort(key=lambda run: -np.abs(pattern.surprise[slice(*run)] - 1).sum())
    factors = (round(float(pattern.surprise[slice(*run)].mean()), 2) for run in runs)
    return tuple(
        Unusual(ledger.dates[first], ledger.dates[end - 1], factor)
        for (first, end), factor in zip(runs, factors, strict=True)
    )


def pattern_of(ledger: Ledger, amounts: Floats, period_of_day: Ints) -> Pattern:
    """`amounts` are the ledger's, and unknown where a branch does not count."""
    known, values = ~np.isnan(amounts), np.nan_to_num(amounts)
    means = ratio(values.sum(axis=1), known.sum(axis=1), 0)
    expected = known[0] @ means[0] + known[1] @ means[1]
    busyness = ratio(values.sum(axis=(0, 2)), expected, np.nan)
    weekdays = np.array([date.weekday() for date in ledger.dates])
    # Quiet days must not count for more than busy ones, nor an empty one for infinitely much.
    logs = pd.Series(
        np.log(np.maximum(busyness, 0.05)), pd.to_datetime(ledger.day_numbers, unit="D")
    )
    level = 0 * logs.fillna(0)
    for _ in range(2):
        own = logs - _typical(logs - level, period_of_day, weekdays)
        level = own.rolling(f"{2 * _SEASON_DAYS + 1}D", center=True).median().fillna(0)
    misfit = (own - level).to_numpy()
    monthly = np.array([day_of_month(date, ledger.calendar) for date in ledger.dates]).T
    # One branch's large amount does not make a day unusual.
    excess = (values - known * means[:, None]).max(axis=(0, 2))
    alone = np.log(np.maximum(ratio(busyness * expected - excess, busyness * expected, 1), 0.05))
    alone = np.minimum(alone - np.median(alone), 0)
    unusual = _unusual(np.where(misfit > 0, np.maximum(misfit + alone, 0), misfit), monthly)
    usual = ~unusual & ~np.isnan(misfit)
    growth, error = _slope(ledger.day_numbers[usual], np.asarray(own, dtype=np.float64)[usual])
    sure = max(growth - error, 0.0)
    return Pattern(busyness, np.exp(level.to_numpy()), np.exp(misfit), unusual, growth, sure)


def ratio(above: Floats, below: Floats | Ints, otherwise: Floats | float) -> Floats:
    """A quotient, which is `otherwise` where there is nothing to divide by."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(below > 0, above / below, otherwise)


def _typical(logs: "pd.Series[float]", periods: Ints, weekdays: Ints) -> "pd.Series[float]":
    """The median of each day's period and weekday or, where those are few, of its period."""
    alike = logs.groupby([periods, weekdays])
    enough = alike.transform("count") >= 4
    return alike.transform("median").where(enough, logs.groupby(periods).transform("median"))


def _unusual(misfit: Floats, days_of_month: Ints) -> Bools:
    if np.isnan(misfit).all():
        return np.zeros(len(misfit), dtype=bool)
    noise = 1.4826 * np.nanmedian(np.abs(misfit))
    size = np.nan_to_num(np.abs(misfit))
    for days in days_of_month:  # What comes every month is not unlike all others.
        alike = pd.Series(misfit).groupby(days)
        usual = alike.transform("median").where(alike.transform("count") >= 3, 0).to_numpy()
        size = np.fmin(size, np.abs(misfit - usual))
    most = max(_A_WEEK, int(_MOST_UNUSUAL_SHARE * len(size)))
    floor = max(_LEAST_UNUSUAL, np.sort(size)[-most - 1] if len(size) > most else 0)
    found = size > max(floor, _UNUSUAL * noise)
    near = np.sign(misfit) * (size > max(floor, _UNUSUAL_BESIDE * noise))
    runs = np.cumsum(np.diff(np.nan_to_num(near), prepend=0) != 0)
    return np.isin(runs, runs[found])


def _slope(numbers: Ints, logs: Floats) -> tuple[float, float]:
    """With its standard error. Neighbouring days are alike, so it is taken over weeks."""
    weeks = pd.DataFrame({"x": numbers, "y": logs}).groupby(numbers // 7).mean()
    if len(weeks) < 4:
        return 0.0, 0.0
    (slope, _), covariance = np.polyfit(weeks["x"], weeks["y"], 1, cov=True)
    return float(slope), float(np.sqrt(covariance[0, 0]))
