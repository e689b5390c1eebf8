"""The invented city."""

import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geo_larp
from geo_larp.case.stages import prepare
from geo_larp.cli.plans import _demo_city
from geo_larp.commands.demo import write_demo
from geo_larp.errors import InputError, OutputError
from geo_larp.inputs.tables.branches import read_branches
from geo_larp.inputs.tables.sites import read_sites
from geo_larp.scenario.load import load_scenario
from geo_larp.solvers.paper.exact.limits import MOST_UNITS, refusals
from tests.report.test_duty_pages import shown_in
from tests.support.demo import tiny_demo, tiny_scenario


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    return load_scenario(write_demo(tmp_path_factory.mktemp("city")))


@pytest.fixture(scope="module")
def streets(city):
    return gpd.read_file(city.streets.path)


def places_of(scenario):
    return (
        read_branches(scenario.branches, scenario.periods, scenario.shift),
        read_sites(scenario.sites, scenario.periods, scenario.shift),
    )


def test_it_has_the_papers_size_and_says_that_it_is_invented(city):
    branches, sites = places_of(city)
    assert (len(branches), len(sites)) == (517, 14)
    assert branches.warnings == sites.warnings == ()
    assert branches.table["name"].is_unique
    assert branches.table["name"].str.fullmatch("[\u0600-\u06ff ]+").all()
    assert branches.table["address"].str.contains("پلاک").all()
    assert branches.table["phone"].str.fullmatch(r"021-0\d{7}").all()
    assert 50 < (branches.table["note"] != "").sum() < 150
    assert "invented" in city.name
    assert "Invented" in city.streets.attribution
    assert "invented" in city.streets.path.with_name("README.md").read_text("utf-8")


def test_it_has_tehrans_extent_with_one_way_streets_and_alleys(city, streets):
    west, south, east, north = streets.total_bounds / 1000
    assert 38 < east - west < 48
    assert 22 < north - south < 30
    assert set(streets["oneway"]) == {"yes", "-1", "no"}
    assert (streets.query("highway == 'motorway'")["oneway"] != "no").all()
    assert 0.02 < (streets["width"] < city.streets.min_width_m).mean() < 0.2


def test_expressways_fly_over_streets_and_meet_only_their_ramps(streets):
    ground = streets[~streets["highway"].str.startswith("motorway")].geometry
    raised = streets.query("highway == 'motorway'")
    over, _ = shapely.STRtree(ground).query(raised.geometry, "intersects")
    assert len(over) > 100
    assert (raised["bridge"].iloc[over] == "yes").all()
    corners = [set(map(tuple, shapely.get_coordinates(s))) for s in (ground, raised.geometry)]
    assert corners[0].isdisjoint(corners[1])


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_tiny_city_can_be_planned(tmp_path, seed):
    case = prepare(tiny_scenario(tmp_path, seed=seed), use_cache=False)
    case.require_possible()
    assert case.warnings == ()
    assert np.isfinite(case.network.minutes).all()
    assert case.network.stops["snap_m"].max() < 50


def test_ten_times_the_units_get_more_sites_and_room(tmp_path):
    branches, sites = places_of(load_scenario(write_demo(tmp_path, units=5170, size=0.1)))
    assert (len(branches), len(sites)) == (5170, 44)
    assert sites.table["capacity"].sum() > 2 * branches.table["deliver_payday"].sum()
    today = pd.read_csv(tmp_path / "today.csv")
    for period, stops in today.groupby("period"):
        visited = branches.numbers("deliver", period) + branches.numbers("collect", period) > 0
        assert sorted(stops["branch"]) == sorted(branches.table["id"][visited])
    trucks, vans = load_scenario(tmp_path / "scenario.toml").vehicles
    assert (today.groupby("duty")[["site", "vehicle"]].nunique() == 1).all(axis=None)
    fleet = today.groupby("vehicle")["duty"].nunique()
    assert fleet["truck"] <= trucks.count and fleet["van"] <= vans.count


@pytest.mark.parametrize("units", [1, 12, 40])
def test_todays_routes_keep_the_rules(tmp_path, units):
    case = geo_larp.prepare(write_demo(tmp_path, units=units, size=0.1))
    today = geo_larp.evaluate(case, tmp_path / "today.csv")
    assert today.broken_rules == ()
    assert len(today.stops) == 2 * units


