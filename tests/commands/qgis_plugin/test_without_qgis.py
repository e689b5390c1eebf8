"""The plugin's zip, and how it finds, starts, follows and stops the command."""

import ast
import configparser
import json
import os
import sys
import sysconfig
import zipfile

import pytest

from geo_larp import OutputError, __version__
from geo_larp.commands.qgis_plugin import write_qgis_plugin
from geo_larp.commands.qgis_plugin.plugin.command import (
    clean_environment,
    command_at,
    find_command,
    run_command,
)
from tests.support.demo import tiny_demo


def test_the_zip_is_one_package_for_old_pythons_that_imports_only_qgis(tmp_path):
    with zipfile.ZipFile(write_qgis_plugin(tmp_path / "new" / "plugin.zip")) as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    assert {name.split("/")[0] for name in files} == {"geo_larp_qgis"}
    metadata = configparser.ConfigParser()
    metadata.read_string(files["geo_larp_qgis/metadata.txt"])
    assert metadata["general"]["version"] == __version__
    assert f"geo_larp_qgis/{metadata['general']['icon']}" in files
    imported = set()
    for text in (text for name, text in files.items() if name.endswith(".py")):
        for node in ast.walk(ast.parse(text, feature_version=(3, 8))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis"}


def test_another_kind_of_file_is_not_replaced(tmp_path):
    (tmp_path / "scenario.toml").write_text("mine")
    with pytest.raises(OutputError, match=r"\.zip"):
        write_qgis_plugin(tmp_path / "scenario.toml")
    assert (tmp_path / "scenario.toml").read_text() == "mine"


def test_the_command_gets_none_of_qgis_own_python_gdal_or_proj(tmp_path):
    qgis, other = tmp_path / "QGIS", str(tmp_path / "QGIS tools")
    own = dict.fromkeys(
        ("PYTHONPATH", "GDAL_DATA", "PROJ_LIB", "PROJ_DATA", "Gdal_Driver_Path"), "x"
    )
    own |= {"OSGEO4W_ROOT": str(qgis), "LD_LIBRARY_PATH": str(qgis / "lib")}
    own |= {"Path": os.pathsep.join([str(qgis / "bin"), other])}
    users = {"GEO_LARP_CACHE": "here", "PROJECT": "mine", "SYSTEMROOT": "there"}
    assert clean_environment(own | users, []) == users | {"Path": other}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no /usr")
def test_a_qgis_in_the_systems_own_folders_leaves_the_path_whole():
    assert clean_environment({"PATH": "/usr/bin:/bin"}, ["/usr"]) == {"PATH": "/usr/bin:/bin"}


def test_a_named_command_comes_before_the_path_and_the_current_folder_is_never_searched(
    tmp_path, monkeypatch
):
    name = "geo-larp.exe" if sys.platform == "win32" else "geo-larp"
    named, on_path, here = (tmp_path / own / name for own in ("venv/Scripts", "path", "here"))
    for file in (named, on_path, here):
        file.parent.mkdir(parents=True)
        file.touch(0o755)
    monkeypatch.chdir(here.parent)
    monkeypatch.setenv("PATH", os.pathsep.join([".", "", str(on_path.parent)]))
    assert find_command("", f'"{tmp_path / "venv"}"') == named
    assert find_command(str(tmp_path / "moved")) == on_path


def followed(*arguments, cancel_on=lambda event: False):
    events = []
    command, texts = command_at(sysconfig.get_path("scripts")), list(map(str, arguments))
    status = run_command(
        command, texts, os.environ, events.append, lambda: any(map(cancel_on, events))
    )
    return status, events


def test_a_command_that_is_asked_to_stop_keeps_its_plans(tmp_path):
    path, out = tiny_demo(tmp_path, units=12), tmp_path / "نتیجه"
    options = ["--algorithm", "nsga2", "--iterations", 10**9, "--workers", 1, "--out", out]
    status, events = followed("run", path, *options, cancel_on=lambda e: e["event"] == "best_cost")
    result = json.loads((out / "result.json").read_bytes())
    assert (status, result["search"]["interrupted"]) == (0, True)
    costs = [event["cost"] for event in events if event["event"] == "best_cost"]
    assert result["plans"][0]["cost"] == pytest.approx(min(costs), abs=0.01)
    assert {"event": "stage", "label": "Searching with NSGA-II", "depth": 0} in events
    assert {"event": "out", "text": f"  {out / 'index.html'}"} in events


def test_every_fault_arrives_with_its_row_and_remedy(tmp_path):
    path = tiny_demo(tmp_path)
    rows = "".join(f"B{n},51.4,35.7,زیاد{n}\n" for n in range(3))
    (tmp_path / "branches.csv").write_text(f"id,lon,lat,deliver\n{rows}", "utf-8")
    status, events = followed("run", path, "--out", tmp_path / "out")
    errors = [event for event in events if event.get("severity") == "error"]
    assert (status, [error["row"] for error in errors]) == (2, [2, 3, 4])
    assert all(error["remedy"] and "زیاد" in error["message"] for error in errors)
