"""Realisations: worked cases, and the kernel against a slow, obvious twin."""

import math
from dataclasses import replace

import numpy as np
import pytest

from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.model import Branch, Period, Problem, Site, Vehicle
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.schedule import drive
from geo_larp.study.realise import draw_amounts, plan_risks, realise
from tests.support.problems import random_problem


def random_plan(problem, rng):
    """Every branch once, with no regard for limits, so that much overflows."""
    routes = []
    for index, period in enumerate(problem.periods):
        for part in np.array_split(rng.permutation(period.required), rng.integers(1, 4)):
            site, vehicle = rng.integers(len(problem.sites)), rng.integers(2)
            routes.append(Route(index, int(site), int(vehicle), tuple(part.tolist())))
    return Plan(frozenset(route.site for route in routes), tuple(routes))


def fits(visits, capacity):
    loads = (
        sum(take for _, _, take in visits[:done]) + sum(bring for _, bring, _ in visits[done:])
        for done in range(len(visits) + 1)
    )
    return max(loads) <= capacity + 1e-9


def slow_trips(route, capacity, deliver, collect):
    trips = [[]]
    for branch in route.branches:
        bring, take = deliver[branch], collect[branch]
        while True:
            visit = (branch, min(bring, capacity), min(take, capacity))
            whole = max(bring, take) <= capacity
            if trips[-1] and not (whole and fits([*trips[-1], visit], capacity)):
                trips.append([])
            trips[-1].append(visit)
            if whole:
                break
            bring, take = bring - visit[1], take - visit[2]
            trips.append([])
    return [tuple(branch for branch, _, _ in trip) for trip in trips]


def slow_day(problem, plan, amounts):
    """Cost, waiting, late minutes and overflow rate, by driving each trip as a route."""
    cost = sum(problem.site_costs[site] for site in plan.sites)
    waiting = late = overflowed = routes = 0
    for route in plan.routes:
        period, weight = problem.periods[route.period], problem.weights[route.period]
        vehicle = period.vehicles[route.vehicle]
        trips = slow_trips(route, vehicle.capacity, *amounts[route.period])
        depart = clock = drive(problem, route).depart
        km, first_starts = 0, {}
        for trip in trips:
            driven = drive(problem, replace(route, branches=trip, depart=clock))
            clock, km = driven.back, km + driven.km
            waiting += weight * driven.waiting
            first_starts = {stop.branch: stop.start for stop in driven.stops} | first_starts
        late += weight * sum(max(0, at - period.latest[b]) for b, at in first_starts.items())
        cost += weight * (
            vehicle.fixed_cost
            + vehicle.cost_per_km * km
            + vehicle.cost_per_hour * (clock - depart) / 60
            + vehicle.cost_per_stop * len(route.branches)
            + problem.emergency_cost * (len(trips) - 1)
        )
        overflowed += weight * (len(trips) > 1)
        routes += weight
    for index, period in enumerate(problem.periods):
        for site in plan.sites:
            own = [r for r in plan.routes if (r.period, r.site) == (index, site)]
            sums = [sum(kind[b] for r in own for b in r.branches) for kind in amounts[index]]
            if max(sums) > period.site_capacity[site]:
                cost += problem.weights[index] * problem.emergency_cost
    return cost, waiting, late, overflowed / routes


@pytest.mark.parametrize("seed", range(12))
def test_kernel_agrees_with_slow_twin(seed):
    problem = replace(random_problem(seed, branches=9), level=[0.3, 1, 3.5][seed % 3])
    plans = [random_plan(problem, np.random.default_rng([seed, i])) for i in range(2)]
    draws = [draw_amounts(problem, period, 8, seed) for period in range(2)]
    for plan, fared in zip(plans, realise(problem, plans, 8, seed), strict=True):
        slow = [slow_day(problem, plan, [each[..., i] for each in draws]) for i in range(8)]
        fast = [fared.cost(problem.emergency_cost), fared.waiting, fared.late, fared.overflow_rate]
        assert np.transpose(fast) == pytest.approx(np.array(slow), abs=1e-4)


