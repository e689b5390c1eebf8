"""A vehicle's whole day under traffic, on the road whose figures can be worked out on paper."""

from dataclasses import replace

import numpy as np
import pytest

from geo_larp.problem.evaluate import duty_violations, evaluate
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.schedule import drive_duty
from geo_larp.problem.travel import Travel
from tests.support.problems import random_duty_problem, random_traffic

FIRST, SECOND = Route(0, 0, 0, (0,), duty=7), Route(0, 0, 0, (1, 2), duty=7)
TRIPS = {"max_trips": 2, "count": 1}


def judge(problem, *routes):
    return evaluate(problem, Plan(frozenset({0, 1}), routes or (FIRST, SECOND)))


def rules_broken(problem, *routes):
    return [violation.rule for violation in judge(problem, *routes).violations]


def times(judged):
    return [time for each in judged.schedules for time in (each.depart, each.back)]


def travel(traffic):
    return Travel(np.zeros((1, 1)), np.zeros((1, 1)), traffic=traffic)


def test_the_speed_changes_in_the_middle_of_a_leg():
    rush = travel(((420, 0.75), (540, 0.95)))
    assert rush.arrive(524.0, 20) == pytest.approx(540 + 8 / 0.95)
    assert rush.arrive(410.0, 10 + 90 + 19) == pytest.approx(560)
    assert rush.factors_between(400, 540) == [1, 0.75]


@pytest.mark.parametrize("seed", range(10))
def test_leaving_later_never_arrives_sooner(seed):
    rng = np.random.default_rng(seed)
    roads, leave, minutes = travel(random_traffic(rng)), np.arange(300.0, 900), rng.uniform(0, 200)
    arrive = roads.arrive(leave, minutes)
    assert (np.diff(arrive) > 0).all()
    np.testing.assert_allclose(roads.leave_by(arrive, minutes), leave)
    assert [roads.arrive(time, minutes) for time in leave.tolist()] == pytest.approx(arrive)


def test_a_duty_pays_one_fixed_cost_and_all_its_hours(road):
    judged = judge(road(vehicle=TRIPS | {"cost_per_hour": 60}, reload_min=20))
    assert judged.feasible
    assert times(judged) == [400, 445, 465, 595]
    assert [each.cost for each in judged.schedules] == [50 + 2 * 20 + 45, 2 * 60 + 20 + 130]


def test_a_vehicle_stands_at_its_site_and_starts_no_sooner_than_it_must(road):
    hours = {"earliest": [420, 700, 0], "latest": [480, 999, 999]}
    judged = judge(road(vehicle=TRIPS, period=hours, reload_min=20))
    assert (times(judged), judged.waiting) == ([460, 505, 660, 790], 0)
    relaxed = judge(road(vehicle=TRIPS, period=hours | {"latest": [999] * 3}, reload_min=20))
    assert times(relaxed) == [595, 640, 660, 790]


def test_a_trip_leaves_once_all_its_cash_is_ready(road):
    problem = road(vehicle=TRIPS, period={"ready": [0, 500, 520], "latest": [420, 999, 999]})
    assert times(judge(problem)) == [400, 445, 520, 650]
    assert rules_broken(problem, FIRST, replace(SECOND, depart=519)) == [8]


def test_a_rush_hour_is_avoided_only_where_hours_count(road):
    def departure(**vehicle):
        problem = road(vehicle=TRIPS | vehicle, traffic=((0, 0.5), (600, 1)))
        return judge(problem).schedules[0].depart

    assert departure() == 400
    assert departure(cost_per_hour=1) == departure(max_minutes=200) == pytest.approx(600)


def test_the_margin_comes_off_latest_but_not_below_earliest(road):
    problem = road(period={"earliest": [0, 440, 0], "latest": [430, 445, 999]}, margin_min=10)
    assert problem.latest_starts[0].tolist() == [420, 440, 989]
    (tight,) = judge(problem, Route(0, 0, 0, (0, 1, 2))).violations
    assert "at 07:25. That is within its window, which closes at 07:25" in str(tight)
    assert "margin of 5 min (`uncertainty.margin_min`)" in str(tight)
    (late,) = judge(problem, Route(0, 0, 0, (0,), depart=427), Route(0, 0, 0, (1, 2))).violations
    assert (late.kind, late.values["late"]) == ("late", late.values["start"] - 430)
    assert "min after its window closes at 07:10." in str(late)


def test_exposure_counts_deliveries_out_and_collections_back(road):
    hours = {"collect": [6, 0, 0], "earliest": [420, 0, 500], "latest": [420, 999, 999]}
    judged = judge(road(period=hours), Route(0, 0, 0, (0, 1, 2)))
    assert judged.exposure == pytest.approx((10 * 25 + 20 * 50 + 30 * 105 + 6 * 145) / 60)
    assert judged.longest_wait == 30


@pytest.mark.parametrize(
    ("rule", "changes", "second"),
    [
        (8, {"vehicle": TRIPS | {"max_trips": 1}}, SECOND),
        (8, {"reload_min": 20}, replace(SECOND, depart=464)),
        (8, {}, replace(SECOND, site=1)),
        (4, {}, replace(SECOND, duty=None)),
        (4, {}, replace(SECOND, duty=8)),
        (2, {"vehicle": TRIPS | {"max_minutes": 174}}, SECOND),
        (2, {"shift_end": 574}, SECOND),
    ],
)
def test_each_rule_of_a_duty_breaks_just_past_its_limit(road, rule, changes, second):
    assert rules_broken(road(vehicle=TRIPS | {"max_minutes": 175}, shift_end=575)) == []
    assert rules_broken(road(**{"vehicle": TRIPS} | changes), FIRST, second) == [rule]


def test_a_duty_keeps_one_type_and_stated_departures_give_its_order(road):
    problem = road(vehicle=TRIPS)
    period = replace(problem.periods[0], vehicles=problem.periods[0].vehicles * 2)
    assert rules_broken(replace(problem, periods=(period,)), FIRST, replace(SECOND, vehicle=1)) == [
        8
    ]
    assert rules_broken(problem, replace(SECOND, depart=445), replace(FIRST, depart=400)) == []


def test_no_first_departure_on_a_fine_grid_waits_less_or_is_shorter():
    compared = 0
    for seed in range(42):
        problem = random_duty_problem(seed, branches=4, periods=1)
        paid = replace(problem.periods[0].vehicles[0], cost_per_hour=1, max_trips=2, capacity=1e3)
        problem = replace(problem, periods=(replace(problem.periods[0], vehicles=(paid,)),))
        order = np.argsort(problem.periods[0].earliest).tolist()
        first, second = (Route(0, 0, 0, tuple(part)) for part in (order[:2], order[2:]))

        def figures(depart, problem=problem, first=first, second=second):
            duty = drive_duty(problem, [replace(first, depart=depart), second])
            if any(duty_violations(problem, duty)):
                return None
            return round(sum(trip.waiting for trip in duty), 6), duty[1].back - duty[0].depart

        if tried := list(filter(None, map(figures, np.arange(400.0, 800, 2.5).tolist()))):
            waiting, minutes = figures(None)
            assert (waiting, minutes - 1e-6) <= min(tried)
            compared += 1
    assert compared > 20
