"""Duties through `evaluate`, the record, `verify` and `--from`, on one straight street."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import geo_larp
from geo_larp.commands.run import solve as solving
from geo_larp.commands.run.describe import Describer, plan_risks
from geo_larp.commands.run.plan_file import PlanFile, earlier_plans
from geo_larp.commands.run.verify import verify
from geo_larp.common.progress import SILENT
from geo_larp.problem.evaluate import evaluate
from geo_larp.problem.plan import Plan, Route
from geo_larp.solvers.interface import Outcome
from tests.support.problems import random_street_problem
from tests.support.study import Listener
from tests.support.working_day import VAN, street_case


@pytest.fixture(scope="module")
def case():
    return street_case()


def day(**columns):
    """One van serves A, B and C in turn, and another serves D."""
    rows = {"route": [*"abcd"], "branch": [*"ABCD"], "duty": ["Ali", "Ali", "Ali", None]}
    return pd.DataFrame(rows | columns)


@pytest.fixture
def record(case):
    return geo_larp.evaluate(case, day()).to_dict()


def visits(plan):
    return [(route.get("duty"), route["stops"][0]["branch"]) for route in plan["routes"]]


def test_the_record_counts_duties_and_its_costs_add_up(record):
    assert visits(record) == [(1, "D"), (2, "A"), (2, "B"), (2, "C")]
    assert record["vehicles"] == {"day": {"van": 2}}
    split = {"sites": 0, "vehicles": 200, "idle": 0, "driving": 20, "fees": 0}
    assert record["cost_split"] == pytest.approx(split, abs=0.02)
    assert [route["cost"] for route in record["routes"]] == pytest.approx(
        [108, 102, 4, 6], abs=0.02
    )
    hours = [(2 * km + 6) / 60 for km in (4, 1, 2, 3)]
    exposures = [route["exposure"] for route in record["routes"]]
    assert exposures == pytest.approx([10 * each for each in hours], abs=0.01)
    assert record["exposure"] == pytest.approx(sum(exposures), abs=1e-3)
    assert (record["longest_wait_min"], record["risk"]["on_time"]) == (0, 1)


def test_a_stated_departure_shows_in_the_longest_wait(case):
    plan = geo_larp.evaluate(case, day(depart=[None, "08:36", None, "07:42"])).to_dict()
    assert (plan["waiting_min"], plan["longest_wait_min"]) == pytest.approx((30, 20), abs=0.01)


def test_with_one_trip_a_vehicle_routes_get_no_duty_and_a_duty_breaks_rule_8():
    case = street_case(**{"vehicles.van.max_trips": 1})
    alone = geo_larp.evaluate(case, day().drop(columns="duty"))
    assert ([duty for duty, _ in visits(alone.to_dict())], alone.broken_rules) == ([None] * 4, ())
    (broken,) = geo_larp.evaluate(case, day()).broken_rules
    assert broken.startswith("Rule 8: route 2 (day, from S) is trip 2")


@pytest.mark.parametrize(
    ("table", "order"),
    [
        (day()[::-1], "CBA"),
        (day(depart=["07:58", "08:56", "09:54", None])[::-1], "ABC"),
        (day(trip=[2, 3, 1, None]), "CAB"),
        (day(route=[9, 10, 11, 1], stop=1)[::-1], "ABC"),
        (day(route=[11, 10, 9, 1]), "ABC"),
        (day(duty=["1.0", "1", "1", "2"], vehicle="VAN", period=None), "ABC"),
        (day(duty=["Ali", "ALI", "ali", "-"], branch=[*"abcD"], depart="n/a", site="-"), "ABC"),
        (day(duty=[1, 1, 1, 2], trip=[1, 3, 2, 1]).drop(columns="route"), "ACB"),
        (day(duty=["۷", 7, 7.0, ""]).rename(columns={"duty": "Duty No"}), "ABC"),
    ],
)
def test_the_order_of_a_duty_in_a_table(case, table, order):
    found = visits(geo_larp.evaluate(case, table).to_dict())
    (duty,) = {duty for duty, branch in found if branch != "D"}
    assert "".join(branch for own, branch in found if own == duty) == order


def test_a_placeholder_is_no_duty(case):
    assert geo_larp.evaluate(case, day(duty="n/a")).to_dict()["vehicles"] == {"day": {"van": 4}}


def test_a_total_and_a_repeated_heading_are_left_out_with_a_warning(case, record, tmp_path):
    lines = day().to_csv(index=False).splitlines()
    (tmp_path / "routes.csv").write_text("\n".join([*lines[:3], lines[0], *lines[3:], "Total,,2"]))
    with pytest.warns(geo_larp.InputWarning, match=r'total: row 4 \("route"\), 7 \("Total"\)'):
        assert geo_larp.evaluate(case, tmp_path / "routes.csv").to_dict() == record


def test_a_duty_names_its_vehicle_once():
    case = street_case(vehicles=[VAN, VAN | {"name": "truck"}])
    plan = geo_larp.evaluate(case, day(vehicle=[None, "truck", None, "van"]))
    assert (plan.to_dict()["vehicles"], plan.broken_rules) == ({"day": {"truck": 1, "van": 1}}, ())
    with pytest.raises(geo_larp.InputError, match='Route "c" has no `vehicle`'):
        geo_larp.evaluate(case, day(vehicle=["van", "truck", None, "van"]))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (day(route=[*"aacc"], duty=[1, 2, 3, 3]), 'row 1: Route "a" has another `duty`'),
        (day(trip=[1, 1, 2, None]), 'row 1: Route "b" of duty "ali" has the same `trip`'),
        (day(duty="#N/A"), '`duty` is "#N/A"'),
        (day(trip=[1, None, 2, None]), "has no `trip`"),
        (day(trip=["first", 2, 3, 1]), '`trip` is "first"'),
        (day().rename(columns={"duty": "dutty"}), "Did you mean `duty`"),
    ],
)
def test_a_doubtful_duty_is_refused(case, table, words):
    with pytest.raises(geo_larp.InputError, match=words):
        geo_larp.evaluate(case, table)


def test_a_formula_that_was_never_calculated_is_not_taken_for_a_duty(case, tmp_path):
    day(duty="=ROW()").to_excel(tmp_path / "routes.xlsx", index=False)
    with pytest.raises(geo_larp.InputError, match="row 2: `duty` is a formula"):
        geo_larp.evaluate(case, tmp_path / "routes.xlsx")


def test_without_duties_a_column_called_trip_means_nothing(case):
    assert geo_larp.evaluate(case, day(trip="long").drop(columns="duty")).broken_rules == ()


def verdict_of(case, plan, tmp_path, progress=SILENT):
    (tmp_path / "plan.json").write_text(json.dumps({"format": 2, "plans": [plan]}))
    return geo_larp.verify(case, tmp_path / "plan.json", progress=progress)[0]


def test_verify_drives_a_duty_by_its_departures_however_it_is_listed(case, record, tmp_path):
    record["routes"].reverse()
    verdict = verdict_of(case, record, tmp_path)
    assert verdict.broken_rules == ()
    assert (verdict.cost, verdict.exposure) == pytest.approx((220, record["exposure"]), abs=0.02)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda plan: plan["routes"][2].update(depart_min=495), "reloading takes 10 min"),
        (lambda plan: plan["routes"][0].update(duty=2, depart_min=660), "may make 3 a day"),
        (lambda plan: plan["routes"][3].pop("duty"), "`cost` says"),
        (lambda plan: plan.update(exposure=7), "`exposure` says 7.00 but comes to 7.33"),
        (lambda plan: plan.update(longest_wait_min=1), "`longest_wait_min` says 1.00"),
        (lambda plan: plan["routes"][0]["stops"][0].update(backwards=True), "its direction"),
    ],
)
def test_verify_lists_what_an_edit_to_a_duty_broke(case, record, tmp_path, edit, words):
    edit(record)
    assert words in "\n".join(verdict_of(case, record, tmp_path).broken_rules)


def test_deleting_cost_and_waiting_is_still_all_that_an_edit_needs(case, record, tmp_path):
    record["routes"][0]["depart_min"] -= 30
    del record["cost"], record["waiting_min"]
    listener = Listener()
    assert verdict_of(case, record, tmp_path, listener).passed
    assert sum("comes to" in note for note in listener.notes) == 2


@pytest.mark.parametrize(
    ("vehicle", "duties"),
    [
        (VAN, ["ABC", "D"]),
        (VAN | {"max_trips": 2}, ["AB", "C", "D"]),
        (VAN | {"max_trips": 1}, ["A", "B", "C", "D"]),
        (VAN | {"name": "new", "max_trips": 2}, ["AB", "C", "D"]),
    ],
)
def test_earlier_duties_survive_as_far_as_the_vehicles_allow(record, vehicle, duties):
    record["routes"].reverse()
    problem = street_case(vehicles=[vehicle])._inner.problem
    (plan,) = earlier_plans(problem, PlanFile(plans=[record]), SILENT)
    served = ["".join("ABCD"[plan.routes[at].branches[0]] for at in duty) for duty in plan.duties]
    assert sorted(served) == duties
    assert evaluate(problem, plan).violations == ()


def test_a_result_with_duties_is_saved_verified_edited_and_taken_up_again(case, tmp_path):
    geo_larp.solve(case).save(tmp_path)
    result = geo_larp.load_result(tmp_path)
    assert (result.to_dict()["format"], result.cheapest.cost) == pytest.approx((3, 220), abs=0.02)
    assert all(verdict.passed for verdict in geo_larp.verify(case, tmp_path))
    again = geo_larp.evaluate(case, result.cheapest.stops[::-1])
    assert again.to_dict()["routes"] == result.cheapest.to_dict()["routes"]
    for trips, vans in ((1, 4), (4, 1)):
        changed = street_case(**{"vehicles.van.max_trips": trips})
        later = geo_larp.solve(changed, start=tmp_path).cheapest.to_dict()
        assert later["vehicles"] == {"day": {"van": vans}}


def test_a_long_wait_for_want_of_trips_is_noted():
    one_van = VAN | {"capacity": 40, "count": 1, "max_trips": 1}
    case = street_case(vehicles=[one_van], latest=["08:30", "09:10", "10:10", "08:30"])
    assert "max_trips" in " ".join(geo_larp.solve(case).notes)


def test_a_streets_direction_survives_the_record_verify_and_from(case):
    problem = random_street_problem(0, streets=3)
    plan = Plan(frozenset({0}), (Route(0, 0, 0, (0, 1), frozenset({1})), Route(0, 0, 0, (2,))))
    judged = evaluate(problem, plan)
    (risk,) = plan_risks(problem, [judged], seed=1)
    written = Describer(problem).plan("P01", judged, risk, pareto=True, answers=[]).model_dump()
    assert [stop.get("backwards") for stop in written["routes"][0]["stops"]] == [None, True]
    file = PlanFile(plans=[written])
    assert verify(replace(case._inner, problem=problem), file)[0].broken_rules == ()
    assert earlier_plans(problem, file, SILENT) == [plan]
    del written["routes"][0]["stops"][1]["backwards"]
    assert not verify(replace(case._inner, problem=problem), PlanFile(plans=[written]))[0].passed


@pytest.mark.parametrize("flip", [1, -1])
def test_of_equal_plans_the_shorter_is_kept(monkeypatch, flip):
    case = street_case(vehicles=[VAN | {"capacity": 40, "cost_per_km": 0}])
    orders = [(2, 0, 3, 1), (2, 3, 1, 0)][::flip]
    front = tuple(Plan(frozenset({0}), (Route(0, 0, 0, order),)) for order in orders)
    monkeypatch.setattr(solving, "load_solver", lambda *_: lambda *_, **__: Outcome(front, 1, 1))
    assert list(geo_larp.solve(case).plans["km"]) == pytest.approx([8], abs=0.02)
