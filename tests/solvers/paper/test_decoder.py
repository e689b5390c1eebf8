"""The compiled decoder against the plain evaluator."""

from dataclasses import replace

import numpy as np
import pytest

from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.protection import peak_load, site_loads
from geo_larp.solvers.paper.random_keys.decoder import Decoder
from tests.support.problems import random_problem


def decoded(problem, count=6, constructed=False):
    decoder, rng = Decoder(problem), np.random.default_rng(0)
    positions = decoder.keys.random(rng, count)
    batch = decoder.decode(positions, rng.random((*positions.shape, 2)) if constructed else None)
    return batch, [evaluate(problem, decoder.plan(batch, i)) for i in range(count)]


@pytest.mark.parametrize("constructed", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_plans_keep_the_rules_and_cost_what_the_evaluator_says(seed, constructed):
    problem = merge_arcs(random_problem(seed, branches=8 + 3 * seed, sites=4), 4000)
    batch, judged = decoded(problem, constructed=constructed)
    for plan, objectives, unserved in zip(judged, batch.objectives, batch.unserved, strict=True):
        assert (plan.cost, plan.waiting) == pytest.approx(objectives, abs=1e-7)
        assert {broken.rule for broken in plan.violations} == ({1} if unserved else set())


def test_required_arcs_stay_whole():
    problem = merge_arcs(random_problem(3, branches=30, periods=1), 5000)
    chains = [arc for arc in problem.periods[0].arcs if len(arc) > 1]
    plan = next(plan for plan in decoded(problem)[1] if plan.feasible)
    pieces = {r.branches[i:j] for r in plan.plan.routes for j in range(31) for i in range(j)}
    assert chains
    assert pieces.issuperset(chains)


@pytest.mark.parametrize("limit", ["vehicle", "site"])
@pytest.mark.parametrize("gamma", [0.5, 2, 2.5, 99])
def test_a_load_fits_exactly_its_protected_size(limit, gamma):
    problem = random_problem(7, branches=4, sites=1, periods=1)
    problem = replace(problem, level=0.5, gamma_vehicle=gamma, gamma_site=gamma)
    hours = np.array([450.0, 500, 550, 600])  # They leave only one order.
    period = replace(problem.periods[0], earliest=hours, latest=hours + 10, service_min=np.ones(4))
    period = replace(period, deliver=np.array([5.0, 1, 9, 4]), collect=np.array([8.0, 7, 0, 2]))
    needs = {
        "vehicle": peak_load(problem, period, range(4)),
        "site": max(site_loads(problem, period, range(4))),
    }
    for spare, fits in ((0, True), (-0.001, False)):
        room = {"vehicle": 1000, "site": 1000, limit: needs[limit] + spare}
        truck = replace(period.vehicles[0], count=1, capacity=room["vehicle"], max_minutes=999)
        tight = replace(period, vehicles=(truck,), site_capacity=np.array([room["site"]]))
        assert decoded(replace(problem, periods=(tight,)))[0].unserved.any() != fits


def test_a_vehicle_with_a_home_leaves_from_it():
    problem = random_problem(1, branches=10, periods=1)
    truck, van = problem.periods[0].vehicles
    period = replace(problem.periods[0], vehicles=(replace(truck, home=0, fixed_cost=0), van))
    judged = decoded(replace(problem, periods=(period,)), count=20)[1]
    assert {r.site for plan in judged for r in plan.plan.routes if r.vehicle == 0} == {0}


def test_rewritten_keys_keep_each_route_together_and_in_order():
    problem = random_problem(2, branches=25, periods=1)
    batch, judged = decoded(problem)
    arcs = problem.periods[0].arcs
    for position, plan in zip(batch.positions, judged, strict=True):
        order = [arcs[arc][0] for arc in np.argsort(position[-len(arcs) :])]
        for route in plan.plan.routes:
            first = order.index(route.branches[0])
            assert tuple(order[first : first + len(route.branches)]) == route.branches