def test_in_persian_its_own_names_are_persian_and_it_is_the_same_city(tmp_path):
    english, persian = (
        write_demo(tmp_path / name, units=12, size=0.1, language=name) for name in ("en", "fa")
    )
    persian.with_name("today.csv").unlink()
    write_demo(persian.parent, units=12, size=0.1)
    plans = [
        geo_larp.evaluate(geo_larp.prepare(p), p.with_name("today.csv")) for p in (english, persian)
    ]
    assert plans[0].cost == plans[1].cost
    assert plans[0].exposure == plans[1].exposure
    for page in plans[1].write_duty_pages(tmp_path / "pages")[:2]:
        persian_text = shown_in(page, "fa")
        assert set(re.findall("[A-Za-z]{2,}", persian_text)) <= {"English", "GPX"}
        assert page.name == "index.html" or "میلیارد ریال" in persian_text


def test_a_search_improves_on_today(tmp_path):
    changes = ["search.iterations=500", "search.workers=1"]
    case = geo_larp.prepare(geo_larp.load_scenario(tiny_demo(tmp_path, today=True), changes))
    today = geo_larp.evaluate(case, tmp_path / "today.csv")
    assert today.broken_rules == ()
    assert geo_larp.solve(case).cheapest.cost < 0.9 * today.cost


def test_today_comes_back_the_same_if_the_scenario_names_it(tmp_path):
    tiny_demo(tmp_path, today=True)
    original = (tmp_path / "today.csv").read_bytes()
    (tmp_path / "today.csv").unlink()
    write_demo(tmp_path, units=24, sites=4, size=0.1)
    assert (tmp_path / "today.csv").read_bytes() == original


def test_edits_are_kept_and_a_deleted_file_comes_back(tmp_path):
    tiny_demo(tmp_path)
    original = (tmp_path / "sites.csv").read_bytes()
    (tmp_path / "sites.csv").unlink()
    pd.read_csv(tmp_path / "branches.csv").head(3).to_csv(tmp_path / "branches.csv")
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    write_demo(tmp_path, units=24, sites=4, size=0.1)
    after = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert after == {**before, "sites.csv": original}


def test_what_cannot_be_made_or_written_is_refused(tmp_path):
    with pytest.raises(InputError, match="`units` cannot be 0"):
        write_demo(tmp_path, units=0)
    (tmp_path / "file").touch()
    with pytest.raises(OutputError, match="cannot be written"):
        write_demo(tmp_path / "file")


def test_it_shows_the_banks_model_with_trips_traffic_and_a_margin(city):
    assert (city.model, city.shift.max_wait_min) == ("bank", 10)
    assert [vehicle.idle_cost for vehicle in city.vehicles] == [105, 78]
    assert [vehicle.max_trips for vehicle in city.vehicles] == [3, 3]
    assert all(min(period.traffic.values()) < 1 for period in city.periods)
    assert (city.shift.reload_min, city.uncertainty.margin_min) == (20, 10)


def test_it_has_a_break_a_half_day_and_a_closure_at_noon(city):
    branches, sites = places_of(city)
    assert (city.shift.break_min, city.periods[-1].weekdays) == (30, ("thu",))
    assert branches.windows("ordinary").count(((660, 710), (765, 840))) > 30
    assert branches.windows("thursday").count(((660, 740),)) > 30
    assert city.periods[-1].end == 810
    assert set(sites.table["opens"]) == {360, 405}


def test_a_town_that_the_exact_algorithm_could_take_has_no_rule_that_it_refuses(tmp_path):
    def problem(units):
        path = write_demo(tmp_path / str(units), units=units, sites=2, size=0.08)
        return prepare(load_scenario(path, ["search.algorithm=exact"])).problem

    assert refusals(problem(MOST_UNITS)) == []
    assert problem(MOST_UNITS + 1).periods[0].vehicles[0].max_trips == 3


def test_the_persian_demo_never_runs_on_the_english_city(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    persian = ["search.seed=2", 'report.language="fa"']
    assert _demo_city(persian) == (Path("gis_inputs/demo"), "fa")
    tiny_demo(Path("gis_inputs/demo"))
    assert _demo_city(persian) == (Path("gis_inputs/demo-fa"), "fa")
    assert _demo_city(["report.language=en"]) == (Path("gis_inputs/demo"), "en")
