"""The default algorithm with several windows, sites' and periods' own hours, and breaks."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.schedule import breaks_of
from tests.solvers.default.test_solver import points, search, with_periods
from tests.support.brute_force import true_front
from tests.support.problems import (
    BANK_RULES,
    FLEET_RULES,
    HOURS_RULES,
    random_duty_problem,
    with_rules,
)

RULE_SETS = [
    *combinations(HOURS_RULES, 1),
    *combinations(HOURS_RULES, 2),
    HOURS_RULES,
    *((own, other) for own in HOURS_RULES[:3] for other in BANK_RULES + FLEET_RULES),
]


def tiny(rules, seed):
    """Its seed gives it trips, and in turn traffic, `ready`, both or neither."""
    seed, is_tied = 7 * seed + 2 * (seed % 4), not {"same_site", "idle_cost"}.isdisjoint(rules)
    branches = 2 if rules == ("windows", "streets") else 3
    problem = random_duty_problem(seed, branches=branches, sites=2, periods=1 + is_tied)
    free = tuple(replace(site, status="candidate") for site in problem.sites)
    return with_rules(replace(problem, sites=free, max_open=None), rules, seed)


def without(problem, rule):
    if rule == "break_min":
        return replace(problem, break_min=0)
    return with_periods(problem, **{rule: {} if rule == "windows" else None})


def binding(rules):
    """The first problem with a plan in which its first rule changes the front, and that front."""
    for seed in range(first := 10 * RULE_SETS.index(rules), first + 200):
        problem = tiny(rules, seed)
        if (true := true_front(problem)) and true != true_front(without(problem, rules[0])):
            return problem, np.array(true)
    raise AssertionError("the rule never binds")


@pytest.mark.parametrize("rules", RULE_SETS, ids="+".join)
def test_both_ends_of_the_front_are_those_found_by_trying_every_plan(rules):
    problem, true = binding(rules)
    found = points(problem, search(problem, 20_000).front)
    np.testing.assert_allclose(found[:1], true[:1], atol=1e-6)
    np.testing.assert_allclose(found[-1:, 1], true[-1:, 1], atol=1e-6)


@pytest.mark.parametrize("split_arcs", [True, False])
def test_crews_rest_while_the_branches_close_at_noon(split_arcs):
    """Three vans can do it only if each works both before noon and after it."""
    problem = random_duty_problem(2, branches=30, sites=1, periods=1)
    (period,) = problem.periods
    van = replace(period.vehicles[1], count=3, capacity=80, max_trips=4, max_minutes=480)
    period = replace(
        period,
        vehicles=(van,),
        windows=dict.fromkeys(range(30), ((450.0, 600.0), (700.0, 820.0))),
        earliest=np.full(30, 450.0),
        latest=np.full(30, 820.0),
        service_min=np.full(30, 12.0),
        site_capacity=np.full(1, np.inf),
    )
    rules = {"break_min": 45, "break_after_min": 240, "max_wait_min": 10, "split_arcs": split_arcs}
    problem = merge_arcs(replace(problem, periods=(period,), margin_min=0, **rules), 2000)
    assert max(map(len, problem.periods[0].arcs)) > 1
    judged = evaluate(problem, search(problem, 20_000).front[0])
    assert judged.feasible
    starts = [stop.start for trip in judged.schedules for stop in trip.stops]
    assert min(starts) < 600 and max(starts) > 700
    assert not [start for start in starts if 600.001 < start < 699.999]
    assert sum(bool(breaks_of(problem, duty)) for duty in judged.duties) >= 2
