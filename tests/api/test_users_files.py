"""No command loses a user's file, or shows to others what is not theirs."""

import base64
import gzip
import json
import os
import re
import shutil
import stat
import threading
import zipfile
from pathlib import Path
from types import SimpleNamespace

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest

import geo_larp
from geo_larp.report.folder import export
from tests.conftest import ROOT
from tests.support.demo import tiny_demo

ANALYST, PHONE, NOTE = "analysts-own-folder", "021-5550123", "the vault code is with the guard"
QUICK = {"search.iterations": 2000, "search.cheapest_only": True, "search.workers": 1}
posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs links and POSIX permissions")


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """Every output, from inputs of which one lies below the scenario and one elsewhere."""
    root = tmp_path_factory.mktemp(ANALYST)
    path, out = tiny_demo(root / "city", units=8, sites=2, today=True), root / "outputs"
    table = pd.read_csv(path.with_name("branches.csv"), dtype=str).assign(phone=PHONE, note=NOTE)
    (root / "city" / "data").mkdir()
    table.to_csv(root / "city" / "data" / "branches.csv", index=False)
    files = {
        "branches": root / "city" / "data" / "branches.csv",
        "sites": shutil.copy(path.with_name("sites.csv"), root),
    }
    scenario, umask = geo_larp.load_scenario(path, QUICK, **files), os.umask(0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEO_LARP_CACHE", str(root / "cache"))
        result = geo_larp.run(scenario, out / "run", shapefiles=True)
        findings = geo_larp.check_inputs(scenario)
        findings.save(out / "check")
        findings.save_graphml(out / "streets.graphml")
        geo_larp.check_inputs(scenario.change(sites=root / "absent.csv")).save(out / "faulty")
        geo_larp.compare(out / "run", ROOT / "tests/release/format2/result").save(out / "compare")
        result.recommended.write_duty_pages(out / "duties")
        options = {"algorithms": ["default"], "levels": [0.2], "realisations": 5}
        study = geo_larp.run_study(scenario, out / "study", **options)
        study.save(out / "study")
    os.umask(umask)
    return SimpleNamespace(**locals())


def unpacked(path):
    """A file's bytes, with those that are packed within it."""
    data = path.read_bytes()
    if path.suffix == ".gz":
        return gzip.decompress(data)
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(path) as book:
            return b"".join(map(book.read, book.namelist()))
    packed = re.findall(rb'"(H4sI[\w+/=]+)"', data) if path.suffix == ".html" else []
    return b"".join([data, *(gzip.decompress(base64.b64decode(own)) for own in packed)])


def holding(folder, text):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {own.relative_to(folder).as_posix() for own in files if text.encode() in unpacked(own)}


def test_no_output_names_the_analysts_folders(job):
    assert holding(job.out, ANALYST) == holding(job.out, ROOT.as_posix()) == set()
    settings = json.loads((job.out / "run" / "result.json").read_bytes())["settings"]
    tables = [settings[role] for role in ("streets", "branches", "sites", "today")]
    paths = [table["path"] for table in (*tables, *settings["streets"]["zones"])]
    assert paths == ["streets.shp", "data/branches.csv", "sites.csv", "today.csv", "bazaar.geojson"]
    assert job.result.to_dict()["settings"] == settings


@pytest.mark.parametrize("stored", ["/home/analyst/b.csv", r"C:\Users\a\b.csv", r"\\nas\a\b.csv"])
def test_an_older_result_loses_its_folders_as_it_is_read(tmp_path, stored):
    folder = shutil.copytree(ROOT / "tests/release/format2/result", tmp_path / "old")
    content = json.loads((folder / "result.json").read_bytes())
    content["settings"]["branches"]["path"] = stored
    (folder / "result.json").write_text(json.dumps(content))
    assert geo_larp.load_result(folder).to_dict()["settings"]["branches"]["path"] == "b.csv"


@pytest.mark.parametrize("secret", [PHONE, NOTE])
def test_phones_and_notes_reach_only_the_crews(job, secret):
    found = holding(job.out, secret)
    pages = {name for name in found if "duties/" in name and not name.endswith("index.html")}
    assert pages and found - pages == {"run/schedule.xlsx", "run/drawing.json.gz"}
    assert secret in job.result.recommended.stops[["phone", "note"]].to_numpy()


@posix_only
def test_outputs_and_caches_are_the_owners_alone(job):
    made = [own for top in (job.out, job.root / "cache") for own in (top, *top.rglob("*"))]
    assert {".npz", ".gpkg", ".dbf", ".gpx", ".graphml"} <= {path.suffix for path in made}
    assert [path for path in made if stat.S_IMODE(path.stat().st_mode) & 0o077] == []


def test_map_keeps_a_sheet_and_a_layer_that_the_user_added_and_nothing_else(job, tmp_path):
    folder = shutil.copytree(job.out / "run", tmp_path / "run")
    book = openpyxl.load_workbook(folder / "schedule.xlsx")
    book.create_sheet("Mine")["A1"] = "my sums"
    book.save(folder / "schedule.xlsx")
    job.result.recommended.sites.to_file(folder / "plans.gpkg", layer="mine")
    for _ in range(2):
        geo_larp.export_plans(folder)
    (kept,) = (folder / "earlier").iterdir()
    assert sorted(path.name for path in kept.iterdir()) == ["plans.gpkg", "schedule.xlsx"]
    assert openpyxl.load_workbook(kept / "schedule.xlsx")["Mine"]["A1"].value == "my sums"
    assert len(gpd.read_file(kept / "plans.gpkg", layer="mine")) == 2


def test_a_run_waits_for_a_map_that_has_read_the_folder(job, tmp_path, monkeypatch):
    folder = shutil.copytree(ROOT / "tests/release/format2/result", tmp_path / "run")
    earlier, load_run, went_on = (
        geo_larp.load_result(folder).name,
        export.load_run,
        threading.Event(),
    )

    class Waiting(geo_larp.Progress):
        def note(self, text):
            went_on.set()  # That it waits or, if it does not, that it has replaced the result.

    run = threading.Thread(target=job.result.save, args=[folder], kwargs={"progress": Waiting()})

    def overtaken(path):
        loaded = load_run(path)
        run.start()
        went_on.wait(60)
        return loaded

    monkeypatch.setattr(export, "load_run", overtaken)
    geo_larp.export_plans(folder)
    run.join()
    (kept,) = (folder / "earlier").iterdir()
    for own, name in ((folder, job.result.name), (kept, earlier)):
        assert geo_larp.load_result(own).name == name
        assert name in openpyxl.load_workbook(own / "schedule.xlsx")["Summary"]["A1"].value


@pytest.mark.parametrize("opening", ["load_result", "verify", "export_plans"])
def test_whatever_opens_a_folder_undoes_a_swap_that_was_killed(job, tmp_path, opening):
    folder = shutil.copytree(job.out / "run", tmp_path / "run")
    (folder / ".geo_larp-swap" / "old").mkdir(parents=True)
    (folder / "result.json").rename(folder / ".geo_larp-swap" / "old" / "result.json")
    getattr(geo_larp, opening)(*[job.scenario] * (opening == "verify"), folder / "result.json")
    assert list(folder.glob(".*")) == []
    assert geo_larp.load_result(folder).name == job.result.name


@pytest.mark.parametrize(
    "name",
    [
        *("scenario.toml", "data/branches.csv", "../sites.csv", "today.csv", "bazaar.geojson"),
        *("streets.shp", "streets.dbf", "data/../streets.prj"),
    ],
)
def test_the_graph_replaces_no_input(job, name, monkeypatch):
    monkeypatch.chdir(job.path.parent)
    before = Path(name).read_bytes()
    with pytest.raises(geo_larp.OutputError, match="would replace this file of the input"):
        job.findings.save_graphml(name)
    assert Path(name).read_bytes() == before


@posix_only
@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("check.gpkg", lambda job, folder: job.findings.save(folder)),
        ("pareto.csv", lambda job, folder: geo_larp.run(job.scenario, folder)),
        ("result.json", lambda job, folder: job.result.save(folder)),
        ("shapefiles/sites.dbf", lambda job, folder: job.result.save(folder)),
        ("points.csv", lambda job, folder: geo_larp.run_study(job.scenario, folder, **job.options)),
        ("prices.csv", lambda job, folder: job.study.save(folder)),
        ("runs.csv", lambda job, folder: geo_larp.tune(job.scenario, folder, algorithm="moda")),
    ],
)
def test_no_folder_of_outputs_replaces_an_input(job, tmp_path, name, write, link):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    link(job.files["sites"], tmp_path / name)
    (tmp_path / "result.json").open("a").close()
    with pytest.raises(geo_larp.OutputError, match=r"of the input sites\.csv"):
        write(job, tmp_path)
    assert (tmp_path / name).samefile(job.files["sites"])


def test_map_replaces_no_choice_and_the_plugin_no_zip_of_streets(job, tmp_path):
    folder = shutil.copytree(job.out / "run", tmp_path / "run")
    choice = {"run": job.result._run.fingerprint, "plans": [{"id": "P01"}]}
    (folder / "exported.json").write_text(json.dumps(choice))
    with pytest.raises(geo_larp.OutputError, match=r"of the input exported\.json"):
        geo_larp.export_plans(folder, choices=[folder / "exported.json"])
    with zipfile.ZipFile(tmp_path / "streets.zip", "w") as archive:
        archive.write(job.path.with_name("streets.shp"), "streets.shp")
    with pytest.raises(geo_larp.OutputError, match="no earlier copy of the plugin"):
        geo_larp.write_qgis_plugin(tmp_path / "streets.zip")
    for _ in range(2):
        geo_larp.write_qgis_plugin(tmp_path)
    assert not (tmp_path / "earlier").exists()
