"""MODA, NSGA-II and the exact algorithm on required streets, against trying every direction."""

from dataclasses import replace
from itertools import islice, product

import numpy as np
import pytest

from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.model import Way
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers import refusals, solver_for
from geo_larp.solvers.paper.random_keys.decoder import Decoder
from tests.support.brute_force import nondominated, true_front
from tests.support.problems import random_problem, random_street_problem
from tests.support.working_day import with_periods

SEARCH = SearchSettings(
    iterations=240, workers=1, moda={"population": 24}, nsga2={"population": 24}
)


def with_streets(seed, branches, periods=1):
    """Of four branches, two are two-way streets whose ways differ, and one is a one-way street."""
    problem = random_problem(seed, branches=branches, sites=2, periods=periods)
    rng = np.random.default_rng(seed)

    def street(at, branch):
        if at % 4 == 3:
            return branch
        end, km, minutes = int(rng.integers(branches)), rng.uniform(1, 4), rng.uniform(3, 15)
        reverse = Way(end, at, 1.1 * km, rng.uniform(3, 15)) if at % 4 < 2 else None
        own = {"exit": end, "service_km": km, "driving_min": minutes, "reverse": reverse}
        return replace(branch, reversible=bool(reverse), **own)

    problem = with_periods(problem, lambda period: {"latest": period.latest + 30})
    return replace(problem, branches=tuple(street(*each) for each in enumerate(problem.branches)))


def one_way_problems(problem, most=None):
    """The problem with each choice of directions fixed. The first has every street forwards."""

    def fixed(branch, backwards):
        entry, exit, km, minutes = branch.way(backwards)
        own = {"entry": entry, "exit": exit, "service_km": km, "driving_min": minutes}
        return replace(branch, reversible=False, reverse=None, **own)

    choices = [
        [fixed(b, way) for way in (False, True)[: 1 + b.reversible]] for b in problem.branches
    ]
    return [replace(problem, branches=branches) for branches in islice(product(*choices), most)]


def front_of(problem, outcome):
    judged = [evaluate(problem, plan) for plan in outcome.front]
    assert all(plan.feasible for plan in judged)
    return np.array([plan.objectives for plan in judged])


@pytest.mark.parametrize("seed", [0, 4])
def test_exact_proves_the_front_over_every_direction(seed):
    problem = with_streets(seed, 4)
    fronts = [true_front(each) for each in one_way_problems(problem)]
    best = nondominated(point for front in fronts for point in front)
    outcome = solver_for("exact")(problem, SearchSettings(iterations=10**7))
    assert outcome.statistics["proved"] == 1
    assert front_of(problem, outcome) == pytest.approx(np.array(best), abs=1e-5)
    assert best != fronts[0]


def test_exact_counts_each_direction_towards_its_limit():
    problem = random_street_problem(0, streets=20)
    problem = with_periods(problem, lambda period: {"vehicles": period.vehicles * 8})
    assert refusals("exact", one_way_problems(problem, most=1)[0]) == []
    (fault,) = refusals("exact", problem)
    assert "with each direction of a street" in fault.message


@pytest.mark.parametrize("constructed", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_decoded_streets_cost_what_the_evaluator_says(seed, constructed):
    problem = with_streets(seed, 10 + 3 * seed, periods=2)
    decoder, rng = Decoder(problem), np.random.default_rng(seed)
    positions = decoder.keys.random(rng, 6)
    draws = rng.random((*positions.shape, 2)) if constructed else None
    batch = decoder.decode(positions, draws)
    plans = [evaluate(problem, decoder.plan(batch, one)) for one in range(6)]
    for plan, objectives, unserved in zip(plans, batch.objectives, batch.unserved, strict=True):
        assert plan.objectives == pytest.approx(objectives, abs=1e-7)
        assert {broken.rule for broken in plan.violations} == ({1} if unserved else set())
    assert any(route.backwards for plan in plans for route in plan.plan.routes)
    # What one individual turned must not reach the next, or threads would change the plans.
    last = decoder.decode(positions[5:], draws[5:] if constructed else None)
    assert np.array_equal(last.positions[0], batch.positions[5])


@pytest.mark.parametrize(("algorithm", "seed"), [("moda", 0), ("nsga2", 1), ("moda", 2)])
def test_the_heuristics_find_the_best_directions(algorithm, seed):
    problem = random_street_problem(seed, streets=6)
    problem = replace(problem, shift_end=1440)
    proved = solver_for("exact")(problem, SearchSettings(iterations=10**7))
    found = solver_for(algorithm)(problem, SEARCH)
    assert front_of(problem, found) == pytest.approx(front_of(problem, proved))
    assert any(route.backwards for route in found.front[0].routes)
    assert found.notes == ()
