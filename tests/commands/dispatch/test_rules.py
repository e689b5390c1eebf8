"""Random days under all rules at once, against trying every plan."""

from dataclasses import replace

import numpy as np
import pytest

from geo_larp.commands.dispatch.adopted import Adopted
from geo_larp.commands.dispatch.planning import judged_day
from geo_larp.commands.dispatch.routing import route_day
from geo_larp.commands.run.describe import Describer
from geo_larp.common.progress import SILENT
from geo_larp.errors import NoPlanError
from geo_larp.problem.evaluate import evaluate
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers.default.solver import solve
from tests.support.brute_force import true_front
from tests.support.problems import HOURS_RULES, random_duty_problem, with_rules

RULES = ("vehicles", "streets", "max_exposure", "max_wait_min", *HOURS_RULES)
FEE = 1e6


def adopted_problem(seed):
    """The first one, from this seed on, that has a plan."""
    for own in range(100 * seed, 100 * seed + 100):
        rng = np.random.default_rng(own)
        rules = ["idle_cost", *(rule for rule in RULES if rng.random() < 0.4)]
        problem = with_rules(random_duty_problem(own, branches=4, sites=2, periods=1), rules, own)
        try:
            search = SearchSettings(iterations=500, cheapest_only=True, workers=1)
            plan = solve(problem, search).front[0]
        except NoPlanError:
            continue
        judged = evaluate(problem, plan)
        return problem, Describer(problem).plan("P01", judged, None, pareto=True, answers=[])
    raise AssertionError


def fewest_unmade(day, homes, crews):
    period = day.periods[0]
    vehicles = tuple(
        replace(
            own,
            count=None,
            idle_cost=0,
            count_at={s: sum(c[1:3] == (s, kind) for c in crews) for s in (0, 1)},
        )
        for kind, own in enumerate(period.vehicles)
    )
    branches = tuple(replace(own, site=homes.get(at)) for at, own in enumerate(day.branches))
    period = replace(period, vehicles=vehicles, fee=np.full(len(branches), FEE))
    return int(true_front(replace(day, branches=branches, periods=(period,)))[0][0] // FEE)


@pytest.mark.parametrize("seed", range(8))
def test_every_rule_holds_and_no_plan_makes_more_visits(seed):
    (problem, plan), rng = adopted_problem(seed), np.random.default_rng(seed)
    period = problem.periods[0]
    factors = rng.uniform(0.6, 1.6, len(problem.branches)) * (
        rng.random(len(problem.branches)) > 0.1
    )
    period = replace(period, deliver=period.deliver * factors, collect=period.collect * factors)
    sites = tuple(replace(own, status="candidate") for own in problem.sites)
    day = replace(problem, periods=(period,), sites=sites, level=0, min_open=0, max_open=None)
    adopted = Adopted(plan, day, hired=())
    out = [crew.id for crew in adopted.crews if rng.random() < 0.25]
    ids = [branch.id for branch in day.branches]
    earlier = {ids.index(s.branch): [s.start_min] for route in plan.routes for s in route.stops}
    search = SearchSettings(iterations=4000, seed=seed, workers=1)
    routed = route_day(day, adopted, out, earlier, 10, search, SILENT)
    _, judged = judged_day(day, adopted.sites, routed)
    assert judged.feasible and routed.routes.keys().isdisjoint(out)
    crews = [crew for crew in adopted.crews if crew.id not in out]
    assert len(routed.left) == fewest_unmade(day, routed.homes, crews)
