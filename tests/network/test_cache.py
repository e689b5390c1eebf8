import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

from geo_larp.network import cache, prepare
from geo_larp.network.build.turns import Moves
from geo_larp.network.paths import stop_paths as routing
from geo_larp.network.paths.stop_paths import Router
from tests.support.streets import (
    BLOCK,
    SHORT_CUT,
    WAY_ROUND,
    network_of,
    places_at,
    prepare_network,
    round_trip,
    said,
    scenario_of,
    write_layer,
    write_osm,
    write_town,
)

POINTS = [(100, -5), (300, -5)]


@pytest.fixture(autouse=True)
def entries(tmp_path, monkeypatch):
    monkeypatch.setenv("GEO_LARP_CACHE", str(tmp_path / "cache"))
    return lambda: sorted((tmp_path / "cache" / "networks").glob("*"))


@pytest.fixture
def path(tmp_path):
    lines = [[(0.2, 0), (400, 0)], *BLOCK[1:]]
    return write_layer(tmp_path, lines, oneway=[1, 0, 0, 0], width=[3, 6, 6, 0], name=["یک"] * 4)


def cached(path, points=POINTS, **settings):
    return network_of(path, points, use_cache=True, **settings)


def test_a_second_run_neither_reads_nor_searches_and_gives_the_same(path, monkeypatch):
    arguments = scenario_of(path), places_at(POINTS[:1]), places_at(POINTS[1:])
    first = prepare_network(*arguments)
    monkeypatch.setattr(prepare, "read_streets", None)
    monkeypatch.setattr(Router, "matrices", None)
    monkeypatch.setattr(routing, "contract", None)
    monkeypatch.setattr(Moves, "of", None)
    second = prepare_network(*arguments)
    assert np.array_equal(first.minutes, second.minutes) and np.array_equal(first.km, second.km)
    assert first.warnings == second.warnings and first.stops.equals(second.stops)
    assert [own.places for own in first.warnings] == [own.places for own in second.warnings]
    assert first.roads.assumed == second.roads.assumed
    assert first.roads.repairs.equals(second.roads.repairs)
    assert_geodataframe_equal(first.streets, second.streets)
    assert np.array_equal(first.paths([(1, 0)]), second.paths([(1, 0)]))
    assert "graph" not in vars(first) and "graph" not in vars(second)
    assert list(first.graph.edges(data=True)) == list(second.graph.edges(data=True))


def test_turn_restrictions_survive(tmp_path):
    nodes = {i + 1: side[0] for i, side in enumerate(BLOCK)}
    ways = {1: ([1, 2], {}), 2: ([2, 3], {}), 3: ([3, 4, 1], {})}
    path = write_osm(tmp_path, nodes, ways, [(1, 2, 2, {"restriction": "no_left_turn"})])
    cached(path)
    network = cached(path, [(300, 0), (400, 100)])
    assert network.roads.from_cache and network.km[0, 1] == pytest.approx(1.2, abs=1e-4)


