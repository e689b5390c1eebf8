"""`geo-larp download`, against a stand-in for the servers on loopback."""

import shutil
import socket
import sys
from pathlib import Path

import geopandas as gpd
import osmnx as ox
import pytest

from geo_larp.case import prepare
from geo_larp.cli import main
from geo_larp.download import download_place
from geo_larp.download.servers import ATTEMPTS
from geo_larp.errors import DownloadError, OutputError
from geo_larp.inputs.streets.read import read_streets
from geo_larp.scenario.load import load_scenario
from geo_larp.scenario.streets import StreetSettings
from geo_larp.starter import write_scenario
from tests.support import overpass

SHIPPED = Path(__file__).resolve().parents[2] / "gis_inputs" / "tehran"


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Even the default addresses lead to it, so that no test can reach a real server."""
    mock = overpass.MockServer()
    monkeypatch.setattr(ox.settings, "nominatim_url", mock.url)
    monkeypatch.setattr(ox.settings, "overpass_url", mock.url)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("time.sleep", lambda seconds: None)  # osmnx pauses before each search.
    monkeypatch.chdir(tmp_path)
    yield mock
    mock.stop()


def test_the_command_completes_the_shipped_scenario(server, monkeypatch, capsys):
    folder = Path("gis_inputs", "tehran")
    shutil.copytree(SHIPPED, folder, ignore=shutil.ignore_patterns("*.pbf", "*.gpkg"))
    urls = ["--nominatim-url", server.url, "--overpass-url", server.url]
    monkeypatch.setattr(sys, "argv", ["geo-larp", "download", "Tehran, Iran", "--banks", *urls])
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == 0
    assert "Mock Town: 48 streets and 3 banks" in capsys.readouterr().out
    case = prepare(load_scenario(folder / "scenario.toml"), use_cache=False)
    case.require_possible()
    assert len(case.branches) == 3


def test_the_files_keep_what_matters_and_are_ready_for_init(server):
    before = dict(vars(ox.settings)), socket.getaddrinfo
    saved = download_place("Mock Town", folder="here", banks=True)
    assert (dict(vars(ox.settings)), socket.getaddrinfo) == before
    assert sorted(path.name for path in Path().rglob("*")) == [
        "banks.gpkg",
        "here",
        "streets.osm.pbf",
    ]
    lines = read_streets(StreetSettings(path=saved.streets))
    assert lines.table.query("oneway")["name"].to_list() == ["خیابان یاس"]
    assert len(lines.restrictions) == 1
    banks = gpd.read_file(saved.banks)
    assert dict(zip(banks["id"], banks["name"], strict=True)) == {
        "n7001": "بانک نمونه",
        "n7002": "",
        "w7001": "=1+1",
    }
    starter = write_scenario(saved.streets, saved.banks, saved.banks)
    prepare(load_scenario(starter.path), use_cache=False).require_possible()


@pytest.mark.parametrize(
    ("topic", "reply", "cause"),
    [
        ("place", [], "knows no place"),
        ("place", [{**overpass.place(), "geojson": {"type": "Point"}}], "knows no place"),
        ("place", [overpass.place(44, 25, 63, 40)], "Name a city"),
        ("place", 403, r"refused the request \(403"),
        ("place", "hang", "did not answer within 0.3 s"),
        ("streets", {"elements": []}, "no streets in Mock Town"),
        ("streets", b"", "empty, cut short"),
        ("streets", [], "not map data"),
        ("streets", b'{"elements": [{"ty', "empty, cut short"),
        ("streets", 403, "refused the request"),
        ("streets", "hang", "did not answer within 0.3 s"),
        ("streets", {**overpass.streets(), "remark": "runtime error: timed out"}, "gave up"),
        ("banks", b"<html>Sign in</html>", "not map data"),
    ],
    ids=range(13),
)
def test_a_bad_reply_gives_a_message_and_leaves_no_file(server, topic, reply, cause):
    server.replies[topic] = [reply]
    with pytest.raises(DownloadError, match=cause):
        download_place(
            "Mock Town", folder="here", banks=True, timeout_s=0.3 if reply == "hang" else 60
        )
    assert server.asked.count(topic) == 1
    assert list(Path().iterdir()) == []


def test_a_busy_server_is_asked_again_but_not_for_ever(server):
    server.replies["streets"] = [429, 504, overpass.streets()]
    assert download_place("Mock Town").ways == 48
    server.replies["streets"], server.asked = [429], []
    with pytest.raises(DownloadError, match="is busy"):
        download_place("Mock Town", force=True)
    assert server.asked.count("streets") == ATTEMPTS


def test_a_server_that_has_stopped(server):
    server.stop()
    with pytest.raises(DownloadError, match="cannot be reached"):
        download_place("Mock Town")


def test_a_place_with_no_banks_still_gives_its_streets(server):
    server.replies["banks"] = [{"elements": []}]
    saved = download_place("Mock Town", banks=True)
    assert saved.streets == Path("gis_inputs", "mock-town", "streets.osm.pbf")
    assert saved.banks is None
    assert "no banks" in str(saved.warnings[0])


def test_an_earlier_download_is_kept(server):
    streets = download_place("Mock Town").streets
    streets.write_bytes(b"edited")
    with pytest.raises(OutputError, match="--force"):
        download_place("Mock Town")
    server.replies["streets"] = [500]
    with pytest.raises(DownloadError):
        download_place("Mock Town", force=True)
    assert streets.read_bytes() == b"edited"
