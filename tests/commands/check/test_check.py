import json
import shutil
import sys

import geopandas as gpd
import osmnx
import pandas as pd
import pyogrio
import pytest

from geo_larp.cli import main
from geo_larp.commands.check.findings import check_inputs
from geo_larp.commands.check.places import places_of_remarks
from geo_larp.scenario.load import load_scenario
from tests.support.check_town import LINES, write_ruled_town, write_street_town, write_town
from tests.support.streets import metres, write_layer


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    """Runs the command in `tmp_path`; gives its status and what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(scenario, *options):
        monkeypatch.setattr(
            sys, "argv", ["geo-larp", "check", str(scenario), "--no-cache", *options]
        )
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def layers_in(folder):
    names = set(pyogrio.list_layers(folder / "check.gpkg")[:, 0]) - {"layer_styles"}
    return {name: gpd.read_file(folder / "check.gpkg", layer=name) for name in names}


def test_json_holds_the_figures_and_the_rows_as_read(tmp_path, check):
    status, out, _ = check(write_town(tmp_path), "--json")
    report = json.loads(out)
    streets = {key: report["streets"][key] for key in ("nodes", "edges", "km", "oneway_km")}
    assert status == 0 and not (tmp_path / "outputs").exists()
    assert streets == {"nodes": 8, "edges": 13, "km": 1.55, "oneway_km": 0.4}
    assert report["streets"]["km_by_status"]["unreachable"] == 0.05
    first = report["branches"][0]
    assert (first["id"], first["deliver"], first["earliest"], first["snap_m"]) == (
        "007",
        2,
        450,
        10,
    )
    assert report["sites"][0]["capacity"] is None
    assert report["required_arcs"] == {"day": 2}
    assert report["errors"] == [] and any("1 gap" in text for text in report["warnings"])


def test_unknown_widths_are_counted_among_the_lines_that_the_map_calls_permitted(tmp_path, check):
    scenario = write_town(tmp_path)
    write_layer(tmp_path, LINES[:6], "bare.gpkg")
    _, out, _ = check(scenario, "--set", "streets.path=bare.gpkg", "--out", "out")
    assert layers_in(tmp_path / "out")["streets"]["status"].tolist().count("unreachable") == 1
    assert "unknown for 5 of 5 permitted lines" in out


def test_required_streets_are_drawn_and_a_broken_one_is_located(tmp_path, check):
    scenario = write_street_town(tmp_path, [(400, 100), (400, 0), (490, 0)])
    status, out, err = check(scenario, "--out", "out")
    assert (status, "2 matched, 0.4 km; 1 in one direction only" in out) == (2, True)
    assert "rounds.gpkg, row 3: The line of more0" in err
    layers = layers_in(tmp_path / "out")
    streets = layers["required_streets"].set_index(["id", "verdict"])
    assert streets["direction"].dropna().to_list() == ["backwards", "either"]
    driven = metres(streets.geometry["against", "matched"].coords)
    assert driven[[0, -1]].round().tolist() == [[100, 0], [300, 0]]
    assert ("more0", "refused") in streets.index
    (fault,) = layers["problems"].query("severity == 'error'").geometry
    assert metres(fault.coords)[0] == pytest.approx((415, 0), abs=6)
    assert layers["snaps"]["id"].to_list() == ["point", "S1"]
    against = json.loads(check(scenario, "--json")[1])["branches"][0]
    assert against["directions"] == [{"backwards": True, "km": 0.2, "minutes": 0.6}]


def test_the_banks_rules_and_todays_routes_are_checked(tmp_path, check):
    scenario = write_town(tmp_path)
    table = pd.read_csv(tmp_path / "branches.csv", dtype=str)
    rules = ["--set", "branches.columns.vehicles=vehicles", "--set", "vehicles.0.name=van"]
    table.assign(vehicles=["VAN", "", "bus"]).to_csv(tmp_path / "branches.csv", index=False)
    status, _, err = check(scenario, *rules, "--out", "out")
    assert (status, 'row 4: `vehicles` holds "bus"' in err) == (2, True)
    assert layers_in(tmp_path / "out")["branches"]["vehicles"].to_list() == ["van", ""]
    table.to_csv(tmp_path / "branches.csv", index=False)
    (tmp_path / "today.csv").write_text("branch,site\n007,S9\n")
    (error,) = json.loads(check(scenario, "--json", "--set", "today.path=today.csv")[1])["errors"]
    assert error.startswith("today, row 2") and "S9" in error


def test_the_same_data_under_other_names_gives_the_same_json(tmp_path, check):
    scenario = write_town(tmp_path / "one")
    other = shutil.copytree(tmp_path / "one", tmp_path / "دو")
    renamed = (other / "streets.gpkg").rename(other / "roads.gpkg")
    again = check(other / scenario.name, "--json", "--set", f"streets.path={renamed}")
    assert check(scenario, "--json")[1] == again[1]


def test_the_geopackage_holds_what_was_found(tmp_path, check):
    status, out, _ = check(write_town(tmp_path))
    layers = layers_in(tmp_path / "outputs" / "town")
    assert status == 0 and "check.html" in out and "Required arcs" in out
    assert set(layers["streets"]["status"]) == {"permitted", "unreachable", "narrow", "excluded"}
    assert layers["gaps"]["gap_m"].tolist() == pytest.approx([0.2], abs=0.005)
    assert layers["snaps"]["verdict"].tolist() == ["near", "near", "long", "near"]
    arc = layers["required_arcs"].set_index("branches").loc["007, B2"]
    assert arc["km"] == pytest.approx(0.2) and arc.geometry.coords[0] < arc.geometry.coords[-1]


def test_one_pass_finds_the_faults_of_every_input_and_still_draws(tmp_path, check):
    extra = [("FAR", 200, -900, 1), ("TEXT", 300, 5, "many"), ("HEAVY", 350, 5, 99)]
    scenario = write_town(tmp_path, extra, oneway="TFFFFFFF", status="maybe")
    status, _, err = check(scenario, "--out", "found")
    assert status == 2 and "Traceback" not in err
    for words in ["oneway_codes =", "row 5: FAR", "row 6", '"many"', "row 7", "HEAVY", '"maybe"']:
        assert words in err
    layers = layers_in(tmp_path / "found")
    assert layers["snaps"].set_index("id").loc["FAR", "verdict"] == "too far"
    assert len(layers["required_arcs"]) and (tmp_path / "found" / "check.html").exists()
    assert layers["problems"].set_index("row").loc[5].geometry.y < 35.695


def test_an_impossible_scenario_has_its_own_status(tmp_path, check):
    status, out, _ = check(write_town(tmp_path, [("HEAVY", 350, 5, 99)]), "--json")
    (error,) = json.loads(out)["errors"]
    assert status == 3 and error.startswith("branches, row 5") and "99" in error


@pytest.mark.parametrize("missing", ["streets.gpkg", "branches.csv", "sites.csv", "*.[gc]*"])
def test_whatever_is_left_is_drawn_when_files_are_missing(tmp_path, check, missing):
    scenario = write_town(tmp_path / "inputs")
    gone = {path.unlink() or path.stem for path in scenario.parent.glob(missing)}
    status, out, _ = check(scenario, "--json")
    assert status == 2 and len(json.loads(out)["errors"]) == len(gone)
    assert str(scenario.parent) not in out
    assert check(scenario, "--out", "found")[0] == 2
    inputs = {"streets", "branches", "sites"}
    assert inputs & set(layers_in(tmp_path / "found")) == inputs - gone


def test_every_rule_is_counted_and_mapped(tmp_path, check):
    scenario = write_ruled_town(tmp_path)
    streets = json.loads(check(scenario, "--json")[1])["streets"]
    expected = {"barriers": 1, "access_only_km": 0.1, "zones": 2, "zone_km": 0.15, "crossings": 1}
    expected |= {"turn_restrictions": 1, "unread_conditions": 1}
    assert {key: streets[key] for key in expected} == expected
    assert check(scenario, "--out", "found")[0] == 0
    layers = layers_in(tmp_path / "found")
    assert layers["barriers"][["node", "kind", "effect"]].to_numpy().tolist() == [
        [3, "bollard", "blocks"]
    ]
    assert layers["restrictions"]["reason"].tolist() == ["", "for other vehicles"]
    assert layers["access_only"]["number"].tolist() == [5]
    assert layers["zones"]["km"].round(2).tolist() == [0.05, 0.1]
    assert layers["conditions"]["object"].tolist() == ["way 6"]
    places = {
        "barriers": (300, 0),
        "restrictions": (0, 0),
        "crossings": (100, 0),
        "conditions": (600, -50),
    }
    for name, place in places.items():
        assert tuple(metres(layers[name].geometry[0].coords)[0].round()) == place
    assert all(layer.geometry.dropna().is_valid.all() for layer in layers.values())


@pytest.mark.parametrize("branches_are_sound", [True, False])
def test_the_graph_is_saved_on_request(tmp_path, check, branches_are_sound):
    scenario = write_ruled_town(tmp_path)
    if not branches_are_sound:
        (tmp_path / "branches.csv").unlink()
    status, out, _ = check(scenario, "--json", "--graphml", "new/town.graphml")
    graph = osmnx.load_graphml(tmp_path / "new" / "town.graphml")
    figures = json.loads(out)["streets"]
    assert status == (0 if branches_are_sound else 2)
    length_m = sum(length for *_, length in graph.edges(data="length"))
    assert length_m == pytest.approx(1000 * (2 * figures["km"] - figures["oneway_km"]), abs=2)


def test_a_warning_on_some_rows_lies_at_those_rows_and_none_lacks_a_place(tmp_path):
    scenario = write_town(tmp_path, [("B4", 350, 5, 1), ("B5", 380, 5, 1)])
    table = pd.read_csv(tmp_path / "branches.csv", dtype=str)
    table.assign(service_min=[5, "", 5, 5, ""]).to_csv(tmp_path / "branches.csv", index=False)
    findings = check_inputs(load_scenario(scenario), use_cache=False)
    places = dict(zip(findings.warnings, places_of_remarks(findings), strict=True))
    (empty,) = (own for fault, own in places.items() if "`service_min` is empty" in fault.message)
    assert metres(empty).round().tolist() == [[300, -10], [380, 5]]
    assert all(places.values())
