"""The plugin in a real QGIS. `.ci/qgis` runs these; GEO_LARP_QGIS names the folder of `qgis`."""

import json
import os
import subprocess
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import geo_larp
from geo_larp.commands.qgis_plugin import write_qgis_plugin
from tests.support.demo import tiny_demo

QGIS = os.environ.get("GEO_LARP_QGIS", "")
pytestmark = pytest.mark.skipif(not QGIS, reason="GEO_LARP_QGIS is not set: see .ci/qgis")
COMMAND = os.environ.get("GEO_LARP_COMMAND") or f"{sysconfig.get_path('scripts')}/geo-larp"
# QGIS must ask no server for news, versions or plugins.
SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[app]
plugin_installer\checkOnStart=false
[plugin-manager]
automatically-check-for-updates=false
[PythonPlugins]
processing=true
"""


def profile(home, settings=""):
    """The environment of a QGIS whose settings are all in `home`, and that has no geo-larp."""
    own = home / "profiles" / "default"
    (own / "QGIS").mkdir(parents=True)
    (own / "QGIS" / "QGIS3.ini").write_text(SETTINGS + settings)
    write_qgis_plugin(home / "plugin.zip")
    kept = {k: v for k, v in os.environ.items() if k != "GEO_LARP_COMMAND"}
    folders = dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "QGIS_CUSTOM_CONFIG_PATH"), str(home))
    return kept | folders | {"PATH": f"{QGIS}:/usr/bin:/bin"}


@pytest.fixture
def qgis_process(tmp_path):
    environment = profile(tmp_path, "geo_larp_qgis=true\n") | {"QT_QPA_PLATFORM": "offscreen"}
    asked = [f"{QGIS}/qgis_process", "--version"]
    started = subprocess.run(asked, env=environment, capture_output=True, text=True)
    if started.returncode and "--noversioncheck" in started.stdout + started.stderr:
        pytest.skip("Debian's launcher gives qgis_process an option that it refuses: see .ci/qgis")
    if started.returncode:
        said = started.stderr.strip().rpartition("\n")[2]
        pytest.fail(f"{asked[0]} itself cannot start, so nothing was tested: {said}", pytrace=False)
    with zipfile.ZipFile(tmp_path / "plugin.zip") as archive:
        archive.extractall(tmp_path / "profiles/default/python/plugins")

    def run(tool, variables=None, **values):
        command = [f"{QGIS}/qgis_process", "run", f"geo_larp:{tool}", "--"]
        command += [f"{name}={value}" for name, value in values.items()]
        own = environment | (variables or {})
        ended = subprocess.run(command, env=own, capture_output=True, text=True, timeout=900)
        return ended.returncode, ended.stdout + ended.stderr

    return run


def test_it_asks_for_the_command_then_plans_from_layers_and_remembers_it(qgis_process, tmp_path):
    city, out = tiny_demo(tmp_path / "شهر من").parent, tmp_path / "out"
    values = {"STREETS": city / "streets.shp", "BRANCHES": city / "branches.csv", "OUTPUT": out}
    values |= {"SITES": city / "sites.csv", "CAPACITY": 60, "MAX_OPEN": 3, "LEVEL": 0.1}
    values |= {"VEHICLE_TYPES": "big one,150,2,90,,,,", "SETTINGS": "[search]\niterations = 300"}
    values["SETTINGS"] += "\n[periods]\nordinary.days = 21\npayday.days = 5"
    status, log = qgis_process("plan", **values)
    assert status != 0
    assert "was not found" in log and "pip install" in log

    # This would break a geo-larp that inherited it.
    (tmp_path / "poison" / "typer").mkdir(parents=True)
    (tmp_path / "poison" / "typer" / "__init__.py").write_text("raise SystemExit(9)")
    poison = {"PYTHONPATH": f"{tmp_path / 'poison'}:{os.environ.get('PYTHONPATH', '')}"}
    status, log = qgis_process("plan", poison, COMMAND=COMMAND, **values)
    assert status == 0, log
    written = tomllib.loads((out / "scenario.toml").read_text("utf-8"))
    fleet = [(own["name"], own["capacity"], own.get("count")) for own in written["vehicles"]]
    assert fleet == [("vehicle", 60, None), ("big one", 150, 2)]
    assert (written["uncertainty"]["level"], written["sites"]["max_open"]) == (0.1, 3)
    assert "Assumed: Vehicles may be out" in log
    assert [own for own in (out, *out.rglob("*")) if own.stat().st_mode & 0o077] == []
    moved = out.rename(tmp_path / "moved")
    again = geo_larp.run(moved / "scenario.toml")
    assert again.cheapest.cost == geo_larp.load_result(moved).cheapest.cost

    (moved / ".geo_larp-swap/old").mkdir(parents=True)  # As a kill in mid-swap leaves it.
    (moved / "plans.gpkg").rename(moved / ".geo_larp-swap/old/plans.gpkg")
    status, log = qgis_process("load", RESULT=moved, PLAN="P99")
    assert (moved / "plans.gpkg").is_file()
    assert status != 0
    assert "P99" in log and "was not found" not in log
    assert not list(moved.glob("plan *"))


def test_a_scenarios_faults_become_a_layer_and_a_picked_layer_replaces_its_own(
    qgis_process, tmp_path
):
    path = tiny_demo(tmp_path / "city")
    own = '[branches]\nlayer = "branches"\nencoding = "utf-8"\ncrs = "EPSG:4326"'
    path.write_text(path.read_text("utf-8").replace("[branches]", own), "utf-8")
    table = pd.read_csv(path.with_name("branches.csv"), dtype={"id": str})
    points = gpd.points_from_xy(table["lon"], table["lat"], crs=4326).to_crs(32639)
    gpd.GeoDataFrame(table, geometry=points).to_file(tmp_path / "sound.gpkg")
    table.loc[3, "deliver"] = 5000
    table.to_csv(path.with_name("branches.csv"), index=False)
    values = {"COMMAND": COMMAND, "SCENARIO": path}
    status, log = qgis_process("plan", OUTPUT=tmp_path / "out", **values)
    assert status != 0
    assert "branches.csv, row 5" in log and "Correct the amount" in log
    (fault,) = gpd.read_file(tmp_path / "out/faults.gpkg").query("severity == 'error'").itertuples()
    assert (fault.geometry.x, fault.geometry.y) == pytest.approx(
        table.loc[3, ["lon", "lat"]].tolist()
    )

    status, log = qgis_process(
        "check", BRANCHES=tmp_path / "sound.gpkg", OUTPUT=tmp_path / "out", **values
    )
    assert (status, "Errors: 0." in log) == (0, True), log
    assert len(list(tmp_path.glob("out/*/check.html"))) == 1  # Beside the first run, not over it.


def test_unmade_visits_are_counted_and_bad_orders_fail(qgis_process, tmp_path):
    path = tiny_demo(tmp_path / "city")
    plan = geo_larp.run(geo_larp.load_scenario(path, ["search.iterations=300"]), tmp_path / "out")
    branch = plan.recommended.stops["branch"].iloc[0]
    orders = tmp_path / "orders.csv"
    values = {
        "COMMAND": COMMAND,
        "SCENARIO": path,
        "RESULT": tmp_path / "out",
        "ORDER_FILE": orders,
    }
    values |= {
        "DATE": "2027-01-02",
        "WITHOUT": ", ".join(set(plan.recommended.duties["vehicle_id"])),
    }
    orders.write_text(f"branch,deliver\n{branch},1\n")
    status, log = qgis_process("dispatch", **values)
    assert (status, "UNMADE:\t1" in log) == (0, True), log
    orders.write_text("branch,deliver\nnowhere,1\n")
    status, log = qgis_process("dispatch", **values)
    assert (status != 0, "orders.csv, row 2" in log) == (True, True), log


@pytest.fixture(scope="module")
def desktop(tmp_path_factory):
    """The session's folder, which also holds its screenshots, and what it saw."""
    home = tmp_path_factory.mktemp("desktop")
    scenario = geo_larp.load_scenario(tiny_demo(home / "city"), ["search.iterations=300"])
    earlier = geo_larp.run(scenario, home / "earlier")
    exported = set(gpd.read_file(home / "earlier/plans.gpkg", layer="sites")["plan"])
    other = next(plan["id"] for plan in earlier.to_dict()["plans"] if plan["id"] not in exported)
    own = {"SESSION_FOLDER": str(home), "OTHER_PLAN": other, "GEO_LARP_COMMAND": COMMAND}
    command = ["xvfb-run", "-a", "-s", "-screen 0 1600x1100x24", f"{QGIS}/qgis", "--nologo"]
    command += ["--noversioncheck", "--code", Path(__file__).with_name("desktop_session.py")]
    subprocess.run(command, env=profile(home) | own, timeout=900, check=True)
    seen = json.loads((home / "seen.json").read_bytes())
    assert seen["crash"] is None, seen["crash"]
    return home, seen | {"other": other}


