"""What MODA, NSGA-II and the exact algorithm do with rules beyond the paper."""

import shlex
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import geo_larp
from geo_larp.errors import ImpossibleError, InputError, NotFoundError
from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.front import pareto_indices
from geo_larp.problem.model import Vehicle
from geo_larp.problem.plan import Plan, Route
from geo_larp.problem.schedule import drive_duty
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers import refusals, solver_for
from geo_larp.solvers.paper.gate import restated
from tests.support.brute_force import true_front
from tests.support.demo import tiny_demo
from tests.support.problems import random_problem
from tests.support.working_day import with_periods, with_traffic, with_trips

SMALL = {"population": 12}
SEARCH = SearchSettings(iterations=36, moda=SMALL, nsga2=SMALL)


def points(problem, outcome):
    judged = [evaluate(problem, plan) for plan in outcome.front]
    assert [plan.violations for plan in judged if not plan.feasible] == []
    return [(plan.cost, plan.waiting) for plan in judged]


def roomy(problem, **vehicle):
    def change(period):
        vehicles = tuple(replace(v, **{"count": None} | vehicle) for v in period.vehicles)
        return {
            "vehicles": vehicles,
            "latest": period.latest + 40,
            "site_capacity": np.full(3, 1e9),
        }

    return replace(with_periods(problem, change), shift_start=360, shift_end=940)


@pytest.mark.parametrize("seed", range(12))
def test_retimed_plans_keep_the_real_rules_and_none_beats_another(seed):
    problem = roomy(random_problem(seed, branches=20), max_minutes=150)
    problem = replace(with_traffic(with_trips(problem), seed), margin_min=10)
    problem = merge_arcs(problem, 4000)
    outcome = solver_for(["moda", "nsga2"][seed % 2])(problem, SEARCH)
    found = points(problem, outcome)
    assert pareto_indices(found) == list(range(len(found)))
    assert all(words in outcome.notes[0] for words in ("one trip", "slowest traffic", "margin"))


@pytest.mark.parametrize("seed", range(4))
def test_stricter_rules_stand_in_for_windows_hours_and_breaks(seed):
    problem = roomy(random_problem(seed, branches=12, periods=1))
    noon = ((440.0, 500.0), (600.0, 800.0))
    hours = {
        "windows": dict.fromkeys(range(6), noon),
        "earliest": np.full(12, 440.0),
        "latest": np.full(12, 800.0),
        "shift": (380.0, 900.0),
        "site_hours": np.array([[420.0, 940], [360, 850], [400, 880]]),
    }
    problem = replace(with_periods(problem, lambda _: hours), break_min=30, break_after_min=100)
    outcome = solver_for(["moda", "nsga2"][seed % 2])(problem, SEARCH)
    assert points(problem, outcome)
    assert all(words in outcome.notes[0] for words in ("longest window", "all sites", "no break"))
    (fault,) = refusals("exact", problem)
    assert all(words in fault.message for words in ("several windows", "own hours", "a break"))


def test_the_exact_model_keeps_a_periods_own_shift():
    """One van serves both stops in 40 minutes, and two vans in 25."""
    van = Vehicle(name="van", capacity=20, fixed_cost=100)
    for end, vans in ((530, 1), (529, 2)):
        problem = two_stops(vehicles=(van,), shift=(490, end))
        outcome = solver_for("exact")(problem, SearchSettings())
        assert points(problem, outcome)
        assert len(outcome.front[0].routes) == vans


def test_only_the_traffic_of_the_shift_counts():
    problem = random_problem(0, periods=1)  # The shift is from 400 to 860.
    for traffic, slowest in [
        (((100, 0.1), (400, 0.9), (600, 0.7), (860, 0.2)), 0.7),
        (((300, 0.6), (500, 1.2)), 0.6),
        (((500, 1.2),), 1),
    ]:
        period = replace(problem.periods[0], traffic=traffic, speed_factor=0.8)
        simple = restated(replace(problem, periods=(period,))).periods[0]
        assert (simple.speed_factor, simple.traffic) == (pytest.approx(0.8 * slowest), ())


def test_the_papers_own_model_gets_no_note():
    problem = replace(random_problem(1, branches=8), reload_min=20, travel_spread=0.2)
    assert solver_for("moda")(problem, SEARCH).notes == ()


