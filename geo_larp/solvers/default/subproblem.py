"""Packs one period of a problem into the kernels' arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geo_larp.arrays import Floats, Int32s
from geo_larp.problem.chain import chain_of
from geo_larp.problem.model import Arc, Period, Problem
from geo_larp.problem.protection import protection, vehicle_loads
from geo_larp.solvers.default.kernels import layout
from geo_larp.solvers.default.kernels.layout import HUGE, PeriodData, Record, Records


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

    @property
    def units(self) -> int:
        return int(self.data.rules[0]["units"])


def pack_legs(problem: Problem) -> Records:
    legs = np.empty(problem.km.shape, layout.LEG)
    for start in range(0, len(legs), 256):
        rows = slice(start, start + 256)
        legs["km_out"][rows], legs["minutes_out"][rows] = problem.km[rows], problem.minutes[rows]
        legs["km_in"][rows] = problem.km[:, rows].T
        legs["minutes_in"][rows] = problem.minutes[:, rows].T
    return legs


def make_subproblem(
    problem: Problem, index: int, units: Sequence[Arc], legs: Records
) -> Subproblem:
    period = problem.periods[index]
    nodes, members = _nodes(problem, index, units)
    vehicles = _vehicles(period, len(units))
    rules = _rules(problem, period, nodes, members, vehicles)
    neighbours, km, minutes = nearest_units(rules[0], nodes, legs)
    nodes["waiting_credit"] = nodes["duration"] + 3 * minutes

    forward = members[: len(period.required)]
    deviations = np.stack([forward["deliver_deviation"], forward["collect_deviation"]])
    by_deviation = np.argsort(-deviations, axis=1, kind="stable").astype(np.int32)
    node_of_code = np.full(2 * len(problem.branches), -1, np.int32)
    node_of_code[members["code"][nodes["first_member"]]] = np.arange(len(nodes))

    usable = vehicles[vehicles["count"] > 0]
    driving = float(np.mean(usable["per_km"] * km + usable["per_minute"] * minutes))
    # Where driving is free, or every unit lies at one point, only vehicles are left to save.
    leg_cost = max(driving, float(usable["fixed"].mean()) / 1000) or 1.0
    matrices = (_plain(problem.km), _plain(problem.minutes))
    data = PeriodData(rules, *matrices, legs, nodes, members, vehicles, neighbours, by_deviation)
    return Subproblem(problem, index, data, node_of_code, leg_cost, minutes or 1.0)


def _plain(matrix: Floats) -> Floats:
    """Any other kind of array would make numba compile the kernels again."""
    return np.require(matrix, np.float64, ["C", "W", "A", "E"])


def _nodes(problem: Problem, index: int, units: Sequence[Arc]) -> tuple[Records, Records]:
    period = problem.periods[index]
    turnable = [
        u for u, arc in enumerate(units) if len(arc) == 1 and problem.branches[arc[0]].reversible
    ]
    nodes = np.zeros(len(units), layout.NODE)
    for unit, arc in enumerate(units):
        _fill_node(nodes[unit], problem, index, arc)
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


def _fill_node(node: Record, problem: Problem, index: int, arc: Arc) -> None:
    period, chain = problem.periods[index], chain_of(problem, index, arc)
    node["entry"], node["exit"], node["members"] = chain.entry, chain.exit, len(arc)
    node["km"], node["busy"], node["duration"] = chain.km, chain.busy, chain.busy + chain.waiting
    node["early"], node["late"] = chain.calmest, min(chain.latest, HUGE)
    node["peak"] = max(nominal for nominal, _ in vehicle_loads(problem, period, arc))
    node["deliver"] = sum(period.deliver[branch] for branch in arc)
    node["collect"] = sum(period.collect[branch] for branch in arc)


def _vehicles(period: Period, units: int) -> Records:
    vehicles = np.zeros(len(period.vehicles), layout.VEHICLE)
    for record, vehicle in zip(vehicles, period.vehicles, strict=True):
        record["capacity"] = min(vehicle.capacity, HUGE)
        record["fixed"], record["per_km"] = vehicle.fixed_cost, vehicle.cost_per_km
        record["per_minute"], record["per_stop"] = vehicle.cost_per_hour / 60, vehicle.cost_per_stop
        record["max_minutes"] = min(vehicle.max_minutes, HUGE)
        record["count"] = units if vehicle.count is None else min(vehicle.count, units)
        record["home"] = -1 if vehicle.home is None else vehicle.home
    vehicles["has_larger"] = (vehicles["capacity"] < vehicles["capacity"].max()) | (
        vehicles["max_minutes"] < vehicles["max_minutes"].max()
    )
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
    rules["timed"] = (
        math.isfinite(problem.shift_end)
        or (nodes["late"] < HUGE / 2).any()
        or (vehicles["max_minutes"] < HUGE).any()
        or vehicles["per_minute"].any()
    )
    rules["robust"] = nodes["deliver_deviation"].any() or nodes["collect_deviation"].any()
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
