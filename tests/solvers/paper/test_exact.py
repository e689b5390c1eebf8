"""The exact algorithm against trying every plan, and what it says when it cannot finish."""

from contextlib import contextmanager
from dataclasses import replace

import highspy
import numpy as np
import pytest

from geo_larp.common.progress import Progress
from geo_larp.errors import ImpossibleError, InputError, NotFoundError
from geo_larp.problem.arcs import merge_arcs
from geo_larp.problem.diagnose import impossibilities
from geo_larp.problem.evaluate import evaluate
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers import solver_for
from geo_larp.solvers.paper.exact import solve
from tests.support.brute_force import true_front
from tests.support.problems import random_problem
from tests.support.working_day import with_periods

TO_THE_END = SearchSettings(iterations=10**7)


def front_of(problem, outcome):
    judged = [evaluate(problem, plan) for plan in outcome.front]
    assert [plan.violations for plan in judged if not plan.feasible] == []
    return np.array([(plan.cost, plan.waiting) for plan in judged])


def assert_proves(problem):
    outcome = solve(problem, TO_THE_END)
    assert front_of(problem, outcome) == pytest.approx(np.array(true_front(problem)), abs=1e-5)
    assert outcome.statistics["proved"] == 1
    assert outcome.statistics["gap"] == pytest.approx(0, abs=1e-9)
    return front_of(problem, outcome)


@pytest.mark.parametrize("seed", range(4))
def test_front_equals_that_of_trying_every_plan(seed):
    assert_proves(random_problem(seed, branches=4, robust=seed > 0))


@pytest.mark.parametrize("budget", ["gamma_vehicle", "gamma_site"])
def test_dual_constraints_bind_as_the_sorted_deviations_do(budget):
    problem = replace(random_problem(5, branches=4, periods=1), level=0.5)
    problem = with_periods(problem, lambda _: {"site_capacity": np.full(3, 24.0)})
    bare = replace(problem, gamma_vehicle=0, gamma_site=0)
    protected = assert_proves(replace(bare, **{budget: 1.5}))
    assert not np.array_equal(protected, np.array(true_front(bare)))


@pytest.mark.parametrize("split", [False, True])
def test_merged_arcs_are_whole_or_split_as_the_scenario_says(split):
    problem = with_periods(random_problem(2, branches=4), lambda p: {"latest": p.latest + 120})
    problem = replace(merge_arcs(problem, 9000), split_arcs=split)
    assert any(len(arc) > 1 for period in problem.periods for arc in period.arcs)
    assert_proves(problem)


def test_amounts_and_costs_in_rials():
    def in_rials(period):
        vehicles = tuple(
            replace(v, capacity=v.capacity * 1e10, fixed_cost=v.fixed_cost * 1e6, cost_per_km=7e5)
            for v in period.vehicles
        )
        amounts = {k: getattr(period, k) * 1e10 for k in ("deliver", "collect", "site_capacity")}
        return amounts | {"vehicles": vehicles, "site_cost": period.site_cost * 1e6}

    assert_proves(with_periods(random_problem(1, branches=4, periods=1, robust=True), in_rials))


def test_a_period_with_nothing_to_serve():
    problem = random_problem(3, branches=3)
    idle = replace(problem.periods[1], deliver=np.zeros(3), collect=np.zeros(3))
    assert_proves(replace(problem, periods=(problem.periods[0], idle)))


def test_stopped_early_its_bound_and_plans_enclose_the_optimum():
    problem = random_problem(1, branches=5, periods=1)
    optimum = front_of(problem, solve(problem, TO_THE_END))[0, 0]
    early = solve(problem, SearchSettings(iterations=2))
    cheapest, bound = front_of(problem, early)[0, 0], early.statistics["lower_bound"]
    assert 0 < bound < optimum <= cheapest + 1e-9
    assert early.statistics["proved"] == 0
    assert early.statistics["gap"] == pytest.approx(1 - bound / cheapest)
    assert f"gap of {early.statistics['gap']:.2%}" in early.notes[0]


