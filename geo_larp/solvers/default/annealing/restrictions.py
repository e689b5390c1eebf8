"""Which sites and vehicles may serve each unit, and which amounts a site must have room for.

Under `same_site`, a period that chooses a branch's site must mind the other periods too.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geo_larp.common.arrays import Floats
from geo_larp.problem.model import Arc, Problem
from geo_larp.problem.protection import protection
from geo_larp.problem.rules.rule import TOLERANCE
from geo_larp.solvers.default.kernels import layout
from geo_larp.solvers.default.kernels.layout import HUGE, SLACK, Records


def out_of_reach(problem: Problem, index: int) -> NDArray[np.bool_]:
    """By site and branch: it is pinned elsewhere, or even a trip to it alone would be late."""
    period, travel = problem.periods[index], problem.travel(index)
    points = np.array([site.point for site in problem.sites])[:, None]
    hours = np.array([problem.hours(index, site) for site in range(len(problem.sites))])
    opens, closes = hours[:, :1], hours[:, 1:]
    ready = opens if period.ready is None else np.maximum(period.ready, opens)
    late = np.ones((len(problem.sites), len(problem.branches)), dtype=bool)
    for backwards in {False, *(branch.reversible for branch in problem.branches)}:
        ways = [branch.way(backwards and branch.reversible) for branch in problem.branches]
        entries, exits, _, minutes = map(np.array, zip(*ways, strict=True))
        arrive = travel.arrive(np.zeros(late.shape) + ready, travel.minutes(points, entries))
        start = np.maximum(arrive, period.earliest)
        homewards = travel.along(minutes) + travel.minutes(exits, points)
        back = travel.arrive(start + period.service_min, homewards)
        too_late = start > problem.latest_starts[index] + TOLERANCE
        late &= too_late | (back > closes + TOLERANCE)
    return late | _pinned_elsewhere(problem)


def _pinned_elsewhere(problem: Problem) -> NDArray[np.bool_]:
    pins = np.array([-1 if branch.site is None else branch.site for branch in problem.branches])
    return np.asarray((pins >= 0) & (pins != np.arange(len(problem.sites))[:, None]))


def keeps_sites(problem: Problem) -> bool:
    """Whether `same_site` ties the periods together."""
    return problem.same_site and len(problem.periods) > 1 and len(problem.usable_sites) > 1


def unit_bans(problem: Problem, index: int, units: Sequence[Arc]) -> NDArray[np.int8]:
    """`PeriodData.bans`."""
    kinds, sites = range(len(problem.periods[index].vehicles)), _pinned_elsewhere(problem)
    for other, period in enumerate(problem.periods if keeps_sites(problem) else ()):
        sites[:, period.mandatory] |= out_of_reach(problem, other)[:, period.mandatory]
    types = [[not branch.allows_vehicle(kind) for kind in kinds] for branch in problem.branches]
    by_branch = np.hstack([np.array(types), sites.T])
    if not by_branch.any():
        return np.zeros((0, 0), np.int8)
    # The last row is the reload's.
    return np.array([by_branch[list(arc)].any(axis=0) for arc in (*units, ())], np.int8)


class SiteColumns(NamedTuple):
    """By branch, each kind of amount that some site may be too small for: see `site_loads.py`."""

    amounts: Floats
    deviations: Floats
    capacities: Floats
    """By site instead."""


def site_columns(problem: Problem, index: int) -> SiteColumns:
    """Of another period, only the amounts that the bank must carry count."""
    columns, branches = [], np.arange(len(problem.branches))
    for other in range(len(problem.periods)) if keeps_sites(problem) else [index]:
        period = problem.periods[other]
        counts = other == index or np.isin(branches, period.mandatory)
        for amounts in (period.deliver * counts, period.collect * counts):
            deviations = amounts * problem.level * period.spread
            most = amounts.sum() + protection(deviations.tolist(), problem.gamma_site)
            if most > period.site_capacity.min():
                columns.append((amounts, deviations, np.minimum(period.site_capacity, HUGE)))
    sizes = len(branches), len(branches), len(problem.sites)
    return SiteColumns(
        *(np.reshape([own[at] for own in columns], (-1, size)).T for at, size in enumerate(sizes))
    )


def pack_columns(
    columns: SiteColumns, units: Sequence[Arc], gamma: float
) -> tuple[Floats, Records, Records]:
    """`PeriodData.site_amounts` and `site_deviations`, and every site's `State.site_loads`."""
    branches = np.array([branch for arc in units for branch in arc])
    unit_of = np.repeat(np.arange(len(units)), [len(arc) for arc in units])
    by_unit = np.zeros((len(units) + 1, columns.amounts.shape[1]))
    np.add.at(by_unit, unit_of, columns.amounts[branches])
    deviations = columns.deviations[branches].T
    order = np.argsort(-deviations, axis=1, kind="stable")
    ranked = np.zeros(order.shape, layout.DEVIATION)
    ranked["deviation"], ranked["unit"] = np.take_along_axis(deviations, order, 1), unit_of[order]
    loads = np.zeros(columns.capacities.shape, layout.SITE_LOAD)
    loads["capacity"] = columns.capacities * (1 + SLACK)
    loads["most_reserve"] = [protection(each.tolist(), gamma) for each in deviations]
    return by_unit, ranked, loads
