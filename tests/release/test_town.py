"""A result folder that the first release wrote for its own invented town."""

import json
import shutil
from pathlib import Path

import geopandas as gpd
import pytest

import geo_larp
from geo_larp.result.formats import result_format


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("format1") / "town", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return json.loads(Path("result/result.json").read_bytes())


def test_it_opens_whole_and_gains_no_false_figures(stored):
    result = geo_larp.load_result("result")
    assert result.to_dict() == stored
    assert result.cheapest.cost == stored["plans"][0]["cost"]
    assert len(result.cheapest.routes) == len(stored["plans"][0]["routes"])


def test_any_of_its_plans_can_be_mapped(stored):
    before = Path("result/result.json").read_bytes()
    geo_larp.export_plans("result", plans=["P07"])
    assert Path("result/maps/P07.html").is_file()
    routes = gpd.read_file("result/plans.gpkg", layer="routes").query("plan == 'P07'")
    assert list(routes["km"]) == pytest.approx([r["km"] for r in stored["plans"][6]["routes"]])
    assert Path("result/result.json").read_bytes() == before


def test_every_plan_verifies_at_its_own_figures(stored):
    verdicts = geo_larp.verify("scenario.toml", "result")
    assert [verdict.broken_rules for verdict in verdicts] == [()] * len(stored["plans"])
    costs = [plan["cost"] for plan in stored["plans"]]
    assert [verdict.cost for verdict in verdicts] == pytest.approx(costs, abs=1e-3)


def test_a_plans_risk_is_what_the_first_release_found(stored):
    case, plan = geo_larp.prepare("scenario.toml"), geo_larp.load_result("result").cheapest
    risk = geo_larp.evaluate(case, plan.stops, open_sites=plan.open_sites).to_dict()["risk"]
    assert 0 < risk.pop("on_time") <= 1
    assert risk == pytest.approx(stored["plans"][0]["risk"])


@pytest.mark.parametrize(
    ("changes", "written"), [({}, 1), ({"vehicles.truck.max_trips": 3, "shift.reload_min": 5}, 2)]
)
def test_a_search_goes_on_from_it(stored, changes, written):
    scenario = geo_larp.load_scenario("scenario.toml", {"search.iterations": 200} | changes)
    later = geo_larp.run(scenario, start="result")
    assert later.cheapest.cost <= stored["plans"][0]["cost"] + 1e-3
    assert later.to_dict()["format"] == written


@pytest.mark.parametrize(
    ("key", "off", "on"),
    [
        ("vehicles.van.max_trips", {"ordinary": 1, "payday": 1}, {"ordinary": 1, "payday": 2}),
        ("shift.reload_min", 0, 10),
        ("periods.payday.traffic", {"07:00": 1}, {"07:00": 0.9}),
        ("uncertainty.margin_min", 0, 5),
        ("uncertainty.travel", 0, 0.1),
        ("branches.columns", {"name": "ready"}, {"ready_payday": "earliest"}),
        ("streets.kerb", "any", "right"),
        ("streets.turn_seconds", {"left": 0}, {"left": 10}),
    ],
)
def test_the_format_is_2_only_once_a_later_rule_is_on(key, off, on):
    loaded = (geo_larp.load_scenario("scenario.toml", {key: value}) for value in (off, on))
    assert [result_format(scenario._settings) for scenario in loaded] == [1, 2]