def two_stops(**period):
    """Both are 10 minutes from the site and from each other, and each fills a van."""
    problem = random_problem(0, branches=2, sites=1, periods=1, robust=False)
    van = replace(problem.periods[0].vehicles[1], capacity=10, count=1)
    values = {
        "speed_factor": 1,
        "deliver": np.full(2, 10.0),
        "collect": np.zeros(2),
        "earliest": np.full(2, 500.0),
        "latest": np.full(2, 700.0),
        "service_min": np.full(2, 5.0),
        "site_capacity": np.full(1, 100.0),
        "vehicles": (van,),
    }
    apart = 10 * (1 - np.eye(3))
    return replace(with_periods(problem, lambda _: values | period), minutes=apart, km=apart)


def test_a_problem_that_needs_trips_is_not_called_impossible():
    with pytest.raises(ImpossibleError):
        solver_for("moda")(two_stops(), SEARCH)
    with pytest.raises(NotFoundError, match=r"one trip.*--algorithm default") as raised:
        solver_for("moda")(with_trips(two_stops()), SEARCH)
    assert "max_trips =" not in str(raised.value)


def test_an_earlier_plan_with_trips_is_not_lost():
    problem = with_trips(roomy(two_stops()))
    earlier = Plan(frozenset({0}), tuple(Route(0, 0, 0, (branch,), duty=1) for branch in (0, 1)))
    assert solver_for("nsga2")(problem, SEARCH, start=[earlier]).front == (earlier,)


def test_an_arc_that_the_slowest_traffic_breaks_is_split_only_if_allowed():
    van = replace(two_stops().periods[0].vehicles[0], capacity=100, count=2)
    problem = two_stops(vehicles=(van,), latest=np.full(2, 530.0), traffic=((800.0, 0.2),))
    problem = merge_arcs(problem, 10_000)
    assert problem.periods[0].arcs == ((0, 1),)
    outcome = solver_for("moda")(problem, SEARCH)
    assert points(problem, outcome)
    assert len(outcome.front[0].routes) == 2
    with pytest.raises(NotFoundError, match="required arc of B0"):
        solver_for("moda")(replace(problem, split_arcs=False), SEARCH)


@pytest.mark.parametrize("seed", [0, 2])
def test_exact_proves_a_margin_and_steady_traffic(seed):
    plain = random_problem(seed, branches=4, periods=1)
    steady = {"traffic": ((300.0, 0.9), (900.0, 0.5)), "ready": np.full(4, 400.0)}
    problem = replace(with_periods(plain, lambda _: steady), margin_min=25)
    outcome = solver_for("exact")(problem, SearchSettings(iterations=10**7))
    assert outcome.statistics["proved"] == 1
    assert np.array(points(problem, outcome)) == pytest.approx(np.array(true_front(problem)))
    assert true_front(problem) != true_front(replace(problem, margin_min=0))


@pytest.mark.parametrize("change", [with_trips, lambda problem: with_traffic(problem, 0)])
def test_exact_refuses_where_its_proof_would_not_hold(change):
    with pytest.raises(InputError, match=r"exact algorithm cannot plan with .* --set"):
        solver_for("exact")(change(random_problem(0, branches=3)), SEARCH)


@pytest.mark.filterwarnings("ignore::geo_larp.InputWarning")
@pytest.mark.parametrize("algorithm", ["moda", "nsga2", "exact"])
def test_the_settings_of_a_refusal_work_when_pasted(algorithm, tmp_path):
    path = tiny_demo(tmp_path, units=3, sites=2)
    table = pd.read_csv(tmp_path / "branches.csv", dtype=str).assign(packed="07:00")
    table = table.assign(centre="S01", types=["van", "0", ""], price=9)
    table.to_csv(tmp_path / "branches.csv", index=False)
    settings = {
        "branches.columns.ready": "packed",
        "branches.columns.site": "centre",
        "branches.columns.vehicles": "types",
        "branches.columns.fee": "price",
        "branches.same_site": True,
        "search.against": "exposure",
        "shift.start": "06:00",
        "periods.payday.traffic": {"08:00": 0.9},
        "vehicles": [
            {"name": name, "capacity": 100, "max_trips": 2, "max_exposure": 500}
            for name in ("ون 2.5 $x", "0", "van")
        ],
    }
    scenario = geo_larp.load_scenario(path, settings | {"search.algorithm": algorithm})
    with pytest.raises(InputError) as raised:
        geo_larp.run(scenario)
    pasted = "--set" + raised.value.faults[0].remedy.partition("--set")[2]
    # No shell of Windows or Unix gives a meaning to any of these, with the braces in quotes.
    assert set(pasted.replace('={}"', "")) <= set('abcdefghijklmnopqrstuvwxyz0123456789_-.=" ')
    changed = scenario.change(shlex.split(pasted)[1::2])
    assert refusals(algorithm, geo_larp.prepare(changed)._inner.problem) == []


