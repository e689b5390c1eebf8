"""`geo-larp init`"""

import re
import sys
import tomllib

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from geo_larp.case.stages import prepare
from geo_larp.cli import main
from geo_larp.commands import init
from geo_larp.errors import InputError, OutputError
from geo_larp.inputs.tables.branches import read_branches
from geo_larp.scenario.defaults import left_to_model
from geo_larp.scenario.load import load_scenario, make_scenario
from geo_larp.scenario.overrides import as_overrides
from tests.support.demo import tiny_demo

FILES = ("streets.shp", "branches.csv", "sites.csv")
DAYS = ["periods.ordinary.days=22", "periods.payday.days=4"]
DAY_OPTIONS = [word for change in DAYS for word in ("--set", change)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    tiny_demo(tmp_path / "داده ها").unlink()
    monkeypatch.chdir(tmp_path / "داده ها")
    return tmp_path / "داده ها"


def write_scenario(*files, changes=(), **options):
    """With the answer to the question about periods, where the branches have some."""
    days = DAYS if "payday" in "".join(pd.read_csv("branches.csv")) else []
    return init.write_scenario(*files, changes=[*as_overrides(changes), *days], **options)


def edit_branches(change):
    change(pd.read_csv("branches.csv")).to_csv("branches.csv", index=False)


def possible_case(path):
    case = prepare(load_scenario(path), use_cache=False)
    case.require_possible()
    return case


def command(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["geo-larp", "init", *arguments])
    with pytest.raises(SystemExit) as stop:
        main()
    return stop.value.code


def test_the_command_says_what_it_recognised_and_assumed(monkeypatch, capsys, folder):
    assert command(monkeypatch, *FILES, *DAY_OPTIONS, "--out", "../plans/first.toml") == 0
    recognised, assumed = capsys.readouterr().out.split("Assumed")
    assert 'class: "highway"' in recognised
    assert "branches.csv: 24 branches" in recognised
    assert "The truck is invented" in assumed
    assert "For one, set `break_min` in [shift]" in " ".join(assumed.split())
    assert "max_wait_min=10, idle_cost=100, max_trips=inf" in " ".join(assumed.split())
    moved = folder.parent.rename(folder.parent.with_name(f"{folder.parent.name}-moved"))
    case = possible_case(moved / "plans" / "first.toml")
    assert [period.name for period in case.problem.periods] == ["ordinary", "payday"]


def test_every_commented_line_is_a_valid_setting():
    text = write_scenario(*FILES).path.read_text("utf-8")
    values = tomllib.loads(re.sub(r"^# (?=\w+ = |\[)", "", text, flags=re.MULTILINE))
    scenario = make_scenario(values)
    assert (scenario.uncertainty.level, scenario.uncertainty.margin_min) == (0.2, 5)
    assert (scenario.vehicles[0].count_at, scenario.model) == ({"S01": 3, "S02": 2}, "bank")
    assert scenario.periods[0].traffic["07:00"] == 0.75


def test_the_comments_show_every_default_of_the_banks_model():
    path = write_scenario(*FILES).path
    chosen, text = list(left_to_model(load_scenario(path))), path.read_text("utf-8")
    shown = [re.search(rf"^# ({key[-1]} = .*)", text, re.MULTILINE)[1] for key, _ in chosen]
    assert tomllib.loads("\n".join(shown)) == {key[-1]: value for key, value in chosen}
    assert len(shown) == 10


def test_another_model_and_no_limit_are_written_down():
    starter = write_scenario(*FILES, changes=["model=paper", "vehicles.max_trips=inf"])
    scenario = load_scenario(starter.path)
    assert (scenario.model, scenario.vehicles[0].max_trips) == ("paper", np.inf)
    assert "bank's `model`" not in " ".join(starter.assumed)


def test_a_looser_name_is_asked_about_and_never_made_a_rule():
    site = pd.read_csv("sites.csv")["id"][1]
    edit_branches(lambda table: table[["lon", "lat"]].assign(depot=site))
    starter = write_scenario(*FILES)
    (fault,) = starter.errors
    assert 'site = "depot"' in fault.remedy and "[today]" in fault.remedy
    assert load_scenario(starter.path).branches.columns == {}
    starter = write_scenario(*FILES, changes=["branches.columns.site=depot"], force=True)
    assert {branch.site for branch in possible_case(starter.path).problem.branches} == {1}


def test_the_banks_own_rules_hold_and_give_the_types_of_vehicle():
    site = pd.read_csv("sites.csv")["id"][1]
    rest = [None] * 21
    rules = {
        "site": [site, None, None],
        "vehicles": ["van", "Van or lorry", "any"],
        "fee": [9, None, 4],
        "ready": ["06:45", None, None],
    }
    edit_branches(lambda table: table.assign(**{name: own + rest for name, own in rules.items()}))
    starter = write_scenario(*FILES)
    assert (starter.errors, starter.warnings) == ((), ())
    problem = possible_case(starter.path).problem
    assert [vehicle.name for vehicle in problem.periods[0].vehicles] == ["van", "lorry"]
    assert [branch.vehicles for branch in problem.branches[:3]] == [{0}, {0, 1}, None]
    assert [branch.site for branch in problem.branches[:2]] == [1, None]
    assert problem.periods[0].fee[:3].tolist() == [9, np.inf, 4]
    assert problem.periods[0].ready[:2].tolist() == [405, 0]


def test_a_count_of_vehicles_gives_no_types():
    edit_branches(lambda table: table.assign(vehicles=2))
    starter = write_scenario(*FILES)
    assert 'ignore = ["vehicles"]' in starter.errors[0].remedy
    assert [vehicle.name for vehicle in load_scenario(starter.path).vehicles] == ["truck"]


def test_one_unknown_site_among_known_ones_is_a_fault():
    site = pd.read_csv("sites.csv")["id"][1]
    edit_branches(lambda table: table.assign(site=["nowhere"] + [site] * 23))
    (fault,) = write_scenario(*FILES).errors
    assert (fault.row, "not the id of a site" in fault.message) == (2, True)


def test_other_names_are_written_down_and_give_the_same_problem():
    plain = possible_case(write_scenario(*FILES, path="plain.toml").path)
    names = {"deliver": "تحویل", "deliver_payday": "تحویل payday", "lon": "Longitude"}
    edit_branches(lambda table: table.rename(columns=names).assign(delivery_notes="none"))
    case = possible_case(write_scenario(*FILES).path)
    assert case.scenario.branches.columns["deliver"] == "تحویل"
    for ours, theirs in zip(case.problem.periods, plain.problem.periods, strict=True):
        assert np.array_equal(ours.deliver, theirs.deliver)


def test_bare_points_get_an_amount():
    edit_branches(lambda table: table[["lon", "lat"]])
    starter = write_scenario(*FILES)
    assert "no amounts, so each gets 1" in " ".join(starter.assumed)
    assert possible_case(starter.path).problem.periods[0].deliver.tolist() == [1] * 24


@pytest.mark.parametrize("scale", [0.001, 1e9])
def test_the_assumed_vehicle_suits_the_unit_of_the_amounts(scale):
    edit_branches(lambda table: table[["lon", "lat"]].assign(collect=table["collect"] * scale))
    amounts = pd.read_csv("branches.csv")["collect"]
    capacity = load_scenario(write_scenario(*FILES).path).vehicles[0].capacity
    assert 2 * amounts.max() <= capacity < amounts.sum()


def test_settings_are_used_and_kept():
    edit_branches(lambda table: table.rename(columns={"collect": 'In "cash"'}))
    overrides = ['branches.columns.collect=In "cash"', "vehicles.capacity=77", "name=A\\B"]
    overrides += ["search.moda.population=9", "streets.speed_kmh.بزرگراه=50"]
    overrides += ['periods.traffic={"07:00"=0.75}', "search.seconds=1e-5"]
    scenario = possible_case(write_scenario(*FILES, changes=overrides).path).scenario
    assert (scenario.periods[0].traffic, scenario.search.seconds) == ({"07:00": 0.75}, 1e-5)
    assert scenario.streets.speed_kmh == {"بزرگراه": 50}
    assert scenario.branches.columns["collect"] == 'In "cash"'
    assert (scenario.name, scenario.vehicles[0].capacity) == ("A\\B", 77)
    assert scenario.search.moda.population == 9


def test_a_doubt_is_written_into_the_scenario_with_the_line_that_ends_it(monkeypatch, capsys):
    streets = gpd.read_file("streets.shp")
    codes = streets["oneway"].map({"yes": "F", "-1": "T", "no": ""})
    streets.assign(oneway=codes).to_file("streets.shp")
    assert command(monkeypatch, *FILES, *DAY_OPTIONS) == 2
    assert 'oneway_codes = "arcgis"' in capsys.readouterr().err
    with pytest.raises(InputError, match="oneway_codes"):
        possible_case("scenario.toml")
    starter = write_scenario(*FILES, changes=["streets.oneway_codes=arcgis"], force=True)
    assert starter.errors == ()
    possible_case(starter.path)


def test_nothing_is_overwritten_and_nothing_written_for_missing_files(folder):
    with pytest.raises(InputError) as caught:
        write_scenario("roads.shp", "branches.csv", "depots.csv")
    assert [fault.file for fault in caught.value.faults] == ["roads.shp", "depots.csv"]
    assert not (folder / "scenario.toml").exists()
    (folder / "scenario.toml").write_text("mine")
    with pytest.raises(OutputError, match="--force"):
        write_scenario(*FILES)
    assert (folder / "scenario.toml").read_text() == "mine"


def test_a_list_of_tables_with_paths_is_written_on_one_line(folder):
    zones = [{"path": folder / "streets.shp", "speed_factor": 0.5}]
    (zone,) = load_scenario(
        write_scenario(*FILES, changes={"streets.zones": zones}).path
    ).streets.zones
    assert (zone.path, zone.speed_factor) == ((folder / "streets.shp").resolve(), 0.5)


def test_it_asks_how_often_each_period_comes_and_nothing_runs_until_then(monkeypatch, capsys):
    assert command(monkeypatch, *FILES) == 2
    said = " ".join(capsys.readouterr().err.split())
    assert "--set periods.ordinary.days=N --set periods.payday.days=N" in said
    with pytest.raises(InputError, match=r"line \d+: `periods.1.days`.*how many such days"):
        load_scenario("scenario.toml")
    assert [period.days for period in load_scenario("scenario.toml", DAYS).periods] == [22, 4]


@pytest.mark.parametrize(
    "titles",
    [
        ("تحویل", "deliver_payday"),
        ("demand", "deliver_payday"),
        ("Delivery (million rials)", "Demand payday (million rials)"),
        ("deliver", "Deliver (payday)"),
        ("deliver", "PaydayDelivery"),
        ("deliver", "DELIVER_PA"),
        ("Cash", "Cash payday"),
    ],
)
def test_the_plain_column_is_the_ordinary_day_whatever_it_is_called(titles):
    pd.DataFrame(
        {"lon": 51.4, "lat": 35.7, titles[0]: [3], titles[1]: 5, "delivery_total": 86}
    ).to_csv("own.csv", index=False)
    named = ["branches.columns.deliver=Cash"] * ("Cash" in titles)
    starter = init.write_scenario(FILES[0], "own.csv", FILES[2], changes=DAYS + named)
    scenario = load_scenario(starter.path)
    names = [period.name for period in scenario.periods]
    read = read_branches(scenario.branches, scenario.periods, scenario.shift)
    assert {name: read.numbers("deliver", name)[0] for name in names} == {
        "ordinary": 3,
        "payday": 5,
    }


@pytest.mark.parametrize(
    ("titles", "periods"),
    [
        (["demand", "deliver_payday", "deliver_eve"], ["ordinary", "payday", "eve"]),
        (["collect", "deliver_payday", "deliver_eve"], ["payday", "eve"]),
        (["deliver", "collect_payday"], ["ordinary", "payday"]),
    ],
)
def test_the_ordinary_day_is_added_where_the_named_ones_replace_it(titles, periods):
    pd.DataFrame([{"lon": 51.4, "lat": 35.7} | dict.fromkeys(titles, 3)]).to_csv("own.csv")
    text = init.write_scenario(FILES[0], "own.csv", FILES[2]).path.read_text("utf-8")
    assert [period["name"] for period in tomllib.loads(text)["periods"]] == periods


def test_numbers_under_an_unknown_title_are_not_replaced_by_ones():
    edit_branches(lambda table: table[["lon", "lat"]].assign(Cash=table["deliver"]))
    assert 'deliver = "Cash"' in write_scenario(*FILES).errors[0].remedy


@pytest.mark.parametrize(
    ("hours", "shift"),
    [({}, (420, 960)), ({"window": ["06:10-07:00", "17:00-21:00", None] * 8}, (330, 1200))],
)
def test_crews_get_a_working_day_that_fits_the_branches(hours, shift):
    edit_branches(lambda table: table[["lon", "lat", "deliver"]].assign(**hours))
    scenario = possible_case(write_scenario(*FILES).path).scenario
    assert (scenario.shift.start, scenario.shift.end, scenario.vehicles[0].max_hours) == (*shift, 8)


def test_the_assumed_vehicle_is_priced_in_the_currency_of_the_sites():
    pd.read_csv("sites.csv").assign(cost=250_000_000).to_csv("sites.csv", index=False)
    (vehicle,) = load_scenario(write_scenario(*FILES).path).vehicles
    assert (vehicle.fixed_cost, vehicle.cost_per_km) == (100_000_000, 1_000_000)


def test_units_that_differ_between_the_tables_are_a_fault():
    edit_branches(lambda table: table.rename(columns={"collect": "collect (billion rials)"}))
    sites = pd.read_csv("sites.csv").rename(columns={"capacity": "capacity (million rials)"})
    sites.to_csv("sites.csv", index=False)
    starter = write_scenario(*FILES)
    assert "different units" in starter.errors[0].message
    with pytest.raises(InputError, match=r"billion rials\).*million rials\)"):
        possible_case(starter.path)


@pytest.mark.parametrize("target", ["branches.csv", "streets.dbf"])
def test_force_never_replaces_an_input(folder, target):
    before = (folder / target).read_bytes()
    with pytest.raises(OutputError):
        write_scenario(*FILES, path=target, force=True)
    assert (folder / target).read_bytes() == before
