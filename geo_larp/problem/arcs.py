"""Merges nearby branches with similar hours into required arcs."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from geo_larp.problem.chain import chain_of
from geo_larp.problem.evaluate import judge_duty
from geo_larp.problem.model import Arc, Branch, Problem
from geo_larp.problem.plan import Route
from geo_larp.problem.protection import peak_load, site_loads

SIMILAR_HOURS = 0.5
"""Two windows are similar when they share at least this part of the time that either covers."""

LEEWAY = 0.5
"""An arc keeps this part of its tightest window as freedom to start sooner or later."""

VEHICLE_SHARE = 0.5
"""An arc fills at most this part of the largest vehicle: larger ones pack badly into routes."""


def merge_arcs(problem: Problem, merge_m: float) -> Problem:
    """The same problem with each period's branches chained, closest pairs first."""
    close = [_close_pairs(problem, index, merge_m / 1000) for index in range(len(problem.periods))]
    arcs: list[list[Arc]] = [[] for _ in problem.periods]
    for periods, branches in _groups(problem).items():
        in_others = [set(close[index]) for index in periods[1:]]
        pairs = [pair for pair in close[periods[0]] if all(pair in own for own in in_others)]
        merged = _merge(problem, periods, branches, pairs)
        for index in periods:
            arcs[index] += merged
    days = zip(problem.periods, arcs, strict=True)
    return replace(problem, periods=tuple(replace(p, merged=tuple(sorted(own))) for p, own in days))


def is_street(branch: Branch) -> bool:
    """Whether it is a required street, and no point."""
    return branch.reversible or branch.service_km > 0


def directions(branch: Branch) -> tuple[bool, ...]:
    """The values that `backwards` may have for it."""
    return (False, True) if branch.reversible else (False,)


def _groups(problem: Problem) -> dict[tuple[int, ...], list[int]]:
    """The branches that may be merged with each other, by the periods that share their arcs.

    Where a branch keeps its site and arcs are served whole, arcs that overlapped from period to
    period would tie long runs of branches to one site.
    """
    if problem.split_arcs or not problem.same_site:
        return {(index,): list(period.required) for index, period in enumerate(problem.periods)}
    required = [set(period.required) for period in problem.periods]
    groups: dict[tuple[int, ...], list[int]] = {}
    for branch in sorted(set().union(*required)):
        periods = tuple(index for index, own in enumerate(required) if branch in own)
        groups.setdefault(periods, []).append(branch)
    return groups


def _merge(
    problem: Problem, periods: tuple[int, ...], branches: list[int], pairs: list[tuple[int, int]]
) -> Iterable[Arc]:
    by_head: dict[int, Arc] = {branch: (branch,) for branch in branches}
    by_tail = dict(by_head)
    for tail, head in pairs:
        if tail not in by_tail or head not in by_head or by_tail[tail] == by_head[head]:
            continue
        joined = by_tail[tail] + by_head[head]
        if all(
            _share_rules(problem, index, tail, head)
            and _flows(problem, index, joined)
            and can_be_served(problem, index, joined)
            for index in periods
        ):
            del by_tail[tail], by_head[head]
            by_head[joined[0]] = by_tail[joined[-1]] = joined
    return by_head.values()


def _close_pairs(problem: Problem, index: int, merge_km: float) -> list[tuple[int, int]]:
    """Ordered pairs within reach of each other that keep similar hours, closest first."""
    if merge_km <= 0:
        return []
    period, travel = problem.periods[index], problem.travel(index)
    required = np.array(period.required, dtype=np.int64)
    entries = np.array([problem.branches[branch].entry for branch in required], dtype=np.int64)
    earliest, latest = period.earliest[required], problem.latest_starts[index][required]
    pairs: list[tuple[float, int, int]] = []
    for row, tail in enumerate(period.required):
        km = travel.km(problem.branches[tail].exit, entries)
        common = np.minimum(latest, latest[row]) - np.maximum(earliest, earliest[row])
        either = np.maximum(latest, latest[row]) - np.minimum(earliest, earliest[row])
        close = (km <= merge_km) & (common >= SIMILAR_HOURS * either) & (required != tail)
        heads = zip(km[close].tolist(), required[close].tolist(), strict=True)
        pairs += [(distance, tail, head) for distance, head in heads]
    return [(tail, head) for _, tail, head in sorted(pairs)]


def _share_rules(problem: Problem, index: int, one: int, other: int) -> bool:
    """Whether serving both together takes no choice from either.

    An arc has one direction, so a required street stays alone. So does a visit with a fee, unless
    the search may take it out of its arc again. An arc is served in the first windows of all its
    branches, or in the second of all, and so on.
    """
    first, second = problem.branches[one], problem.branches[other]
    fees = {problem.periods[index].has_fee(branch) for branch in (one, other)}
    windows = [problem.periods[index].windows_of(branch) for branch in (one, other)]
    return (
        not (is_street(first) or is_street(second))
        and len(windows[0]) == len(windows[1])
        and (first.site, first.vehicles) == (second.site, second.vehicles)
        and (fees == {False} or (fees == {True} and problem.split_arcs))
    )


def _flows(problem: Problem, index: int, arc: Arc) -> bool:
    """Whether in each window it can be driven with no waiting inside it, and leeway to spare."""
    period = problem.periods[index]
    for number in range(len(period.windows_of(arc[0]))):
        chain = chain_of(problem, index, arc, windows=[(branch, number) for branch in arc])
        tightest = min(call.latest - call.earliest for call in chain.calls)
        if chain.latest - max(chain.wait_free, period.ready_time(arc)) < LEEWAY * tightest:
            return False
    return True


def can_be_served(problem: Problem, index: int, arc: Arc) -> bool:
    """Whether some vehicle could serve the chain on its own from some site."""
    period = problem.periods[index]
    first = problem.branches[arc[0]]
    kinds = [kind for kind, vehicle in enumerate(period.vehicles) if vehicle.count != 0]
    kinds = list(filter(first.allows_vehicle, kinds))
    largest = max((period.vehicles[kind].capacity for kind in kinds), default=0.0)
    if peak_load(problem, period, arc) > VEHICLE_SHARE * largest:
        return False
    site_load = max(site_loads(problem, period, arc))
    travel, allowed = problem.travel(index), filter(first.allows_site, problem.usable_sites)
    sites = [site for site in allowed if period.site_capacity[site] >= site_load]
    sites.sort(key=lambda site: travel.minutes(problem.sites[site].point, first.entry))
    return any(
        not judge_duty(problem, [Route(index, site, kind, arc)]).broken
        for site in sites
        for kind in kinds
    )
