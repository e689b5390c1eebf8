"""Packs one period of a problem into the kernels' arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geo_larp.arrays import Floats, Int32s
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

    @property
    def units(self) -> int:
        return int(self.data.rules[0]["units"])


def has_duties(problem: Problem) -> bool:
    """Whether it needs the kernels of whole duties. If one period does, all use them."""
    return any(
        period.traffic
        or period.ready is not None
        or any(vehicle.max_trips > 1 for vehicle in period.vehicles)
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
) -> Subproblem:
    """`priced_like` is the same period with other units, whose costs must compare with these."""
    period = problem.periods[index]
    chains = [chain_of(problem, index, arc) for arc in units]
    nodes, members = _nodes(problem, period, units, chains)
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
    matrices = (_plain(problem.km), _plain(problem.minutes), legs)
    data = PeriodData(rules, *matrices, nodes, members, vehicles, neighbours, by_deviation, duties)
    return Subproblem(problem, index, data, node_of_code, leg_cost, minutes or 1.0, token)


def _plain(matrix: Floats) -> Floats:
    """Any other kind of array would make numba compile the kernels again."""
    return np.require(matrix, np.float64, ["C", "W", "A", "E"])


def _nodes(
    problem: Problem, period: Period, units: Sequence[Arc], chains: Sequence[Chain]
) -> tuple[Records, Records]:
    turnable = [
        u for u, arc in enumerate(units) if len(arc) == 1 and problem.branches[arc[0]].reversible
    ]
    nodes = np.zeros(len(units), layout.NODE)
    for node, arc, chain in zip(nodes, units, chains, strict=True):
        _fill_node(node, problem, period, arc, chain)
    nodes["unit"], nodes["twin"] = np.arange(len(units)), -1
    twins = nodes[turnable]
    twins["entry"], twins["exit"] = nodes["exit"][turnable], nodes["entry"][turnable]
    twins["twin"], nodes["twin"][turnable] = turnable, len(units) + np.arange(len(turnable))
    nodes = np.concatenate([nodes, twins], dtype=layout.NODE)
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
    """`unit_of` runs over the nodes. The reload node follows them."""
    calls = [call for unit in unit_of for call in chains[unit].calls]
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
        record["max_trips"] = min(vehicle.max_trips, units)
        record["count"] = units if vehicle.count is None else min(vehicle.count, units)
        record["home"] = -1 if vehicle.home is None else vehicle.home
    for limit in ("capacity", "max_minutes", "max_trips"):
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
    return rules


MOST_NEIGHBOURS = 100
_WAIT_WEIGHT = 0.2
"""A minute of forced waiting counts this much of a minute of driving (Vidal et al., 2013)."""
_TYPICAL_RANKS = slice(1, 7)
_BLOCK = 128


def nearest_units(rules: Record, nodes: Records, legs: Records) -> tuple[Int32s, float, float]:
    """Each unit's neighbours, itself first; and the km and minutes of a leg to a near one."""
    units = nodes[: rules["units"]]
    neighbours = np.empty((len(units), min(len(units), MOST_NEIGHBOURS)), np.int32)
    for start in range(0, len(units), _BLOCK):
        block = units[start : start + _BLOCK]
        distance = _distance(rules, block, units, legs)
        distance[np.arange(len(block)), block["unit"]] = -1
        nearest = np.argpartition(distance, neighbours.shape[1] - 1, axis=1)[
            :, : neighbours.shape[1]
        ]
        order = np.lexsort((nearest, np.take_along_axis(distance, nearest, axis=1)))
        neighbours[start : start + _BLOCK] = np.take_along_axis(nearest, order, axis=1)
    near = legs[units["entry"][:, None], units["entry"][neighbours[:, _TYPICAL_RANKS]]]
    if not near.size:
        return neighbours, 0.0, 0.0
    km, minutes = (
        np.minimum(near[f"{name}_in"], near[f"{name}_out"]).mean() for name in ("km", "minutes")
    )
    return neighbours, float(km), float(minutes * rules["pace"])


def _distance(rules: Record, block: Records, units: Records, legs: Records) -> Floats:
    measure = "minutes" if rules["timed"] else "km"
    onward = legs[f"{measure}_out"][block["exit"]][:, units["entry"]]
    back = legs[f"{measure}_in"][block["entry"]][:, units["exit"]]
    if rules["timed"]:
        onward = _with_windows(onward * np.float32(rules["pace"]), block[:, None], units)
        back = _with_windows(back * np.float32(rules["pace"]), units, block[:, None])
    elif (units["entry"] != units["exit"]).any():
        # Streets that touch are all 0 apart, so both of their ends must count.
        entries = legs["km_out"][block["entry"]][:, units["entry"]]
        exits = legs["km_out"][block["exit"]][:, units["exit"]]
        return np.asarray(
            np.minimum(onward + back, entries + exits) / 2 + np.minimum(onward, back) / 100
        )
    return np.asarray(np.minimum(onward, back))


def _with_windows(minutes: Floats, first: Records, second: Records) -> Floats:
    def column(values: Floats) -> Floats:
        return values.astype(np.float32)

    wait = column(second["early"]) - column(first["late"] + first["duration"]) - minutes
    late = column(first["early"] + first["duration"]) + minutes - column(second["late"])
    return minutes + _WAIT_WEIGHT * np.maximum(wait, 0) + np.maximum(late, 0)
