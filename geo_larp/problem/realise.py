"""Drives plans through drawn days. docs/study.md gives the rules of a realisation.

Duties go side by side, one stop at a time, in arrays with a row for each duty and a column for each
realisation.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geo_larp.common.arrays import Floats, Ints
from geo_larp.problem.evaluate import Evaluation, evaluate
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.rules.rule import TOLERANCE, load_slack
from geo_larp.problem.schedule import Duty, breaks_of, legs

_CELLS_AT_ONCE = 16_000
"""Duties times realisations: enough to hide Python's own time, and few enough for the cache."""

_STOP = np.dtype(
    [
        ("branch", np.int64),
        ("trip", np.int64),  # Its route's place in the duty.
        ("depart", float),  # Its route's planned departure.
        ("capacity", float),  # With the allowance for rounding.
        ("earliest", float),
        ("latest", float),
        ("reopens", float),  # The start of the window after the planned one.
        ("service", float),
        ("stay", float),  # The least time at the site before its route: a reload, or a break.
        ("from_before", float),  # The minutes of the planned leg.
        ("from_site", float),
        ("to_site", float),
        ("detour_km", float),  # Added by a reload just before this stop.
        ("shuttle_km", float),  # Added by one more visit to it.
    ]
)
Stops = NDArray[Any]
"""Records of `_STOP`."""


class Draws(NamedTuple):
    """One period's drawn days. Each array has a row for each branch and a column for each day.

    A leg's factor on driving time belongs to the branch that it leads to or, on the way to the
    site, that it leaves. So a plan's legs are independent, and plans that share a leg agree on it.
    """

    deliver: Floats
    collect: Floats
    inward: Floats
    homeward: Floats


@dataclass(frozen=True, eq=False)
class Realised:
    """How one plan did. Each array has a value for each realisation, per average day."""

    running_cost: Floats
    """Sites, vehicles, fees and all driving, extra trips included, but no `emergency_cost`."""
    emergencies: Floats
    """Extra trips and site overruns."""
    waiting: Floats
    late: Floats
    """The minutes by which services started after `latest`."""
    overflow_rate: Floats
    """The share of routes that needed an extra trip."""
    on_time: Floats
    """The share of stops whose service started by `latest`."""

    def cost(self, emergency_cost: float) -> Floats:
        return self.running_cost + emergency_cost * self.emergencies


class Tally(NamedTuple):
    """Sums, with a column for each realisation."""

    extra_cost: Floats
    """Beyond the nominal cost."""
    extra_trips: Floats
    waiting: Floats
    late_min: Floats
    late_stops: Floats
    overflows: Floats
    """Routes with an extra trip."""


