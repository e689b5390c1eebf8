"""Packs one period of a problem into the kernels' arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geo_larp.common.arrays import Floats, Int32s, Ints
from geo_larp.problem.model import Arc, Period, Problem, Vehicle
from geo_larp.solvers.default.annealing.neighbours import nearest_units
from geo_larp.solvers.default.annealing.nodes import nodes_by_code, pack_nodes, with_returns
from geo_larp.solvers.default.annealing.restrictions import pack_columns, site_columns, unit_bans
from geo_larp.solvers.default.kernels import layout
from geo_larp.solvers.default.kernels.layout import (
    EXPOSURE,
    FORMS,
    HUGE,
    LOAD,
    MISFIT,
    SITE,
    SLACK,
    TIME,
    WAITING,
    PeriodData,
    Record,
    Records,
)

_STOPS_ON_BOARD = 4
"""A vehicle typically carries the cash of this many stops."""
_SECOND = {"waiting": WAITING, "exposure": EXPOSURE}


def _limits(problem: Problem, vehicle: Vehicle) -> dict[int, float]:
    """What each limit of a type stands for. A new one needs a line here and in `_unit_use`."""
    return {
        LOAD: vehicle.capacity,
        WAITING: problem.max_wait_min if problem.limits_waiting else math.inf,
        EXPOSURE: vehicle.max_exposure,
        TIME: vehicle.max_minutes,
    }


def _unit_use(nodes: Records, rules: Record, leg_minutes: float) -> Floats:
    """About what one unit adds to each limited measure, which sets the scale of its penalty."""
    load, minutes = nodes["peak"].mean(), leg_minutes + nodes["busy"].mean()
    # The last stop of a trip makes about a quarter of its exposure.
    exposure = max(rules["least_limit"][EXPOSURE], 1e-9) / 4
    use = {LOAD: load, WAITING: minutes, EXPOSURE: exposure, TIME: minutes, MISFIT: 1, SITE: load}
    return np.array([use[limit] for limit in range(layout.LIMITS)])


@dataclass(frozen=True, eq=False)
class Subproblem:
    """A period with its units chosen, and the scales from which a search takes its settings."""

    problem: Problem
    period: int
    data: PeriodData
    node_of_code: Int32s
    """The node that starts with each member code, or -1."""
    leg_cost: float
    leg_minutes: float
    """What driving from a unit to a near one costs, and takes."""
    tie_break_cost: float
    """The token that such a leg costs a type whose kilometres are free, or 0 if there is none."""
    second_per_minute: float
    """About what a minute in the street can add to the second objective."""
    unit_use: Floats
    """By limit."""
    site_loads: Records
    """As `State.site_loads`, for every site of the problem."""
    fleet: Records
    """Likewise `State.fleet`."""

    @property
    def units(self) -> int:
        return int(self.data.rules[0]["units"])

    def pinned(self, homes: Ints) -> "Subproblem":
        """The same, with each branch held to its site in `homes` unless that is -1."""
        kinds, sites = len(self.data.vehicles), np.arange(len(self.problem.sites))
        members = self.data.members[: len(self.problem.periods[self.period].required)]
        own = homes[members["code"] // FORMS, None]
        bans = np.zeros((self.units + 1, kinds + len(sites)), np.int8)
        np.maximum.at(bans[:, kinds:], members["unit"], (own >= 0) & (own != sites))
        bans = bans | self.data.bans if len(self.data.bans) else bans
        near = self.data.neighbours
        if (own >= 0).all():
            # A move can do nothing with another site's units, so those of the same site come first.
            site = bans[:, kinds:].argmin(axis=1)
            order = np.argsort(site[near] != site[: self.units, None], axis=1, kind="stable")
            near = np.take_along_axis(near, order, axis=1)
        return replace(self, data=self.data._replace(bans=bans, neighbours=near))

    def leaving_room(self, homes: Ints, protected: float) -> "Subproblem":
        """The same, with room at their `homes` for the branches that only other periods serve.

        `protected` is the share of their deviations that counts.
        """
        absent = np.setdiff1d(
            np.flatnonzero(homes >= 0), self.problem.periods[self.period].required
        )
        if not len(absent):
            return self
        columns, loads = site_columns(self.problem, self.period), self.site_loads.copy()
        needed = columns.amounts[absent] + protected * columns.deviations[absent]
        np.subtract.at(loads["capacity"], homes[absent], needed)
        loads["capacity"] = loads["capacity"].clip(0)
        return replace(self, site_loads=loads)

    def with_fleet(self, owned: Ints, days: float) -> "Subproblem":
        """The same, where vehicles beyond those `owned`, by site and type, must be bought.

        This period's costs then stand for this share of the `days`, over which it pays for them.
        """
        if not (idle_costs := self.problem.idle_costs).any():
            return self
        vehicles, rules, fleet = (
            self.data.vehicles.copy(),
            self.data.rules.copy(),
            self.fleet.copy(),
        )
        limits = [min(self.problem.fleet_limit(kind), 2**30) for kind in range(len(vehicles))]
        fleet["owned"], vehicles["spare"] = owned, np.maximum(limits - owned.sum(axis=0), 0)
        # With none to use, a purchase is a fixed cost, which the kernel knows how to save.
        vehicles["purchase" if owned.any() else "fixed"] += idle_costs / days
        rules["least_fixed"] = vehicles["fixed"].min()
        data = self.data._replace(vehicles=vehicles, rules=rules)
        return replace(self, data=data, fleet=fleet)

    def with_counts(self, counts: Ints) -> "Subproblem":
        """The same, with at most this many duties of each type."""
        vehicles = self.data.vehicles.copy()
        vehicles["count"] = np.minimum(vehicles["count"], counts)
        return replace(self, data=self.data._replace(vehicles=vehicles))


def routed_periods(problem: Problem) -> list[int]:
    """Those that have both visits to make and vehicles to make them."""
    return [
        index
        for index, period in enumerate(problem.periods)
        if period.required and any(vehicle.count != 0 for vehicle in period.vehicles)
    ]


def pack_legs(problem: Problem) -> Records:
    legs = np.empty(problem.km.shape, layout.LEG)
    for start in range(0, len(legs), 256):
        rows = slice(start, start + 256)
        legs["km_out"][rows], legs["minutes_out"][rows] = problem.km[rows], problem.minutes[rows]
        legs["km_in"][rows] = problem.km[:, rows].T
        legs["minutes_in"][rows] = problem.minutes[:, rows].T
    return legs


def make_subproblem(
    problem: Problem,
    index: int,
    units: Sequence[Arc],
    legs: Records,
    priced_like: Subproblem | None = None,
) -> Subproblem:
    """`priced_like` is the same period with other units, whose costs must compare with these."""
    period = problem.periods[index]
    nodes, members = pack_nodes(problem, index, units)
    vehicles = _vehicles(problem, period, len(units))
    rules = _rules(problem, index, nodes, vehicles)
    neighbours, km, minutes = nearest_units(rules[0], nodes, legs)
    nodes["waiting_credit"] = nodes["duration"] + 3 * minutes
    unit_use = _unit_use(nodes, rules[0], minutes or 1.0)
    # These need clocks even where no time is limited, and so neighbours go by distance alone.
    rules["timed"] |= rules["has_exposure"] | (rules["most_trips"] > 1)
    forward = members[: len(period.required)]
    node_of_code = nodes_by_code(len(problem.branches), nodes, members, rules[0])
    nodes, members = with_returns(nodes, members, rules[0])

    in_service = vehicles["count"] > 0
    usable, fixed = vehicles[in_service], (vehicles["fixed"] + problem.idle_costs)[in_service]
    driving = float(np.mean(usable["per_km"] * km + usable["per_minute"] * minutes))
    # Where driving is free, or every unit lies at one point, only vehicles are left to save.
    leg_cost = max(driving, float(fixed.mean()) / 1000) or 1.0
    # Of plans that cost the same the shorter is better, so free kilometres get a token price.
    is_free = vehicles["per_km"] == 0
    token = leg_cost / max(len(units), 1000) if is_free.any() else 0.0
    vehicles["per_km"][is_free] = token / (km or 1.0)
    if priced_like:
        vehicles["per_km"], token = priced_like.data.vehicles["per_km"], priced_like.tie_break_cost
    amounts, ranked, loads = pack_columns(site_columns(problem, index), units, problem.gamma_site)
    data = PeriodData(
        rules, _plain(problem.km), _plain(problem.minutes), legs, nodes, members, vehicles,
        _larger(vehicles), neighbours, unit_bans(problem, index, units), amounts, ranked,
        *_traffic(problem, index),
    )  # fmt: skip
    scales = (leg_cost, minutes or 1.0, token, _second_per_minute(problem, forward, usable))
    return Subproblem(
        problem, index, data, node_of_code, *scales, unit_use, loads, _fleet(problem, index)
    )


def _second_per_minute(problem: Problem, members: Records, vehicles: Records) -> float:
    if problem.against == "waiting":
        return 1.0
    amounts = members["deliver"] + members["collect"]
    on_board = min(_STOPS_ON_BOARD * amounts.mean(), vehicles["limit"][:, LOAD].max())
    return float(on_board / 60)


def _plain(matrix: Floats) -> Floats:
    """Any other kind of array would make numba compile the kernels again."""
    return np.require(matrix, np.float64, ["C", "W", "A", "E"])


def _traffic(problem: Problem, index: int) -> tuple[Records, Int32s]:
    """`PeriodData.curve` and `piece_by_minute`."""
    starts, _, factors, paces = problem.travel(index).curve
    changes = starts[1:]
    pieces = zip((-math.inf, *changes), (*changes, math.inf), factors, paces, strict=True)
    by_minute = np.searchsorted(changes, np.arange(math.ceil(starts[-1]) + 2), side="right")
    return np.array(list(pieces), layout.PIECE), by_minute.astype(np.int32)


def _vehicles(problem: Problem, period: Period, units: int) -> Records:
    vehicles = np.zeros(len(period.vehicles), layout.VEHICLE)
    for record, vehicle in zip(vehicles, period.vehicles, strict=True):
        record["fixed"], record["per_km"] = (
            vehicle.fixed_cost - vehicle.idle_cost,
            vehicle.cost_per_km,
        )
        record["per_minute"], record["per_stop"] = vehicle.cost_per_hour / 60, vehicle.cost_per_stop
        for limit, most in _limits(problem, vehicle).items():
            record["limit"][limit] = min(most * (1 + SLACK), HUGE)
        record["max_trips"] = min(vehicle.max_trips, units)
        record["count"] = units if vehicle.count is None else min(vehicle.count, units)
        record["is_tied"], record["spare"] = vehicle.home is not None, units
    return vehicles


def _larger(vehicles: Records) -> Int32s:
    limits = np.column_stack([vehicles["limit"], vehicles["max_trips"]])
    is_larger = (limits > limits[:, None]).any(axis=2)
    kinds = np.where(is_larger, np.arange(len(vehicles), dtype=np.int32), np.int32(-1))
    return np.take_along_axis(kinds, np.argsort(~is_larger, kind="stable"), axis=1)


def _fleet(problem: Problem, index: int) -> Records:
    period = problem.periods[index]
    fleet = np.zeros((len(problem.sites), len(period.vehicles)), layout.FLEET)
    for (site, kind), _ in np.ndenumerate(fleet):
        vehicle, most = period.vehicles[kind], len(problem.branches)
        is_allowed = vehicle.home in (None, site) and not problem.is_shut(index, site)
        fleet["most"][site, kind] = is_allowed * min(vehicle.count_at.get(site, most), most)
    return fleet


def _rules(problem: Problem, index: int, nodes: Records, vehicles: Records) -> Records:
    rules, period = np.zeros(1, layout.RULES), problem.periods[index]
    factors = problem.traffic_factors(index)
    rules["pace"], rules["least_traffic_pace"] = 1 / period.speed_factor, 1 / max(factors)
    rules["units"], rules["reload_node"] = nodes["unit"].max() + 1, len(nodes)
    rules["shift_start"], rules["shift_end"] = np.minimum(problem.hours(index), HUGE)
    rules["gamma_vehicle"], rules["gamma_site"] = problem.gamma_vehicle, problem.gamma_site
    rules["least_fixed"] = vehicles["fixed"].min()
    rules["least_limit"] = vehicles["limit"].min(axis=0)
    rules["most_trips"], rules["reload"] = vehicles["max_trips"].max(), problem.reload_min
    rules["rest"] = max(problem.reload_min, problem.break_min)
    rules["longest_stretch"] = problem.longest_stretch if problem.needs_breaks else HUGE
    rules["second"], rules["has_windows"] = _SECOND[problem.against], (nodes["later"] >= 0).any()
    is_capped = rules["least_limit"][0, EXPOSURE] < HUGE
    rules["has_exposure"] = is_capped or problem.against == "exposure"
    rules["pays_hours"] = vehicles["per_minute"].any()
    rules["traffic"], rules["has_ready"] = bool(period.traffic), period.ready is not None
    rules["timed"] = (
        any(math.isfinite(problem.hours(index, site)[1]) for site in problem.usable_sites)
        or problem.needs_breaks
        or (nodes["late"] < HUGE / 2).any()
        or rules["least_limit"][0, TIME] < HUGE
        or rules["pays_hours"][0]
    )
    rules["robust"] = nodes["deliver_deviation"].any() or nodes["collect_deviation"].any()
    rules["fractional_gamma"] = rules["robust"] * (problem.gamma_vehicle % 1 > 0)
    rules["reversible"], rules["collects"] = (nodes["twin"] >= 0).any(), nodes["collect"].any()
    rules["load_varies"] = rules["robust"] | rules["collects"]
    rules["has_fees"], rules["adds_along"] = (nodes["fee"] < HUGE).any(), nodes["along"].any()
    return rules