@pytest.mark.parametrize("algorithm", ["moda", "nsga2", "exact"])
@pytest.mark.parametrize("seed", [0, 1])
def test_where_kilometres_cost_nothing_the_route_is_still_the_shortest(algorithm, seed):
    def one_free_truck(period):
        truck = Vehicle(name="truck", capacity=1000, fixed_cost=50, cost_per_km=0)
        hours = {"earliest": np.zeros(5), "latest": np.full(5, 860.0), "deliver": np.ones(5)}
        return hours | {"vehicles": (truck,), "site_capacity": np.full(1, 1000.0)}

    problem = with_periods(random_problem(seed, sites=1, periods=1), one_free_truck)
    if algorithm == "exact":  # It finds a plan with whole arcs first, which costs the same.
        problem = with_periods(problem, lambda _: {"merged": ((0, 1, 2), (3, 4))})
    (plan,) = solver_for(algorithm)(problem, SEARCH.model_copy(update={"iterations": 500})).front
    shortest = min(
        drive_duty(problem, [Route(0, 0, 0, order)])[0].km for order in permutations(range(5))
    )
    assert evaluate(problem, plan).km == pytest.approx(shortest)


def with_branch(problem, at, **changes):
    branches = list(problem.branches)
    branches[at] = replace(branches[at], **changes)
    return replace(problem, branches=tuple(branches))


def with_fees(problem, fee=1.0):
    return with_periods(problem, lambda _: {"fee": np.full(len(problem.branches), fee)})


def no_common_type(problem):
    problem = with_periods(problem, lambda period: {"deliver": period.deliver + 1})
    return with_branch(with_branch(problem, 0, vehicles=frozenset({0})), 1, vehicles=frozenset({1}))


@pytest.mark.parametrize(
    ("change", "setting", "heuristics_run"),
    [
        (lambda p: replace(p, against="exposure"), "search.against=waiting", False),
        (lambda p: roomy(p, max_exposure=50), "vehicles.van.max_exposure=", False),
        (lambda p: replace(p, same_site=True), "branches.same_site=false", False),
        (lambda p: with_branch(p, 0, site=0), "branches.columns.site=", False),
        (no_common_type, "branches.columns.vehicles=", False),
        (lambda p: with_branch(p, 0, vehicles=frozenset({0})), "branches.columns.vehicles=", True),
        (with_fees, "branches.columns.fee=", True),
    ],
)
def test_each_of_the_banks_rules_is_refused_or_simplified(change, setting, heuristics_run):
    problem = change(roomy(random_problem(1, branches=8)))
    for algorithm in ("exact",) if heuristics_run else ("exact", "moda", "nsga2"):
        with pytest.raises(InputError, match=f"--set {setting}"):
            solver_for(algorithm)(problem, SEARCH)
    for algorithm in ("moda", "nsga2") if heuristics_run else ():
        outcome = solver_for(algorithm)(problem, SEARCH)
        assert points(problem, outcome)
        assert "knows only the paper's model" in outcome.notes[0]


def test_rules_that_no_plan_could_break_are_not_refused():
    problem = roomy(random_problem(0, branches=3, sites=1), max_exposure=1e6)
    problem = with_periods(problem, lambda _: {"site_capacity": np.full(1, 1e9)})
    problem = with_fees(with_branch(problem, 0, site=0, vehicles=frozenset({0, 1})), np.inf)
    problem = replace(problem, same_site=True)
    outcome = solver_for("exact")(problem, SearchSettings(iterations=10**7))
    assert np.array(points(problem, outcome)) == pytest.approx(np.array(true_front(problem)))
    assert solver_for("moda")(problem, SEARCH).notes == ()


def test_only_a_visit_that_no_vehicle_can_make_is_left_to_another_carrier():
    problem = with_fees(two_stops(deliver=np.array([10.0, 11.0])), 7.0)
    (plan,) = solver_for("nsga2")(problem, SEARCH).front
    judged = evaluate(problem, plan)
    assert (judged.feasible, judged.left_out, judged.fees) == (True, ((0, 1),), 7)
    # The van cannot make both visits, but the fees allow a plan, so nothing is called impossible.
    with pytest.raises(NotFoundError, match="A plan may still exist"):
        solver_for("nsga2")(with_fees(two_stops()), SEARCH)
