"""What MODA and NSGA-II both promise."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from geo_larp.case.stages import prepare
from geo_larp.common.progress import Progress
from geo_larp.errors import NotFoundError
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.front import pareto_indices
from geo_larp.problem.plan import Plan
from geo_larp.scenario.load import load_scenario
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers import solver_for
from geo_larp.solvers.paper.random_keys import population
from tests.support.brute_force import true_front
from tests.support.problems import random_problem

pytestmark = pytest.mark.parametrize("algorithm", ["moda", "nsga2"])


def solve(algorithm, problem, *, generations=6, start=(), progress=None, own=None, **search):
    settings = {
        "iterations": 24 * generations,
        algorithm: {"population": 24} | (own or {}),
    } | search
    run = solver_for(algorithm)
    return run(problem, SearchSettings(**settings), start=start, progress=progress or Progress())


def points(problem, outcome):
    judged = [evaluate(problem, plan) for plan in outcome.front]
    assert all(plan.feasible for plan in judged)
    found = [(plan.cost, plan.waiting) for plan in judged]
    assert pareto_indices(found) == list(range(len(found)))
    return found


def test_both_ends_of_a_tiny_front_are_the_true_ones(algorithm):
    problem = random_problem(2, branches=4, periods=1, robust=True)
    found, truth = points(problem, solve(algorithm, problem, generations=15)), true_front(problem)
    assert [*found[0], *found[-1]] == pytest.approx([*truth[0], *truth[-1]], abs=1e-6)


def test_the_search_improves_on_its_first_generation(algorithm):
    problem = random_problem(4, branches=40, sites=5)
    brief, longer = (points(problem, solve(algorithm, problem, generations=n)) for n in (1, 30))
    assert longer[0][0] < brief[0][0]


def test_the_seed_decides_the_plans_and_the_workers_do_not(algorithm, monkeypatch):
    monkeypatch.setattr(population, "KEYS_A_TASK", 100)
    problem = random_problem(1, branches=20)
    one, three = (solve(algorithm, problem, workers=workers) for workers in (1, 3))
    assert one.front == three.front != solve(algorithm, problem, seed=2).front
    assert one.iterations == 6 * 24


def test_every_parameter_changes_the_search(algorithm):
    changes = {
        "moda": {"separation": 0, "alignment": 1, "cohesion": 0, "attraction": 0.1, "fade": False},
        "nsga2": {"crossover": 1, "mutation": 0.1},
    }[algorithm]
    problem = random_problem(4, branches=30)
    usual = solve(algorithm, problem, generations=10).front
    for key, value in changes.items():
        assert solve(algorithm, problem, generations=10, own={key: value}).front != usual, key


def test_ctrl_c_returns_the_plans_so_far(algorithm):
    class Impatient(Progress):
        @contextmanager
        def stage(self, label):
            def advance(share):
                if share > 0:
                    raise KeyboardInterrupt

            yield advance

    problem = random_problem(1, branches=12)
    outcome = solve(algorithm, problem, generations=10**6, progress=Impatient())
    assert (outcome.interrupted, outcome.iterations) == (True, 24)
    assert points(problem, outcome)


def test_even_the_shortest_search_gives_plans(algorithm):
    problem = random_problem(1, branches=12)
    outcome = solve(algorithm, problem, iterations=None, seconds=1e-9)
    assert (outcome.interrupted, outcome.iterations) == (False, 0)
    assert points(problem, outcome)


def test_earlier_plans_are_never_lost_and_broken_ones_are_repaired(algorithm):
    problem = random_problem(4, branches=30)
    earlier = solve("nsga2", problem, generations=25)
    broken = Plan(frozenset(), earlier.front[0].routes[1:])
    again = solve(algorithm, problem, generations=1, seed=9, start=(broken, *earlier.front))
    assert points(problem, again)[0][0] <= points(problem, earlier)[0][0] + 1e-9


def test_a_period_with_nothing_to_serve(algorithm):
    problem = random_problem(3, branches=1)
    idle = replace(problem.periods[1], deliver=np.zeros(1), collect=np.zeros(1))
    problem = replace(problem, periods=(problem.periods[0], idle))
    found = points(problem, solve(algorithm, problem))
    assert np.array(found) == pytest.approx(np.array(true_front(problem)))


def test_with_no_plan_it_names_the_branch_left_out(algorithm):
    problem = random_problem(0, branches=2, periods=1)
    period, moment = problem.periods[0], np.full(2, 600.0)
    truck = replace(period.vehicles[0], count=1, capacity=1000)
    period = replace(period, vehicles=(truck,), earliest=moment, latest=moment)
    problem = replace(problem, periods=(replace(period, service_min=np.zeros(2)),))
    with pytest.raises(NotFoundError, match=r"B\d stayed unserved in p0"):
        solve(algorithm, problem)


def test_a_district_of_tehran_gets_a_front(algorithm, shared):
    scenario = load_scenario(shared / "tehran/district6/scenario.toml", ["model=paper"])
    problem = prepare(scenario).problem
    assert len(points(problem, solve(algorithm, problem))) > 3