def line_problem(deliver, collect, site_capacity=math.inf):
    """Branch i lies 10 (i + 1) minutes and i + 1 km down one road; windows close at minute 30."""
    count = len(deliver)
    places = np.array([*range(1, count + 1), 0.0])
    km = abs(places[:, None] - places)
    period = Period(
        name="day",
        deliver=np.array(deliver, float),
        collect=np.array(collect, float),
        spread=np.ones(count),
        earliest=np.zeros(count),
        latest=np.full(count, 30.0),
        service_min=np.full(count, 5.0),
        site_cost=np.zeros(1),
        site_capacity=np.array([site_capacity]),
        vehicles=(Vehicle(name="van", capacity=10),),
    )
    problem = Problem(
        branches=tuple(Branch(id=f"B{i}", entry=i, exit=i) for i in range(count)),
        sites=(Site(id="S", point=count),),
        periods=(period,),
        minutes=10 * km,
        km=km,
        emergency_cost=100,
    )
    return problem, Plan(frozenset({0}), (Route(0, 0, 0, tuple(range(count))),))


@pytest.mark.parametrize(
    ("deliver", "collect", "site_capacity", "cost", "late"),
    [
        ([6, 4], [0, 10], math.inf, 4, 0),  # Exactly full is no overflow.
        ([6, 5], [0, 0], math.inf, 2 + 4 + 100, 15),
        ([1, 6], [5, 0], math.inf, 2 + 4 + 100, 15),  # Too full only between the stops.
        ([25, 5], [0, 0], math.inf, 2 + 2 + 4 + 200, 45),  # Two shuttles; the rest shares a trip.
        ([3, 3], [3, 3], 5, 4 + 100, 0),  # A site pays once, although both sums pass.
    ],
)
def test_worked_days(deliver, collect, site_capacity, cost, late):
    problem, plan = line_problem(deliver, collect, site_capacity)
    (risk,) = plan_risks(problem, [plan], realisations=3)
    assert (risk.cost, risk.late_min) == pytest.approx((cost, late))
    assert risk.overflow_rate == (late > 0)


def test_overflow_rate_is_the_true_probability():
    problem, plan = line_problem([8], [0])
    (risk,) = plan_risks(replace(problem, level=0.5), [plan], realisations=20_000)
    assert risk.overflow_rate == pytest.approx((12 - 10) / (12 - 4), abs=0.01)


def test_certain_amounts_give_the_nominal_objectives():
    problem = random_problem(3, robust=False)
    routes = [Route(i, 0, 0, (b,)) for i, p in enumerate(problem.periods) for b in p.required[:2]]
    plan = Plan(frozenset({0}), tuple(routes))
    (risk,), nominal = plan_risks(problem, [plan]), evaluate(problem, plan)
    assert (risk.cost, risk.waiting_min) == pytest.approx((nominal.cost, nominal.waiting))


def test_draws_fill_their_range_and_never_go_below_zero():
    problem, _ = line_problem([10, 10], [0, 4])
    period = replace(problem.periods[0], spread=np.array([0.5, 3]))
    deliver, collect = draw_amounts(replace(problem, periods=(period,), level=0.5), 0, 5000, 1)
    assert deliver.min(axis=1) == pytest.approx([7.5, 0], abs=0.05)
    assert deliver.max(axis=1) == pytest.approx([12.5, 25], abs=0.05)
    assert not collect[0].any()
    assert abs(np.corrcoef(deliver[1], collect[1])[0, 1]) < 0.05


def test_a_plan_meets_the_same_draws_in_any_company():
    problem = random_problem(1, branches=9, robust=True)
    first, second = (random_plan(problem, np.random.default_rng(i)) for i in range(2))
    assert plan_risks(problem, [first, second])[1] == plan_risks(problem, [second])[0]