def test_iterations_give_the_same_plans_on_any_number_of_workers():
    problem = random_problem(0, branches=5)
    one, two = (solve(problem, SearchSettings(iterations=60, workers=n)) for n in (1, 2))
    assert one.statistics["proved"] == 0
    assert (one.front, one.statistics) == (two.front, two.statistics)


def test_ctrl_c_returns_the_plans_so_far_with_their_gap():
    class Impatient(Progress):
        @contextmanager
        def stage(self, label):
            def advance(share):
                if share * TO_THE_END.iterations > 50:
                    raise KeyboardInterrupt

            yield advance

    problem = random_problem(1, branches=8, periods=1)
    outcome = solve(problem, TO_THE_END, progress=Impatient())
    assert outcome.interrupted
    assert outcome.statistics["lower_bound"] <= front_of(problem, outcome)[0, 0] + 1e-9
    assert "stopped before it had proved the front" in outcome.notes[0]


def test_with_no_time_at_all_it_does_not_claim_that_no_plan_exists():
    with pytest.raises(NotFoundError, match="one may exist"):
        solve(random_problem(0, branches=4), SearchSettings(seconds=1e-9))


def test_it_proves_that_there_is_no_plan_where_the_quick_checks_cannot():
    def one_van_and_one_moment(period):
        van = replace(period.vehicles[0], count=1, capacity=1000)
        moment = np.full(2, 600.0)
        return {"vehicles": (van,), "earliest": moment, "latest": moment, "service_min": 0 * moment}

    problem = with_periods(random_problem(0, branches=2, periods=1), one_van_and_one_moment)
    assert impossibilities(problem) == true_front(problem) == []
    with pytest.raises(ImpossibleError, match="proved that no plan keeps every rule in p0"):
        solve(problem, TO_THE_END)


def test_it_refuses_what_is_far_too_large_and_names_the_alternative():
    with pytest.raises(InputError, match=r"at most 20 branches.* has \d\d.*--algorithm default"):
        solve(random_problem(0, branches=40), TO_THE_END)
    with pytest.raises(InputError, match=r"at most 15,000 legs.*close some sites"):
        solve(random_problem(0, branches=18, sites=60), TO_THE_END)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_the_default_algorithm_finds_the_proved_front(seed):
    problem = random_problem(seed, branches=5, robust=seed > 0)
    proved = front_of(problem, solve(problem, TO_THE_END))
    for own in (1, 2, 3):
        found = solver_for("default")(problem, SearchSettings(iterations=100_000, seed=own))
        assert front_of(problem, found) == pytest.approx(proved, abs=1e-5)


@pytest.mark.parametrize("field", ["deliver", "collect", "spread", "service_min"])
def test_a_spreadsheets_rounding_error_in_place_of_zero(field):
    def almost_zero(period):
        values = getattr(period, field).copy()
        values[1:3] = 0.1 + 0.2 - 0.3
        return {field: values}

    problem = random_problem(1, branches=3, periods=1, robust=True)
    problem.km[1, 2] = problem.minutes[1, 2] = 1e-12
    assert_proves(with_periods(problem, almost_zero))


def test_highs_starts_no_threads_of_its_own(monkeypatch):
    """With them, it may hang on Windows when the program ends."""
    threads, run = [], highspy.Highs.run

    def watched(model):
        threads.append(model.getOptions().threads)
        return run(model)

    monkeypatch.setattr(highspy.Highs, "run", watched)
    solve(random_problem(3, branches=3), TO_THE_END)
    assert set(threads) == {1}


@pytest.mark.parametrize("seed", [0, 2])
def test_shortening_plans_whose_kilometres_are_free_loses_none_of_the_front(seed):
    def free_km(period):
        return {"vehicles": tuple(replace(v, cost_per_km=0) for v in period.vehicles)}

    assert_proves(with_periods(random_problem(seed, branches=4), free_km))
