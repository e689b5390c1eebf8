"""The default algorithm as a whole."""

import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest

from geo_larp.errors import NoPlanError, NotFoundError
from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.model import Vehicle
from geo_larp.problem.plan import Plan
from geo_larp.problem.protection import site_loads
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers.default import solve
from geo_larp.solvers.default.annealing.subproblem import pack_legs
from geo_larp.solvers.default.parameters import WARM
from geo_larp.solvers.default.search.steps import Step
from geo_larp.solvers.default.search.trials import SearchContext
from geo_larp.solvers.default.sites.search import race
from geo_larp.solvers.default.workers import WorkerPool
from tests.support.brute_force import true_front
from tests.support.problems import random_duty_problem, random_problem


def search(problem, iterations=30_000, *, start=(), **settings):
    return solve(
        problem, SearchSettings(iterations=iterations, **{"workers": 1} | settings), start=start
    )


def points(problem, plans):
    judged = [evaluate(problem, plan) for plan in plans]
    assert [str(broken) for each in judged for broken in each.violations] == []
    return np.array([each.objectives for each in judged]).reshape(-1, 2)


def with_periods(problem, **changes):
    return replace(problem, periods=tuple(replace(period, **changes) for period in problem.periods))


def town(seed=1, branches=40, sites=6):
    """A problem with vehicles to spare and every site a candidate."""
    problem = random_problem(seed, branches=branches, sites=sites, robust=True)
    fleet = tuple(replace(vehicle, count=None) for vehicle in problem.periods[0].vehicles)
    problem = with_periods(problem, vehicles=fleet, site_capacity=np.full(sites, 3.5 * branches))
    free = tuple(replace(site, status="candidate") for site in problem.sites)
    return replace(problem, sites=free, min_open=1, max_open=None)


@pytest.mark.parametrize("seed", range(14))
def test_the_front_is_the_one_found_by_trying_every_plan(seed):
    problem = random_problem(seed, branches=4)
    try:
        found = points(problem, search(problem).front)
    except NoPlanError:
        found = np.empty((0, 2))
    np.testing.assert_allclose(found, np.reshape(true_front(problem), (-1, 2)), atol=1e-6)


