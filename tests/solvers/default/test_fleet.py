"""One fleet for all periods, the limit on waiting, and ties."""

import math
import threading
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from geo_larp.errors import NoPlanError, NotFoundError
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.fleet import duty_counts, fleet_of
from geo_larp.problem.model import Vehicle
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.protection import site_loads
from geo_larp.problem.schedule import drive_duty
from geo_larp.solvers.default.annealing.codes import code_of
from geo_larp.solvers.default.annealing.job import Job
from geo_larp.solvers.default.annealing.shrink import shrink_fleet
from geo_larp.solvers.default.annealing.solution import Solution, TourEntry, entries_of, tour_of
from geo_larp.solvers.default.annealing.subproblem import make_subproblem, pack_legs
from geo_larp.solvers.default.ties import TieBreaker
from geo_larp.solvers.default.workers import Budget
from tests.solvers.default.test_iteration import on_plane
from tests.solvers.default.test_solver import points, search, town, with_periods
from tests.support.brute_force import true_front
from tests.support.problems import (
    BANK_RULES,
    FLEET_RULES,
    random_duty_problem,
    random_problem,
    with_rules,
)

RULE_SETS = [
    *((rule,) for rule in FLEET_RULES),
    *product(FLEET_RULES[::2], BANK_RULES),
    FLEET_RULES,
    (*FLEET_RULES, "same_site"),
]


@pytest.mark.parametrize("rules", RULE_SETS, ids="+".join)
def test_both_ends_of_the_front_are_those_found_by_trying_every_plan(rules):
    seed = RULE_SETS.index(rules)
    make, periods = (random_problem, random_duty_problem)[seed % 2], 1 + ("idle_cost" in rules)
    problem = make(seed, branches=4 - ("streets" in rules), sites=2, periods=periods)
    free = tuple(replace(site, status="candidate") for site in problem.sites)
    problem = with_rules(replace(problem, sites=free, max_open=None), rules, seed)
    true = np.reshape(true_front(problem), (-1, 2))
    try:
        found = points(problem, search(problem, 60_000).front)
    except NoPlanError:
        found = np.empty((0, 2))
    np.testing.assert_allclose(found[:1], true[:1], atol=1e-6)
    np.testing.assert_allclose(found[-1:, 1], true[-1:, 1], atol=1e-6)


def planted(seed):
    """A random plan of three periods, and a problem whose limits it only just keeps."""
    rng = np.random.default_rng([seed, 3])
    problem = random_duty_problem(seed, branches=int(rng.integers(8, 19)), sites=3, periods=3)
    count, sites = (
        len(problem.branches),
        tuple(replace(s, status="candidate") for s in problem.sites),
    )
    problem = replace(problem, sites=sites, min_open=1, max_open=None, same_site=True, margin_min=0)
    problem = replace(with_periods(problem, ready=None), shift_end=1400)
    homes, routes, periods = rng.integers(3, size=count), [], []
    for index, period in enumerate(problem.periods):
        period = replace(period, earliest=np.zeros(count), latest=np.full(count, 1400.0))
        own = []
        for site in range(3):
            mine = [int(at) for at in rng.permutation(period.required) if homes[at] == site]
            for first in range(0, len(mine), 3):
                own.append(Route(index, site, int(rng.integers(2)), tuple(mine[first : first + 3])))
        loose = replace(problem, periods=(period,) * 3)
        driven = [drive_duty(loose, [replace(at, depart=rng.uniform(400, 700))])[0] for at in own]
        starts = np.full(count, 500.0)
        for stop in (stop for trip in driven for stop in trip.stops):
            starts[stop.branch] = stop.start
        loads = [
            [
                max([t.protected_load, *(s.protected_load for s in t.stops)])
                for t in driven
                if t.route.vehicle == kind
            ]
            for kind in (0, 1)
        ]
        vehicles = (
            replace(
                each,
                capacity=max(used, default=1),
                max_minutes=math.inf,
                idle_cost=each.fixed_cost * (seed % 4 > 0),
            )
            for each, used in zip(period.vehicles, loads, strict=True)
        )
        served = [[at for at in period.required if homes[at] == site] for site in range(3)]
        periods.append(
            replace(
                period,
                earliest=starts - rng.uniform(0, 40, count),
                latest=starts + rng.uniform(1, 40, count),
                site_capacity=np.array(
                    [1.1 * max(site_loads(problem, period, at)) for at in served]
                ),
                vehicles=tuple(vehicles),
            )
        )
        routes += own
    plan = Plan(frozenset(homes.tolist()), tuple(routes))
    used = np.zeros((3, 3, 2), int)
    for key, duties in duty_counts(plan).items():
        used[key] = duties
    counts = used.max(axis=0).sum(axis=0) if seed % 4 else used.sum(axis=1).max(axis=0)
    periods = [
        replace(
            own,
            vehicles=tuple(
                replace(v, count=int(n)) for v, n in zip(own.vehicles, counts, strict=True)
            ),
        )
        for own in periods
    ]
    return replace(problem, periods=tuple(periods), max_wait_min=10), plan


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_planted_in_a_tight_problem_is_matched_or_beaten(seed):
    problem, plan = planted(seed)
    (known,) = points(problem, [plan])
    outcome = search(problem, 60_000)
    plans = [*outcome.front, *(each.plan for each in outcome.alternatives)]
    assert points(problem, plans)[0, 0] <= known[0] + 1e-6


def owned(problem):
    vehicles = tuple(replace(v, idle_cost=v.fixed_cost) for v in problem.periods[0].vehicles)
    return with_periods(problem, vehicles=vehicles)


