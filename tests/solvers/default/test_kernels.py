"""The kernels against the plain evaluator."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.evaluate import duty_violations, evaluate
from geo_larp.problem.model import Vehicle
from geo_larp.problem.plan import Plan
from geo_larp.problem.protection import peak_load, site_loads
from geo_larp.solvers.default.annealing import job as annealing
from geo_larp.solvers.default.annealing.codes import branches_in
from geo_larp.solvers.default.annealing.solution import (
    current_tour,
    decode,
    entries_of,
    make_archive,
    make_state,
    tour_of,
)
from geo_larp.solvers.default.annealing.subproblem import make_subproblem, pack_legs
from geo_larp.solvers.default.kernels.layout import (
    DUTY_LIMITS,
    EXPOSURE,
    LOAD,
    MISFIT,
    TIME,
    WAITING,
)
from geo_larp.solvers.default.workers import Budget
from tests.support.problems import (
    BANK_RULES,
    FLEET_RULES,
    HOURS_RULES,
    random_duty_problem,
    random_problem,
    random_street_problem,
    random_traffic,
    with_rules,
)


def job_for(problem, **settings):
    subproblem = make_subproblem(problem, 0, problem.periods[0].arcs, pack_legs(problem))
    return annealing.Job(subproblem, frozenset(problem.usable_sites), heat=3.0, **settings)


def budget(seed):
    return Budget(1500, None, np.random.default_rng(seed), threading.Event())


def routes_of(tour):
    return tuple(decode(tour, 0))


def make_problem(seed):
    """From seed 100 on, with the rules of whole duties; from 200 on, with the bank's own too.

    From 300 on it has windows, hours and breaks as well.
    """
    if seed >= 300:
        problem = replace(random_duty_problem(seed, branches=25, periods=1), max_open=None)
        others = np.random.default_rng(seed).choice([*BANK_RULES, "max_wait_min"], seed % 3)
        hours = [*HOURS_RULES[seed % 4 :], *HOURS_RULES[: seed % 4]][:3]
        return merge_arcs(with_rules(problem, [*others, *hours], seed), 4000 * (seed % 5 == 0))
    if seed >= 200:
        make = random_duty_problem if seed % 4 else random_problem
        problem = replace(make(seed, branches=25, periods=1), max_open=None)
        rules = np.random.default_rng(seed).choice(BANK_RULES, 3, replace=False).tolist()
        rules += FLEET_RULES[1:] if seed % 5 < 2 else ()
        return merge_arcs(with_rules(problem, rules, seed), 4000 if seed % 3 == 0 else 0)
    if seed < 100 and seed % 4 == 3:
        return random_street_problem(seed, streets=25)
    problem = (random_problem if seed < 100 else random_duty_problem)(seed, branches=25, periods=1)
    return merge_arcs(replace(problem, max_open=None), 4000 if seed % 2 else 0)


def active(state):
    """The record of each duty in use, with those of its trips."""
    used = np.flatnonzero(state.duties["length"][: state.control[0]["duties_used"]])
    return [(state.duties[at], state.trips[at, : state.duties["trips"][at]]) for at in used]


def assert_agrees(problem, duty, record, trips):
    period = problem.periods[0]
    vehicle, minutes = period.vehicles[duty[0].route.vehicle], duty[-1].back - duty[0].depart
    broken = {each.rule for _, each in duty_violations(problem, duty)}

    def assert_measured(limit, uses, most):
        assert trips["use"][:, limit] == pytest.approx(uses, abs=1e-7)
        beyond = np.maximum(np.array(uses) - most, 0).sum()
        assert record["excess"][limit] == pytest.approx(beyond, abs=1e-6)

    assert 8 not in broken
    assert (record["excess"][MISFIT] > 0) == (9 in broken)
    if not broken & {2, 3} and record["unrested"] > 1e-6:
        # Under traffic it may overlook a stay that happens to be long enough.
        assert 12 in broken or period.traffic
    else:
        assert (record["excess"][TIME] > 1e-6) == bool(broken & {2, 3, 12})
    assert record["km"] == pytest.approx(sum(trip.km for trip in duty))
    peaks = [peak_load(problem, period, trip.route.branches) for trip in duty]
    assert_measured(LOAD, peaks, vehicle.capacity)
    closes = problem.hours(0, duty[0].route.site)[1]
    assert (record["warp"] > 1e-7) == (3 in broken or duty[-1].back > closes + 1e-7)
    if record["warp"] == 0:
        assert_measured(WAITING, [trip.waiting for trip in duty], problem.max_wait_min)
        second = sum(getattr(trip, problem.against) for trip in duty)
        assert record["second"] == pytest.approx(second, abs=1e-7)
        if problem.against == "exposure" or vehicle.max_exposure < np.inf:
            assert_measured(EXPOSURE, [trip.exposure for trip in duty], vehicle.max_exposure)
        if vehicle.cost_per_hour or 2 in broken:
            assert record["duration"] == pytest.approx(minutes, abs=1e-6)


@pytest.mark.parametrize("seed", [*range(24), *range(100, 128), *range(200, 232), *range(300, 328)])
def test_every_state_on_the_way_is_what_the_evaluator_says(seed, monkeypatch):
    """States are caught after each move, so they include undone moves and broken limits."""
    problem, kernel, seen = make_problem(seed), annealing.anneal, []
    period, job = problem.periods[0], job_for(problem, second_price=0.3 * (seed % 3))

    def stepwise(data, state, archive, cooling, iterations, start, end):
        for _ in range(25):
            kernel(data, state, archive, cooling, iterations // 25, start, end)
            check(state)

    def check(state):
        routes = routes_of(current_tour(job.subproblem, state))
        judged = evaluate(problem, Plan(job.sites, routes))
        served = [b for route in routes for b in route.branches]
        assert sorted(served + [b for _, b in judged.left_out]) == list(period.required)
        assert all(each.rule != 4 for each in judged.violations)
        for duty, record in zip(judged.duties, active(state), strict=True):
            assert_agrees(problem, duty, *record)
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
    annealing.run_job(replace(job, heat=10.0), budget(seed))
    assert len(set(seen)) > 3


def test_archived_routings_are_feasible_and_priced_as_the_evaluator_prices_them():
    checked = 0
    for seed in [*range(40), *range(100, 142), *range(200, 260), *range(300, 360)]:
        problem = make_problem(seed)
        job = job_for(problem, second_price=0.2, wants_front=True)
        rent = problem.site_costs[sorted(job.sites)].sum()
        for solution in annealing.run_job(job, budget(seed)):
            judged = evaluate(problem, Plan(job.sites, routes_of(solution.tour)))
            assert judged.feasible == (solution.cost < np.inf)
            if judged.feasible:
                assert (solution.cost + rent, solution.second) == pytest.approx(
                    judged.objectives, abs=1e-6
                )
                checked += 1
    assert checked > 100


def price_of(job, state):
    """What the search minimises, from the duties' own figures, which a test above checks."""
    duties = np.array([duty for duty, _ in active(state)])
    types = job.subproblem.data.vehicles[duties["vehicle"]]
    cost = types["fixed"] + types["per_km"] * duties["km"] + types["per_stop"] * duties["stops"]
    cost += types["per_minute"] * duties["duration"] + job.second_price * duties["second"]
    cost += (duties["weight"] * duties["excess"]) @ state.control[0]["penalty"][:DUTY_LIMITS]
    return cost.sum()


