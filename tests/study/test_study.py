"""A whole study: its figures, and how it resumes."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import geo_larp
from geo_larp.case.stages import prepare
from geo_larp.commands.run.plan_file import read_plans
from geo_larp.commands.run.solve import solve
from geo_larp.commands.run.verify import verify
from geo_larp.errors import InputError, NoPlanError
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.plan import Plan, Route
from geo_larp.report.study.figures import figure6
from geo_larp.report.study.tables import claim_table, remarks
from geo_larp.solvers.interface import Outcome
from geo_larp.study import searches
from geo_larp.study.design import design_study
from geo_larp.study.run import run_study
from tests.support.demo import tiny_demo, tiny_scenario
from tests.support.study import QUICK, Listener
from tests.support.working_day import street_case, with_periods, with_trips


def study_of(case, folder, progress=None, **choices):
    choices = {"algorithms": ["nsga2"], "levels": [0.4, 0.8], "realisations": 200} | choices
    design = design_study(case.scenario, **choices)
    return run_study(case, folder, design=design, progress=progress or Listener())


def changed(case, **problem):
    return replace(case, problem=replace(case.problem, **problem))


def test_by_default_it_is_the_papers_study(study_case, tmp_path):
    design = design_study(study_case.scenario)
    assert (design.levels, design.realisations) == ((0.2, 0.4, 0.8, 1), 1000)
    assert design.algorithms == ("default", "moda", "nsga2")
    assert len(design.tasks) == 15
    assert design_study(tiny_scenario(tmp_path, "search.algorithm=moda")).algorithms == ("moda",)


def test_every_bad_choice_is_named_at_once(study_case):
    with pytest.raises(InputError) as raised:
        design_study(
            study_case.scenario, algorithms=["nsga"], levels=[-1], seeds=[-2], realisations=1
        )
    assert len(raised.value.faults) == 4
    assert "nsga2" in raised.value.faults[0].remedy


def test_a_row_is_what_a_run_at_that_level_gives(study_case, tmp_path):
    row = study_of(study_case, tmp_path, levels=[0.8], realisations=1000).table3.iloc[0]
    scenario = tiny_scenario(tmp_path, *QUICK, "search.algorithm=nsga2", "uncertainty.level=0.8")
    case = prepare(scenario, use_cache=False)
    cheapest = solve(case).plans[0]
    assert row["cost_robust"] == pytest.approx(cheapest.cost, abs=0.01)
    assert row["sites_robust"] == len(cheapest.sites)
    assert row["mean_cost_robust"] == pytest.approx(cheapest.risk.cost, abs=0.01)
    assert row["overflow_rate_robust"] < row["overflow_rate_deterministic"]
    (saved,) = tmp_path.glob("searches/*level0.8*")
    assert all(verdict.passed for verdict in verify(case, read_plans(saved)))


def test_at_the_break_even_cost_both_plans_cost_the_same(study_case, tmp_path):
    break_even = study_of(study_case, tmp_path).prices["break_even"].iloc[-1]
    assert 0 < break_even < float("inf")
    listener = Listener()
    savings = [
        study_of(changed(study_case, emergency_cost=factor * break_even), tmp_path, listener)
        .prices["mean_saving"]
        .iloc[-1]
        for factor in (0.9, 1, 1.1)
    ]
    assert savings[0] < 0 < savings[2]
    assert savings[1] == pytest.approx(0, abs=1e-6)
    assert listener.searches == 0


def test_several_budgets_share_one_deterministic_search(study_case, tmp_path):
    study = study_of(study_case, tmp_path, levels=[0.5], gammas=[0, (99, 99)], seeds=[1, 2])
    assert len(study.searches) == 6
    none, full = study.table3.to_dict("records")
    assert (none["seeds"], full["gamma_site"]) == (2, 99)
    assert none["cost_deterministic"] == full["cost_deterministic"]
    assert none["overflow_rate_robust"] > full["overflow_rate_robust"] == 0


def test_another_plan_of_the_front_can_be_tested(study_case, tmp_path):
    study = study_of(study_case, tmp_path, plan="least-waiting")
    least = study.points.groupby("level")["waiting_min"].min()
    assert study.searches["size"].min() > 1
    assert study.searches["waiting_min"].tolist() == least.tolist()


def test_an_interrupted_study_resumes_to_the_same_result(study_case, tmp_path):
    def press_ctrl_c(number):
        if number == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study_of(study_case, tmp_path / "stopped", Listener(press_ctrl_c))
    listener = Listener()
    resumed = study_of(study_case, tmp_path / "stopped", listener)
    assert listener.searches == 1
    pd.testing.assert_frame_equal(resumed.realised, study_of(study_case, tmp_path).realised)


def test_a_damaged_or_edited_search_is_made_again(study_case, tmp_path):
    whole = study_of(study_case, tmp_path)
    cut, edited, _ = sorted(tmp_path.glob("searches/*.json"))
    cut.write_bytes(cut.read_bytes()[:100])
    content = json.loads(edited.read_bytes())
    content["plans"][0]["routes"].pop()
    edited.write_text(json.dumps(content))
    listener = Listener()
    pd.testing.assert_frame_equal(study_of(study_case, tmp_path, listener).points, whole.points)
    assert listener.searches == sum("is damaged" in note for note in listener.notes) == 2


def test_a_search_of_other_data_or_settings_is_never_reused(study_case, tmp_path):
    study_of(study_case, tmp_path, levels=[0.4])
    first, *others = study_case.problem.periods
    scenario = study_case.scenario
    longer = scenario.search.model_copy(update={"iterations": 48})
    for case in (
        changed(study_case, periods=(replace(first, deliver=first.deliver * 1.01), *others)),
        changed(study_case, km=study_case.problem.km * 1.01),
        replace(study_case, scenario=scenario.model_copy(update={"search": longer})),
    ):
        listener = Listener()
        study_of(case, tmp_path, listener, levels=[0.4])
        assert listener.searches == 2


def test_a_level_with_no_plan_leaves_an_empty_row_and_its_reason(study_case, tmp_path):
    study = study_of(study_case, tmp_path, levels=[0.4, 500])
    assert study.table3["seeds"].tolist() == [1, 0]
    assert study.prices["break_even"].isna().tolist() == [False, True]
    assert "No vehicle can serve" in study.searches["note"].iloc[-1]


def test_a_study_with_no_plan_at_all_says_why(study_case, tmp_path):
    with pytest.raises(NoPlanError, match="min_open is 99"):
        study_of(changed(study_case, min_open=99), tmp_path)


def test_too_large_for_exact_is_refused_before_any_search(study_case, tmp_path):
    with pytest.raises(InputError, match="exact algorithm takes at most"):
        study_of(study_case, tmp_path, algorithms=["moda", "exact"])
    assert not list(tmp_path.iterdir())


def with_ready(case):
    late = np.full(len(case.problem.branches), case.problem.shift_start + 1)
    return replace(case, problem=with_periods(case.problem, lambda _: {"ready": late}))


def test_an_algorithm_that_was_asked_for_refuses_before_any_search(study_case, tmp_path):
    with pytest.raises(InputError, match=r"NSGA-II cannot plan with .*`ready`"):
        study_of(with_ready(study_case), tmp_path, algorithms=["default", "nsga2"])
    assert not list(tmp_path.iterdir())


def test_one_that_nobody_asked_for_is_left_out_and_the_report_says_so(study_case, tmp_path):
    study = study_of(with_ready(study_case), tmp_path, algorithms=[], levels=[0.4])
    assert study.searches["algorithm"].tolist() == ["default", "default"]
    assert sum(remark.startswith("Left out") for remark in remarks(study)) == 2
    assert claim_table(study).header[1:] == ["Default"]


def test_the_report_says_once_that_an_algorithm_planned_with_one_trip(study_case, tmp_path):
    study = study_of(replace(study_case, problem=with_trips(study_case.problem)), tmp_path)
    assert sum("one trip a vehicle" in remark for remark in remarks(study)) == 1


def test_duties_are_saved_counted_and_driven(tmp_path, monkeypatch):
    case = street_case(**{"uncertainty.travel": 0.9, "vehicles.van.capacity": 20})._inner
    # Each stop is due just as it is reached, so nearly half of the days make it late.
    case = replace(case, problem=with_periods(case.problem, lambda p: {"latest": p.earliest}))
    routes = (Route(0, 0, 0, (b,), duty=1 if b < 3 else None) for b in range(4))
    found = Outcome((Plan(frozenset({0}), tuple(routes)),), 1, 1)
    monkeypatch.setattr(searches, "solver_for", lambda _: lambda *_, **__: found)
    study_of(case, tmp_path, algorithms=["default"], levels=[0.1])
    monkeypatch.undo()
    row = study_of(case, tmp_path, algorithms=["default"], levels=[0.1]).table3.iloc[0]
    assert (row["vehicles_robust"], row["cost_robust"]) == pytest.approx((2, 220), abs=0.02)
    assert 0.5 < row["on_time_robust"] < 0.65
    assert {json.loads(f.read_bytes())["format"] for f in tmp_path.glob("searches/*.json")} == {3}


def test_the_fronts_and_the_tested_plan_follow_exposure(tmp_path, monkeypatch):
    case = street_case(**{"search.against": "exposure", "vehicles.van.capacity": 100})._inner
    together = Plan(frozenset({0}), (Route(0, 0, 0, (0, 1, 2, 3)),))
    apart = Plan(frozenset({0}), tuple(Route(0, 0, 0, (branch,)) for branch in range(4)))
    found = Outcome((together, apart), 1, 1)
    monkeypatch.setattr(searches, "solver_for", lambda _: lambda *_, **__: found)
    study = study_of(case, tmp_path, algorithms=[], levels=[0.1], plan="least-exposure")
    exposures = [evaluate(case.problem, plan).exposure for plan in found.front]
    assert study.design.algorithms == ("default",)
    assert study.points["exposure"].tolist() == pytest.approx(2 * exposures)
    assert study.searches["exposure"].tolist() == pytest.approx(2 * exposures[1:])
    assert figure6(study).axes[0].get_xlabel().startswith("Exposure")
    with pytest.raises(InputError, match="--plan least-exposure"):
        design_study(case.scenario, plan="least-waiting")


def test_todays_routes_neither_stop_a_study_nor_make_it_search_again(tmp_path):
    scenario = geo_larp.load_scenario(tiny_demo(tmp_path, units=8), QUICK)
    (tmp_path / "today.csv").write_text("route,branch,site,vehicle\n1,nowhere,S01,van\n")
    choices = {"algorithms": ["moda"], "levels": [0.2], "realisations": 5}
    geo_larp.run_study(scenario, tmp_path / "study", **choices)
    heard, scenario = Listener(), scenario.change({"today.path": tmp_path / "today.csv"})
    geo_larp.run_study(scenario, tmp_path / "study", progress=heard, **choices)
    assert heard.searches == 0
