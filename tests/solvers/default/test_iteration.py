"""Where one iteration starts, the tails that it swaps, and the prices that it moves."""

from dataclasses import replace

import numpy as np
import pytest

from geo_larp.problem.model import Branch, Period, Problem, Site, Vehicle
from geo_larp.solvers.default.annealing import job as annealing
from geo_larp.solvers.default.annealing.codes import branches_in, code_of
from geo_larp.solvers.default.annealing.solution import (
    Solution,
    TourEntry,
    current_tour,
    entries_of,
    make_archive,
    tour_of,
)
from geo_larp.solvers.default.kernels.layout import LOAD, SITE, TIME
from geo_larp.solvers.default.kernels.parameters import PENALTIES, SEEDS
from geo_larp.solvers.default.parameters import COLD, HOT
from tests.solvers.default.test_kernels import job_for

TRIES = 2000


def on_plane(places, vehicle, **period):
    """A kilometre takes a minute, and the site is at the origin."""
    ones, xy = np.ones(len(places)), np.array([*places, (0, 0)], float)
    km = np.linalg.norm(xy[:, None] - xy, axis=2)
    amounts = {"deliver": ones, "collect": 0 * ones, "spread": 0 * ones, "service_min": 0 * ones}
    times = {"earliest": 0 * ones, "latest": np.inf * ones}
    site = {"site_cost": np.zeros(1), "site_capacity": np.full(1, np.inf)}
    day = Period(name="day", vehicles=(vehicle,), **amounts | times | site | period)
    branches = tuple(Branch(id=str(at), entry=at, exit=at) for at in range(len(places)))
    sites = (Site(id="site", point=len(places)),)
    return Problem(branches=branches, sites=sites, periods=(day,), minutes=km, km=km)


def job_from(problem, routes, heat=COLD):
    tour = tour_of(TourEntry(0, 0, tuple(map(code_of, route))) for route in routes)
    return replace(job_for(problem, start=Solution(tour)), heat=heat)


def iterate(job, state, iterations, progress=1.0):
    archive, cooling = make_archive(state, job.subproblem, 2), annealing.make_cooling(job)
    progress = float(progress)  # A whole number would have the kernel compiled again.
    annealing.anneal(job.subproblem.data, state, archive, cooling, iterations, progress, progress)


def after_one_iteration(problem, routes):
    """The seed and the routes that each of many tries ends with."""
    job = job_from(problem, routes)
    for number in range(TRIES):
        state = annealing.loaded_state(job)
        state.control["random"] = number * 7919
        iterate(job, state, 1)
        entries = entries_of(current_tour(job.subproblem, state))
        ended = sorted(branches_in(entry.codes) for entry in entries)
        yield state.control[0]["seed"], ended


@pytest.mark.parametrize(
    ("heavy", "fixed_cost", "chance", "draws"),
    [
        (False, 0, 0, 0),
        (True, 0, SEEDS.broken, SEEDS.broken_draws),
        (False, 50, SEEDS.short, SEEDS.short_draws),
    ],
    ids=["neither", "overloaded", "may be saved"],
)
def test_a_route_with_a_tenth_of_the_units_gets_more_tries_if_it_needs_them(
    heavy, fixed_cost, chance, draws
):
    places = np.random.default_rng(0).uniform(-9, 9, (40, 2))
    deliver = np.where(heavy & (np.arange(40) < 4), 4.0, 1.0)
    van = Vehicle(name="van", capacity=12, fixed_cost=fixed_cost, cost_per_km=1)
    routes = [range(4), range(4, 16), range(16, 28), range(28, 40)]
    # With no clock, no swap of tails moves the seed afterwards.
    problem = replace(on_plane(places, van, deliver=deliver), shift_end=np.inf)
    share = np.mean([seed < 4 for seed, _ in after_one_iteration(problem, routes)])
    assert share == pytest.approx((1 - chance) * 0.1 + chance * (1 - 0.9 ** (1 + draws)), abs=0.025)


@pytest.mark.parametrize("max_trips", [1, 2])
def test_two_routes_that_cross_swap_their_long_tails(max_trips):
    """Each serves half of one street and then half of the other. No string is that long."""
    places = [(step, side) for side in (2, -2) for step in range(1, 31)]
    opens = np.tile(10.0 * np.arange(1, 31), 2)
    van = Vehicle(name="van", capacity=30, cost_per_km=1, count=2, max_trips=max_trips)
    problem = on_plane(places, van, earliest=opens, latest=opens + 1)
    crossed = [[*range(15), *range(45, 60)], [*range(30, 45), *range(15, 30)]]
    straight = [list(range(30)), list(range(30, 60))]
    assert np.mean([ended == straight for _, ended in after_one_iteration(problem, crossed)]) > 0.02


@pytest.mark.parametrize("max_trips", [1, 2])
@pytest.mark.parametrize(("broken", "kept"), [(LOAD, TIME), (TIME, LOAD)])
def test_a_routes_weight_rises_for_the_limit_that_it_breaks_and_falls_for_the_other(
    broken, kept, max_trips
):
    capacity, latest = (0.5, 1e3) if broken == LOAD else (9, 1.0)
    van = Vehicle(name="van", capacity=capacity, cost_per_km=1, count=1, max_trips=max_trips)
    problem = on_plane([(5, 0), (5, 1), (6, 1)], van, latest=np.full(3, latest))
    job = job_from(problem, [range(3)])
    state = annealing.loaded_state(job)
    state.duties["weight"][0, kept] = 20
    iterate(job, state, 20)
    assert state.duties["weight"][0, broken] == pytest.approx(PENALTIES.weight_rise**20)
    assert state.duties["weight"][0, kept] == pytest.approx(20 * PENALTIES.weight_fall**20)
    iterate(job, state, 500)
    assert state.duties["weight"][0, broken] == PENALTIES.most_weight
    assert state.duties["weight"][0, kept] == 1


@pytest.mark.parametrize(
    ("progress", "capacity", "rises"),
    [(0, 7, False), (0, 5, True), (0.8, 7, True), (0.8, 8, False)],
)
def test_early_in_a_hot_search_a_site_may_hold_a_few_units_too_many(progress, capacity, rises):
    """Four full vans, of which 45% may break a limit: that is 1.8 of the site's eight units."""
    van = Vehicle(name="van", capacity=2, cost_per_km=1, count=4)
    places = [(x, y) for x in (-500, 500) for y in (-500, -499, 499, 500)]
    problem = on_plane(places, van, site_capacity=np.full(1, float(capacity)))
    job = job_from(problem, np.arange(8).reshape(4, 2).tolist(), HOT)
    state = annealing.loaded_state(job)
    before, cooling = state.control[0]["penalty"][SITE], annealing.make_cooling(job)
    archive = make_archive(state, job.subproblem, 2)
    annealing.anneal(job.subproblem.data, state, archive, cooling, 1, float(progress), 0.81)
    assert (state.control[0]["penalty"][SITE] > before) == rises
