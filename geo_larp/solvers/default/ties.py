"""Among plans that are equal in both objectives, finds one that a dispatcher would prefer.

The search is blind to a van that drives past a branch and serves it on the way back, or to two
days of very unequal length. So stops are moved and swapped wherever that adds no kilometre, and
the judge says whether exposure, or else the longer of the two duties, has fallen.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from geo_larp.problem.evaluate import judge_duty
from geo_larp.problem.front import precedes
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.rules.rule import TOLERANCE

_MOST_JUDGED = 1500
"""Duties, over all plans: about half a second. A city's later plans may keep some of their ties."""

_Routes = tuple[Route, ...]
_Change = dict[int, tuple[int, ...]]
"""New branches for the routes at these places of a plan."""


class TieBreaker:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._figures, self.best_equal = cache(self._judge), cache(self._best_equal)

    def _best_equal(self, plan: Plan) -> Plan:
        """Each stop keeps its site, so no rule of the whole plan is affected."""
        for period, site in sorted({(route.period, route.site) for route in plan.routes}):
            own = self._problem.periods[period]
            while self._problem.split_arcs or len(own.arcs) == len(own.required):
                if self._figures.cache_info().misses > _MOST_JUDGED:
                    return plan
                changed = (self._if_better(plan, each) for each in self._free(plan, period, site))
                if (better := next(filter(None, changed), None)) is None:
                    break
                plan = better
        return plan

    def _if_better(self, plan: Plan, change: _Change) -> Plan | None:
        if self._figures.cache_info().misses > _MOST_JUDGED:
            return None
        routes = list(plan.routes)
        turned = frozenset().union(*(routes[place].backwards for place in change))
        windows = frozenset().union(*(routes[place].windows for place in change))
        for place, branches in change.items():
            routes[place] = replace(
                routes[place],
                branches=branches,
                backwards=turned & set(branches),
                windows=frozenset(each for each in windows if each[0] in branches),
            )
        duties = [duty for duty in plan.duties if not change.keys().isdisjoint(duty)]
        before, after = (
            np.array([self._figures(tuple(own[place] for place in duty)) for duty in duties])
            for own in (plan.routes, routes)
        )
        old, new = ((*each[:, :-1].sum(axis=0), each[:, -1].max()) for each in (before, after))
        is_better = new[1] <= old[1] + TOLERANCE and precedes(new, old)
        return Plan(plan.sites, tuple(routes)) if is_better else None

    def _judge(self, routes: _Routes) -> tuple[float, ...]:
        """A duty's objectives, kilometres, exposure and minutes. Infinite if it breaks a rule."""
        duty, broken = judge_duty(self._problem, routes)
        if broken:
            return (np.inf,) * 5
        names = ("cost", self._problem.against, "km", "exposure")
        sums = (sum(getattr(trip, name) for trip in duty) for name in names)
        return *sums, duty[-1].back - duty[0].depart

    def _free(self, plan: Plan, period: int, site: int) -> Iterator[_Change]:
        """The moves and swaps among one site's routes that add no kilometres and may keep time."""
        problem, home = self._problem, self._problem.sites[site].point
        # A row for each stop, and one for each departure, which has branch -1.
        rows = [
            (
                place,
                at,
                branch,
                *(problem.branches[branch].ends(branch in route.backwards) if at else (home, home)),
            )
            for place, route in enumerate(plan.routes)
            if (route.period, route.site) == (period, site)
            for at, branch in enumerate((-1, *route.branches))
        ]
        places, positions, branches, entries, exits = np.array(rows).T
        is_stop, km = branches >= 0, problem.km
        before, after = np.roll(exits, 1), np.roll(entries, -1)
        earliest = np.where(is_stop, problem.periods[period].earliest[branches], -np.inf)
        latest = np.where(is_stop, problem.latest_starts[period][branches], np.inf)
        suits_next = is_stop[:, None] & (earliest[:, None] <= np.roll(latest, -1))
        way_on, own = km[exits[:, None], after], km[before, entries] + km[exits, after]

        # By row and column: the one stop put behind the other, and in the other's place.
        behind = km[exits, entries[:, None]] + way_on - km[exits, after]
        moves = behind - (own - km[before, after])[:, None] <= TOLERANCE
        moves &= suits_next & (earliest <= latest[:, None])
        instead = km[before, entries[:, None]] + way_on - own
        fits = suits_next & (np.roll(earliest, 1) <= latest[:, None])
        swaps = np.triu((instead + instead.T <= TOLERANCE) & fits & fits.T, 2)

        for one, other in np.argwhere(moves).tolist():
            source, target = int(places[one]), int(places[other])
            if other not in (one, one - 1) and len(plan.routes[source].branches) > 1:
                lists = {at: list(plan.routes[at].branches) for at in (source, target)}
                lists[source][positions[one] - 1] = -1
                lists[target].insert(positions[other], int(branches[one]))
                yield {at: tuple(b for b in each if b >= 0) for at, each in lists.items()}
        for one, other in np.argwhere(swaps).tolist():
            swapped = {
                int(branches[one]): int(branches[other]),
                int(branches[other]): int(branches[one]),
            }
            yield {
                at: tuple(swapped.get(branch, branch) for branch in plan.routes[at].branches)
                for at in (int(places[one]), int(places[other]))
            }
