"""Which date is dispatched, and the problem that its orders make."""

import datetime
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from geo_larp.case.stages import Case
from geo_larp.common.dates import Dated, date_text, parse_date
from geo_larp.common.progress import Progress
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.tables.ids import Ids
from geo_larp.inputs.tables.orders import Orders
from geo_larp.problem.model import Problem
from geo_larp.problem.rules.rule import fits
from geo_larp.scenario.hints import listing
from geo_larp.scenario.periods import periods_of
from geo_larp.solvers.default.day.centre import with_windows


def as_date(date: str | datetime.date) -> Dated:
    if isinstance(date, datetime.date):
        return Dated(datetime.date(date.year, date.month, date.day), "gregorian")
    try:
        return parse_date(str(date))
    except ValueError as error:
        raise InputError(Fault(f'"{date}" is no date, or could be two.', str(error))) from None


def period_of(case: Case, day: Dated, named: str | None, progress: Progress) -> int:
    periods = case.scenario.periods
    names = [period.name for period in periods]
    if named is not None:
        if (found := Ids(names).find(named)) is None:
            raise InputError(Fault(f'There is no period "{named}".', Ids(names).hint(named)))
        return names.index(found)
    calendar = case.history.ledger.calendar if case.history else day.calendar
    (index,) = periods_of([day.date], periods, calendar)
    if index is None:
        remedy = f"If the bank works then, name one with --period: {listing(names)}."
        raise InputError(Fault(f"No period holds {date_text(*day)}.", remedy))
    undated = [period.name for period in periods if period.takes_the_rest]
    if periods[index].takes_the_rest and undated[1:]:
        progress.note(
            f'The date was taken to be in "{names[index]}", since the scenario does not say which '
            f"days are in {listing(undated[1:])}. To choose, use --period."
        )
    return index


def day_problem(whole: Problem, index: int, orders: Orders) -> Problem:
    """One period, with amounts that are certain. Which sites open is no longer a question."""
    period, ready = whole.periods[index], whole.periods[index].ready
    if orders.ready:
        ready = np.zeros(len(whole.branches)) if ready is None else ready.copy()
        ready[list(orders.ready)] = list(orders.ready.values())
    period = replace(
        with_windows(period, orders.windows),
        days=1.0,
        deliver=orders.deliver,
        collect=orders.collect,
        service_min=orders.service_min,
        ready=ready,
        merged=None,
    )
    sites = (
        own if own.status == "closed" else replace(own, status="candidate") for own in whole.sites
    )
    return replace(
        whole, sites=tuple(sites), periods=(period,), level=0.0, min_open=0, max_open=None
    )


def require_carriable(day: Problem, orders: Orders, kinds: Collection[int]) -> None:
    """An amount beyond every vehicle of these types is a slip, or needs the branch's decision."""
    period, faults = day.periods[0], []
    rows = dict(zip(orders.places.table["id"], orders.places.table["row"], strict=True))
    for at in period.mandatory:
        branch, amount = day.branches[at], max(period.deliver[at], period.collect[at])
        vehicles = [period.vehicles[kind] for kind in kinds if branch.allows_vehicle(kind)]
        largest = max(vehicles, key=lambda vehicle: vehicle.capacity, default=None)
        if largest and not fits(amount, largest.capacity):
            message = (
                f"No vehicle can carry {amount:,.10g} for {branch.label}: the largest that may "
                f"serve it, {largest.name}, holds {largest.capacity:,.10g}."
            )
            remedy = "Correct the amount, or order a part of it for another day."
            faults.append(Fault(message, remedy, orders.places.file, int(rows[branch.id])))
    if faults:
        raise InputError(*faults)
