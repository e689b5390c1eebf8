"""Several windows, own hours and breaks, worked out on paper on the `road`."""

from dataclasses import replace

import numpy as np
import pytest

from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.diagnose import impossibilities
from geo_larp.problem.evaluate import evaluate, judge_duty
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.realise import Tally, draw_days, drive_period
from geo_larp.problem.schedule import breaks_of
from geo_larp.problem.stated import StatedPlan, Translator

NOON = ((450.0, 600.0), (700.0, 820.0))


def changed(problem, **fields):
    return replace(problem, periods=(replace(problem.periods[0], **fields),))


def with_windows(problem, windows):
    (period,) = problem.periods
    earliest, latest = period.earliest.copy(), period.latest.copy()
    for branch, own in windows.items():
        earliest[branch], latest[branch] = own[0][0], own[-1][1]
    several = {branch: own for branch, own in windows.items() if len(own) > 1}
    return changed(problem, windows=several, earliest=earliest, latest=latest)


def kinds(judged):
    return [broken.kind for _, broken in judged.broken]


def starts(judged):
    return [stop.start for trip in judged.trips for stop in trip.stops]


@pytest.mark.parametrize(
    ("depart", "start", "broken"),
    [(500, 520, []), (575, 595, ["in_margin"]), (590, 700, []), (810, 830, ["late"])],
)
def test_a_stated_departure_takes_the_first_window_that_is_still_open(road, depart, start, broken):
    problem = with_windows(road(margin_min=10), {0: NOON})
    judged = judge_duty(problem, [Route(0, 0, 0, (0,), depart=depart)])
    assert (starts(judged), kinds(judged)) == ([start], broken)
    assert judged.trips[0].stops[0].window == NOON[start >= 700]


def test_a_route_with_no_times_takes_the_window_in_which_it_need_not_wait(road):
    problem = with_windows(road(max_wait_min=10), {0: NOON, 1: ((760.0, 800.0),)})
    judged = judge_duty(problem, [Route(0, 0, 0, (0, 1))])
    assert (starts(judged), kinds(judged)) == ([735, 760], [])


def test_a_plan_states_its_window_by_its_times(road):
    problem = with_windows(road(), {0: NOON})
    route = {"period": "day", "site": "S0", "vehicle": "van", "depart_min": 560}
    for stated, start in ((580, 580), (700, 700), (None, 580)):
        routes = [route | {"stops": [{"branch": "B0", "start_min": stated}]}]
        plan = Translator(problem).plan(StatedPlan(id="P", sites=["S0"], routes=routes))
        assert evaluate(problem, plan).schedules[0].stops[0].start == start


def test_a_route_keeps_to_its_period_and_its_site(road):
    problem = changed(road(), shift=(420.0, 700.0), site_hours=np.array([[480.0, 900], [0, 0]]))
    assert judge_duty(problem, [Route(0, 0, 0, (0,))]).trips[0].depart == 480
    for site, depart, broken in [
        (0, 450, ["site_shut"]),
        (0, 410, ["before_shift", "site_shut"]),
        (0, 655, []),
        (0, 656, ["after_shift"]),
        (1, 500, ["site_shut_all_day"]),
    ]:
        assert kinds(judge_duty(problem, [Route(0, site, 0, (0,), depart=depart)])) == broken


@pytest.fixture
def long_day(road):
    """Its three trips take 45, 85 and 125 minutes."""
    problem = road(vehicle={"max_trips": 3}, reload_min=10, break_min=30, break_after_min=150)
    return problem, [Route(0, 0, 0, (branch,), duty=0) for branch in range(3)]


def test_a_break_is_a_long_enough_stay_at_the_site(long_day):
    problem, routes = long_day
    for last, broken in ((569, ["no_break"]), (570, [])):
        timed = [replace(r, depart=at) for r, at in zip(routes, (400, 455, last), strict=True)]
        assert kinds(judge_duty(problem, timed)) == broken


def test_routes_with_no_times_rest_where_they_must_and_no_more(long_day):
    problem, routes = long_day
    judged = judge_duty(problem, routes)
    assert ([trip.depart for trip in judged.trips], kinds(judged)) == ([400, 455, 570], [])
    assert breaks_of(problem, judged.trips) == [2]
    shorter = replace(problem, break_after_min=130)
    assert breaks_of(shorter, judge_duty(shorter, routes).trips) == [1, 2]


def slower(problem, routes, factor):
    draws = draw_days(problem, 0, 1, seed=0)
    draws = draws._replace(inward=factor * draws.inward, homeward=factor * draws.homeward)
    judged = evaluate(problem, Plan(frozenset({0}), tuple(routes)))
    return Tally(*drive_period(problem, 0, [judged], draws, 1e-6)[0, :, 0])


def test_a_delayed_crew_still_takes_its_whole_break(long_day):
    problem, routes = long_day
    problem = with_windows(problem, {2: ((400.0, 640.0),)})
    # The first two trips take 12 minutes more, and the way to the last stop 6.
    assert slower(problem, routes, 1.1).late_min == pytest.approx(570 + 12 + 66 - 640)


def test_a_crew_that_misses_its_window_waits_for_the_next(road):
    tally = slower(with_windows(road(), {0: NOON}), [Route(0, 0, 0, (0,), depart=575)], 1.5)
    assert (tally.late_stops, tally.waiting, tally.late_min) == (1, 95, 100)


def test_branches_are_merged_only_if_all_their_windows_agree(road):
    early = ((300.0, 380.0), (700.0, 820.0))
    arcs = [
        merge_arcs(with_windows(road(), {0: NOON, 1: second, 2: NOON[:1]}), 10_000).periods[0].arcs
        for second in (NOON, early, ((450.0, 820.0),))
    ]
    assert arcs == [((0, 1), (2,)), ((0,), (1,), (2,)), ((0,), (1,), (2,))]


@pytest.mark.parametrize(
    ("fields", "rules", "words"),
    [
        ({"site_hours": np.array([[810.0, 900]] * 2)}, {}, "open the site sooner"),
        ({"site_hours": np.array([[400.0, 460]] * 2)}, {}, "after the site closes at 07:40"),
        ({"site_hours": np.zeros((2, 2))}, {}, "is shut then: S0, S1"),
        ({"shift": (400.0, 460.0)}, {}, "after the shift ends at 07:40"),
        ({}, {"break_min": 30, "break_after_min": 40}, "Raise shift.break_after_hours"),
    ],
)
def test_the_hours_that_leave_no_plan_are_named(road, fields, rules, words):
    problem = changed(with_windows(road(**rules), {0: NOON}), **fields)
    assert words in str(impossibilities(problem)[0])


def test_a_branch_that_only_its_later_window_suits_is_not_called_impossible(road):
    problem = changed(with_windows(road(), {0: NOON}), site_hours=np.array([[650.0, 900]] * 2))
    assert impossibilities(problem) == []
