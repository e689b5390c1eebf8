"""The default algorithm under the bank's own rules: exposure, pins, fees and required streets."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from geo_larp.errors import NoPlanError
from geo_larp.problem.evaluate import evaluate
from tests.solvers.default.test_solver import points, search, town, with_periods
from tests.support.brute_force import true_front
from tests.support.problems import BANK_RULES, random_duty_problem, random_problem, with_rules

RULE_SETS = [*combinations(BANK_RULES, 1), *combinations(BANK_RULES, 2), BANK_RULES]


def tiny(rules, seed):
    """Odd seeds have trips, traffic, `ready` or a margin too."""
    make = random_duty_problem if seed % 2 else random_problem
    branches = 3 if "streets" in rules and seed % 2 else 4
    problem = make(seed, branches=branches, sites=2, periods=1 + ("same_site" in rules))
    if "same_site" in rules:
        free = tuple(replace(site, status="candidate") for site in problem.sites)
        problem = replace(problem, sites=free, min_open=2, max_open=None)
    return with_rules(problem, rules, seed)


@pytest.mark.parametrize("has_duties", [0, 1], ids=["routes", "duties"])
@pytest.mark.parametrize("rules", RULE_SETS, ids="+".join)
def test_the_front_is_the_one_found_by_trying_every_plan(rules, has_duties):
    problem = tiny(rules, 2 * RULE_SETS.index(rules) + has_duties)
    try:
        found = points(problem, search(problem, 60_000).front)
    except NoPlanError:
        found = np.empty((0, 2))
    np.testing.assert_allclose(found, np.reshape(true_front(problem), (-1, 2)), atol=1e-6)


def homes(plan, period):
    return {
        b: route.site for route in plan.routes if route.period == period for b in route.branches
    }


@pytest.mark.parametrize("periods", [2, 3])
def test_same_site_holds_where_another_period_fills_the_sites(periods):
    """The first period, which leads, fits any two sites. The last needs all four."""
    problem = town(branches=30, sites=4)
    light = replace(problem.periods[0], days=30, site_capacity=np.full(4, 150.0))
    light = replace(light, deliver=light.deliver * (np.arange(30) % 7 > 0), collect=np.zeros(30))
    heavy = replace(problem.periods[1], days=2, deliver=np.full(30, 9.0), collect=np.zeros(30))
    heavy = replace(heavy, spread=np.ones(30), site_capacity=np.full(4, 72 + 2 * 0.2 * 9))
    middle = replace(problem.periods[1], name="middle", days=5, site_capacity=np.full(4, 150.0))
    free = replace(
        problem, periods=(light, *[middle][: periods - 2], heavy), level=0.2, gamma_site=2
    )
    apart, together = search(free).front[0], search(replace(free, same_site=True), 60_000)
    assert homes(apart, 0).items() - homes(apart, periods - 1).items()
    plans = [*together.front, *(each.plan for each in together.alternatives)]
    assert len(points(replace(free, same_site=True), plans)) > 5
    assert all(homes(plan, 0).items() <= homes(plan, periods - 1).items() for plan in plans)


def test_a_far_group_is_served_although_each_of_its_fees_is_below_the_drive():
    problem = replace(town(branches=20, sites=1), level=0)
    km = np.where(np.arange(21)[:, None] // 20 == np.arange(21) // 20, 0.1, 30.0) * (1 - np.eye(21))
    hours = {"earliest": np.zeros(20), "latest": np.full(20, 2e3), "service_min": np.ones(20)}
    amounts = {"deliver": np.ones(20), "collect": np.zeros(20)}
    problem = with_periods(replace(problem, km=km, minutes=km), **hours, **amounts)
    served, left = (
        search(with_periods(problem, fee=np.full(20, fee)), 5_000) for fee in (5.0, 2.0)
    )
    assert [len(route.branches) for route in served.front[0].routes] == [20, 20]
    assert left.front[0].routes == ()


@pytest.mark.parametrize("cause", ["too large", "closed site", "no vehicles"])
def test_a_visit_that_nothing_can_make_is_left_to_the_other_carrier(cause):
    problem = town(branches=15, sites=3)
    fee, expected = np.where(np.arange(15) == 0, 1e5, math.inf), {(0, 0), (1, 0)}
    problem = with_periods(problem, fee=fee, deliver=np.full(15, 3.0))
    if cause == "too large":
        problem = with_periods(problem, deliver=np.where(fee < math.inf, 500.0, 3.0))
    elif cause == "closed site":
        sites = (replace(problem.sites[0], status="closed"), *problem.sites[1:])
        branches = (replace(problem.branches[0], site=0), *problem.branches[1:])
        problem = replace(problem, sites=sites, branches=branches)
    else:
        first, second = problem.periods
        fleet = tuple(replace(vehicle, count=0) for vehicle in second.vehicles)
        second = replace(second, vehicles=fleet, fee=np.full(15, 7.0))
        problem, expected = replace(problem, periods=(first, second)), {(1, b) for b in range(15)}
    judged = evaluate(problem, search(problem, 10_000).front[0])
    assert judged.feasible
    assert set(judged.left_out) == expected


def test_less_exposure_costs_more_over_a_wide_front():
    problem = town(branches=30, sites=2)
    fleet = tuple(replace(vehicle, max_trips=4) for vehicle in problem.periods[0].vehicles)
    problem = with_periods(problem, vehicles=fleet, site_capacity=np.full(2, 1e4))
    exposed = replace(problem, against="exposure")
    front, blind = points(exposed, search(exposed).front), points(exposed, search(problem).front)
    assert len(front) >= 15
    assert front[-1, 1] < 0.75 * blind[:, 1].min()


def test_all_rules_hold_together_in_a_larger_town():
    problem = random_duty_problem(6, branches=30, sites=4)
    fleet = tuple(replace(vehicle, count=None) for vehicle in problem.periods[0].vehicles)
    free = tuple(replace(site, status="candidate") for site in problem.sites)
    problem = replace(with_periods(problem, vehicles=fleet), sites=free, max_open=None)
    problem = with_periods(with_rules(problem, BANK_RULES, 1), fee=np.full(30, 25.0))
    outcome = search(problem)
    assert len(points(problem, outcome.front)) > 5
    assert 0 < len(evaluate(problem, outcome.front[0]).left_out) < 50
