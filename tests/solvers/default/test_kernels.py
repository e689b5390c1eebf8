"""The kernels against the plain evaluator."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.evaluate import evaluate, route_violations
from geo_larp.problem.plan import Plan
from geo_larp.problem.protection import peak_load, site_loads
from geo_larp.problem.schedule import drive
from geo_larp.solvers.default import annealing
from geo_larp.solvers.default.solution import current_tour, decode
from geo_larp.solvers.default.subproblem import make_subproblem, pack_legs
from geo_larp.solvers.default.workers import Budget
from tests.support.problems import random_problem, random_street_problem


def job_for(problem, **settings):
    subproblem = make_subproblem(problem, 0, problem.periods[0].arcs, pack_legs(problem))
    return annealing.Job(subproblem, frozenset(problem.usable_sites), heat=3.0, **settings)


def budget(seed):
    return Budget(1500, None, np.random.default_rng(seed), threading.Event())


def routes_of(tour):
    return tuple(decode(tour, 0))


def make_problem(seed):
    if seed % 4 == 3:
        return random_street_problem(seed, streets=25)
    problem = random_problem(seed, branches=25, periods=1)
    return merge_arcs(replace(problem, max_open=None), 4000 if seed % 2 else 0)


@pytest.mark.parametrize("seed", range(24))
def test_every_state_on_the_way_is_what_the_evaluator_says(seed, monkeypatch):
    """States are caught after each move, so they include undone moves and broken limits."""
    problem, kernel, seen = make_problem(seed), annealing.anneal, []
    period, job = problem.periods[0], job_for(problem, waiting_price=0.3 * (seed % 3))

    def stepwise(data, state, archive, cooling, iterations, start, end):
        for _ in range(25):
            kernel(data, state, archive, cooling, iterations // 25, start, end)
            check(state)

    def check(state):
        routes = routes_of(current_tour(job.subproblem, state))
        records = state.routes[: state.control[0]["routes_used"]]
        assert sorted(b for route in routes for b in route.branches) == list(period.required)
        for route, record in zip(routes, records[records["length"] > 0], strict=True):
            driven = drive(problem, route)
            is_late = any(broken.rule == 3 for broken in route_violations(problem, driven))
            assert record["km"] == pytest.approx(driven.km)
            assert record["peak"] == pytest.approx(peak_load(problem, period, route.branches))
            assert (record["warp"] > 1e-7) == (is_late or driven.back > problem.shift_end + 1e-7)
            if record["warp"] == 0:
                assert record["duration"] - record["busy"] == pytest.approx(
                    driven.waiting, abs=1e-7
                )
        excess = sum(
            max(load - period.site_capacity[site], 0)
            for site in job.sites
            for load in site_loads(
                problem, period, [b for r in routes if r.site == site for b in r.branches]
            )
        )
        assert state.control[0]["site_excess"] == pytest.approx(excess, abs=1e-6)
        seen.append(routes)

    monkeypatch.setattr(annealing, "anneal", stepwise)
    annealing.run_job(job, budget(seed))
    assert len(set(seen)) > 3


def test_archived_routings_are_feasible_and_priced_as_the_evaluator_prices_them():
    checked = 0
    for seed in range(40):
        problem = make_problem(seed)
        job = job_for(problem, waiting_price=0.2, wants_front=True)
        rent = problem.site_costs[sorted(job.sites)].sum()
        for solution in annealing.run_job(job, budget(seed)):
            judged = evaluate(problem, Plan(job.sites, routes_of(solution.tour)))
            assert judged.feasible == (solution.cost < np.inf)
            if judged.feasible:
                assert (solution.cost + rent, solution.waiting) == pytest.approx(
                    (judged.cost, judged.waiting), abs=1e-6
                )
                checked += 1
    assert checked > 100
