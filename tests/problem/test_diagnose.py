import pytest

from geo_larp.problem.diagnose import impossibilities, not_found, want_of_trips
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.plan import Plan, Route
from tests.support.brute_force import true_front
from tests.support.problems import random_duty_problem, random_problem


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"period": {"deliver": [1, 130, 1]}},
            ["branches.csv, row 3", "B1", "130", "100", "split"],
        ),
        (
            {"period": {"collect": [0, 0, 90]}, "level": 0.2, "gamma_vehicle": 3},
            ["row 4", "108.00 with protection", "uncertainty.level"],
        ),
        ({"period": {"latest": [999, 420, 999]}}, ["row 3", "arrives at 07:20", "07:00"]),
        ({"period": {"earliest": [890, 0, 0]}}, ["row 2", "back at 15:15", "ends at 15:00"]),
        ({"vehicle": {"max_minutes": 60}}, ["row 3", "1.42 hours", "max_hours is 1"]),
        ({"period": {"site_capacity": [25, 28]}}, ["row 4", "30.00", "any site's capacity"]),
        ({"period": {"site_capacity": [35, 40]}, "max_open": 1}, ["60.0", "40.0", "max_open"]),
        ({"vehicle": {"capacity": 40, "count": 1}}, ["60.0", "whole fleet holds 40.0"]),
        ({"vehicle": {"capacity": 35, "count": 1}}, ["one trip each", "max_trips = 2"]),
        (
            {
                "vehicle": {"capacity": 30, "count": 1, "max_trips": 2},
                "period": {"deliver": [25] * 3},
            },
            ["75.0", "60.0", "max_trips = 3"],
        ),
        (
            {"period": {"latest": [999, 445, 999]}, "margin_min": 10},
            ["row 3", "arrives at 07:20", "07:15", "07:25", "lower uncertainty.margin_min"],
        ),
        (
            {"period": {"latest": [999, 600, 999], "ready": [0, 570, 0]}},
            ["row 3", "ready at 09:30", "arrives at 10:10", "`ready` sooner"],
        ),
        ({"period": {"ready": [870, 0, 0]}}, ["row 2", "back at 15:15", "`ready` sooner"]),
        ({"period": {"latest": [999, 450, 999]}, "traffic": ((0, 0.5),)}, ["arrives at 08:00"]),
        ({"vehicle": {"count": 0}}, ["no vehicle in day"]),
        ({"min_open": 3}, ["min_open is 3", "only 2"]),
        ({"statuses": ("fixed", "fixed"), "max_open": 1}, ["2 sites are fixed"]),
        ({"statuses": ("closed", "closed")}, ["Every site is closed"]),
        (
            {"vehicle": {"count": 1}, "period": {"earliest": [500] * 3, "latest": [502] * 3}},
            ["15 minutes", "08:20", "has 7 minutes"],
        ),
    ],
)
def test_an_impossible_problem_gets_one_message_with_its_numbers(road, changes, words):
    (fault,) = impossibilities(road(**changes))
    assert [word for word in words if word not in str(fault)] == []
    assert fault.remedy


@pytest.mark.parametrize("make", [random_problem, random_duty_problem])
def test_no_problem_with_a_plan_is_called_impossible(make):
    problems = [make(seed, branches=3, periods=1) for seed in range(100)]
    condemned = [problem for problem in problems if impossibilities(problem)]
    assert condemned
    assert not any(map(true_front, condemned))


def test_a_failed_search_names_the_branches_and_their_limits(road):
    problem = road(vehicle={"count": 1, "capacity": 35}, period={"latest": [430, 999, 999]})
    _, late, heavy = not_found(problem, Plan(frozenset({0}), (Route(0, 0, 0, (1, 0, 2)),))).faults
    assert (late.row, heavy.row) == (2, 4)
    assert "time window" in late.message
    assert "vehicle capacity" in heavy.message


def test_trips_and_quiet_hours_lift_what_would_be_impossible(road):
    assert impossibilities(road(vehicle={"capacity": 35, "count": 1, "max_trips": 2})) == []
    # Only a departure after the rush hour keeps the farthest branch within max_hours.
    assert impossibilities(road(vehicle={"max_minutes": 85}, traffic=((0, 0.5), (600, 1)))) == []


def test_a_long_wait_that_a_reload_would_end_names_max_trips(road):
    def sentence(**changes):
        problem = road(period={"earliest": [420, 0, 700], "latest": [420, 999, 999]}, **changes)
        judged = evaluate(problem, Plan(frozenset({0}), (Route(0, 0, 0, (0, 1, 2)),)))
        return want_of_trips(problem, judged)

    assert "230 minutes a day. For 230 of them" in sentence()
    assert "max_trips" in sentence()
    assert sentence(vehicle={"max_trips": 2}) is None
    assert sentence(reload_min=151) is None


def test_a_branch_that_is_reached_in_time_only_by_way_of_another_is_not_called_impossible(road):
    problem = road(period={"latest": [999, 450, 999]}, statuses=("candidate", "closed"))
    problem.minutes[3, 1] = 60  # The way straight there must drive on to turn round.
    assert impossibilities(problem) == []
    problem.minutes[0, 1] = 30
    assert len(impossibilities(problem)) == 1
