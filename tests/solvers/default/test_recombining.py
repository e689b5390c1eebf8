"""The pool of routes, their best combination, and the aim at gaps in the front."""

import threading
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from geo_larp.problem.evaluate import evaluate, judge_duty
from geo_larp.problem.plan import Plan
from geo_larp.solvers.default.annealing.job import Job, run_job
from geo_larp.solvers.default.annealing.solution import (
    decode,
    member_codes,
    tour_of,
)
from geo_larp.solvers.default.annealing.subproblem import make_subproblem, pack_legs
from geo_larp.solvers.default.parameters import WARM
from geo_larp.solvers.default.search import recombine as recombining
from geo_larp.solvers.default.search.pools import RoutePool, TripPool, pool_class
from geo_larp.solvers.default.search.steps import Step
from geo_larp.solvers.default.search.store import Routing
from geo_larp.solvers.default.search.trials import aim_at_gap
from geo_larp.solvers.default.workers import Budget
from tests.solvers.default.test_solver import town, with_periods

SITES = frozenset({0, 1, 2})


def budget(iterations, seed=0):
    return Budget(iterations, None, np.random.default_rng(seed), threading.Event())


def pooled(seed, branches):
    """One period, the job that starts from a hasty solution, and the routes of many hasty ones."""
    problem = town(seed, branches=branches, sites=3)
    problem = replace(problem, periods=problem.periods[:1])
    problem = with_periods(problem, site_capacity=np.full(3, 1e6), site_cost=np.zeros(3))
    singles = [(branch,) for branch in problem.periods[0].required]
    job = Job(make_subproblem(problem, 0, singles, pack_legs(problem)), SITES, WARM)
    pool = RoutePool(job.subproblem, 0.0)
    found = [run_job(job, budget(1, each), collect=pool.collect)[0] for each in range(40)]
    feasible = [solution for solution in found if solution.cost < np.inf]
    return problem, replace(job, start=max(feasible, key=lambda solution: solution.cost)), pool


def cheapest_partition(routes, units):
    """By trying every choice of routes."""
    first = min(units, default=None)
    prices = [
        route.price + cheapest_partition(routes, units - set(route.nodes.tolist()))
        for route in routes
        if first in route.nodes and set(route.nodes.tolist()) <= units
    ]
    return min(prices, default=np.inf if units else 0.0)


@pytest.mark.parametrize("seed", range(3))
def test_pooled_routes_keep_the_rules_and_differ(seed):
    problem, job, pool = pooled(seed, 12)
    entries = [(r.site, r.vehicle, member_codes(job.subproblem, r.nodes)) for r in pool.routes]
    routes = list(decode(tour_of(entries), 0))
    assert len(routes) > 12
    assert [b for route in routes for b in judge_duty(problem, [route]).broken] == []
    kinds = [(route.site, route.vehicle, frozenset(route.branches)) for route in routes]
    assert all(one != other for one, other in combinations(kinds, 2))


@pytest.mark.parametrize("presolved", [0, 10**6])
@pytest.mark.parametrize("seed", range(3))
def test_the_combination_is_the_cheapest_that_the_pool_holds(seed, presolved, monkeypatch):
    monkeypatch.setattr(recombining, "_WIDEST_GAP", 1.0)
    monkeypatch.setattr(recombining, "_MOST_PRESOLVED_ENTRIES", presolved)
    problem, job, pool = pooled(seed, 12)
    tour = recombining.recombine(job, pool, budget(0), 1.0).tour
    judged = evaluate(problem, Plan(SITES, tuple(decode(tour, 0))))
    assert judged.feasible
    assert judged.cost < job.start.cost
    assert judged.cost == pytest.approx(
        cheapest_partition(pool.routes, set(range(job.subproblem.units))), rel=1e-5
    )


def test_most_searches_aim_at_the_widest_gap():
    front = [Routing({}, 100 + step, 200 - 2 * step) for step in (0, 1, 2, 99, 100)]
    random = np.random.default_rng(0)
    aimed = [aim_at_gap(Step(WARM), front, random)[0] for _ in range(100)]
    assert sum(each.target_second == 99 for each in aimed) > 90
    assert {each.second_price for each in aimed} == {0.5}


def with_trips(seed, **vehicle):
    problem = town(seed, branches=14, sites=3)
    van = replace(problem.periods[0].vehicles[1], max_trips=4, max_minutes=np.inf, **vehicle)
    problem = replace(problem, periods=problem.periods[:1], reload_min=10)
    problem = with_periods(
        problem, vehicles=(van,), site_capacity=np.full(3, 1e6), site_cost=np.zeros(3)
    )
    singles = [(branch,) for branch in problem.periods[0].required]
    return problem, Job(make_subproblem(problem, 0, singles, pack_legs(problem)), SITES, WARM)


@pytest.mark.parametrize(("fixed_cost", "kind"), [(0, TripPool), (25, RoutePool)])
@pytest.mark.parametrize("seed", range(3))
def test_trips_and_duties_combine_into_the_cheapest_plan_of_the_pool(
    seed, fixed_cost, kind, monkeypatch
):
    monkeypatch.setattr(recombining, "_WIDEST_GAP", 1.0)
    problem, job = with_trips(seed, fixed_cost=fixed_cost)
    assert pool_class(job.subproblem) is kind
    pool = kind(job.subproblem, 0.0)
    found = [run_job(job, budget(1, each), collect=pool.collect)[0] for each in range(12)]
    job = replace(job, start=max((s for s in found if s.cost < np.inf), key=lambda s: s.cost))
    tour = recombining.recombine(job, pool, budget(0), 1.0).tour
    judged = evaluate(problem, Plan(SITES, tuple(decode(tour, 0))))
    assert judged.feasible
    assert max(map(len, judged.duties)) > 1
    units = job.subproblem.units
    served = [route._replace(nodes=route.nodes[route.nodes < units]) for route in pool.routes]
    assert judged.cost == pytest.approx(cheapest_partition(served, set(range(units))), rel=1e-5)