def test_layers_count_as_qgis_shows_them(desktop):
    home, seen = desktop
    stops = gpd.read_file(home / "plan/plans.gpkg", layer="stops").query("plan == 'P01'")
    assert sorted(stops["branch"]) == sorted(seen["selected"])
    assert (set(stops["deliver"]), set(stops["latest_min"])) == ({10}, {13 * 60 + 5})
    assert stops.set_index("branch").loc[seen["selected"][0], "name"] == "Not saved"
    sites = gpd.read_file(home / "plan/plans.gpkg", layer="sites")
    assert set(sites["site"]) == {"S01", "S03", "S04"}


def test_a_table_of_orders_is_dispatched_and_loaded(desktop):
    home, seen = desktop
    assert seen["dispatch"]["UNMADE"] == 0
    assert seen["dispatch"]["PAGE"] == str(home / "earlier/days/2027-01-02/index.html")
    assert seen["day"]["name"].endswith("2027-01-02")
    (part,) = seen["day"]["children"]
    assert [own["features"] for own in part["children"] if own["name"] == "Stops"] == [5]


def test_cancel_keeps_the_plans_and_loads_them_styled(desktop):
    home, seen = desktop
    assert json.loads((home / "plan/result.json").read_bytes())["search"]["interrupted"]
    assert seen["dialog"]["loaded"] == 1
    progress = seen["dialog"]["progress"]
    assert progress == sorted(progress) and len(set(progress)) == 3
    (shown,) = [part for part in seen["group"]["children"] if part["shown"]]
    assert shown["name"].startswith("P01 (recommended, cost ")
    layers = {layer["name"]: layer for layer in shown["children"]}
    assert list(layers) == ["Centres", "Stops", "Routes"]
    assert layers["Stops"]["features"] == len(seen["selected"])
    assert layers["Routes"]["drawn_with"] == ["MarkerLine", "SimpleLine"]
    assert layers["Routes"]["links"] == [(home / "plan/index.html").as_uri()]


