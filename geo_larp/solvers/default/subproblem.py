"""Packs one period of a problem into the kernels' arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geo_larp.common.arrays import Floats, Int32s, Ints
from geo_larp.problem.chain import Chain, chain_of
from geo_larp.problem.model import Arc, Period, Problem
from geo_larp.problem.protection import protection, vehicle_loads
from geo_larp.solvers.default.kernels import layout
from geo_larp.solvers.default.kernels.layout import (
    HUGE,
    RELOAD,
    DutyData,
    PeriodData,
    Record,
    Records,
)
from geo_larp.solvers.default.neighbours import nearest_units
from geo_larp.solvers.default.restrictions import other_loads, unit_bans

_STOPS_ON_BOARD = 4
"""A vehicle typically carries the cash of this many stops."""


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
    other_loads: Records
    """As `State.other_loads`, for every site of the problem."""

    @property
    def units(self) -> int:
        return int(self.data.rules[0]["units"])

    def pinned(self, homes: Ints) -> "Subproblem":
        """The same, with each branch held to its site in `homes` unless that is -1."""
        kinds, sites = len(self.data.vehicles), np.arange(len(self.problem.sites))
        members = self.data.members[: len(self.problem.periods[self.period].required)]
        own = homes[members["code"] // 2, None]
        bans = np.zeros((self.units + 1, kinds + len(sites)), np.int8)
        np.maximum.at(bans[:, kinds:], members["unit"], (own >= 0) & (own != sites))
        bans = bans | self.data.bans if len(self.data.bans) else bans
        return replace(self, data=self.data._replace(bans=bans))


def routed_periods(problem: Problem) -> list[int]:
    """Those that have both visits to make and vehicles to make them."""
    return [
        index
        for index, period in enumerate(problem.periods)
        if period.required and any(vehicle.count != 0 for vehicle in period.vehicles)
    ]


def has_duties(problem: Problem) -> bool:
    """Whether it needs the kernels of whole duties, which alone know traffic and exposure too.

    If one period does, all use them.
    """
    return problem.against == "exposure" or any(
        period.traffic
        or period.ready is not None
        or any(each.max_trips > 1 or each.max_exposure < math.inf for each in period.vehicles)
        for period in problem.periods
    )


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
    *,
    leads: bool = False,
) -> Subproblem:
    """`priced_like` is the same period with other units, whose costs must compare with these.

    A period that `leads` chooses each branch's site for the other periods too.
    """
    period = problem.periods[index]
    turnable = [
        u for u, arc in enumerate(units) if len(arc) == 1 and problem.branches[arc[0]].reversible
    ]
    chains = [chain_of(problem, index, arc) for arc in units]
    chains += [chain_of(problem, index, units[u], backwards=units[u]) for u in turnable]
    nodes, members = _nodes(problem, period, units, turnable, chains)
    vehicles = _vehicles(period, len(units))
    rules = _rules(problem, period, nodes, members, vehicles)
    neighbours, km, minutes = nearest_units(rules[0], nodes, legs)
    nodes["waiting_credit"] = nodes["duration"] + 3 * minutes

    forward = members[: len(period.required)]
    deviations = np.stack([forward["deliver_deviation"], forward["collect_deviation"]])
    by_deviation = np.argsort(-deviations, axis=1, kind="stable").astype(np.int32)
    duties = None
    if has_duties(problem):
        duties = _duty_data(problem, index, units, chains, nodes["unit"].tolist())
        rules["adds_along"] = nodes["along"].any()
        factors = problem.travel(index).factors_between(problem.shift_start, problem.shift_end)
        rules["least_traffic_pace"] = 1 / max(factors)
        rules["timed"], rules["reload_node"] = True, len(nodes)
        nodes, members = _with_reload(nodes, members, len(units))
    # The two entries more are for RELOAD, which counts from the end.
    node_of_code = np.full(2 * len(problem.branches) + 2, -1, np.int32)
    node_of_code[members["code"][nodes["first_member"]]] = np.arange(len(nodes))

    usable = vehicles[vehicles["count"] > 0]
    driving = float(np.mean(usable["per_km"] * km + usable["per_minute"] * minutes))
    # Where driving is free, or every unit lies at one point, only vehicles are left to save.
    leg_cost = max(driving, float(usable["fixed"].mean()) / 1000) or 1.0
    # Of plans that cost the same the shorter is better, so free kilometres get a token price.
    is_free = vehicles["per_km"] == 0
    token = leg_cost / max(len(units), 1000) if is_free.any() else 0.0
    vehicles["per_km"][is_free] = token / (km or 1.0)
    if priced_like:
        vehicles["per_km"], token = priced_like.data.vehicles["per_km"], priced_like.tie_break_cost
    bans = unit_bans(problem, index, units, leads=leads)
    amounts, ranked, loads = other_loads(problem, index, units, leads=leads)
    data = PeriodData(
        rules, _plain(problem.km), _plain(problem.minutes), legs, nodes, members, vehicles,
        neighbours, by_deviation, bans, amounts, ranked, duties,
    )  # fmt: skip
    scales = (leg_cost, minutes or 1.0, token, _second_per_minute(problem, forward, usable))
    return Subproblem(problem, index, data, node_of_code, *scales, loads)


def _second_per_minute(problem: Problem, members: Records, vehicles: Records) -> float:
    if problem.against == "waiting":
        return 1.0
    amounts = members["deliver"] + members["collect"]
    on_board = min(_STOPS_ON_BOARD * amounts.mean(), vehicles["capacity"].max())
    return float(on_board / 60)


def _plain(matrix: Floats) -> Floats:
    """Any other kind of array would make numba compile the kernels again."""
    return np.require(matrix, np.float64, ["C", "W", "A", "E"])


def _nodes(
    problem: Problem,
    period: Period,
    units: Sequence[Arc],
    turnable: list[int],
    chains: Sequence[Chain],
) -> tuple[Records, Records]:
    """`chains` has one for each unit, and then one backwards for each that is `turnable`."""
    nodes = np.zeros(len(chains), layout.NODE)
    nodes["unit"], nodes["twin"] = [*range(len(units)), *turnable], [*[-1] * len(units), *turnable]
    nodes["twin"][turnable] = len(units) + np.arange(len(turnable))
    for node, chain in zip(nodes, chains, strict=True):
        _fill_node(node, problem, period, units[node["unit"]], chain)
    nodes["first_member"] = np.cumsum(nodes["members"]) - nodes["members"]

    codes = [2 * branch for arc in units for branch in arc] + [
        2 * units[u][0] + 1 for u in turnable
    ]
    members = np.zeros(len(codes), layout.MEMBER)
    members["code"], members["unit"] = codes, np.repeat(nodes["unit"], nodes["members"])
    branches = members["code"] // 2
    for name, amounts in (("deliver", period.deliver), ("collect", period.collect)):
        members[name] = amounts[branches]
        deviation = members[name] * (problem.level * period.spread[branches])
        members[f"{name}_deviation"] = deviation
        largest = np.maximum.reduceat(deviation, nodes["first_member"])
        nodes[f"{name}_deviation"] = min(problem.gamma_vehicle, 1) * largest
    return nodes, members


def _fill_node(node: Record, problem: Problem, period: Period, arc: Arc, chain: Chain) -> None:
    node["entry"], node["exit"], node["members"] = chain.entry, chain.exit, len(arc)
    node["km"], node["busy"], node["duration"] = chain.km, chain.busy, chain.busy + chain.waiting
    if period.traffic:
        node["duration"] = chain.drive(chain.calmest)[1] - chain.calmest
    node["early"], node["late"] = chain.calmest, min(chain.latest, HUGE)
    node["peak"] = max(nominal for nominal, _ in vehicle_loads(problem, period, arc))
    node["deliver"] = sum(period.deliver[branch] for branch in arc)
    node["collect"] = sum(period.collect[branch] for branch in arc)
    node["fee"] = HUGE if period.fee is None else min(period.fee[list(arc)].sum(), HUGE)
    node["along"] = chain.last_leg


def _with_reload(nodes: Records, members: Records, units: int) -> tuple[Records, Records]:
    node, member = np.zeros(1, layout.NODE), np.zeros(1, layout.MEMBER)
    node["unit"], node["twin"], node["first_member"], node["members"] = units, -1, len(members), 1
    member["code"], member["unit"] = RELOAD, units
    return (
        np.concatenate([nodes, node], dtype=layout.NODE),
        np.concatenate([members, member], dtype=layout.MEMBER),
    )


def _duty_data(
    problem: Problem, index: int, units: Sequence[Arc], chains: Sequence[Chain], unit_of: list[int]
) -> DutyData:
    """`chains` and `unit_of` run over the nodes. The reload node follows them."""
    calls = [call for chain in chains for call in chain.calls]
    times = np.clip([*calls, (0.0, -HUGE, HUGE, problem.reload_min)], -HUGE, HUGE)
    ready = [problem.periods[index].ready_time(units[unit]) for unit in unit_of]
    starts, _, factors, paces = problem.travel(index).curve
    changes = starts[1:]
    pieces = zip((-math.inf, *changes), (*changes, math.inf), factors, paces, strict=True)
    minutes = np.arange(math.ceil(starts[-1]) + 2)
    return DutyData(
        calls=times.view(layout.CALL)[:, 0].copy(),
        ready=np.maximum([*ready, -HUGE], -HUGE),
        curve=np.array(list(pieces), layout.PIECE),
        piece_by_minute=np.searchsorted(changes, minutes, side="right").astype(np.int32),
    )


def _vehicles(period: Period, units: int) -> Records:
    vehicles = np.zeros(len(period.vehicles), layout.VEHICLE)
    for record, vehicle in zip(vehicles, period.vehicles, strict=True):
        record["capacity"] = min(vehicle.capacity, HUGE)
        record["fixed"], record["per_km"] = vehicle.fixed_cost, vehicle.cost_per_km
        record["per_minute"], record["per_stop"] = vehicle.cost_per_hour / 60, vehicle.cost_per_stop
        record["max_minutes"] = min(vehicle.max_minutes, HUGE)
        record["max_exposure"] = min(vehicle.max_exposure, HUGE)
        record["max_trips"] = min(vehicle.max_trips, units)
        record["count"] = units if vehicle.count is None else min(vehicle.count, units)
        record["home"] = -1 if vehicle.home is None else vehicle.home
    for limit in ("capacity", "max_minutes", "max_trips", "max_exposure"):
        vehicles["has_larger"] |= vehicles[limit] < vehicles[limit].max()
    return vehicles


def _rules(
    problem: Problem, period: Period, nodes: Records, members: Records, vehicles: Records
) -> Records:
    rules = np.zeros(1, layout.RULES)
    rules["pace"], rules["units"] = 1 / period.speed_factor, nodes["unit"].max() + 1
    rules["shift_start"], rules["shift_end"] = problem.shift_start, min(problem.shift_end, HUGE)
    rules["gamma_vehicle"], rules["gamma_site"] = problem.gamma_vehicle, problem.gamma_site
    rules["most_site_protection"] = max(
        protection(members[name].tolist(), problem.gamma_site)
        for name in ("deliver_deviation", "collect_deviation")
    )
    rules["least_fixed"] = vehicles["fixed"].min()
    rules["least_max_minutes"] = vehicles["max_minutes"].min()
    rules["most_trips"], rules["pays_hours"] = (
        vehicles["max_trips"].max(),
        vehicles["per_minute"].any(),
    )
    rules["reload"], rules["reload_node"] = problem.reload_min, -1
    rules["traffic"], rules["has_ready"] = bool(period.traffic), period.ready is not None
    rules["timed"] = (
        math.isfinite(problem.shift_end)
        or (nodes["late"] < HUGE / 2).any()
        or (vehicles["max_minutes"] < HUGE).any()
        or rules["pays_hours"][0]
    )
    rules["robust"] = nodes["deliver_deviation"].any() or nodes["collect_deviation"].any()
    rules["fractional_gamma"] = rules["robust"] * (problem.gamma_vehicle % 1 > 0)
    rules["reversible"], rules["collects"] = (nodes["twin"] >= 0).any(), nodes["collect"].any()
    rules["has_fees"] = (nodes["fee"] < HUGE).any()
    rules["against_exposure"] = problem.against == "exposure"
    rules["caps_exposure"] = (vehicles["max_exposure"] < HUGE).any()
    return rules
