"""The price of each candidate site, and moving routes to other sites."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import numpy as np
import pytest

from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.model import Vehicle
from geo_larp.problem.plan import Plan, Route
from geo_larp.solvers.default.annealing.reassign import reassigned
from geo_larp.solvers.default.annealing.solution import Solution, decode, encode
from geo_larp.solvers.default.annealing.subproblem import make_subproblem, pack_legs
from geo_larp.solvers.default.search.store import Option
from geo_larp.solvers.default.search.trials import SearchContext
from geo_larp.solvers.default.sites.alternatives import best_alternatives, questions_about
from geo_larp.solvers.default.sites.screening import SiteChoice
from geo_larp.solvers.default.sites.search import SiteSearch
from geo_larp.solvers.default.workers import WorkerPool
from tests.solvers.default.test_solver import search, town, with_periods
from tests.support.brute_force import true_front


def with_status(problem, site, status):
    sites = list(problem.sites)
    sites[site] = replace(sites[site], status=status)
    return replace(problem, sites=tuple(sites))


@pytest.mark.parametrize("seed", range(3))
def test_each_price_is_the_one_found_by_trying_every_plan(seed):
    problem = with_periods(town(seed, branches=3, sites=3), site_capacity=np.full(3, 1e3))
    outcome = search(problem)
    cheapest = true_front(problem)[0][0]
    assert [price.site for price in outcome.site_prices] == [0, 1, 2]
    for price in outcome.site_prices:
        assert price.used == (price.site in outcome.front[0].sites)
        opposite = with_status(problem, price.site, "closed" if price.used else "fixed")
        assert price.extra_cost == pytest.approx(true_front(opposite)[0][0] - cheapest, abs=1e-6)


def test_sites_are_dealt_out_in_a_program_that_has_used_highs_with_more_threads(monkeypatch):
    statuses, run = [], highspy.Highs.run

    def noted(solver):
        run(solver)
        statuses.append(solver.getModelStatus())

    def program():
        own = highspy.Highs()
        own.setOptionValue("threads", 2)
        own.setOptionValue("output_flag", False)
        own.minimize(own.addVariable(lb=1))
        monkeypatch.setattr(highspy.Highs, "run", noted)
        search(town(), 4_000)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(program).result()
    assert set(statuses) == {highspy.HighsModelStatus.kOptimal}


def prices(problem, costs, noise=0.0, promising=None):
    """`costs` maps sets of sites to their best plans' costs, the cheapest first."""
    options = [
        Option(cost, 0, frozenset(sites), lambda sites=sites: Plan(frozenset(sites), ()))
        for sites, cost in costs.items()
    ]
    promising = promising or range(len(problem.sites))
    questions = questions_about(options[0].sites, SiteChoice.of(problem), promising)
    return {
        each.site: each
        for each in best_alternatives(problem, options[0], options, questions, noise)[1]
    }


def test_a_difference_within_the_noise_is_a_tie():
    problem = with_periods(town(sites=3), site_cost=np.full(3, 500.0))
    found = prices(problem, {(0,): 1000, (1,): 1008, (2,): 1030}, noise=10)
    assert [(each.extra_cost, each.tie) for each in found.values()] == [
        (8, True),
        (8, True),
        (30, False),
    ]


def test_no_site_costs_a_plan_more_than_its_rent():
    problem = with_periods(town(sites=2), site_cost=np.array([10.0, 25.0]))
    assert prices(problem, {(0,): 1000, (1,): 1400})[1].extra_cost == pytest.approx(25)


def test_of_many_candidates_the_twenty_most_promising_are_priced():
    found = prices(town(sites=30), {(3,): 1000}, promising=range(29, -1, -1))
    assert set(found) == {3, *range(11, 30)}


def test_a_set_without_a_plan_is_followed_by_the_same_set_with_one_more_site():
    """The dearest sites have failed, which a search of all sets would not keep."""
    costs = np.array([0, 9e3, 9e3, *range(1, 10)], dtype=float)
    problem = with_periods(town(sites=12), site_cost=costs, site_capacity=np.full(12, 1e3))
    context = SearchContext(problem, WorkerPool(0, 1, 1, 1, lambda share: None), wants_front=False)
    failed, cheapest, sites = frozenset({1, 2}), frozenset({0}), SiteSearch(context)
    context.store.add(failed, (0,), [])
    without = questions_about(cheapest, sites.choice, [])[0]
    (likely,) = sites._likely(without, cheapest)
    assert len(likely) == 3 and failed < likely and 0 not in likely


def test_vehicles_of_a_closed_site_go_to_the_nearest_site_that_has_room():
    """Site 1 is the nearer for all four routes, but it holds only two, and most so for 0 and 3."""
    problem = replace(town(branches=4, sites=3), level=0)
    km = np.ones_like(problem.km)
    far = problem.sites[2].point
    for branch, extra in zip(problem.branches, [9, 2, 3, 8], strict=True):
        km[branch.entry, far] = km[far, branch.entry] = extra
    problem = with_periods(
        replace(problem, km=km, periods=problem.periods[:1]),
        deliver=np.full(4, 10.0),
        collect=np.zeros(4),
        earliest=np.zeros(4),
        latest=np.full(4, 1440.0),
        site_capacity=np.array([40.0, 20, 40]),
        vehicles=(Vehicle(name="van", capacity=10, cost_per_km=1),),
    )
    routes = tuple(Route(period=0, site=0, vehicle=0, branches=(each,)) for each in range(4))
    subproblem = make_subproblem(problem, 0, [(each,) for each in range(4)], pack_legs(problem))
    start, left = Solution(encode(Plan(frozenset({0}), routes), 0)), frozenset({1, 2})
    moved = Plan(left, tuple(decode(reassigned(subproblem, left, start).tour, 0)))
    assert {route.branches[0]: route.site for route in moved.routes} == {0: 1, 1: 2, 2: 2, 3: 1}
    assert evaluate(problem, moved).feasible
