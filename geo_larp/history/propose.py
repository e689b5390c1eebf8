"""Proposes a few periods from a ledger's weekdays and days of the month."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.common.dates import day_of_month
from geo_larp.history.days import LEAST_DAYS_A_PERIOD, lives_of
from geo_larp.history.pattern import pattern_of, ratio
from geo_larp.inputs.ledger.ledger import Ledger
from geo_larp.scenario.periods import periods_of
from geo_larp.scenario.settings import PeriodSettings
from geo_larp.scenario.weekdays import PERSIAN_WEEK, WEEKDAYS

ORDINARY = "ordinary"
_MOST_OF_THE_MONTH, _LONGEST_OF_THE_MONTH, _MOST_OF_THE_WEEK = 2, 8, 3
_LEAST_CHANGE = 0.1
"""Of a day's cash. For less, no bank would print a second set of routes."""
_LEAST_EXPLAINED = 0.02
_BEYOND_CHANCE = 16
"""Four standard errors, squared, since many sets of days are tried."""


class Proposal(NamedTuple):
    period: PeriodSettings
    days: int
    """In the ledger."""
    busyness: float
    """Its cash, over an ordinary day's."""
    explains: float
    """The share of the variation in the branches' amounts that it accounts for."""


def propose_periods(ledger: Ledger) -> list[Proposal]:
    """The ordinary day comes first, and takes the rest. Growth and unusual days are set aside."""
    amounts = lives_of(ledger).amounts
    pattern = pattern_of(ledger, amounts, np.zeros(len(ledger.dates), np.int64))
    usual = pattern.usual
    dates = [date for date, kept in zip(ledger.dates, usual, strict=True) if kept]
    periods = [PeriodSettings(name=ORDINARY)]
    if len(dates) < 2 * LEAST_DAYS_A_PERIOD:
        return [Proposal(periods[0], len(ledger.dates), 1, 0)]
    table = np.hstack(list(amounts))[usual] / pattern.level[usual, None]
    means = ratio(np.nansum(table, axis=0), (~np.isnan(table)).sum(axis=0), 0)
    table = np.nan_to_num(table - means)
    busyness = (pattern.busyness / pattern.level)[usual]
    weekdays = np.array([date.weekday() for date in dates])
    monthly = np.array([day_of_month(date, ledger.calendar) for date in dates])

    free = np.ones(len(dates), dtype=bool)
    for _ in range(_MOST_OF_THE_MONTH):
        if days := _of_the_month(busyness, weekdays, monthly, free):
            own = free & np.isin(monthly, days).any(axis=1)
            name = "payday" if busyness[own].mean() > busyness[free].mean() else "lull"
            name += "2" * any(period.name == name for period in periods)
            periods.append(PeriodSettings(name=name, days_of_month=days))
            free &= ~own
    for group in _of_the_week(table[free], weekdays[free], means):
        names = tuple(day for day in PERSIAN_WEEK if WEEKDAYS.index(day) in group)
        periods.append(PeriodSettings(name="_".join(names), weekdays=names))

    of_day = np.array(periods_of(ledger.dates, periods, ledger.calendar))
    counts, of_day = np.bincount(of_day), of_day[usual]
    parts = [table[of_day == at] for at in range(len(periods))]
    apart = np.array([len(own) * np.square(own.mean(0) - parts[0].mean(0)).sum() for own in parts])
    explained = 1 - ratio(np.array(_unexplained(table, of_day)), np.square(table).sum(), 1)
    shares = ratio(explained * apart, apart.sum(), 0)
    cash = np.array([busyness[of_day == at].mean() for at in range(len(periods))])
    figures = zip(
        periods, counts.tolist(), ratio(cash, cash[0], 1).tolist(), shares.tolist(), strict=True
    )
    return [Proposal(*own) for own in figures]


def _windows() -> Iterator[tuple[int, ...]]:
    """Runs of days in a month, and across its end, from which they are then counted."""
    for length in range(1, _LONGEST_OF_THE_MONTH + 1):
        for first in (*range(-length, 0), *range(1, 33 - length)):
            yield tuple(day + (first < 0 <= day) for day in range(first, first + length))


def _of_the_month(busyness: Floats, weekdays: Ints, monthly: Ints, free: Bools) -> tuple[int, ...]:
    """The run of days that differs most from other days of the same weekdays, if any does."""
    values, weekdays, monthly = busyness[free], weekdays[free], monthly[free]
    of_weekday = pd.Series(values).groupby(weekdays).transform("mean").to_numpy(np.float64)
    values = ratio(values, of_weekday, 1)
    months = np.cumsum(np.diff((monthly[:, 0] + 15) % 31, prepend=0) < 0)
    best: tuple[float, tuple[int, ...]] = _LEAST_EXPLAINED * len(values) * busyness.var(), ()
    for window in _windows():
        own = np.isin(monthly, window).any(axis=1)
        if not LEAST_DAYS_A_PERIOD <= own.sum() < len(values) / 2 or np.ptp(months[own]) < 2:
            continue
        change = values[own].mean() - values[~own].mean()
        gain = own.sum() * (~own).mean() * change**2
        # A whole month's run may be busy by one chance, so each counts once.
        runs = np.unique(months[own], return_inverse=True)[1]
        run_means = np.bincount(runs, values[own]) / np.bincount(runs)
        noise = max(values[~own].var() / own.sum(), run_means.var(ddof=1) / len(run_means))
        if abs(change) >= _LEAST_CHANGE and change**2 > _BEYOND_CHANCE * noise and gain > best[0]:
            best = gain, window
    return best[1]


def _of_the_week(table: Floats, weekdays: Ints, means: Floats) -> list[set[int]]:
    """Joins the most alike weekdays, as Ward's clustering does. The largest group is left out.

    Branches are compared one by one, since weekdays may differ in which of them are visited.
    """
    groups = [{day} for day in np.unique(weekdays).tolist()]
    noise = _unexplained(table, weekdays) / max(len(table) - len(groups), 1)
    worthwhile = max(_BEYOND_CHANCE * noise, _LEAST_EXPLAINED * float((table**2).sum()))
    sums = {day: table[weekdays == day].sum(axis=0) for (day,) in groups}

    def size(group: set[int]) -> int:
        return int(np.isin(weekdays, list(group)).sum())

    def loss(pair: tuple[set[int], set[int]]) -> float:
        one, other = (sum(sums[day] for day in group) / size(group) for group in pair)
        if np.abs(one - other).sum() < _LEAST_CHANGE * means.sum():
            return 0.0
        return float(np.square(one - other).sum() / sum(1 / size(group) for group in pair))

    while len(groups) > 1:
        few = [own for own in groups if size(own) < LEAST_DAYS_A_PERIOD]
        pairs = (own for own in combinations(groups, 2) if not few or few[0] in own)
        pair = min(pairs, key=loss)
        if not few and len(groups) <= _MOST_OF_THE_WEEK and loss(pair) > worthwhile:
            break
        groups = [own for own in groups if own not in pair] + [pair[0] | pair[1]]
    return sorted(groups, key=size, reverse=True)[1:]


def _unexplained(table: Floats, groups: Ints) -> float:
    """The sum of squares about each group's means."""
    parts = (table[groups == own] for own in np.unique(groups))
    return float(sum(np.square(part - part.mean(axis=0)).sum() for part in parts))