def realise(
    problem: Problem,
    plans: Sequence[Evaluation],
    realisations: int,
    seed: int,
    *,
    slack_min: float = TOLERANCE,
) -> list[Realised]:
    """Drive every plan through the same days, drawn at the problem's `level` and `travel_spread`.

    The plans may break rules. A stop that is late by at most `slack_min` minutes is on time.
    """
    # Where nothing varies, one day stands for all.
    days = realisations if problem.level or problem.travel_spread else 1
    sums = np.zeros((len(plans), len(Tally._fields), days))
    overruns = np.zeros((len(plans), days))
    for period, weight in enumerate(problem.weights):
        draws = draw_days(problem, period, days, seed)
        sums += weight * drive_period(problem, period, plans, draws, slack_min)
        for judged, own in zip(plans, overruns, strict=True):
            own += weight * site_overruns(problem, period, judged.plan, draws)
    sums, overruns = (np.repeat(each, realisations // days, -1) for each in (sums, overruns))
    return [
        _realised(problem, judged, Tally(*tally), own)
        for judged, tally, own in zip(plans, sums, overruns, strict=True)
    ]


def late_stops(problem: Problem, plan: Plan, period: int, factor: float) -> int:
    """How many stops of a period start after `latest` if driving takes `factor` times as long.

    Amounts are nominal, and routes leave as in any realisation.
    """
    nominal = draw_days(replace(problem, level=0, travel_spread=0), period, 1, seed=0)
    slower = nominal._replace(inward=factor * nominal.inward, homeward=factor * nominal.homeward)
    (sums,) = drive_period(problem, period, [evaluate(problem, plan)], slower, TOLERANCE)
    return int(Tally(*sums).late_stops[0])


def draw_days(problem: Problem, period: int, realisations: int, seed: int) -> Draws:
    """The seed alone decides where in its range a draw falls, so levels are comparable too."""
    data, shape = problem.periods[period], (2, len(problem.branches), realisations)
    nominal = np.array([data.deliver, data.collect])
    amounts = np.random.default_rng([seed, period]).uniform(-1, 1, shape)
    amounts *= (problem.level * data.spread * nominal)[..., None]
    amounts += nominal[..., None]
    np.maximum(amounts, 0, out=amounts)
    factors = np.broadcast_to(1.0, shape)
    if spread := problem.travel_spread:
        rng = np.random.default_rng([seed, period, 1])
        factors = rng.uniform(1 - spread, 1 + spread, shape)
        factors *= rng.uniform(1 - spread, 1 + spread, realisations)
    return Draws(*amounts, *factors)


def drive_period(
    problem: Problem, period: int, plans: Sequence[Evaluation], draws: Draws, slack_min: float
) -> Floats:
    """Each plan's `Tally`. A duty is driven once, however many plans of a front share it."""
    duties: dict[tuple[Route, ...], tuple[Duty, list[int]]] = {}
    for number, judged in enumerate(plans):
        for whole in judged.duties:
            if duty := tuple(s for s in whole if s.route.period == period and s.stops):
                key = tuple(replace(s.route, depart=s.depart, duty=None) for s in duty)
                duties.setdefault(key, (duty, []))[1].append(number)
    # Ties are broken by content, so that a plan's sums are the same in any company.
    longest_first = sorted(
        duties.values(),
        key=lambda own: (-sum(len(s.stops) for s in own[0]), own[0][0].route.branches),
    )
    days = draws.deliver.shape[1]
    sums, step = np.zeros((len(plans), len(Tally._fields), days)), max(1, _CELLS_AT_ONCE // days)
    for first in range(0, len(longest_first), step):
        batch = longest_first[first : first + step]
        tally = _Fleet(problem, period, [duty for duty, _ in batch], draws).drive(slack_min)
        for (_, users), own in zip(batch, np.stack(tally, axis=1), strict=True):
            for number in users:
                sums[number] += own
    return sums


class _Fleet:
    """Some duties of one period, longest first, as each drawn day goes."""

    def __init__(self, problem: Problem, period: int, duties: list[Duty], draws: Draws) -> None:
        self.duties, self.draws = duties, draws
        self.vehicles = problem.periods[period].vehicles
        self.travel, self.reload_min = problem.travel(period), problem.reload_min
        rows = [np.concatenate([_stops(problem, d, n) for n in range(len(d))]) for d in duties]
        self.lengths = np.array([len(row) for row in rows])
        self.stops = np.zeros((len(rows), self.lengths[0]), dtype=_STOP)
        self.stops[np.arange(self.lengths[0]) < self.lengths[:, None]] = np.concatenate(rows)

        shape = len(rows), draws.deliver.shape[1]
        self.clock = np.zeros(shape) + self.stops["depart"][:, :1]
        self.peak, self.collected = np.zeros(shape), np.zeros(shape)
        """The largest load since the vehicle was last loaded, and what it has collected since."""
        self.extra_km = np.zeros(shape)
        self.last_overflow = np.full(shape, -1)
        """The last trip that has overflowed, so that each is counted once."""
        self.tally = Tally(*np.zeros((len(Tally._fields), *shape)))

    def drive(self, slack_min: float) -> Tally:
        for position in range(self.lengths[0]):
            self._serve(position, int((self.lengths > position).sum()), slack_min)
        last = self.stops[np.arange(len(self.duties)), self.lengths - 1]
        minutes = last["to_site"][:, None] * self.draws.homeward[last["branch"]]
        for row, back in enumerate(self.travel.arrive(self.clock, minutes)):
            duty = self.duties[row]
            vehicle = self.vehicles[duty[0].route.vehicle]
            longer = back - duty[-1].back
            self.tally.extra_cost[row] = vehicle.running_cost(self.extra_km[row], longer, 0)
        return self.tally

    def _serve(self, position: int, count: int, slack_min: float) -> None:
        """Take the first `count` duties, which are those not yet ended, through their next stop."""
        here, draws, tally = self.stops[:count, position], self.draws, self.tally
        stop, branches = here[:, None], here["branch"]
        bring, take = draws.deliver[branches], draws.collect[branches]
        # Each delivery that is added was on board from the site on, so it raises the whole peak.
        peak, collected = self.peak[:count], self.collected[:count]
        collected += take
        peak += bring
        np.maximum(peak, collected, out=peak)

        minutes = stop["from_before"] * draws.inward[branches]
        reloads = peak > stop["capacity"]
        if position:
            reloads[here["trip"] != self.stops["trip"][:count, position - 1]] = True
        rows, days = cells = np.divmod(np.flatnonzero(reloads), reloads.shape[1])
        if position and len(rows):
            self._reload_before(position, rows, days)
            minutes[cells] = here["from_site"][rows] * draws.inward[branches[rows], days]

        arrive = self.travel.arrive(self.clock[:count], minutes)
        start = np.maximum(arrive, stop["earliest"])
        if (here["reopens"] > -np.inf).any():  # A crew that finds the door shut waits.
            missed = start > stop["latest"] + slack_min
            start = np.where(missed, np.maximum(start, stop["reopens"]), start)
        late = np.maximum(start - stop["latest"], 0)
        tally.waiting[:count] += start - arrive
        tally.late_min[:count] += late
        tally.late_stops[:count] += late > slack_min
        np.add(start, stop["service"], out=self.clock[:count])
        if len(rows):
            self._begin_load(position, rows, days, bring[cells], take[cells])

    def _reload_before(self, position: int, rows: Ints, days: Ints) -> None:
        """Return to the site, as planned or for want of room, and be ready to leave again."""
        stops, before = self.stops[:, position], self.stops[:, position - 1]
        loaded = self._reloaded(before, rows, days)
        unplanned = (stops["trip"] == before["trip"])[rows]
        loaded += np.where(unplanned, 0, stops["stay"][rows] - self.reload_min)
        self.clock[rows, days] = np.maximum(loaded, stops["depart"][rows])
        self._count_extra_trip(stops, rows[unplanned], days[unplanned], "detour_km")

    def _begin_load(
        self, position: int, rows: Ints, days: Ints, bring: Floats, take: Floats
    ) -> None:
        """The stop is the first of a load. If it needs more than the vehicle, that shuttles."""
        stops = self.stops[:, position]
        capacity = stops["capacity"][rows]
        while (more := np.maximum(bring, take) > capacity).any():
            row, day = rows[more], days[more]
            minutes = stops["from_site"][row] * self.draws.inward[stops["branch"][row], day]
            again = self.travel.arrive(self._reloaded(stops, row, day), minutes)
            self.clock[row, day] = again + stops["service"][row]
            self._count_extra_trip(stops, row, day, "shuttle_km")
            bring, take = (np.maximum(left - more * capacity, 0) for left in (bring, take))
        self.peak[rows, days], self.collected[rows, days] = np.maximum(bring, take), take

    def _reloaded(self, stops: Stops, rows: Ints, days: Ints) -> Floats:
        """When vehicles that now leave these stops have been to their site and reloaded."""
        minutes = stops["to_site"][rows] * self.draws.homeward[stops["branch"][rows], days]
        back: Floats = self.travel.arrive(self.clock[rows, days], minutes)
        return back + self.reload_min

    def _count_extra_trip(self, stops: Stops, rows: Ints, days: Ints, km: str) -> None:
        trips = stops["trip"][rows]
        self.extra_km[rows, days] += stops[km][rows]
        self.tally.extra_trips[rows, days] += 1
        self.tally.overflows[rows, days] += self.last_overflow[rows, days] != trips
        self.last_overflow[rows, days] = trips


def _stops(problem: Problem, duty: Duty, trip: int) -> Stops:
    schedule, route = duty[trip], duty[trip].route
    period, travel = problem.periods[route.period], problem.travel(route.period)
    capacity = period.vehicles[route.vehicle].capacity
    branches, home = list(route.branches), problem.sites[route.site].point
    origins, targets = np.array(legs(problem, route)).T
    before, entries, exits = origins[:-1], targets[:-1], origins[1:]
    ways = [problem.branches[branch].way(branch in route.backwards) for branch in branches]
    service_km = np.array([way.km for way in ways])
    # As in a chain, the drive along a required street is a part of the leg that follows it.
    along = travel.along(np.array([way.minutes for way in ways]))

    stops = np.empty(len(branches), dtype=_STOP)
    stops["branch"], stops["trip"], stops["depart"] = branches, trip, schedule.depart
    stops["capacity"] = capacity + load_slack(capacity)
    for record, stop in zip(stops, schedule.stops, strict=True):
        later = (first for first, _ in period.windows_of(stop.branch) if first > stop.window[0])
        record["earliest"], record["latest"], record["reopens"] = *stop.window, next(later, -np.inf)
    stops["stay"] = problem.stay_before(
        replace(route, after_break=trip in breaks_of(problem, duty))
    )
    stops["service"] = period.service_min[branches]
    stops["from_before"] = travel.minutes(before, entries) + np.append(0, along[:-1])
    stops["from_site"] = travel.minutes(home, entries)
    stops["to_site"] = travel.minutes(exits, home) + along
    out_km = travel.km(home, entries)
    stops["detour_km"] = travel.km(before, home) + out_km - travel.km(before, entries)
    stops["shuttle_km"] = travel.km(exits, home) + out_km + service_km
    return stops


def site_overruns(problem: Problem, period: int, plan: Plan, draws: Draws) -> Floats:
    """How many sites pass their capacity, in deliveries or collections, in each realisation."""
    served = defaultdict[int, list[int]](list)
    for route in plan.routes:
        if route.period == period:
            served[route.site] += route.branches
    overruns = np.zeros(draws.deliver.shape[1])
    for site, branches in served.items():
        if np.isfinite(capacity := problem.periods[period].site_capacity[site]):
            sums = (amounts[branches].sum(axis=0) for amounts in (draws.deliver, draws.collect))
            overruns += np.maximum(*sums) > capacity + load_slack(capacity)
    return overruns


def _realised(problem: Problem, judged: Evaluation, tally: Tally, overruns: Floats) -> Realised:
    routes = judged.plan.routes
    count = sum(problem.weights[route.period] for route in routes)
    stops = sum(problem.weights[route.period] * len(route.branches) for route in routes)
    return Realised(
        running_cost=judged.cost + tally.extra_cost,
        emergencies=tally.extra_trips + overruns,
        waiting=tally.waiting,
        late=tally.late_min,
        overflow_rate=tally.overflows / (count or 1),
        on_time=1 - tally.late_stops / (stops or 1),
    )
