"""One search of a study, and the file that keeps it. Workers of a cluster run this too."""

from typing import Literal, NamedTuple

from geo_larp.errors import NoPlanError
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.progress import SILENT, Progress
from geo_larp.result import Stored
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers import solver_for
from geo_larp.solvers.interface import worker_count
from geo_larp.study.design import Task


class SavedStop(Stored):
    branch: str


class SavedRoute(Stored):
    period: str
    site: str
    vehicle: str
    stops: tuple[SavedStop, ...]


class SavedPlan(Stored):
    id: str
    sites: tuple[str, ...]
    routes: tuple[SavedRoute, ...]


class SavedSearch(Stored):
    """Its plans are stated as in `result.json`, so `verify` and `run --from` read it too."""

    format: Literal[1] = 1
    seconds: float | None = None
    iterations: int | None = None
    workers: int
    note: str = ""
    """What the solver said or, where there are no plans, why."""
    plans: tuple[SavedPlan, ...] = ()

    def plans_of(self, problem: Problem) -> list[Plan]:
        """Raises `KeyError` for an id that the problem lacks."""
        branches = {branch.id: i for i, branch in enumerate(problem.branches)}
        sites = {site.id: i for i, site in enumerate(problem.sites)}
        periods = {period.name: i for i, period in enumerate(problem.periods)}
        vehicles = {vehicle.name: i for i, vehicle in enumerate(problem.periods[0].vehicles)}

        def route(saved: SavedRoute) -> Route:
            served = tuple(branches[stop.branch] for stop in saved.stops)
            return Route(periods[saved.period], sites[saved.site], vehicles[saved.vehicle], served)

        return [
            Plan(frozenset(sites[site] for site in plan.sites), tuple(map(route, plan.routes)))
            for plan in self.plans
        ]


class StudyInputs(NamedTuple):
    """What all the searches of a study share. It names no file."""

    problem: Problem
    merge_m: float
    search: SearchSettings


def search_once(inputs: StudyInputs, task: Task, progress: Progress = SILENT) -> SavedSearch:
    """Finding no plan is a result too: a high level may well rule out every plan."""
    problem = task.model.of(inputs.problem, inputs.merge_m)
    search = inputs.search.model_copy(update={"algorithm": task.algorithm, "seed": task.seed})
    try:
        outcome = solver_for(task.algorithm)(problem, search, progress=progress)
    except NoPlanError as error:
        return SavedSearch(workers=worker_count(search), note=" ".join(map(str, error.faults[:2])))
    if outcome.interrupted:
        raise KeyboardInterrupt  # A search that was cut short would spoil the comparison.
    return SavedSearch(
        seconds=outcome.seconds,
        iterations=outcome.iterations,
        workers=worker_count(search),
        note=" ".join(outcome.notes),
        plans=tuple(_saved(problem, plan, number) for number, plan in enumerate(outcome.front, 1)),
    )


def _saved(problem: Problem, plan: Plan, number: int) -> SavedPlan:
    routes = (
        SavedRoute(
            period=problem.periods[route.period].name,
            site=problem.sites[route.site].id,
            vehicle=problem.periods[route.period].vehicles[route.vehicle].name,
            stops=tuple(SavedStop(branch=problem.branches[b].id) for b in route.branches),
        )
        for route in plan.routes
    )
    sites = tuple(problem.sites[site].id for site in sorted(plan.sites))
    return SavedPlan(id=f"P{number:02d}", sites=sites, routes=tuple(routes))
