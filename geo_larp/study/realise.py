"""Tests plans against drawn amounts. docs/study.md gives the rules of a realisation."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geo_larp.arrays import Floats
from geo_larp.jit import announce_compiling
from geo_larp.problem.evaluate import load_slack
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.schedule import drive, legs
from geo_larp.progress import SILENT, Progress
from geo_larp.result import Risk
from geo_larp.study.kernels.drive import (
    COST,
    EMERGENCIES,
    LATE,
    OVERFLOWS,
    WAITING,
    Tour,
    tally_tour,
)


@dataclass(frozen=True, eq=False)
class Realised:
    """How one plan fared. Each array has a value for each realisation, per average day."""

    running_cost: Floats
    """Sites, vehicles and all driving, extra trips included, but no `emergency_cost`."""
    emergencies: Floats
    """Extra trips and site overruns."""
    waiting: Floats
    late: Floats
    overflow_rate: Floats

    def cost(self, emergency_cost: float) -> Floats:
        return self.running_cost + emergency_cost * self.emergencies


def plan_risks(
    problem: Problem,
    plans: Sequence[Plan],
    *,
    realisations: int = 1000,
    seed: int = 1,
    progress: Progress = SILENT,
) -> list[Risk]:
    """Each plan's means over the same realisations, drawn at the problem's own level."""
    return [
        Risk(
            overflow_rate=float(fared.overflow_rate.mean()),
            cost=float(fared.cost(problem.emergency_cost).mean()),
            waiting_min=float(fared.waiting.mean()),
            late_min=float(fared.late.mean()),
            realisations=realisations,
        )
        for fared in realise(problem, plans, realisations, seed, progress)
    ]


def realise(
    problem: Problem,
    plans: Sequence[Plan],
    realisations: int,
    seed: int,
    progress: Progress = SILENT,
) -> list[Realised]:
    """Drive every plan under the same draws."""
    tallies = np.zeros((len(plans), OVERFLOWS + 1, realisations))
    with announce_compiling(progress, "the test of plans against drawn amounts"):
        for period, weight in enumerate(problem.weights):
            amounts = draw_amounts(problem, period, realisations, seed)
            tours: dict[Route, Tour] = {}  # Neighbours on a front share most of their routes.
            for plan, tally in zip(plans, tallies, strict=True):
                routes = [r for r in plan.routes if r.period == period and r.branches]
                tours |= {route: _tour(problem, route) for route in routes if route not in tours}
                day = np.zeros_like(tally)
                for route in routes:
                    tally_tour(tours[route], amounts[0], amounts[1], day)
                day[EMERGENCIES] += _site_overruns(problem, period, routes, amounts)
                tally += weight * day
    return [_realised(problem, plan, tally) for plan, tally in zip(plans, tallies, strict=True)]


def draw_amounts(problem: Problem, period: int, realisations: int, seed: int) -> Floats:
    """Deliveries and collections, each by branch and then by realisation.

    The seed alone decides where in its range an amount falls, so levels are comparable too.
    """
    data = problem.periods[period]
    nominal = np.array([data.deliver, data.collect])
    amounts = np.random.default_rng([seed, period]).uniform(-1, 1, (*nominal.shape, realisations))
    amounts *= (problem.level * data.spread * nominal)[..., None]
    amounts += nominal[..., None]
    return np.maximum(amounts, 0, out=amounts)


def _tour(problem: Problem, route: Route) -> Tour:
    period = problem.periods[route.period]
    vehicle = period.vehicles[route.vehicle]
    branches = np.array(route.branches, dtype=np.int64)
    starts, ends = np.array(legs(problem, route)).T
    home = np.full(len(branches), starts[0])
    origins, targets = [starts[:-1], home, starts[1:]], [ends[:-1], ends[:-1], home]
    driving = problem.minutes[origins, targets] / period.speed_factor
    service_km = [problem.branches[branch].service_km for branch in route.branches]
    return Tour(
        branches=branches,
        minutes=np.vstack([driving, period.service_min[branches]]),
        km=np.vstack([problem.km[origins, targets], service_km]),
        earliest=period.earliest[branches].astype(float),
        latest=period.latest[branches].astype(float),
        depart=float(drive(problem, route).depart if route.depart is None else route.depart),
        capacity=float(vehicle.capacity + load_slack(vehicle.capacity)),
        base_cost=float(vehicle.fixed_cost + vehicle.cost_per_stop * len(branches)),
        cost_per_km=float(vehicle.cost_per_km),
        cost_per_hour=float(vehicle.cost_per_hour),
    )


def _site_overruns(
    problem: Problem, period: int, routes: Sequence[Route], amounts: Floats
) -> Floats:
    """How many sites pass their capacity, in deliveries or collections, in each realisation."""
    served = defaultdict[int, list[int]](list)
    for route in routes:
        served[route.site] += route.branches
    overruns = np.zeros(amounts.shape[-1])
    for site, branches in served.items():
        capacity = problem.periods[period].site_capacity[site]
        overruns += amounts[:, branches].sum(axis=1).max(axis=0) > capacity + load_slack(capacity)
    return overruns


def _realised(problem: Problem, plan: Plan, tally: Floats) -> Realised:
    routes = sum(problem.weights[route.period] for route in plan.routes)
    return Realised(
        running_cost=tally[COST] + problem.site_costs[sorted(plan.sites)].sum(),
        emergencies=tally[EMERGENCIES],
        waiting=tally[WAITING],
        late=tally[LATE],
        overflow_rate=tally[OVERFLOWS] / (routes or 1),
    )
