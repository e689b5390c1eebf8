"""Drawn zones, and crossings with no vertex."""

import pytest
import shapely

from geo_larp.errors import InputError
from geo_larp.network.prepare import load_roads, streets_digest
from geo_larp.scenario.streets import StreetSettings
from tests.support.streets import (
    BLOCK,
    SHORT_CUT,
    TOWN_ENDS,
    WAY_ROUND,
    degrees,
    metres,
    network_of,
    places_at,
    prepare_network,
    roads_of,
    round_trip,
    said,
    scenario_of,
    write_layer,
    write_town,
)

MIDDLE = shapely.box(200, -50, 400, 50)


def zone(folder, *shapes, file="zone.geojson", crs=4326, name=None, **effect):
    columns = {"name": [name] * len(shapes)} if name else {}
    path = write_layer(folder, list(shapes), file, crs, **columns)
    return {"path": path, **(effect or {"closed": True})}


@pytest.mark.parametrize(
    ("shape", "closed_m"),
    [
        (MIDDLE, 200),
        (MIDDLE.difference(shapely.box(250, -20, 350, 20)), 100),
        (shapely.MultiPolygon([MIDDLE, shapely.box(450, -9, 500, 9)]), 250),
        (shapely.Polygon([(200, -50), (400, 60), (400, -50), (200, 60)]), 182),
        (shapely.Point(300, 4), 600),
        (shapely.LineString([(-8, 3), (300, -2), (607, 2)]), 600),
        (shapely.LineString([(300, -30), (300, 30)]), 600),
    ],
    ids=["box", "hole", "parts", "bow tie", "point", "along", "across"],
)
def test_a_closure_of_any_shape(tmp_path, shape, closed_m):
    path, zones = write_town(tmp_path), [zone(tmp_path, shape)]
    assert round_trip(path, zones=zones) == WAY_ROUND
    closed = roads_of(path, zones=zones).frame.query("status == 'closed'")
    assert set(closed["number"]) == {4} and round(closed["length_m"].sum()) == closed_m


@pytest.mark.parametrize(("file", "crs"), [("z.shp", 32639), ("z.fgb", 4326), ("z.gpkg", 3857)])
def test_any_vector_file(tmp_path, file, crs):
    zones = [zone(tmp_path, MIDDLE, file=file, crs=crs)]
    assert round_trip(write_town(tmp_path), zones=zones) == WAY_ROUND


@pytest.mark.parametrize(
    "shape", [shapely.box(0, 0, 600, 200), shapely.Point(300, 900), shapely.box(0, 9e3, 9, 1e4)]
)
def test_a_zone_that_holds_no_street_is_a_warning(tmp_path, shape):
    path, zones = write_town(tmp_path), [zone(tmp_path, shape, name="Fair")]
    assert round_trip(path, zones=zones) == SHORT_CUT
    assert '"Fair" of zone.geojson touches no street' in said(roads_of(path, zones=zones).warnings)


@pytest.mark.parametrize("shape", [shapely.Point(300, 40), shapely.box(0, 9e4, 9, 1e5)])
def test_a_closure_that_misses_its_street_or_its_city_is_refused(tmp_path, shape):
    path, zones = write_town(tmp_path), [zone(tmp_path, shape, name="Fair")]
    for _ in range(2):  # A second time, it must not come from the cache without its fault.
        (fault,) = load_roads(StreetSettings(path=path, zones=zones)).faults
        assert '"Fair" of zone.geojson touches no street' in fault.message
        assert shape.distance(shapely.Point(metres(fault.places)[0])) < 1


def test_a_closure_of_a_street_that_is_not_used_has_missed_nothing(tmp_path):
    path, zones = (
        write_town(tmp_path, {"highway": "footway"}),
        [zone(tmp_path, shapely.Point(300, 0))],
    )
    assert round_trip(path, zones=zones) == WAY_ROUND


