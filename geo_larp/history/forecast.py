"""Each period's amounts, and how wrong such amounts have been on days that came after them.

A branch's amount is its long-run mean in the period, moved to its present level. Recent days count
for more in that level: how much more is chosen by trying it on the ledger's own past.
"""

from typing import NamedTuple

import numpy as np

from geo_larp.common.arrays import Floats, Ints
from geo_larp.history.days import LEAST_DAYS_A_PERIOD
from geo_larp.history.pattern import Pattern, ratio

HORIZON_DAYS = 91
"""For how long after the ledger's end a plan is meant to hold."""
_TESTED_DAYS = 731
_WARM_UP_DAYS = 28
_LATELY_DAYS = 28
_HALF_LIVES = (224, 112, 56, 28, 14)
_LONG_RUN_HALF_LIFE = 365
_MOST_RESCALING = 4
_TRACE = 1e-9
"""Of a branch's largest amount. Less is left by unusual days alone, and is worth no visit."""
_GOLDEN = 0.6180339887


class Forecast(NamedTuple):
    amounts: Floats
    """By period, deliveries and collections, and branch. NaN where the ledger knows nothing."""
    days: Ints
    """The ledger's days that were tested."""
    unseen: Floats
    """Those days, each as far from `amounts` as it was from a fit made 1 to 91 days before it."""


