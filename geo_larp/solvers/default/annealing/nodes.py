"""Packs a period's units as the kernels' nodes: one for each direction and each window."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geo_larp.common.arrays import Int32s
from geo_larp.problem.chain import Call, Chain, chain_of
from geo_larp.problem.model import Arc, Period, Problem
from geo_larp.problem.protection import vehicle_loads
from geo_larp.solvers.default.annealing.codes import code_of
from geo_larp.solvers.default.kernels import layout
from geo_larp.solvers.default.kernels.layout import BREAK, FORMS, HUGE, RELOAD, Record, Records


class _Form(NamedTuple):
    window: int
    backwards: bool
    unit: int


def pack_nodes(problem: Problem, index: int, units: Sequence[Arc]) -> tuple[Records, Records]:
    """`PeriodData.nodes` and `members`, as yet without the returns to the site."""
    period = problem.periods[index]
    forms = sorted(
        _Form(window, backwards, unit)
        for unit, (first, *others) in enumerate(units)
        for window in range(len(period.windows_of(first)))
        for backwards in {False, problem.branches[first].reversible and not others}
    )
    numbers = {form: number for number, form in enumerate(forms)}
    nodes, calls, codes = np.zeros(len(forms), layout.NODE), list[Call](), list[int]()
    for node, (window, backwards, unit) in zip(nodes, forms, strict=True):
        arc = units[unit]
        windows = [(branch, window) for branch in arc]
        chain = chain_of(problem, index, arc, backwards=arc if backwards else (), windows=windows)
        _fill_node(node, problem, period, arc, chain)
        node["unit"], node["twin"] = unit, numbers.get(_Form(window, not backwards, unit), -1)
        node["sooner"], node["later"] = (
            numbers.get(_Form(window + step, backwards, unit), -1) for step in (-1, 1)
        )
        calls += chain.calls
        codes += [code_of(at, backwards, window if at in period.windows else -1) for at in arc]
    nodes["first_member"] = np.cumsum(nodes["members"]) - nodes["members"]

    members = np.zeros(len(codes), layout.MEMBER)
    members["code"], members["unit"] = codes, np.repeat(nodes["unit"], nodes["members"])
    times = np.clip(calls, -HUGE, HUGE)
    members["driving"], members["earliest"], members["latest"], members["service"] = times.T
    branches = members["code"] // FORMS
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
        node["duration"] = chain.drive(chain.least_wait)[1] - chain.least_wait
    node["early"], node["late"] = chain.least_wait, min(chain.latest, HUGE)
    node["peak"] = max(nominal for nominal, _ in vehicle_loads(problem, period, arc))
    node["deliver"] = sum(period.deliver[branch] for branch in arc)
    node["collect"] = sum(period.collect[branch] for branch in arc)
    node["fee"] = HUGE if period.fee is None else min(period.fee[list(arc)].sum(), HUGE)
    node["along"], node["ready"] = chain.last_leg, max(period.ready_time(arc), -HUGE)


def with_returns(nodes: Records, members: Records, rules: Record) -> tuple[Records, Records]:
    """With the reload and the break, which are one unit past the real ones."""
    returns, calls = np.zeros(2, layout.NODE), np.zeros(2, layout.MEMBER)
    returns["unit"] = calls["unit"] = rules["units"]
    returns["twin"] = returns["sooner"] = returns["later"] = -1
    returns["first_member"], returns["members"] = len(members) + np.arange(2), 1
    calls["code"], calls["service"] = (RELOAD, BREAK), (rules["reload"], rules["rest"])
    calls["earliest"], calls["latest"] = -HUGE, HUGE
    return (
        np.concatenate([nodes, returns], dtype=layout.NODE),
        np.concatenate([members, calls], dtype=layout.MEMBER),
    )


def nodes_by_code(branches: int, nodes: Records, members: Records, rules: Record) -> Int32s:
    """`Subproblem.node_of_code`. A window that only another period has becomes the last."""
    # The entries after the branches' are for the returns, whose codes count from the end.
    by_code = np.full(FORMS * (branches + 1), -1, np.int32)
    for node, code in enumerate(members["code"][nodes["first_member"]].tolist()):
        first, end = code - code % FORMS + code % 2, code - code % FORMS + FORMS
        by_code[first if nodes["sooner"][node] < 0 else code : end : 2] = node
    # With one trip a vehicle, an earlier plan's trips are joined.
    by_code[[RELOAD, BREAK]] = rules["reload_node"] if rules["most_trips"] > 1 else -1
    return by_code
