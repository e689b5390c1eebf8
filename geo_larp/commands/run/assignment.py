"""Routes a table that gives only the site of each branch.

The table states a fact, so it gets routes even where the scenario's rules forbid it. The search
keeps as many of them as it can, and the judge then lists the rest.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from geo_larp.case.stages import Case
from geo_larp.common.progress import Advance, Progress
from geo_larp.errors import Fault, NoPlanError
from geo_larp.inputs.tables.routes import RouteTable
from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.diagnose import period_with_only
from geo_larp.problem.lone_trip import unservable
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.protection import site_loads
from geo_larp.scenario.hints import abridged
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers import solver_for
from geo_larp.solvers.interface import Outcome

BUDGET_SHARE = 0.2
"""Of the run's search. There are no sites to choose and no front to find, so this goes far."""


def route_assignment(case: Case, table: RouteTable, progress: Progress) -> Outcome:
    """The cheapest routes found on which each branch is served from its site in the table."""
    problem = case.problem
    site_index = {site.id: index for index, site in enumerate(problem.sites)}
    sites = frozenset(site_index[site] for site in table.sites.values())
    pins = [
        {
            at: site_index[site]
            for at, branch in enumerate(problem.branches)
            if (site := table.sites.get((day.name, branch.id), table.sites.get((None, branch.id))))
        }
        for day in problem.periods
    ]
    progress.warn(list(_unlisted(problem, pins, table.file)))
    # A branch has one pin in a problem, so periods that differ in theirs are searched apart.
    periods = list(range(len(pins)))
    groups = [periods] if all(own == pins[0] for own in pins) else [[at] for at in periods]
    search = _share(case.scenario.search, BUDGET_SHARE / len(groups))
    routes: list[Route] = []
    outcomes: list[Outcome] = []
    for group in groups:
        pinned, lone_trips = _without_unservable(_pinned(problem, group, sites, pins[group[0]]))
        outcomes.append(
            _search(merge_arcs(pinned, case.scenario.branches.merge_m), search, progress)
        )
        found = (*outcomes[-1].front[0].routes, *lone_trips)
        routes += [replace(route, period=group[route.period]) for route in found]
        if outcomes[-1].interrupted and group is not groups[-1]:
            raise KeyboardInterrupt
    return Outcome(
        front=(Plan(sites, tuple(routes)),),
        iterations=sum(outcome.iterations for outcome in outcomes),
        seconds=sum(outcome.seconds for outcome in outcomes),
        interrupted=outcomes[-1].interrupted,
    )


def _unlisted(problem: Problem, pins: list[dict[int, int]], file: str) -> Iterator[Fault]:
    days = zip(problem.periods, pins, strict=True)
    if absent := sorted({at for day, own in days for at in day.mandatory if at not in own}):
        ids = abridged([problem.branches[branch].id for branch in absent])
        message = f"It gives no site for {ids}. The search chooses among the sites that it names."
        yield Fault(message, "Add a row for each.", file)


def _share(search: SearchSettings, share: float) -> SearchSettings:
    iterations = search.iterations and max(1, round(share * search.iterations))
    budget = {"seconds": share * search.seconds, "iterations": iterations}
    return search.model_copy(update={"algorithm": "default", "cheapest_only": True, **budget})


def _pinned(
    problem: Problem, periods: list[int], sites: frozenset[int], pins: dict[int, int]
) -> Problem:
    """The bank serves each listed branch itself, and leaves out any other that has a fee."""
    days = []
    for index in periods:
        day = problem.periods[index]
        served = sorted({*day.mandatory, *pins}.intersection(day.required))
        room = day.site_capacity.copy()
        for site in sites:
            # A site that is overfull today must still take what it has, and what has no site.
            own = [branch for branch in served if pins.get(branch, site) == site]
            listed = [branch for branch in own if branch in pins]
            if max(site_loads(problem, day, listed)) > room[site] or own == listed:
                room[site] = np.inf
        day = period_with_only(problem, index, served)
        days.append(replace(day, fee=None, site_capacity=room, merged=None))
    return replace(
        problem,
        branches=tuple(replace(own, site=pins.get(at)) for at, own in enumerate(problem.branches)),
        sites=tuple(
            replace(site, status="fixed" if at in sites else "closed")
            for at, site in enumerate(problem.sites)
        ),
        periods=tuple(days),
        min_open=len(sites),
        max_open=None,
        same_site=problem.same_site and any(set(day.required) - set(pins) for day in days),
    )


def _without_unservable(problem: Problem) -> tuple[Problem, list[Route]]:
    """A branch that no route can serve within the rules gets a trip of its own."""
    days, trips = [], []
    for index, day in enumerate(problem.periods):
        hopeless = [branch for branch in day.required if unservable(problem, index, branch)]
        days.append(period_with_only(problem, index, sorted(set(day.required) - set(hopeless))))
        for branch in hopeless:
            record, travel = problem.branches[branch], problem.travel(index)
            _, site = min(
                (travel.minutes(problem.sites[site].point, record.entry), site)
                for site in filter(record.allows_site, problem.usable_sites)
            )
            kinds = filter(record.allows_vehicle, range(len(day.vehicles)))
            _, kind = max((day.vehicles[kind].capacity, kind) for kind in kinds)
            trips.append(Route(index, site, kind, (branch,)))
    return replace(problem, periods=tuple(days)), trips


def _search(problem: Problem, search: SearchSettings, progress: Progress) -> Outcome:
    """Within every limit if that can be done, and else beyond as few as it takes.

    The limit on waiting goes first, since the bank may not have one, and does have its fleet.
    """
    solve, labelled = solver_for("default"), _Labelled(progress)
    has_limit = problem.longest_gap > problem.max_wait_min
    *attempts, last = (
        replace(own, max_wait_min=wait)
        for own in (problem, _with_room(problem))
        for wait in (problem.max_wait_min, *[math.inf] * has_limit)
    )
    for attempt in attempts:
        with suppress(NoPlanError):
            return solve(attempt, search, progress=labelled)
    return solve(last, search, progress=labelled)


def _with_room(problem: Problem) -> Problem:
    """With any number of each type that is in service, at any site, and no site ever full."""
    periods = tuple(
        replace(
            day,
            site_capacity=np.full(len(problem.sites), np.inf),
            vehicles=tuple(
                replace(own, count=0 if own.count == 0 else None, count_at={})
                for own in day.vehicles
            ),
        )
        for day in problem.periods
    )
    return replace(problem, periods=periods, same_site=False)


class _Labelled(Progress):
    """Tells this search from the main one, whose best cost it must not seem to be."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress

    @contextmanager
    def stage(self, label: str) -> Iterator[Advance]:
        with self._progress.stage(label.replace("Searching", "Routing the given sites")) as own:
            yield own

    def note(self, text: str) -> None:
        self._progress.note(text)