def test_planning_for_one_fleet_is_cheaper_than_paying_for_the_periods_own_fleets():
    """Over several seeds, since the periods' own fleets may happen to fit each other."""
    problem = owned(town())
    apart, together = (
        [search(searched, cheapest_only=True, seed=seed).front[0] for seed in range(4)]
        for searched in (town(), problem)
    )
    assert points(problem, together)[:, 0].mean() < 0.97 * points(problem, apart)[:, 0].mean()
    fewer, more = (
        sum(sum(fleet_of(problem, plan).values()) for plan in plans) for plans in (together, apart)
    )
    assert fewer < more


def test_a_fleet_is_shrunk_to_the_cheapest_that_holds():
    """Ten stops of 1 start in a truck each. A truck and a van hold them all."""
    truck = Vehicle(name="truck", capacity=7, fixed_cost=100, cost_per_km=0.1)
    van = replace(truck, name="van", capacity=4, fixed_cost=75)
    problem = on_plane([(x, x % 3) for x in range(1, 11)], truck)
    problem = with_periods(problem, vehicles=(truck, van))
    subproblem = make_subproblem(problem, 0, problem.periods[0].arcs, pack_legs(problem))
    start = Solution(tour_of(TourEntry(0, 0, (code_of(at),)) for at in range(10)))
    budget = Budget(20_000, None, np.random.default_rng(1), threading.Event())
    found = shrink_fleet(Job(subproblem, frozenset({0}), 1.0, start), budget)[0]
    assert sorted(entry.vehicle for entry in entries_of(found.tour)) == [0, 1]
    assert found.cost < 180
    assert 19_000 < budget.spent <= 20_500


def test_a_unit_that_is_held_to_a_site_has_that_sites_units_as_its_first_neighbours():
    problem = on_plane([(at**2, 0) for at in range(5)], Vehicle(name="van", capacity=9))
    problem = with_periods(problem, site_cost=np.zeros(2), site_capacity=np.full(2, np.inf))
    problem = replace(problem, sites=problem.sites * 2)
    free = make_subproblem(problem, 0, problem.periods[0].arcs, pack_legs(problem))
    assert free.data.neighbours[0].tolist() == [0, 1, 2, 3, 4]
    assert free.pinned(np.array([0, 1, 0, 1, 0])).data.neighbours[0].tolist() == [0, 2, 4, 1, 3]


def test_identical_periods_get_the_routes_of_one():
    problem = owned(town(branches=25))
    one = replace(problem, periods=problem.periods[:1])
    twice = replace(problem, periods=(one.periods[0], replace(one.periods[0], name="too", days=3)))
    alone, both = (evaluate(each, search(each, 5_000).front[0]) for each in (one, twice))
    assert both.feasible
    assert (both.cost, both.idle) == pytest.approx((alone.cost, 0))


def test_every_number_of_centres_up_to_two_more_gets_a_plan_within_the_limit_on_waiting():
    problem = with_periods(owned(town()), site_cost=np.full(6, 8.0), site_capacity=np.full(6, 1e3))
    problem = replace(problem, max_wait_min=5, same_site=True)
    outcome = search(problem, 60_000)
    sized = [each.plan for each in outcome.alternatives if each.site is None]
    best = len(outcome.front[0].sites)
    assert sorted(len(plan.sites) for plan in sized) == [
        n for n in range(1, min(best + 3, 7)) if n != best
    ]
    for plan in (*outcome.front, *(each.plan for each in outcome.alternatives)):
        assert max(trip.waiting for trip in evaluate(problem, plan).schedules) <= 5 + 1e-6


def test_a_limit_on_waiting_that_leaves_no_plan_is_named_with_the_line_that_lifts_it():
    van, opens = Vehicle(name="van", capacity=9, count=1), np.array([60.0, 300])
    problem = on_plane([(5, 0), (6, 0)], van, earliest=opens, latest=opens + 10)
    with pytest.raises(NotFoundError) as caught:
        search(replace(problem, max_wait_min=10), 2_000)
    assert any("--set shift.max_wait_min=inf" in fault.remedy for fault in caught.value.faults)
    assert evaluate(problem, search(problem, 2_000).front[0]).waiting == pytest.approx(229)


def best_equal(problem, *routes):
    plan = Plan(frozenset({0}), tuple(Route(0, 0, 0, branches) for branches in routes))
    return evaluate(problem, TieBreaker(problem).best_equal(plan))


@pytest.mark.parametrize("order", [(0, 2, 4, 3, 1), (4, 3, 2, 1, 0), (1, 4, 3, 2, 0)])
def test_a_van_delivers_on_its_way_out_of_a_dead_end(order):
    problem = on_plane([(step, 0) for step in range(1, 6)], Vehicle(name="van", capacity=9))
    assert best_equal(problem, order).plan.routes[0].branches == (0, 1, 2, 3, 4)


def test_a_large_collection_is_made_after_a_long_wait():
    opens, closes = np.array([60.0, 0, 300]), np.array([70.0, 900, 310])
    amounts = {"deliver": np.array([1.0, 0, 1]), "collect": np.array([0, 90.0, 0])}
    van = Vehicle(name="van", capacity=100)
    problem = on_plane([(1, 0), (2, 0), (3, 0)], van, earliest=opens, latest=closes, **amounts)
    judged = best_equal(problem, (0, 1, 2))
    assert (judged.plan.routes[0].branches, judged.waiting) == ((0, 2, 1), pytest.approx(228))


def test_two_vans_share_the_long_stops():
    service, van = np.array([230.0, 230, 30, 30]), Vehicle(name="van", capacity=2)
    judged = best_equal(on_plane([(3, 0)] * 4, van, service_min=service), (0, 1), (2, 3))
    assert [trip.back - trip.depart for trip in judged.schedules] == pytest.approx([266, 266])
