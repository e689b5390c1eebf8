"""Settings and inputs from Python: files, frames and graphs give the same case."""

import tomllib

import geopandas as gpd
import numpy as np
import osmnx
import pandas as pd
import pytest
from geopandas.testing import assert_geodataframe_equal

import geo_larp
from tests.support.demo import tiny_demo


def without_paths(city):
    values = tomllib.loads((city / "scenario.toml").read_text(encoding="utf-8"))
    for role in ("streets", "branches", "sites"):
        del values[role]["path"]
    return values


def frames(city):
    tables = {role: pd.read_csv(city / f"{role}.csv") for role in ("branches", "sites")}
    return {"streets": gpd.read_file(city / "streets.shp"), **tables}


def test_frames_need_no_paths_and_give_the_plans_of_their_files(city, case, result, tmp_path):
    values = without_paths(city) | {"search": {"iterations": 5000}}
    from_frames = geo_larp.run(geo_larp.make_scenario(values, **frames(city)), tmp_path)
    pd.testing.assert_frame_equal(from_frames.plans, result.plans)
    recorded = geo_larp.load_result(tmp_path).to_dict()["settings"]
    assert recorded["branches"]["path"] == "(in memory)"
    with pytest.raises(geo_larp.InputError, match="Give them again as `streets=`"):
        geo_larp.make_scenario(
            {key: recorded[key] for key in ("streets", "sites", "branches", "vehicles")}
        )


def test_a_file_without_paths_loads_only_with_its_inputs(city, tmp_path):
    path = tmp_path / "fleet.toml"
    path.write_text("[[vehicles]]\ncapacity = 100\n")
    with pytest.raises(geo_larp.InputError, match="`streets` is missing"):
        geo_larp.load_scenario(path)
    inputs = frames(city) | {"sites": city / "sites.csv"}
    findings = geo_larp.check_inputs(geo_larp.load_scenario(path, **inputs))
    assert findings.errors == ()
    assert 'there is no period "payday"' in " ".join(map(str, findings.warnings))
    assert len(findings.layers["branches"]) == len(inputs["branches"])


def test_the_graph_is_osmnxs_and_can_stand_for_the_streets(scenario):
    # With a kerb, a stop keeps clear of each node, and the graph has a node at each stop.
    case = geo_larp.prepare(scenario.change({"streets.kerb": "any"}))
    graph = osmnx.project_graph(case.network.graph)
    scenario = case.scenario.change({"streets.oneway_codes": "here", "streets.crs": "EPSG:3857"})
    again = geo_larp.prepare(scenario.change({"streets.speed_kmh": None}, streets=graph))
    assert again.network.km == pytest.approx(case.network.km, abs=0.01)
    assert again.network.minutes == pytest.approx(case.network.minutes, abs=0.02)


@pytest.mark.filterwarnings("error::geo_larp.InputWarning")
def test_tables_as_read_go_back_in_whatever_their_file_looked_like(tmp_path, case):
    path = tiny_demo(tmp_path)
    table = pd.read_csv(tmp_path / "branches.csv").drop(columns=["lon", "lat"])
    metres = case.branches.to_crs(32639).get_coordinates()
    # As bare minutes, 800 and 900 could also be 08:00 and 09:00.
    table = table.assign(e=metres["x"], n=metres["y"], earliest="13:20", latest="15:00:30")
    table.rename(columns={"deliver": "cash"}).to_csv(tmp_path / "branches.csv", index=False)
    columns = {"x": "e", "y": "n", "deliver": "cash"}
    first = geo_larp.prepare(
        geo_larp.load_scenario(path, {"branches.crs": "EPSG:32639", "branches.columns": columns})
    )
    doubled = first.branches.assign(deliver=2 * first.branches["deliver"])
    second = geo_larp.prepare(first.scenario.change(branches=doubled, sites=first.sites))
    assert_geodataframe_equal(second.branches, doubled)
    assert_geodataframe_equal(second.sites, first.sites)
    assert set(second.branches["latest"]) == {"15:00:30"}


def test_a_scenario_keeps_its_own_copy_of_a_table(case):
    branches = case.branches
    scenario = case.scenario.change(branches=branches)
    branches["deliver"] = 0
    assert geo_larp.prepare(scenario.change({"name": "x"})).branches["deliver"].sum() > 0
    assert case.branches["deliver"].sum() > 0


def test_a_change_alters_only_what_it_names(scenario):
    before = scenario.change({"shift.start": "07:00"})
    changes = {
        "vehicles.van.count": np.int64(3),
        "sites.closed": {"S01"},
        "search.iterations": None,
    }
    expected = before.settings
    expected["vehicles"][1]["count"] = 3
    expected["sites"]["closed"] = ["S01"]
    expected["search"]["iterations"] = None
    assert before.change(changes).settings == expected != before.settings
    assert before.change("name=a=b").name == "a=b"


def test_a_path_takes_the_place_of_a_frame_again(city, case):
    fewer = case.scenario.change(branches=case.branches.head(3))
    restored = fewer.change({"branches.path": city / "branches.csv"})
    assert len(geo_larp.prepare(restored).branches) == len(case.branches)


@pytest.mark.parametrize(
    ("changes", "inputs", "words"),
    [
        ({"uncertainty.levl": 0.4}, {}, 'Did you mean "level"'),
        ({"shift.start": 7}, {}, "hours or minutes"),
        ({"vehicles.count": 1}, {}, "Name one"),
        ({}, {"streets": pd.DataFrame()}, "`streets` cannot be a DataFrame"),
        ({}, {"sites": [1]}, "`sites` cannot be a list"),
    ],
)
def test_a_bad_change_is_refused(scenario, changes, inputs, words):
    with pytest.raises(geo_larp.InputError, match=words):
        scenario.change(changes, **inputs)


def test_doubts_become_python_warnings_and_faults_errors(case):
    with pytest.warns(geo_larp.InputWarning, match="no column `collect`"):
        geo_larp.prepare(case.scenario.change(branches=case.branches.drop(columns="collect")))
    faulty = case.scenario.change(branches=case.branches.assign(deliver=-1))
    findings = geo_larp.check_inputs(faulty)
    assert (findings.errors[0].file, findings.errors[0].row) == ("branches frame", 0)
    with pytest.raises(geo_larp.InputError, match="negative"):
        findings.raise_errors()
