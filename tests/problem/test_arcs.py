from dataclasses import replace
from itertools import pairwise

import pytest

from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.evaluate import judge_duty
from geo_larp.problem.plan import Route
from tests.support.problems import random_problem


def arcs(problem, merge_m):
    return merge_arcs(problem, merge_m).periods[0].arcs


def test_branches_merge_only_within_the_distance(road):
    problem = road(vehicle={"capacity": 200})
    assert arcs(problem, 9_999) == ((0,), (1,), (2,))
    assert arcs(problem, 10_000) == ((0, 1, 2),)


def test_a_chain_runs_the_way_that_is_short_by_road(road):
    problem = road(vehicle={"capacity": 200})
    problem.km[0, 1] = problem.km[1, 2] = 15
    assert arcs(problem, 10_000) == ((2, 1, 0),)


def test_other_hours_or_a_large_load_keep_a_branch_apart(road):
    hours = {"earliest": [420, 420, 700], "latest": [600, 600, 800]}
    assert arcs(road(vehicle={"capacity": 200}, period=hours), 10_000) == ((0, 1), (2,))
    assert arcs(road(), 10_000) == ((0, 1), (2,))


@pytest.mark.parametrize("seed", range(5))
def test_arcs_cover_the_branches_once_and_can_each_be_served(seed):
    problem = merge_arcs(random_problem(seed, branches=80), 3000)
    for index, period in enumerate(problem.periods):
        assert sorted(sum(period.arcs, ())) == list(period.required)
        chains = [arc for arc in period.arcs if len(arc) > 1]
        assert chains
        for arc in chains:
            assert all(problem.km[leg] <= 3 for leg in pairwise(arc))
            trips = [
                Route(index, site, kind, arc) for site in problem.usable_sites for kind in (0, 1)
            ]
            assert any(not judge_duty(problem, [trip]).broken for trip in trips)


def test_a_margin_traffic_or_a_late_ready_time_can_keep_branches_apart(road):
    def merged(ready=0, **rules):
        hours = {"earliest": [500] * 3, "latest": [560] * 3, "deliver": [1, 1, 0]}
        return len(arcs(road(period=hours | {"ready": [0, ready, 0]}, **rules), 10_000)) == 1

    assert merged()
    assert not merged(margin_min=15)
    assert not merged(traffic=((0, 0.7),))
    assert not merged(ready=510)


def test_periods_share_their_arcs_where_whole_arcs_must_keep_one_site(road):
    days = ({}, {"earliest": [420, 420, 700], "latest": [600, 600, 800]})
    periods = tuple(road(vehicle={"capacity": 200}, period=own).periods[0] for own in days)

    def arcs_of(**rules):
        merged = merge_arcs(replace(road(**rules), periods=periods), 10_000)
        return [period.arcs for period in merged.periods]

    assert arcs_of(same_site=True) == arcs_of(split_arcs=False) == [((0, 1, 2),), ((0, 1), (2,))]
    assert arcs_of(same_site=True, split_arcs=False) == [((0, 1), (2,))] * 2
