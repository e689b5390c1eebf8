"""Turns evaluated plans into their record in `result.json`."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from geo_larp.case import Case
from geo_larp.problem.evaluate import Evaluation
from geo_larp.problem.model import Problem
from geo_larp.problem.protection import site_loads
from geo_larp.problem.schedule import Schedule
from geo_larp.result import (
    AlternativeTo,
    ArcResult,
    CostSplit,
    PlanResult,
    Result,
    Risk,
    RouteResult,
    SearchResult,
    SiteLoad,
    StopResult,
)
from geo_larp.version import __version__

_DIGITS = 4


def result_of(
    case: Case, plans: Sequence[PlanResult], *, chosen: Sequence[str], search: SearchResult
) -> Result:
    """The record of some plans, with all that they were made from."""
    scenario = case.scenario
    return Result(
        version=__version__,
        name=scenario.name,
        algorithm=scenario.search.algorithm,
        seed=scenario.search.seed,
        chosen=tuple(chosen),
        search=search,
        settings=scenario.model_dump(mode="json", by_alias=True),
        inputs=case.digests,
        required_arcs=Describer(case.problem).arcs,
        plans=tuple(plans),
    )


class Describer:
    """Knows the ids that a problem's numbers stand for."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.arcs = tuple(
            ArcResult(
                id=f"A{number:03d}",
                period=period.name,
                branches=tuple(problem.branches[branch].id for branch in arc),
            )
            for period in problem.periods
            for number, arc in enumerate(period.arcs, start=1)
        )
        self._arc_of = {
            (arc.period, branch): arc.id for arc in self.arcs for branch in arc.branches
        }

    def plan(
        self,
        plan_id: str,
        judged: Evaluation,
        risk: Risk,
        *,
        pareto: bool,
        answers: list[AlternativeTo],
    ) -> PlanResult:
        problem = self.problem
        schedules = sorted(judged.schedules, key=lambda s: (s.route.period, s.route.site, s.depart))
        km = fixed = 0.0
        used: dict[str, Counter[str]] = {period.name: Counter() for period in problem.periods}
        for schedule in schedules:
            period = problem.periods[schedule.route.period]
            vehicle = period.vehicles[schedule.route.vehicle]
            km += problem.weights[schedule.route.period] * schedule.km
            fixed += problem.weights[schedule.route.period] * vehicle.fixed_cost
            used[period.name][vehicle.name] += 1
        sites = sorted(judged.plan.sites)
        rent = float(problem.site_costs[sites].sum())
        driving = judged.cost - rent - fixed
        return PlanResult(
            id=plan_id,
            pareto=pareto,
            cost=_rounded(judged.cost),
            waiting_min=_rounded(judged.waiting),
            sites=tuple(problem.sites[site].id for site in sites),
            km=_rounded(km),
            vehicles={period: dict(sorted(counts.items())) for period, counts in used.items()},
            cost_split=CostSplit(
                sites=_rounded(rent), vehicles=_rounded(fixed), driving=_rounded(driving)
            ),
            alternative=tuple(answers),
            risk=risk,
            site_loads=tuple(self._site_loads(judged)),
            routes=tuple(map(self._route, schedules)),
        )

    def _route(self, schedule: Schedule) -> RouteResult:
        problem, route = self.problem, schedule.route
        period = problem.periods[route.period]
        stops = tuple(
            StopResult(
                branch=problem.branches[stop.branch].id,
                # A user's own route may call where nothing is required.
                arc=self._arc_of.get((period.name, problem.branches[stop.branch].id), ""),
                arrive_min=_rounded(stop.arrive),
                start_min=_rounded(stop.start),
                leave_min=_rounded(stop.leave),
                load=_rounded(stop.load),
                protected_load=_rounded(stop.protected_load),
            )
            for stop in schedule.stops
        )
        return RouteResult(
            period=period.name,
            site=problem.sites[route.site].id,
            vehicle=period.vehicles[route.vehicle].name,
            depart_min=_rounded(schedule.depart),
            return_min=_rounded(schedule.back),
            km=_rounded(schedule.km),
            cost=_rounded(schedule.cost),
            waiting_min=_rounded(schedule.waiting),
            capacity=period.vehicles[route.vehicle].capacity,
            load=_rounded(schedule.load),
            protected_load=_rounded(schedule.protected_load),
            stops=stops,
        )

    def _site_loads(self, judged: Evaluation) -> Iterator[SiteLoad]:
        for index, period in enumerate(self.problem.periods):
            routes = [route for route in judged.plan.routes if route.period == index]
            for site in sorted(judged.plan.sites):
                served = [b for route in routes if route.site == site for b in route.branches]
                deliver, collect = site_loads(self.problem, period, served)
                capacity = float(period.site_capacity[site])
                yield SiteLoad(
                    period=period.name,
                    site=self.problem.sites[site].id,
                    deliver=_rounded(period.deliver[served].sum()),
                    collect=_rounded(period.collect[served].sum()),
                    protected_deliver=_rounded(deliver),
                    protected_collect=_rounded(collect),
                    capacity=capacity if math.isfinite(capacity) else None,
                )


def _rounded(value: float) -> float:
    return round(float(value), _DIGITS) + 0.0  # Adding zero turns -0.0 into 0.0.