@pytest.mark.parametrize(
    "seeds",
    [range(12), range(100, 114), range(200, 216), range(300, 314)],
    ids=["routes", "duties", "rules", "hours"],
)
def test_the_predicted_price_of_an_insertion_is_the_real_change(seeds):
    """Each branch in turn is taken out and put back, with so little room that many overload."""
    compared = overloaded = reloaded = 0
    for seed in seeds:
        make = random_problem if seed < 100 else random_duty_problem
        problem = make(seed, branches=25, periods=1, robust=True)
        if seed >= 300:
            problem = with_rules(problem, [*HOURS_RULES[seed % 3 :], "windows"], seed)
        elif seed >= 200:  # Under traffic, exposure is only estimated.
            rules = {"against", "max_exposure", "site", "vehicles", "streets", "max_wait_min"}
            problem = with_rules(problem, rules - {sorted(rules)[seed % 6]}, seed)
            problem = replace(problem, periods=(replace(problem.periods[0], traffic=()),))
        period = problem.periods[0]
        fleet = tuple(replace(vehicle, count=2) for vehicle in period.vehicles)
        period = replace(period, vehicles=fleet, site_capacity=period.site_capacity + 1e6)
        job = job_for(replace(problem, periods=(period,)), second_price=0.3)
        tour = annealing.run_job(job, budget(seed))[0].tour
        for branch in period.required:
            without = tour_of(
                entry._replace(
                    codes=tuple(code for code in entry.codes if branches_in([code]) != [branch])
                )
                for entry in entries_of(tour)
            )
            before, after = (inserted(job, without, count) for count in (0, 1))
            if after.best[0]["duty"] >= 0:  # A new route may be offered at a discount.
                real = price_of(job, after) - price_of(job, before)
                assert after.best[0]["price"] == pytest.approx(real, abs=1e-3)
                compared += 1
                overloaded += after.control[0]["broken"][LOAD] > 0
                reloaded += after.best[0]["reloads"] > 0
    assert compared > 200
    assert overloaded > 50
    assert (reloaded > 5) == (seeds[0] >= 100)


def inserted(job, tour, count):
    """The state after this many of the tour's missing units are put in."""
    state = make_state(job.subproblem, sorted(job.sites), tour)
    control, rng = state.control[0], np.random.default_rng(len(tour))
    state.duties["weight"] = rng.uniform(1, 3, state.duties["weight"].shape)
    control["penalty"] = annealing.usual_penalties(job)
    archive, cooling = make_archive(state, job.subproblem, 2), annealing.make_cooling(job)
    # Timing a duty again may move its stops to other windows, so they settle first.
    for control["removed"] in (0, count):
        annealing.anneal(job.subproblem.data, state, archive, cooling, 0, 1.0, 1.0)
    return state


@pytest.mark.parametrize("seed", range(12))
def test_paid_hours_under_traffic_are_those_of_the_shortest_departure(seed):
    """With no windows, the departure may move across many corners of the curve."""
    problem, rng = random_problem(seed, branches=14, periods=1), np.random.default_rng(seed)
    period = problem.periods[0]
    paid = Vehicle(name="paid", capacity=45, fixed_cost=30, cost_per_hour=40, max_trips=3)
    period = replace(
        period,
        vehicles=(paid,),
        traffic=random_traffic(rng),
        earliest=np.zeros(14),
        latest=np.full(14, 2000.0),
        service_min=period.service_min * (rng.random(14) < 0.8),
    )
    problem = merge_arcs(replace(problem, periods=(period,), reload_min=5 * (seed % 2)), 2000)
    job = job_for(problem)
    for iterations in (0, 20, 200):
        allowed = Budget(iterations, None, rng, threading.Event())
        job = replace(job, start=annealing.run_job(job, allowed)[0])
        duties = evaluate(problem, Plan(job.sites, routes_of(job.start.tour))).duties
        for duty, record in zip(duties, active(annealing.loaded_state(job)), strict=True):
            assert_agrees(problem, duty, *record)
