"""A ledger's days: which period holds each, and when each branch was in business."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.ledger.ledger import Ledger
from geo_larp.inputs.ledger.read import CLOSED_AFTER_DAYS
from geo_larp.scenario.hints import abridged
from geo_larp.scenario.periods import periods_of
from geo_larp.scenario.settings import PeriodSettings
from geo_larp.scenario.weekdays import WEEKDAYS, days_text

LEAST_DAYS = 14
LEAST_DAYS_A_PERIOD = 4
DAYS_A_MONTH = 365.25 / 12
_LONGEST_HOLIDAY = 20
"""A longer run of dates with no row is missing from the export."""


class Lives(NamedTuple):
    """When the branches were in business."""

    amounts: Floats
    """The ledger's, and unknown before a branch opened."""
    opened: Ints
    """Each branch's first day, or 0 if it was there from about the start."""
    closed: Bools
    """Those that have had no visit for far longer than ever before."""
    last_visits: Ints


def period_of_each_day(ledger: Ledger, periods: Sequence[PeriodSettings]) -> Ints:
    """Raises an `InputError` for working days that no period holds."""
    found = periods_of(ledger.dates, periods, ledger.calendar)
    if loose := [day for day, period in enumerate(found) if period is None]:
        weekdays = days_text({WEEKDAYS[ledger.dates[day].weekday()] for day in loose})
        raise InputError(
            Fault(
                f"No period holds these days ({weekdays}): {days_with_rows(ledger, loose)}.",
                "Add them to a period, or add a period with no `weekdays`, `days_of_month` or "
                "`dates`, which takes the rest.",
                ledger.file,
                int(ledger.first_rows[loose[0]]),
            )
        )
    return np.array(found, dtype=np.int64)


def require_enough_days(
    ledger: Ledger, periods: Sequence[PeriodSettings], of_day: Ints, needy: Sequence[bool]
) -> None:
    """Only the `needy` periods take something from the ledger."""
    known = known_days(ledger.amounts)
    faults, rest = [], [period.name for period in periods if period.takes_the_rest]
    for at, period in enumerate(periods):
        days = np.flatnonzero(known & (of_day == at)).tolist()
        if needy[at] and len(days) < LEAST_DAYS_A_PERIOD:
            has = f"only these days: {days_with_rows(ledger, days)}" if days else "no day"
            remedy = (
                "Give a longer ledger, or more days to the period, or remove it. Or state its "
                f"`days`, and its amounts in a column deliver_{period.name} of the branch table."
            )
            if period.name in rest[1:]:
                remedy = (
                    f'"{rest[0]}" takes all days that no period names. Say which are this one\'s, '
                    'as in weekdays = ["thu"] or days_of_month = [1, 2, -1].'
                )
            message = f'The period "{period.name}" has {has}. It needs {LEAST_DAYS_A_PERIOD}.'
            faults.append(Fault(message, remedy, ledger.file))
    if known.sum() < LEAST_DAYS:
        message = (
            f"The ledger has amounts for too few days: {known.sum()}, from "
            f"{days_with_rows(ledger, [0])} to {days_with_rows(ledger, [-1])}. "
            f"It needs {LEAST_DAYS}."
        )
        faults.append(Fault(message, "Give a longer ledger, of a year or more.", ledger.file))
    if faults:
        raise InputError(*faults)


def known_days(amounts: Floats) -> Bools:
    return np.asarray((~np.isnan(amounts)).any(axis=(0, 2)))


def visits_in(amounts: Floats) -> tuple[Bools, Bools]:
    """By day and branch: where there was a visit, and where it is known whether there was."""
    return np.asarray((amounts > 0).any(axis=0)), np.asarray((~np.isnan(amounts)).any(axis=0))


def days_with_rows(ledger: Ledger, days: Sequence[int]) -> str:
    return abridged([f"{ledger.shown(day)} (row {ledger.first_rows[day]})" for day in days])


def missing_stretches(ledger: Ledger) -> Ints:
    """The days after which a part of the ledger is missing."""
    return np.flatnonzero(np.diff(ledger.day_numbers) > _LONGEST_HOLIDAY)


def months_of(ledger: Ledger) -> float:
    """How long it is, less what is missing. Its last day is followed by the usual days off."""
    steps = np.diff(ledger.day_numbers)
    steps[missing_stretches(ledger)] = 1
    worked, last = {date.weekday() for date in ledger.dates}, ledger.dates[-1].weekday()
    to_the_next = next(days for days in range(1, 8) if (last + days) % 7 in worked)
    return float(steps.sum() + to_the_next) / DAYS_A_MONTH


def lives_of(ledger: Ledger) -> Lives:
    """A branch that is seldom visited has neither just opened nor closed."""
    amounts, numbers = ledger.amounts.copy(), ledger.day_numbers
    visited, known = visits_in(amounts)
    opened, last_visits = np.zeros((2, len(ledger.branches)), dtype=np.int64)
    closed = np.zeros(len(ledger.branches), dtype=bool)
    for branch, first_row in enumerate(ledger.first_days):
        start = first_row
        if len(visits := np.flatnonzero(visited[:, branch])):
            long = max(CLOSED_AFTER_DAYS, 2 * np.diff(numbers[visits]).max(initial=0))
            if numbers[visits[0]] >= long:  # Zeros or empty cells stand for the time before.
                start = opened[branch] = visits[0]
            last_known = np.flatnonzero(known[:, branch])[-1]
            closed[branch] = numbers[last_known] - numbers[visits[-1]] >= long
            last_visits[branch] = visits[-1]
        amounts[:, :start, branch] = np.nan
    return Lives(amounts, opened, closed, last_visits)
