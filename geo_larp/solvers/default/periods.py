"""Periods that differ only in name and days are searched once, and so get the same routes."""

from dataclasses import fields, replace

import numpy as np

from geo_larp.problem.model import Period, Problem
from geo_larp.problem.plan import Plan


class DistinctPeriods:
    def __init__(self, problem: Problem) -> None:
        self._groups: list[list[int]] = []
        periods = problem.periods
        for index, period in enumerate(periods):
            group = next((own for own in self._groups if _is_alike(periods[own[0]], period)), None)
            if group is None:
                self._groups.append(group := [])
            group.append(index)
        joined = (
            replace(periods[own[0]], days=sum(periods[at].days for at in own))
            for own in self._groups
        )
        is_distinct = len(self._groups) == len(periods)
        self.problem = problem if is_distinct else replace(problem, periods=tuple(joined))

    def shrunk(self, plan: Plan) -> Plan:
        """A plan of the whole problem, with the routes of the first period of each kind."""
        firsts = {own[0]: number for number, own in enumerate(self._groups)}
        routes = (
            replace(at, period=firsts[at.period]) for at in plan.routes if at.period in firsts
        )
        return Plan(plan.sites, tuple(routes))

    def expanded(self, plan: Plan) -> Plan:
        routes = (replace(own, period=at) for own in plan.routes for at in self._groups[own.period])
        return Plan(plan.sites, tuple(sorted(routes, key=lambda route: route.period)))


def _is_alike(one: Period, other: Period) -> bool:
    names = (each.name for each in fields(Period) if each.name not in ("name", "days"))
    pairs = ((getattr(one, name), getattr(other, name)) for name in names)
    return all(
        own == theirs if isinstance(own, tuple) else np.array_equal(own, theirs)
        for own, theirs in pairs
    )