def test_the_geopackage_opened_by_hand_numbers_stops_and_names_centres(desktop):
    home, seen = desktop
    stops, sites = (gpd.read_file(home / "plan/plans.gpkg", layer=n) for n in ("stops", "sites"))
    first = sites["plan"][0]
    numbers = sorted(int(label.split()[0]) for label in seen["labels"]["stops"])
    assert numbers == sorted(stops.loc[stops["plan"] == first, "stop"])
    vehicles = {label.split()[0] for label in seen["labels"]["routes"]}
    assert vehicles and vehicles <= set(stops.loc[stops["plan"] == first, "vehicle_id"])
    assert seen["labels"]["sites"] and set(seen["labels"]["sites"]) <= set(sites["name"])


def test_a_plan_that_was_not_exported_is_exported_and_shown(desktop):
    _, seen = desktop
    (shown,) = [part["name"] for part in seen["other_plan"]["children"] if part["shown"]]
    assert shown.startswith(seen["other"]) and shown.endswith("ordinary")


def test_a_fault_is_placed_at_its_feature(desktop):
    home, seen = desktop
    assert (seen["check"]["ERRORS"], seen["faults"]["name"]) == (1, "Faults")
    (fault,) = gpd.read_file(seen["check"]["FAULTS"]).query("severity == 'error'").itertuples()
    assert (fault.input, fault.feature, fault.row) == ("شعبه‌ها", 5, 4)
    place = pd.read_csv(home / "city/branches.csv").loc[4, ["lon", "lat"]].tolist()
    assert (fault.geometry.x, fault.geometry.y) == pytest.approx(place)
    assert "Streets" in [layer["name"] for layer in seen["check_group"]["children"]]