def test_points_in_a_table_and_an_emptied_layer(tmp_path):
    path, ((lon, lat),) = write_town(tmp_path), degrees([(300, 0)])
    (tmp_path / "works.csv").write_text(f"Name;Longitude;Latitude\nPipe;{lon};{lat}\n")
    (tmp_path / "none.geojson").write_text('{"type": "FeatureCollection", "features": []}')
    zones = [{"path": tmp_path / name, "closed": True} for name in ("none.geojson", "works.csv")]
    assert round_trip(path, zones=zones) == WAY_ROUND
    assert '"none" is empty' in said(roads_of(path, zones=zones).warnings)


def test_factors_apply_within_the_zone_once_for_each_table(tmp_path):
    path = write_town(tmp_path)
    slow = zone(tmp_path, MIDDLE, shapely.box(300, -9, 400, 9), speed_factor=0.5)
    slower = zone(tmp_path, shapely.box(200, -9, 250, 9), file="b.shp", speed_factor=0.5)
    for zones, metres_at_full_speed in (([slow], 1000), ([slow, slower], 1100)):
        network = network_of(path, TOWN_ENDS, zones=zones)
        assert network.minutes[0, 1] == pytest.approx(metres_at_full_speed * 0.003, abs=1e-3)
        assert network.km[0, 1] == pytest.approx(0.8, abs=1e-4)
    assert round_trip(path, zones=[slow | {"speed_factor": 0.1}]) == WAY_ROUND


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (shapely.box(610, -9, 620, 9), "cut off from the other streets by the zone"),
        (shapely.box(610, -9, 720, 9), "closed by the zone"),
    ],
)
def test_a_zone_that_cuts_off_a_branch_is_named_in_its_fault(tmp_path, shape, words):
    scenario = scenario_of(write_town(tmp_path), zones=[zone(tmp_path, shape, name="بازار")])
    points = places_at([(700, 0)]), places_at([(0, 0)])
    expected = f'{words} "بازار" of zone.geojson'
    assert expected in said(prepare_network(scenario, *points, use_cache=False).warnings)
    near = scenario.branches.model_copy(update={"max_snap_m": 50})
    with pytest.raises(InputError, match=expected):
        prepare_network(scenario.model_copy(update={"branches": near}), *points, use_cache=False)


def test_the_digest_of_the_streets_covers_their_zones(tmp_path):
    path, digests = write_town(tmp_path), set()
    for x in (1, 2):
        settings = scenario_of(path, zones=[zone(tmp_path, shapely.Point(x, 0))]).streets
        digests.add(streets_digest(settings))
    assert len(digests | {streets_digest(scenario_of(path).streets)}) == 3


AVENUES = [*BLOCK, [(0, 150), (400, 150)], [(200, 0), (200, 300)]]
BESIDE_THE_CROSSING = [(150, 150), (200, 200)]


def test_crossings_are_counted_and_joined_only_on_request(tmp_path):
    path = write_layer(tmp_path, AVENUES)
    assert round_trip(path, BESIDE_THE_CROSSING) == 1.2
    assert "1 crossing with no shared vertex, at (51.402210, 35.701352)" in said(
        roads_of(path).warnings
    )
    assert round_trip(path, BESIDE_THE_CROSSING, join_crossings=True) == 0.2


def test_three_streets_through_one_point_all_join(tmp_path):
    path = write_layer(tmp_path, [*AVENUES, [(0, 0), (200, 150), (400, 300)]])
    km = network_of(path, [*BESIDE_THE_CROSSING, (240, 180)], join_crossings=True).km
    assert km.round(2).tolist() == [[0, 0.1, 0.1], [0.1, 0, 0.1], [0.1, 0.1, 0]]


@pytest.mark.parametrize(
    "columns",
    [
        {"bridge": [0] * 5 + [1]},
        {"tunnel": ["no"] * 5 + ["yes"]},
        {"F_ZLEV": [0] * 5 + [1], "T_ZLEV": [0] * 5 + [1]},
        {"type": ["primary"] * 5 + ["railway"]},
    ],
)
def test_a_flyover_or_a_railway_is_no_crossing(tmp_path, columns):
    assert roads_of(write_layer(tmp_path, AVENUES, **columns), join_crossings=True).crossings.empty