def test_the_key_is_the_content_and_not_the_name_or_date(path):
    cached(path)
    for part in list(path.parent.glob("streets.*")):
        shutil.copy(part, part.with_stem("copy"))
    moved = cached(path.with_stem("copy"), attribution="Someone")
    assert moved.roads.from_cache and moved.attribution == "Someone"
    assert "copy.shp" in said(moved.warnings) and "streets.shp" not in said(moved.warnings)
    table, before = path.with_suffix(".dbf"), path.with_suffix(".dbf").stat()
    table.write_bytes(table.read_bytes().replace(b" 1 ", b"-1 "))
    os.utime(table, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert cached(path).km[0, 1] == pytest.approx(1.2, abs=1e-3)


@pytest.mark.parametrize(
    "change",
    [{"min_width_m": 4}, {"speed_kmh": {"default": 9}}, {"join_m": 0}, {"columns": {"oneway": ""}}],
)
def test_settings_that_matter_are_in_the_key(path, change):
    before, after = cached(path), cached(path, **change)
    assert not np.array_equal(before.minutes, after.minutes)
    assert np.array_equal(after.minutes, network_of(path, POINTS, **change).minutes)


def test_a_moved_point_reuses_the_streets_but_not_the_matrices(path):
    cached(path)
    network = cached(path, [(100, -5), (350, -5)])
    assert network.roads.from_cache and network.km[0, 1] == pytest.approx(0.25, abs=1e-3)


def test_no_cache_stores_nothing(path, entries):
    network_of(path, POINTS, use_cache=False)
    assert entries() == []


def test_damaged_entries_are_rebuilt(path, entries):
    expected = cached(path).minutes
    for entry in entries():
        entry.write_bytes(entry.read_bytes()[:-40])
    assert np.array_equal(cached(path).minutes, expected)
    assert cached(path).roads.from_cache


def test_no_changed_byte_gives_a_wrong_array(entries):
    cache.store("key", {"a": np.arange(5.0), "b": np.arange(3)})
    (entry,) = entries()
    sound = entry.read_bytes()
    for at in range(len(sound)):
        entry.write_bytes(sound[:at] + bytes([sound[at] ^ 4]) + sound[at + 1 :])
        if (arrays := cache.load("key")) is not None:
            assert {k: v.tolist() for k, v in arrays.items()} == {"a": [*range(5)], "b": [0, 1, 2]}


def test_a_pickle_is_never_loaded(entries):
    cache.store("key", {"a": np.arange(3)})
    np.savez(entries()[0], contents=np.array(["key", "a"]), a=np.array([{}], dtype=object))
    assert cache.load("key") is None


def test_the_entries_used_longest_ago_go_first(entries, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 20_000)
    for age, key in enumerate("ab"):
        cache.store(key, {"values": np.zeros(1000)})
        os.utime(entries()[-1], (age, age))
    assert cache.load("a")
    cache.store("c", {"values": np.zeros(1000)})
    cache.store("huge", {"values": np.zeros(3000)})
    assert [entry.name for entry in entries()] == ["a.npz", "c.npz"]


def test_a_cache_that_cannot_be_written_is_done_without(path, tmp_path):
    (tmp_path / "cache").write_text("A file in the folder's place stops even an administrator.")
    assert cached(path).km[0, 1] == pytest.approx(0.2, abs=1e-3)


def test_a_reader_never_sees_half_of_what_is_being_written(entries):
    cache.store("key", {"values": np.zeros(50_000)})

    def write_and_read(number):
        cache.store("key", {"values": np.full(50_000, number)})
        # Windows lets nobody open a file while it is being replaced, which is a miss.
        arrays = cache.load("key")
        return arrays and (len(arrays["values"]), len(set(arrays["values"])))

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, range(24))) - {None} == {(50_000, 1)}
    assert len(cache.load("key")["values"]) == 50_000
    assert len(entries()) == 1


def test_the_shift_is_in_the_key_only_where_a_condition_needs_it(tmp_path):
    evening = {"shift": ("19:00", "23:00")}
    path = write_town(tmp_path)
    cached(path)
    assert cached(path, **evening).roads.from_cache
    path = write_town(tmp_path, {"access:conditional": "no @ (06:00-18:00)"})
    assert round_trip(path, use_cache=True) == WAY_ROUND
    assert round_trip(path, use_cache=True, **evening) == SHORT_CUT
    assert cached(path).roads.from_cache


@pytest.mark.parametrize(("times", "reused"), [("08:00-09:00", True), ("2019 Mar-2099 Sep", False)])
def test_the_day_is_in_the_key_only_where_a_condition_names_a_year(
    tmp_path, monkeypatch, times, reused
):
    path = write_town(tmp_path, {"access:conditional": f"no @ ({times})"})
    cached(path)
    assert cached(path).roads.from_cache
    monkeypatch.setattr(prepare, "date", SimpleNamespace(today=lambda: date(2100, 1, 1)))
    assert cached(path).roads.from_cache == reused


def test_kerb_and_turn_times_reuse_the_streets_but_not_the_matrices(tmp_path):
    path, points = write_layer(tmp_path, [*BLOCK, [(0, 0), (-50, 0)]]), [(100, -5), (-5, 100)]
    before = cached(path, points)
    for change in ({"kerb": "right"}, {"turn_seconds": {"left": 30}}):
        after = cached(path, points, **change)
        assert after.roads.from_cache and not np.array_equal(before.minutes, after.minutes)


def test_a_redrawn_zone_is_read_again_and_its_warnings_are_kept(tmp_path):
    path = write_town(tmp_path)
    zones = [{"path": tmp_path / "zone.geojson", "closed": True}]
    for y, expected in ((0, WAY_ROUND), (900, SHORT_CUT)):
        write_layer(tmp_path, [shapely.Point(300, y)], "zone.geojson")
        assert round_trip(path, use_cache=True, zones=zones) == expected
    again = cached(path, zones=zones)
    assert again.roads.from_cache and "zone.geojson: The zone" in said(again.warnings)