@pytest.mark.parametrize("seed", range(21))
def test_so_it_is_with_trips_traffic_ready_times_and_a_margin(seed):
    problem = random_duty_problem(seed, branches=4, sites=2, periods=1 + (seed % 5 == 0))
    try:
        found = points(problem, search(problem, 15_000).front)
    except NoPlanError:
        found = np.empty((0, 2))
    np.testing.assert_allclose(found, np.reshape(true_front(problem), (-1, 2)), atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_with_whole_arcs_it_is_the_front_of_whole_arcs(seed):
    problem = replace(town(seed, branches=6, sites=2), split_arcs=False)
    period = replace(
        problem.periods[0],
        deliver=problem.periods[0].deliver / 2 + 0.1,
        earliest=np.array([450.0, 450, 450, 700, 700, 700]),
        latest=np.array([540.0, 540, 540, 790, 790, 790]),
        site_capacity=np.full(2, np.inf),
        merged=((1, 0), (2,), (3, 5), (4,)),
    )
    problem = replace(problem, periods=(period,))
    np.testing.assert_allclose(
        points(problem, search(problem).front), true_front(problem), atol=1e-6
    )


def test_iterations_give_the_same_plans_with_any_number_of_workers():
    problem = town()
    one, three, other_seed = (
        search(problem, workers=w, seed=s) for w, s in ((1, 5), (3, 5), (1, 6))
    )
    assert (one.front, one.alternatives) == (three.front, three.alternatives)
    assert one.front != other_seed.front


def test_each_question_about_the_sites_gets_a_feasible_answer():
    problem = with_periods(town(), site_cost=np.full(6, 1.0), site_capacity=np.full(6, 400.0))
    outcome = search(problem, 60_000)
    sites, cheapest = outcome.front[0].sites, points(problem, outcome.front)[0, 0]
    answers = {(each.kind, each.site): each.plan for each in outcome.alternatives}
    assert set(answers) == {
        ("one_more", None),
        ("one_fewer", None),
        ("other_number", None),
        *(("without", s) for s in sites),
        *(("with", s) for s in range(6) if s not in sites),
    }
    assert all(site not in answers["without", site].sites for site in sites)
    assert all(site in answers["with", site].sites for site in set(range(6)) - sites)
    assert (
        len(answers["one_more", None].sites) - 1
        == len(sites)
        == len(answers["one_fewer", None].sites) + 1
    )
    assert points(problem, answers.values())[:, 0].min() >= cheapest - 1e-6


def test_a_warm_start_loses_nothing_however_short_it_is():
    problem = town()
    earlier = search(problem, 60_000).front
    before, after = (
        points(problem, earlier),
        points(problem, search(problem, 100, start=earlier).front),
    )
    assert after[0, 0] <= before[0, 0] + 1e-6 < points(problem, search(problem, 100).front)[0, 0]
    assert all((after <= point + 1e-6).all(axis=1).any() for point in before)


def test_a_warm_start_repairs_plans_after_a_site_closes_and_amounts_grow():
    problem = town()
    earlier = search(problem).front
    lost = min(earlier[0].sites)
    sites = tuple(
        replace(s, status="closed") if i == lost else s for i, s in enumerate(problem.sites)
    )
    changed = with_periods(
        replace(problem, sites=sites), deliver=1.3 * problem.periods[0].deliver + 0.5
    )
    assert not any(evaluate(changed, plan).feasible for plan in earlier)
    assert len(points(changed, search(changed, 5_000, start=earlier).front)) > 1


def test_amounts_in_rials_give_feasible_plans_of_like_cost():
    problem = town()
    periods = tuple(
        replace(
            period,
            deliver=period.deliver * 1e11,
            collect=period.collect * 1e11,
            site_capacity=period.site_capacity * 1e11,
            vehicles=tuple(replace(v, capacity=v.capacity * 1e11) for v in period.vehicles),
        )
        for period in problem.periods
    )
    in_rials = replace(problem, periods=periods)
    cost = points(in_rials, search(in_rials, 60_000).front)[0, 0]
    assert cost == pytest.approx(points(problem, search(problem, 60_000).front)[0, 0], rel=0.04)


def test_a_period_with_nothing_to_do_gets_no_routes():
    problem = town(branches=8)
    idle = replace(problem.periods[1], deliver=np.zeros(8), collect=np.zeros(8))
    half_idle, all_idle = (
        replace(problem, periods=each) for each in ((problem.periods[0], idle), (idle,))
    )
    assert {route.period for plan in search(half_idle).front for route in plan.routes} == {0}
    assert search(all_idle).front == (Plan(frozenset({int(idle.site_cost.argmin())}), ()),)


def test_no_plan_found_is_told_from_impossible_and_names_branches():
    """Three amounts of 6 fit two vehicles of 10 in total, but not one by one."""
    problem = replace(town(branches=3), level=0)
    fleet = (replace(problem.periods[0].vehicles[0], capacity=10, count=2),)
    problem = with_periods(problem, vehicles=fleet, deliver=np.full(3, 6.0), collect=np.zeros(3))
    with pytest.raises(NotFoundError, match=r"B\d stayed unserved in p0, held by"):
        search(problem, 2_000)


def test_a_search_by_time_gives_feasible_plans():
    problem = town()
    assert len(points(problem, solve(problem, SearchSettings(seconds=0.3)).front)) >= 1


def test_a_large_site_is_replaced_by_as_many_small_ones_as_it_takes():
    problem = town(sites=7)
    need = max(max(site_loads(problem, period, period.required)) for period in problem.periods)
    capacity = np.array([1.5 * need, *[0.45 * need] * 6])
    problem = with_periods(problem, site_cost=np.full(7, 200.0), site_capacity=capacity)
    outcome = search(problem, 60_000)
    assert outcome.front[0].sites == {0}
    (plan,) = (each.plan for each in outcome.alternatives if each.kind == "without")
    assert len(plan.sites - {0}) == len(plan.sites) == 3
    assert len(points(problem, [plan])) == 1


def test_a_race_keeps_its_cheapest_sets_and_the_best_wins():
    rents = np.array([5000.0, 4000, 3000, 10, 2000, 1000, 6000])
    problem = with_periods(town(branches=12, sites=7), site_cost=rents, site_capacity=rents + 1e6)
    workers = WorkerPool(0, 20_000, 1, 1, lambda share: None)
    context = SearchContext(problem, workers, wants_front=False)
    entrants = [frozenset({site}) for site in range(7)]
    assert race(context, entrants, Step(WARM), 1.0) == {3}


@pytest.mark.parametrize("max_trips", [1, 2])
def test_where_kilometres_are_free_the_plan_is_still_short(max_trips):
    def cheapest(per_km):
        fleet = (
            Vehicle(name="v", capacity=1e4, fixed_cost=50, cost_per_km=per_km, max_trips=max_trips),
        )
        hours = {"earliest": np.zeros(20), "latest": np.full(20, 1e4)}
        problem = with_periods(town(branches=20, sites=1), vehicles=fleet, **hours)
        problem = replace(with_periods(problem, site_capacity=np.full(1, 1e4)), shift_end=1e4)
        return evaluate(problem, search(problem, 20_000).front[0])

    free, paid = cheapest(0), cheapest(1)
    assert free.km == pytest.approx(paid.km)
    assert free.cost == pytest.approx(paid.cost - paid.km)


def test_sites_that_no_vehicle_may_leave_are_no_answer():
    problem = town(branches=6, sites=2)
    fleet = tuple(replace(vehicle, home=0) for vehicle in problem.periods[0].vehicles)
    problem = with_periods(problem, vehicles=fleet, site_capacity=np.full(2, 1e4))
    outcome = search(problem, 3_000)
    plans = [*outcome.front, *(each.plan for each in outcome.alternatives)]
    assert len(points(problem, plans)) > 1
    assert all(0 in plan.sites for plan in plans)


def test_free_kilometres_have_one_price_on_arcs_and_on_single_branches():
    """Otherwise the first routes, found on arcs, could look shorter than any found later."""
    fleet = (Vehicle(name="v", capacity=200, fixed_cost=50, cost_per_km=0),)
    problem = merge_arcs(with_periods(town(), vehicles=fleet), 5000)
    context = SearchContext(problem, WorkerPool(0, 1, 1, 1, lambda share: None), wants_front=False)
    arcs, singles = context.on_arcs[0], context.subproblems[0]
    assert arcs.units < singles.units
    assert 0 < arcs.data.vehicles["per_km"] == singles.data.vehicles["per_km"] < 1e-3


def test_the_searchs_copy_of_the_legs_is_freed_when_it_ends(monkeypatch):
    """For 10,000 branches it takes 1.6 GB, which writing the outputs needs."""
    packed = []

    def watched(problem):
        legs = pack_legs(problem)
        packed.append(weakref.ref(legs))
        return legs

    monkeypatch.setattr("geo_larp.solvers.default.search.trials.pack_legs", watched)
    gc.disable()
    try:
        search(town(), 3_000)
        assert [legs() is None for legs in packed] == [True]
    finally:
        gc.enable()
