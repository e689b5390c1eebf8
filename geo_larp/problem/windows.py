"""Which of its windows each stop of a route takes."""

from collections.abc import Iterator
from dataclasses import replace

from geo_larp.problem.chain import route_chain
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Route

_JUST_AFTER_MIN = 1e-5


def has_choice(problem: Problem, route: Route) -> bool:
    """Whether it leaves open the window of a branch that has several."""
    several, chosen = problem.periods[route.period].windows, dict(route.windows)
    return any(branch in several and branch not in chosen for branch in route.branches)


def first_windows(problem: Problem, route: Route, depart: float) -> Route:
    """With each choice made for the first window that a vehicle leaving then can reach.

    Where the route states its departure, a crew that finds a door open does not wait for the sake
    of the margin.
    """
    period, chain = problem.periods[route.period], route_chain(problem, route)
    clock, chosen = depart, dict(route.windows)
    for branch, call in zip(route.branches, chain.calls, strict=True):
        clock, windows = chain.travel.arrive(clock, call.driving), period.windows_of(branch)
        if route.depart is None:
            windows = tuple(map(problem.less_margin, windows))
        if len(windows) > 1:
            missed = sum(last + _JUST_AFTER_MIN / 10 < clock for _, last in windows[:-1])
            chosen.setdefault(branch, missed)
        clock = max(clock, windows[chosen.get(branch, 0)][0]) + call.service
    return replace(route, windows=frozenset(chosen.items()))


def window_choices(problem: Problem, route: Route) -> Iterator[Route]:
    """`first_windows` for later and later departures, until a stop is late in its last window."""
    depart = problem.hours(route.period, route.site)[0]
    while True:
        yield (chosen := first_windows(problem, route, depart))
        latest = route_chain(problem, chosen).latest
        if not depart - _JUST_AFTER_MIN <= latest < problem.hours(route.period)[1]:
            return
        depart = max(latest, depart) + 2 * _JUST_AFTER_MIN
