"""The recorded front holds only plans that a person could tell apart."""

import pytest

import geo_larp
from geo_larp.commands.run import solve as solving
from geo_larp.problem.plan import Plan, Route
from geo_larp.result.ranking import distinct_indices
from geo_larp.solvers.interface import Alternative, Outcome
from tests.support.working_day import street_case


@pytest.mark.parametrize(
    ("against", "seconds", "kept"),
    [
        ("waiting", [3000, 2996, 2995, 50, 46, 45, 8, 4, 0], [3000, 2995, 50, 45, 8, 0]),
        ("waiting", [12, 11, 9.5, 7, 6], [12, 9.5, 6]),
        ("waiting", [30, 0.4, 0], [30, 0.4]),
        ("waiting", [0.9, 0], [0.9]),
        ("exposure", [1000, 995, 990, 985, 984], [1000, 990, 984]),
        ("exposure", [2, 1.95, 1.04, 1.0], [2, 1.04]),
    ],
)
def test_of_two_plans_that_differ_by_a_trifle_the_cheaper_stays(against, seconds, kept):
    assert [seconds[index] for index in distinct_indices(against, seconds)] == kept


def plan_of(*routes):
    return Plan(frozenset({0}), tuple(Route(0, 0, 0, branches) for branches in routes))


ONE, TWO, THREE = plan_of((0, 1, 2, 3)), plan_of((0, 1), (2, 3)), plan_of((0,), (1,), (2, 3))


@pytest.mark.parametrize(
    ("algorithm", "asked", "waits", "on_front"),
    [
        ("default", False, [30, 0.5], 2),
        ("default", True, [30, 0.5, 0], 2),
        ("nsga2", False, [30, 0.5, 0], 3),
    ],
)
def test_only_the_default_front_is_thinned_and_an_answer_stays(
    monkeypatch, algorithm, asked, waits, on_front
):
    """One van waits half a minute at B and 29.5 at C. Each further van takes one wait away."""
    case = street_case(**{"vehicles.van.capacity": 40, "vehicles.van.max_trips": 1})
    branches = case.branches.assign(
        service_min=5.5,
        earliest=["08:00", "08:08", "08:45", "08:00"],
        latest=["08:00", "12:00", "12:00", "12:00"],
    )
    scenario = case.scenario.change({"search.algorithm": algorithm}, branches=branches)
    answers = (Alternative(THREE, "other_number"),) * asked
    outcome = Outcome((ONE, TWO, THREE), iterations=1, seconds=1, alternatives=answers)
    monkeypatch.setattr(solving, "load_solver", lambda *_: lambda *_, **__: outcome)
    result = geo_larp.solve(geo_larp.prepare(scenario))
    assert result.plans["waiting_min"].tolist() == pytest.approx(waits, abs=0.02)
    assert len(result.front) == on_front
