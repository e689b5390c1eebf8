"""Files of format 1 open in every release, and a newer format is refused."""

import gzip
import json
import shutil
from pathlib import Path

import geopandas as gpd
import pytest

import geo_larp


@pytest.fixture(autouse=True)
def _in_a_copy_of_the_files(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("format1"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.filterwarnings("error::geo_larp.InputWarning")
def test_the_scenario_still_means_what_it_meant_to_its_plans():
    verdicts = geo_larp.verify("scenario.toml", "result")
    stored = json.loads(Path("result/result.json").read_bytes())["plans"]
    assert len(stored) > 1
    assert [verdict.broken_rules for verdict in verdicts] == [()] * len(stored)
    assert [verdict.cost for verdict in verdicts] == pytest.approx([p["cost"] for p in stored])


def test_the_result_opens_and_is_drawn_without_its_inputs():
    for name in ("scenario.toml", "streets.geojson", "branches.csv", "sites.csv"):
        Path(name).unlink()
    result = geo_larp.load_result("result")
    assert result.name == "An invented village"
    assert set(result.cheapest.stops["branch"]) == {"B1", "B2", "B3", "B4"}
    assert "شعبه بید" in set(result.cheapest.stops["name"])
    routes = result.cheapest.routes
    assert list(routes.to_crs(32639).length / 1000) == pytest.approx(list(routes["km"]), rel=0.05)
    assert "An invented village</title>" in result.map().get_root().render()


def test_the_choice_still_belongs_to_its_result():
    geo_larp.export_plans("result", choices=["choice.json"])
    assert Path("result/maps/P02.html").is_file()
    assert "P02" in set(gpd.read_file("result/plans.gpkg", layer="routes")["plan"])


def test_a_search_goes_on_from_the_result():
    later = geo_larp.run("scenario.toml", start="result")
    assert later.cheapest.cost <= geo_larp.load_result("result").cheapest.cost + 1e-6


def as_the_next_format(path):
    """With a key that this release does not know, and without one that it needs."""
    if path.suffix == ".toml":
        text = path.read_text(encoding="utf-8").replace("format = 1", "format = 2")
        path.write_text(text.replace("[[vehicles]]", "[[fleet]]"), encoding="utf-8")
        return
    pack, unpack = (gzip.compress, gzip.decompress) if path.suffix == ".gz" else (bytes, bytes)
    content = json.loads(unpack(path.read_bytes())) | {
        "format": 3 if path.name == "result.json" else 2
    }
    content["proposals"] = content.pop("plans")
    path.write_bytes(pack(json.dumps(content).encode()))


@pytest.mark.parametrize(
    ("file", "use"),
    [
        ("scenario.toml", lambda: geo_larp.load_scenario("scenario.toml")),
        ("result/result.json", lambda: geo_larp.load_result("result")),
        ("result/result.json", lambda: geo_larp.verify("scenario.toml", "result")),
        ("result/result.json", lambda: geo_larp.run("scenario.toml", start="result")),
        ("result/drawing.json.gz", lambda: geo_larp.load_result("result")),
        ("choice.json", lambda: geo_larp.export_plans("result", choices=["choice.json"])),
    ],
)
def test_a_newer_format_gets_one_message_that_says_to_upgrade(file, use):
    as_the_next_format(Path(file))
    with pytest.raises(geo_larp.InputError) as raised:
        use()
    (fault,) = raised.value.faults
    assert fault.file.startswith(Path(file).name)
    assert fault.remedy == "Install a newer geo_larp."
