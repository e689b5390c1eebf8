"""A result lists what was assumed, and nothing that the user stated."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import geo_larp
from geo_larp.case.stages import prepare
from geo_larp.commands.run.assumptions import assumptions_of
from geo_larp.report.words import phrases
from geo_larp.report.words.assumptions import assumptions
from geo_larp.result.formats import read_result
from geo_larp.result.records import Assumption, Result
from geo_larp.scenario.load import load_scenario
from tests.support.streets import degrees, write_town_layer

BARE = """
streets.path = "streets.gpkg"
branches.path = "branches.csv"
sites.path = "sites.csv"
periods = [{ name = "ordinary" }, { name = "payday" }]
vehicles = [{ name = "van", capacity = 10, fixed_cost = 5 }]
"""
STATED = [
    "branches.defaults.service_min=10",
    "periods.ordinary.speed_factor=1",
    'periods.payday.traffic={"07:00"=0.8}',
    "shift.start=07:00",
    "shift.max_wait_min=10",
    "uncertainty.margin_min=5",
    "sites.defaults.cost=0",
    "vehicles.van.cost_per_km=1",
    "periods.ordinary.days=22",
    "report.days_per_year=300",
    "vehicles.van.idle_cost=5",
    "branches.same_site=true",
    "vehicles.van.max_trips=2",
    "shift.reload_min=20",
    "shift.break_min=0",
    "branches.defaults.collect=0",
    "uncertainty.level=0",
    "sites.defaults.capacity=100",
    "streets.columns.oneway=''",
    "streets.speed_kmh.default=25",
    "streets.columns.class=''",
    "streets.min_width_m=0",
    "streets.kerb=right",
    "streets.vehicle_height_m=2.8",
    "streets.vehicle_weight_t=5",
]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    write_town_layer(folder)
    near, far, here, there = (
        f"{lon:.7f},{lat:.7f}" for lon, lat in degrees([(700, 5), (300, 350), (-100, 0), (0, 100)])
    )
    branches = f"id,lon,lat,deliver,latest\nB1,{near},1,12:00\nB2,{far},1,12:00\n"
    (folder / "branches.csv").write_text(branches, encoding="utf-8")
    (folder / "sites.csv").write_text(f"id,lon,lat\nS1,{here}\nS2,{there}\n", encoding="utf-8")
    (folder / "scenario.toml").write_text(BARE, encoding="utf-8")
    return folder / "scenario.toml"


def assumed(path, *changes):
    return assumptions_of(prepare(load_scenario(path, changes)))


def told(found, language="en"):
    return assumptions(Result.model_construct(assumed=found), language)


def test_a_run_stores_and_prints_what_it_assumed(town, geo_larp_command, tmp_path):
    status, printed, _ = geo_larp_command("run", town, "--iterations", 200, "--out", "out")
    texts = json.loads((tmp_path / "out/result.json").read_text(encoding="utf-8"))["assumptions"]
    assert status == 0
    assert {
        "Each visit to a branch takes 10 minutes.",
        "There are no rush hours: vehicles drive at the same speed all day.",
        "The street map gives no directions, so streets are driven both ways.",
        "Vehicles are 2.8 m high and weigh 5 tonnes, and keep off streets with lower limits.",
        "B2 is served from a street that is 150 m away. The walk takes no extra time.",
        "Reloading at the centre between two trips takes 20 minutes.",
    } <= set(texts)
    assert all(text in " ".join(printed.split()) for text in texts)
    assert geo_larp.load_result(tmp_path / "out").assumptions == tuple(texts)
    persian = assumptions(read_result(tmp_path / "out"), "fa")
    assert len(persian) == len(texts)
    assert persian[0] == "هر مراجعه به شعبه ۱۰ دقیقه طول می‌کشد."


def test_a_stated_value_is_no_assumption_although_it_equals_the_default(town):
    assert [own.kind for own in assumed(town, *STATED)] == ["no_turn_bans", "far"]


@pytest.mark.parametrize("left_out", STATED)
def test_each_default_that_bears_on_the_plan_is_told(town, left_out):
    found = assumed(town, *(own for own in STATED if own != left_out))
    assert len(found) == len(told(found)) == len(told(found, "fa")) == 3


def test_the_papers_defaults_are_told_as_they_are(town):
    texts = told(assumed(town, "model=paper"))
    assert "A visit to a branch takes no time." in texts
    assert "These vehicles make one trip a day: van." in texts
    assert not [
        text for text in texts if re.search("Reloading|tonnes|waits|owns|same centre", text)
    ]


def test_empty_cells_and_unused_columns_are_told_until_the_scenario_settles_them(town, tmp_path):
    table = pd.read_csv(town.with_name("branches.csv"))
    table.assign(service_min=[4, None], manager="X").to_csv(tmp_path / "b.csv", index=False)
    changes = [f"branches.path={tmp_path / 'b.csv'}"]
    expected = {
        "At one branch for which the table gives no time, a visit takes 10 minutes.",
        "These columns of b.csv were not used: manager.",
    }
    assert expected <= set(told(assumed(town, *changes)))
    changes += ["branches.defaults.service_min=10", 'branches.ignore=["manager"]']
    assert expected.isdisjoint(told(assumed(town, *changes)))


def test_every_kind_that_the_streets_can_assume_has_its_phrase():
    package = Path(geo_larp.__file__).parent
    sources = [*package.glob("inputs/streets/*.py"), *package.glob("network/build/*.py")]
    code = "".join(path.read_text(encoding="utf-8") for path in sources)
    kinds = set(re.findall(r'assume(?:\(|d\[|d ?[=|] ?\{)"(\w+)"', code)) | {
        "any_height",
        "any_weight",
    }
    assert len(kinds) >= 15
    assert {f"assumed_{kind}" for kind in kinds} <= phrases("en", "assumptions").keys()


def test_long_lists_are_cut_and_unknown_kinds_passed_over():
    columns = Assumption(kind="unused_columns", file="{b}.csv", names=tuple("ABCDEFGH"))
    assert told((columns, Assumption(kind="of_a_later_release"))) == (
        "These columns of {b}.csv were not used: A, B, C, D, E and 3 others.",
    )


def test_no_phrase_names_a_setting():
    texts = [
        text for language in ("en", "fa") for text in phrases(language, "assumptions").values()
    ]
    assert [text for text in texts if re.search(r"[_`\[=]", text)] == []


def test_an_older_result_lists_none():
    older = Path(__file__).parents[2] / "release/format2/result"
    assert geo_larp.load_result(older).assumptions == ()
