"""Each way of breaking a rule can happen, and gives the values that its sentence needs."""

from dataclasses import replace

import numpy as np

from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.rules import RULES
from tests.support.problems import (
    BANK_RULES,
    FLEET_RULES,
    HOURS_RULES,
    random_duty_problem,
    with_rules,
)


def strict_problem(seed):
    problem = with_rules(random_duty_problem(seed), BANK_RULES + FLEET_RULES + HOURS_RULES, seed)
    first, second, *others = problem.sites
    periods = (
        replace(
            period,
            site_hours=period.site_hours * [[1], [1], [seed % 2]],
            site_capacity=period.site_capacity / 4,
            vehicles=(replace(period.vehicles[0], home=0, count=1), *period.vehicles[1:]),
        )
        for period in problem.periods
    )
    sites = (replace(first, status="fixed"), replace(second, status="closed"), *others)
    return replace(problem, sites=sites, periods=tuple(periods), min_open=2, max_open=2)


def careless_plan(problem, rng):
    routes = []
    for _ in range(rng.integers(2, 9)):
        stops = rng.choice(len(problem.branches), rng.integers(1, 5)).tolist()
        period, site, kind = rng.integers([len(problem.periods), len(problem.sites), 2]).tolist()
        depart, duty = rng.uniform(300, 900), int(rng.integers(3))
        routes.append(Route(period, site, kind, tuple(stops), frozenset(stops[:1]), depart, duty))
    return Plan(
        frozenset(np.flatnonzero(rng.random(len(problem.sites)) < 0.6).tolist()), tuple(routes)
    )


def test_careless_plans_break_every_rule_in_every_way_and_each_is_told():
    rng, told = np.random.default_rng(1), {}
    for problem in map(strict_problem, range(14)):
        for _ in range(12):
            for broken in evaluate(problem, careless_plan(problem, rng)).violations:
                told[broken.rule, broken.kind] = str(broken)
    assert set(told) == {(rule.number, kind) for rule in RULES.values() for kind in rule.breaches}
    assert [text for text in told.values() if "the route" in text or "{" in text] == []
