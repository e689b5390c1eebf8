"""The routes that the invented bank drives today, drawn up as a dispatcher would with a ruler.

It rents the centres that lie best, sends each unit to the nearest that has room, and always drives
on to the unit that can be served soonest. Each centre has its own vehicles for all periods.
"""

from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_larp.commands.demo.land import Points
from geo_larp.common.arrays import Floats, Ints
from geo_larp.inputs.tables.branches import read_branches
from geo_larp.inputs.tables.places import Places
from geo_larp.inputs.tables.sites import read_sites
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.settings import PeriodSettings, in_period

_SPARE_ROOM = 1.05
"""The centres in use could hold this many times the most cash of a payday."""
_START_MIN, _MIN_PER_KM, _FAR_MIN_PER_KM, _NEAR_KM = 3.0, 3.6, 2.2, 3.0
"""Cautious driving times by the straight line. A long leg is mostly on expressways."""
_LOOK_AHEAD_MIN = 180
_COLUMNS = ["period", "duty", "trip", "site", "vehicle", "stop", "branch"]


@dataclass
class _Trip:
    leave: float
    back: float = 0
    load: float = 0
    """The most that is on board."""
    units: list[int] = field(default_factory=list)


_Duty = list[_Trip]


def make_today(
    units: gpd.GeoDataFrame, sites: gpd.GeoDataFrame, scenario: Scenario
) -> pd.DataFrame:
    """One row a stop. The tables are in metres, and `scenario` names their files, and the fleet."""
    homes = shapely.get_coordinates(sites.geometry)
    served_from = _sites_for(units, sites, scenario)
    unit_ids, site_ids = units["id"].to_list(), sites["id"].to_list()
    read = read_branches(scenario.branches, scenario.periods, scenario.shift)
    hours = read_sites(scenario.sites, scenario.periods, scenario.shift)
    xy = shapely.get_coordinates(units.geometry)
    dispatchers = [_Dispatcher(read, hours, xy, scenario, period) for period in scenario.periods]
    fleet: list[tuple[str, tuple[_Duty, ...]]] = []
    for site in np.unique(served_from).tolist():
        own = np.flatnonzero(served_from == site)
        # The same vehicle takes the heaviest duty of each period, another the next, and so on.
        days = (sorted(day.duties(site, homes[site], own), key=_load)[::-1] for day in dispatchers)
        fleet += [(site_ids[site], duties) for duties in zip_longest(*days, fillvalue=[])]
    types = _types([max(map(_load, duties)) for _, duties in fleet], scenario)
    rows = [
        (period.name, number + 1, order, site, types[number], stop, unit_ids[unit])
        for index, period in enumerate(scenario.periods)
        for number, (site, duties) in enumerate(fleet)
        for order, trip in enumerate(duties[index], start=1)
        for stop, unit in enumerate(trip.units, start=1)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _load(duty: _Duty) -> float:
    return max((trip.load for trip in duty), default=0)


def _types(loads: list[float], scenario: Scenario) -> list[str]:
    """Vans, as far as they go, for the loads that fit one."""
    (truck, van), period = scenario.vehicles, scenario.periods[0].name
    fits = np.array(loads) <= in_period(van.capacity, period)
    by_van = fits & (np.cumsum(fits) <= in_period(van.count or 0, period))
    return [van.name if is_van else truck.name for is_van in by_van]


def _sites_for(units: gpd.GeoDataFrame, sites: gpd.GeoDataFrame, scenario: Scenario) -> Ints:
    """Each unit's site, for every period. Those that are far from every site choose first."""
    xy, homes = (shapely.get_coordinates(table.geometry) for table in (units, sites))
    payday = f"deliver_{scenario.periods[1].name}"
    cash = (1 + scenario.uncertainty.level) * units[[payday, "collect"]].to_numpy()
    capacity = sites["capacity"].to_numpy(dtype=float)
    metres = np.linalg.norm(xy[:, None] - homes, axis=2)
    used = np.flatnonzero(sites["status"] == "fixed").tolist()
    needed = min(_SPARE_ROOM * cash.sum(axis=0).max(), capacity.sum())
    while len(used) < scenario.sites.min_open or capacity[used].sum() < needed:
        # The site that would most shorten the way to the units, whatever its rent.
        total = np.minimum(metres, metres[:, used].min(axis=1, keepdims=True)).sum(axis=0)
        total[used] = np.inf
        used.append(int(total.argmin()))
    metres = metres[:, used]
    room = np.repeat(capacity[used, None], 2, axis=1)
    chosen = np.empty(len(xy), dtype=np.int64)
    for unit in np.argsort(-metres.min(axis=1), kind="stable"):
        full = (room < cash[unit]).any(axis=1)
        site = np.lexsort((metres[unit], full))[0]
        room[site] -= cash[unit]
        chosen[unit] = used[site]
    return chosen


class _Dispatcher:
    """Of one period."""

    def __init__(
        self, units: Places, sites: Places, xy: Points, scenario: Scenario, period: PeriodSettings
    ) -> None:
        self._xy, self._period, self._speed = xy, period.name, period.speed_factor
        self._shift, self._truck = period.own_shift(scenario.shift), scenario.vehicles[0]
        self._stretch_min = 60 * self._shift.break_after_hours if self._shift.break_min else np.inf
        at_most = 1 + scenario.uncertainty.level
        self._deliver = at_most * units.numbers("deliver", period.name)
        self._collect = at_most * units.numbers("collect", period.name)
        self._service = units.numbers("service_min", period.name)
        # A unit that shuts at noon is served before.
        self._earliest, latest = np.array([own[0] for own in units.windows(period.name)]).T
        self._latest = latest - scenario.uncertainty.margin_min
        self._opens = np.full(len(sites), self._shift.start)
        if "opens" in sites.table:
            self._opens = np.maximum(self._opens, sites.numbers("opens", period.name))

    def duties(self, site: int, home: Points, units: Ints) -> list[_Duty]:
        """Each trip goes to the first vehicle that is back in time, or else to another."""
        trips, units = [], units[self._deliver[units] + self._collect[units] > 0]
        while len(units):
            trips.append(self._trip(home, units, self._opens[site]))
            units = units[~np.isin(units, trips[-1].units)]
        most_trips = in_period(self._truck.max_trips, self._period)
        most_min = 60 * in_period(self._truck.max_hours or 24, self._period)
        duties: list[_Duty] = []
        for trip in sorted(trips, key=lambda trip: trip.leave):
            free = (
                duty
                for duty in duties
                if len(duty) < most_trips
                and duty[-1].back + self._shift.reload_min <= trip.leave
                and trip.back - duty[0].leave <= most_min
                and trip.back - self._rested([*duty, trip]) <= self._stretch_min
            )
            if duty := next(free, None):
                duty.append(trip)
            else:
                duties.append([trip])
        return duties

    def _rested(self, duty: _Duty) -> float:
        """When the crew last set out fresh."""
        stays = pairwise(duty)
        fresh = (out for back, out in stays if out.leave - back.back >= self._shift.break_min)
        return max(trip.leave for trip in (duty[0], *fresh))

    def _trip(self, home: Points, units: Ints, opens: float) -> _Trip:
        """It starts at the farthest of the units that open first."""
        xy, earliest, latest = self._xy[units], self._earliest[units], self._latest[units]
        deliver, collect, service = self._deliver[units], self._collect[units], self._service[units]
        from_home = _minutes(home, xy) / self._speed
        capacity = in_period(self._truck.capacity, self._period)
        at = int(np.lexsort((-from_home, earliest))[0])
        start = max(earliest[at], opens + from_home[at])
        trip, collected = _Trip(leave=start - from_home[at]), 0.0
        waiting = np.ones(len(units), dtype=bool)
        while True:
            trip.units.append(int(units[at]))
            trip.load = max(trip.load + deliver[at], collected + collect[at])
            trip.back = start + service[at] + from_home[at]
            collected, waiting[at] = collected + collect[at], False
            arrive = start + service[at] + _minutes(xy[at], xy) / self._speed
            starts = np.maximum(arrive, earliest)
            fits = waiting & (starts <= latest) & (starts - arrive <= self._shift.max_wait_min)
            # Its times are guesses, so it counts on no window that opens hours after it has left.
            fits &= earliest <= trip.leave + _LOOK_AHEAD_MIN
            fits &= np.maximum(trip.load + deliver, collected + collect) <= capacity
            fits &= starts + service + from_home <= min(
                self._shift.end, trip.leave + self._stretch_min
            )
            if not fits.any():
                return trip
            at = int(np.where(fits, starts, np.inf).argmin())
            start = starts[at]


def _minutes(start: Points, ends: Points) -> Floats:
    km = np.hypot(*(ends - start).T) / 1000
    near = np.minimum(km, _NEAR_KM)
    return np.asarray(_START_MIN + _MIN_PER_KM * near + _FAR_MIN_PER_KM * (km - near))
