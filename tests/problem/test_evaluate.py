from dataclasses import replace

import pytest

from geo_larp.problem.evaluate import evaluate, evaluate_all
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.protection import protection, vehicle_loads

ROUTE = Route(period=0, site=0, vehicle=0, branches=(0, 1, 2))
PLAN = Plan(frozenset({0}), (ROUTE,))
WINDOWS = {"earliest": [450, 0, 600], "latest": [470, 1440, 700]}


def rules_broken(problem, plan=PLAN):
    return [violation.rule for violation in evaluate(problem, plan).violations]


def test_cost_adds_site_vehicle_distance_time_and_stops(road):
    judged = evaluate(road(vehicle={"cost_per_hour": 12, "cost_per_stop": 3}), PLAN)
    assert judged.feasible
    assert judged.cost == pytest.approx(7 + 50 + 2 * 60 + 12 * 135 / 60 + 3 * 3)


def test_periods_are_weighted_by_days_and_slowed_by_their_factor(road):
    problem = road(vehicle={"cost_per_hour": 60})
    usual = replace(problem.periods[0], days=3)
    slow = replace(usual, name="slow", days=1, speed_factor=0.5)
    plan = Plan(PLAN.sites, (ROUTE, replace(ROUTE, period=1)))
    judged = evaluate(replace(problem, periods=(usual, slow)), plan)
    assert judged.cost == pytest.approx(7 + 170 + 0.75 * 135 + 0.25 * 255)


def test_a_route_leaves_as_late_as_its_windows_allow_while_that_saves_waiting(road):
    (schedule,) = evaluate(road(period=WINDOWS), PLAN).schedules
    assert (schedule.depart, schedule.waiting) == (450, 80)


def test_a_route_leaves_no_later_than_needed_to_wait_least(road):
    (schedule,) = evaluate(road(period={"earliest": [0, 0, 600]}), PLAN).schedules
    assert (schedule.depart, schedule.waiting) == (530, 0)


def test_a_stated_departure_is_kept(road):
    plan = Plan(PLAN.sites, (replace(ROUTE, depart=400),))
    assert evaluate(road(period=WINDOWS), plan).waiting == 30 + 100


@pytest.mark.parametrize(("gamma", "expected"), [(0, 0), (0.5, 4.5), (1, 9), (2.25, 14.5), (7, 16)])
def test_protection_takes_the_largest_deviations(gamma, expected):
    assert protection([2, 9, 5], gamma) == expected


def test_load_is_what_is_left_to_deliver_plus_what_was_collected(road):
    problem = road(period={"collect": [40, 0, 5], "spread": [1, 3, 1]}, level=0.1, gamma_vehicle=1)
    loads = vehicle_loads(problem, problem.periods[0], ROUTE.branches)
    assert loads == [(60, 66), (90, 96), (70, 74), (45, 49)]


@pytest.mark.parametrize(
    ("rule", "just_enough", "too_little"),
    [
        (2, {"shift_end": 535}, {"shift_end": 534.9}),
        (2, {"vehicle": {"max_minutes": 135}}, {"vehicle": {"max_minutes": 134.9}}),
        (3, {"period": {"latest": [999, 445, 999]}}, {"period": {"latest": [999, 444.9, 999]}}),
        (4, {"vehicle": {"count": 1}}, {"vehicle": {"count": 0}}),
        (5, {"min_open": 1}, {"min_open": 2}),
        (5, {"max_open": 1}, {"max_open": 0}),
        (5, {"statuses": ("fixed", "closed")}, {"statuses": ("closed", "candidate")}),
        (5, {"statuses": ("fixed", "candidate")}, {"statuses": ("candidate", "fixed")}),
        (6, {"period": {"collect": [50, 0, 0]}}, {"period": {"collect": [50.1, 0, 0]}}),
        (6, {"level": 0.8, "gamma_vehicle": 2}, {"level": 0.8, "gamma_vehicle": 2.1}),
        (7, {"period": {"site_capacity": [60, 0]}}, {"period": {"site_capacity": [59.9, 999]}}),
        (
            7,
            {"period": {"site_capacity": [70, 0], "collect": [0, 0, 70]}},
            {"period": {"site_capacity": [70, 0], "collect": [0, 0, 71]}},
        ),
        (
            7,
            {"period": {"site_capacity": [75, 0]}, "level": 0.5, "gamma_site": 1},
            {"period": {"site_capacity": [75, 0]}, "level": 0.5, "gamma_site": 1.1},
        ),
    ],
)
def test_each_rule_breaks_just_past_its_limit(road, rule, just_enough, too_little):
    assert rules_broken(road(**just_enough)) == []
    assert rules_broken(road(**too_little)) == [rule]


@pytest.mark.parametrize("branches", [(0, 1), (0, 1, 2, 1)])
def test_a_branch_is_served_exactly_once(road, branches):
    assert rules_broken(road(), Plan(PLAN.sites, (replace(ROUTE, branches=branches),))) == [1]


def test_plans_that_share_a_duty_each_get_its_faults_under_their_own_numbers(road):
    late, other = replace(ROUTE, branches=(0,), depart=480), replace(ROUTE, branches=(1, 2))
    plans = [Plan(PLAN.sites, (late, other)), Plan(PLAN.sites, (other, replace(late, duty=7)))]
    first, second = evaluate_all(road(period=WINDOWS), plans)
    assert [judged.violations[0].route for judged in (first, second)] == [0, 1]
    assert [schedule.route for schedule in second.schedules] == list(plans[1].routes)


def test_a_branch_with_no_amount_need_not_be_served(road):
    plan = Plan(PLAN.sites, (replace(ROUTE, branches=(0, 1)),))
    assert rules_broken(road(period={"deliver": [1, 1, 0]}), plan) == []


def test_a_street_is_served_backwards_only_if_it_is_reversible(road):
    problem = road()
    plan = Plan(PLAN.sites, (replace(ROUTE, backwards=frozenset({2})),))
    street = replace(problem.branches[2], exit=4, service_km=10)
    one_way, two_way = (
        replace(problem, branches=(*problem.branches[:2], replace(street, reversible=either)))
        for either in (False, True)
    )
    assert rules_broken(one_way, plan) == [1]
    assert rules_broken(two_way, plan) == []
    assert evaluate(two_way, plan).schedules[0].km == 10 + 10 + 20 + 10 + 30


def test_a_vehicle_with_a_home_leaves_from_no_other_site(road):
    assert rules_broken(road(vehicle={"home": 0})) == []
    assert rules_broken(road(vehicle={"home": 1})) == [2]


def test_waiting_is_weighted_by_days(road):
    calm, waits = road().periods[0], road(period=WINDOWS).periods[0]
    problem = replace(road(), periods=(replace(calm, days=3), replace(waits, name="waits")))
    plan = Plan(PLAN.sites, (ROUTE, replace(ROUTE, period=1)))
    assert evaluate(problem, plan).waiting == 80 / 4


def test_a_route_needs_an_open_site_and_the_shift(road):
    assert rules_broken(road(), Plan(frozenset({1}), (ROUTE,))) == [2]
    assert rules_broken(road(), Plan(PLAN.sites, (replace(ROUTE, depart=399),))) == [2]
