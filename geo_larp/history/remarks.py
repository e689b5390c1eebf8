"""What an analyst should know of a ledger and its fit, as warnings."""

from collections.abc import Iterator

import numpy as np

from geo_larp.common.arrays import Bools, Ints
from geo_larp.common.dates import date_text
from geo_larp.errors import Fault
from geo_larp.history.days import missing_stretches, visits_in
from geo_larp.history.fit import History
from geo_larp.history.pattern import Pattern, ratio, unusual_runs
from geo_larp.inputs.ledger.ledger import Ledger
from geo_larp.inputs.ledger.read import CLOSED_AFTER_DAYS
from geo_larp.inputs.tables.vocabulary import AMOUNTS
from geo_larp.scenario.hints import abridged
from geo_larp.scenario.model import Scenario

SHORT_DAYS = 180
_NOTICEABLE = 0.1
_MANY_UNKNOWN = 0.2


def remarks_on(history: History, scenario: Scenario) -> list[Fault]:
    """With those of reading it."""
    ledger = history.ledger
    parts = (_of_days(history), _of_branches(history, scenario), _of_sources(history, scenario))
    said = (Fault(message, remedy, ledger.file) for part in parts for message, remedy in part)
    return [*ledger.warnings, *said]


def unusual_days(ledger: Ledger, pattern: Pattern) -> list[str]:
    """Each run of them with its cash against the usual, the most telling first."""
    return [
        date_text(first, ledger.calendar)
        + f" to {date_text(last, ledger.calendar)}" * (last > first)
        + f" ({factor:.1f} times the usual)"
        for first, last, factor in unusual_runs(ledger, pattern)
    ]


def _of_days(history: History) -> Iterator[tuple[str, str]]:
    ledger = history.ledger
    if runs := unusual_days(ledger, history.pattern):
        yield (
            f"These days are unlike all others: {abridged(runs, 8)}.",
            "They are left out of the amounts, and count in the protection and the risk. To plan "
            "for days that will come again, give them a period with `dates`.",
        )
    if len(gaps := missing_stretches(ledger)):
        spans = [f"{ledger.shown(day)} and {ledger.shown(day + 1)}" for day in gaps]
        yield f"There are no rows between {abridged(spans)}.", "That time was left out."
    if (length := ledger.day_numbers[-1] + 1) < SHORT_DAYS:
        yield (
            f"The ledger covers only {length} days, so it cannot show seasons or rare busy days.",
            "Routes may overflow more often than the pages say. Give a year or more if you can.",
        )
    for kind, name in enumerate(AMOUNTS):
        began = np.arange(len(ledger.dates))[:, None] >= ledger.first_days
        unknown = np.isnan(ledger.amounts[kind][began]).mean()
        if name in ledger.columns and unknown > _MANY_UNKNOWN:
            yield (
                f"`{ledger.columns[name]}` is empty on {unknown:.0%} of the branches' days, which "
                "were taken as unknown.",
                "If an empty cell means that there was nothing, write 0 in it.",
            )


def _of_branches(history: History, scenario: Scenario) -> Iterator[tuple[str, str]]:
    ledger, lives = history.ledger, history.lives

    def named(which: Bools | np.bool_, days: Ints | None = None) -> str:
        own = np.flatnonzero(which).tolist()
        dates = ["" if days is None else f" ({ledger.shown(days[at])})" for at in own]
        return abridged([ledger.branches[at] + date for at, date in zip(own, dates, strict=True)])

    planned = history.amounts.any(axis=(0, 1))
    if (closed := lives.closed & ~planned).any():
        yield (
            "These branches have had no visit since their last, long ago, and were taken as "
            f"closed: {named(closed, lives.last_visits)}.",
            "They get no visit. If one is open, give it an amount in the branch table.",
        )
    if (idle := ~lives.closed & ~planned & ~np.isnan(history.fitted).all(axis=(0, 1))).any():
        yield f"These branches had no cash on any usual day, and get no visit: {named(idle)}.", ""
    if (new := (lives.opened > 0) & ~lives.closed).any():
        yield (
            f"These branches count from their first visit: {named(new, lives.opened)}.",
            "",
        )
    lately = ledger.day_numbers > ledger.day_numbers[-1] - CLOSED_AFTER_DAYS
    silent = np.isnan(ledger.amounts[:, lately]).all(axis=(0, 1))
    if (stale := silent & planned & np.isnan(history.stated).all(axis=(0, 1))).any():
        yield (
            f"Nothing is known of these branches in the last four weeks: {named(stale)}.",
            "They are planned as before. If one has closed, delete it from the branch table.",
        )
    visited, known = visits_in(lives.amounts)
    for at, period in enumerate(scenario.periods):
        days = history.period_of_day == at
        share = ratio(1.0 * visited[days].sum(axis=0), known[days].sum(axis=0), 1)
        if (seldom := (share < 0.5) & history.amounts[at].any(axis=0)).any():
            yield (
                f'These branches had a visit on under half of the days of "{period.name}": '
                f"{named(seldom)}.",
                "The plan calls on each of those days, so it costs more than the bank's visits "
                "would. If they have set weekdays, give those periods of their own.",
            )
    if history.too_large.any():
        yield (
            f"On busy days these branches overfill a vehicle: {named(history.too_large)}.",
            "Each was given a whole one. The risk figures count the days on which it overflows.",
        )


def _of_sources(history: History, scenario: Scenario) -> Iterator[tuple[str, str]]:
    for at, period in enumerate(scenario.periods):
        if at not in history.period_of_day:
            yield (
                f'None of its days is in the period "{period.name}", so the risk leaves that out.',
                "If some should be, give the period `weekdays`, `days_of_month` or `dates`.",
            )
    both = ~np.isnan(history.stated + history.fitted)
    for kind, name in enumerate(AMOUNTS):
        if count := int(both[:, kind].any(axis=0).sum()):
            stated, fitted = (
                own[:, kind][both[:, kind]].sum() for own in (history.stated, history.fitted)
            )
            differs = fitted and abs(stated / fitted - 1) > _NOTICEABLE
            size = f" It is {stated / fitted:.3g} times the ledger's." if differs else ""
            yield (
                f"For {count:,} branches `{name}` is the branch table's, which wins.{size}",
                f'To use the ledger\'s, empty those cells, or add {name} = "" under '
                "[branches.columns].",
            )
    if scenario.uncertainty.states("level"):
        yield (
            f"The scenario states `uncertainty.level`, {scenario.uncertainty.level:g}, so the "
            "protection is not fitted to the ledger, and `cover` has no effect.",
            "To fit it, delete `level`, `gamma_vehicle` and `gamma_site`.",
        )
