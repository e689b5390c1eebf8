"""Which sites and vehicles may serve each unit, and which amounts a site must have room for.

Under `same_site`, a period that chooses a branch's site must mind the other periods too.
"""

from collections.abc import Sequence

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
    ready = problem.shift_start if period.ready is None else period.ready.clip(problem.shift_start)
    late = np.ones((len(problem.sites), len(problem.branches)), dtype=bool)
    for backwards in {False, *(branch.reversible for branch in problem.branches)}:
        ways = [branch.way(backwards and branch.reversible) for branch in problem.branches]
        entries, exits, _, minutes = map(np.array, zip(*ways, strict=True))
        arrive = travel.arrive(np.zeros(late.shape) + ready, travel.minutes(points, entries))
        start = np.maximum(arrive, period.earliest)
        homewards = travel.along(minutes) + travel.minutes(exits, points)
        back = travel.arrive(start + period.service_min, homewards)
        too_late = start > problem.latest_starts[index] + TOLERANCE
        late &= too_late | (back > problem.shift_end + TOLERANCE)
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


def site_columns(
    problem: Problem, index: int, units: Sequence[Arc]
) -> tuple[Floats, Records, Records]:
    """`PeriodData.site_amounts` and `site_deviations`, and every site's `State.site_loads`.

    Of another period, only the amounts that the bank must carry count.
    """
    branches = np.array([branch for arc in units for branch in arc])
    unit_of = np.repeat(np.arange(len(units)), [len(arc) for arc in units])
    columns = []
    for other in range(len(problem.periods)) if keeps_sites(problem) else [index]:
        period = problem.periods[other]
        counts = other == index or np.isin(branches, period.mandatory)
        for stated in (period.deliver, period.collect):
            amounts = stated[branches] * counts
            deviations = amounts * problem.level * period.spread[branches]
            reserve = protection(deviations.tolist(), problem.gamma_site)
            if amounts.sum() + reserve > period.site_capacity.min():
                columns.append((amounts, deviations, reserve, period.site_capacity))

    by_unit = np.zeros((len(units) + 1, len(columns)))
    ranked = np.zeros((len(columns), len(branches)), layout.DEVIATION)
    loads = np.zeros((len(problem.sites), len(columns)), layout.SITE_LOAD)
    for column, (amounts, deviations, reserve, capacity) in enumerate(columns):
        by_unit[:-1, column] = np.bincount(unit_of, amounts)
        order = np.argsort(-deviations, kind="stable")
        ranked["deviation"][column], ranked["unit"][column] = deviations[order], unit_of[order]
        loads["most_reserve"][:, column] = reserve
        loads["capacity"][:, column] = np.minimum(capacity * (1 + SLACK), HUGE)
    return by_unit, ranked, loads