def forecast(
    amounts: Floats, numbers: Ints, period_of_day: Ints, periods: int, pattern: Pattern
) -> Forecast:
    """`amounts` are a ledger's, and `numbers` count its days in calendar days."""
    table = np.hstack(list(amounts))
    columns = np.flatnonzero((~np.isnan(table)).any(axis=0))
    table = table[:, columns]
    days = _tested_days(numbers, period_of_day, pattern)
    wanted = numbers[days] - (np.arange(len(days)) * _GOLDEN % 1 * HORIZON_DAYS).astype(int)
    made = np.minimum(np.maximum(wanted // 7 * 7, _warm_up(numbers)), numbers[days])
    origins, origin_of = np.unique(np.append(made, numbers[-1] + 1), return_inverse=True)
    fits = _Fits(table, numbers, period_of_day, periods, pattern, origins)
    actual, tests = table[days], (origin_of[:-1], period_of_day[days])
    weights = pattern.usual[days] * 0.5 ** ((numbers[-1] - numbers[days]) / _LONG_RUN_HALF_LIFE)
    fitted = fits.best(actual, tests, weights)

    fitted[fitted < _TRACE * np.nanmax(table, axis=0)] = 0
    present = fitted[-1][tests[1]]
    unseen = actual * np.clip(
        ratio(present, fitted[tests], 1), 1 / _MOST_RESCALING, _MOST_RESCALING
    )
    # Near the ledger's start no fit was old enough, and demand would have grown for longer.
    unseen *= np.exp(pattern.sure_growth * np.maximum(made - wanted, 0))[:, None]
    unseen = _without_gaps(unseen, present)
    unseen += (_widening(unseen, present) - 1) * np.maximum(unseen - present, 0)

    whole = np.full((periods + len(days), 2 * amounts.shape[2]), np.nan)
    whole[:, columns] = np.vstack([fitted[-1], unseen])
    whole = whole.reshape(len(whole), 2, -1)
    return Forecast(whole[:periods], days, whole[periods:])


def _warm_up(numbers: Ints) -> int:
    return min(_WARM_UP_DAYS, 7 * max(1, int(numbers[-1]) // 28))


def _tested_days(numbers: Ints, period_of_day: Ints, pattern: Pattern) -> Ints:
    """The last two years, but for the first days. A period with few of those gets all its own."""
    known = ~np.isnan(pattern.surprise)
    tested = known & (numbers >= max(_warm_up(numbers), numbers[-1] - _TESTED_DAYS))
    counts = np.bincount(period_of_day, tested)
    return np.flatnonzero(tested | (known & (counts[period_of_day] < LEAST_DAYS_A_PERIOD)))


class _Fits:
    """The fit as it would have been made on each of some days, its `origins`, from those before.

    Its arrays run over origins, periods and the table's columns.
    """

    def __init__(
        self,
        table: Floats,
        numbers: Ints,
        period_of_day: Ints,
        periods: int,
        pattern: Pattern,
        origins: Ints,
    ) -> None:
        self._ages = origins[:, None] - numbers
        self._days = [np.flatnonzero(period_of_day == period) for period in range(periods)]
        self._known, self._values = 1.0 * ~np.isnan(table), np.nan_to_num(table)
        # An unusual day counts for next to nothing, yet gives an amount where no other does.
        self._counts = (self._ages > 0) * np.where(pattern.unusual, 1e-12, 1)
        weights = self._weights(_LONG_RUN_HALF_LIFE)
        sums = self._by_period(weights, self._values)
        exposure = self._by_period(weights * pattern.level, self._known)
        # A branch that has not yet seen a period is taken to change in it as the others do.
        means = ratio(sums.sum(axis=1), exposure.sum(axis=1), np.nan)[:, None]
        factors = ratio(sums.sum(axis=2), np.nansum(exposure * means, axis=2), np.nan)
        self._shapes = ratio(sums, exposure, means * factors[..., None])

    def best(self, actual: Floats, tests: tuple[Ints, Ints], weights: Floats) -> Floats:
        """The fits that came nearest to the `actual` days, each from its origin and period.

        The sum of all branches is known far better than one, so it has a half-life of its own.
        """
        fits = [self._at_level(half_life) for half_life in _HALF_LIVES]
        totals = [np.nansum(own, axis=(1, 2), keepdims=True) for own in fits]

        def miss(fit: Floats, *, of_sums: bool) -> float:
            errors = np.nan_to_num(actual - fit[tests])
            squares = errors.sum(axis=1) ** 2 if of_sums else (errors**2).sum(axis=1)
            return float(weights @ squares)

        total = totals[np.argmin([miss(own, of_sums=True) for own in fits])]
        scaled = (own * ratio(total, sums, 1) for own, sums in zip(fits, totals, strict=True))
        return self._caught_up(min(scaled, key=lambda own: miss(own, of_sums=False)))

    def _caught_up(self, fits: Floats) -> Floats:
        """Raised to what the last weeks prove, since a past with no leap chooses a long memory."""
        expected = np.zeros(self._ages.shape)
        for period, days in enumerate(self._days):
            expected[:, days] = np.nan_to_num(fits[:, period]) @ self._known[days].T
        lately = (self._counts == 1) & (self._ages <= _LATELY_DAYS) & (expected > 0)
        ratios, count = ratio(self._values.sum(axis=1), expected, 0), lately.sum(axis=1)
        mean = ratio((ratios * lately).sum(axis=1), count, 1)
        squares = (lately * (ratios - mean[:, None]) ** 2).sum(axis=1)
        error = np.sqrt(ratio(squares, count * (count - 1), np.inf))
        return np.asarray(fits * np.maximum(mean - 2 * error, 1)[:, None, None])

    def _at_level(self, half_life: int) -> Floats:
        weights = self._weights(half_life)
        expected = np.nansum(self._shapes * self._by_period(weights, self._known), axis=1)
        return self._shapes * ratio(weights @ self._values, expected, 1)[:, None]

    def _weights(self, half_life: int) -> Floats:
        weights: Floats = self._counts * 0.5 ** (np.maximum(self._ages, 0) / half_life)
        return weights

    def _by_period(self, weights: Floats, table: Floats) -> Floats:
        return np.stack([weights[:, days] @ table[days] for days in self._days], axis=1)


def _without_gaps(unseen: Floats, present: Floats) -> Floats:
    """An unknown amount is as busy as its day, and as far from that as on another day of its own.

    The planned amount in its place would make a new branch look certain.
    """
    known, rng = ~np.isnan(unseen), np.random.default_rng(0)
    busy = ratio(np.nansum(unseen, axis=1), np.nansum(present * known, axis=1), 1)
    for column in np.flatnonzero(~known.all(axis=0)):
        expected, gaps = busy * present[:, column], ~known[:, column]
        if len(donors := np.flatnonzero(~gaps & (expected > 0))):
            drawn = rng.choice(donors, gaps.sum())
            expected[gaps] *= unseen[drawn, column] / expected[drawn]
        unseen[gaps, column] = expected[gaps]
    return unseen


def _widening(unseen: Floats, present: Floats) -> float:
    """How much further new days go than a few old ones show: Student's interval over the normal.

    Days that follow each other are alike, so they count as fewer.
    """
    from scipy import stats  # Slow to import, and most runs have no ledger.

    errors = np.nansum(unseen - present, axis=1)
    errors -= errors.mean()
    likeness = float(np.clip(ratio(errors[1:] @ errors[:-1], errors @ errors, 0), 0, 0.8))
    count = max(len(errors) * (1 - likeness) / (1 + likeness), 5)
    return float(stats.t.ppf(0.95, count - 1) / stats.norm.ppf(0.95) * np.sqrt(1 + 1 / count))
