"""Where the rows of a table lie."""

import pytest
import shapely

from geo_larp.inputs.tables.places import PlacesError
from tests.support.tables import (
    EXPECTED,
    assert_clean,
    branches,
    layer,
    offered,
    refusal,
    save_text,
    table,
    warnings,
)

LON, LAT = EXPECTED["lon"], EXPECTED["lat"]
PAIRS = list(zip(LON, LAT, strict=True))
UTM = layer().to_crs(32639).geometry


def sexagesimal(degrees, side):
    minutes, seconds = divmod(degrees * 3600, 60)
    return f"{minutes // 60:.0f}°{minutes % 60:.0f}'{seconds:.4f}\"{side}"


@pytest.mark.parametrize(
    "columns",
    [
        {"X": LON, "Y": LAT},
        {"WKT": [f"POINT ({lon} {lat})" for lon, lat in PAIRS]},
        {"مختصات": [f"{lat}, {lon}" for lon, lat in PAIRS]},
        {"lonlat": [f"({lon},{lat})" for lon, lat in PAIRS]},
        {"gps": [f"{sexagesimal(lat, 'N')} {sexagesimal(lon, 'E')}" for lon, lat in PAIRS]},
        {"طول": [sexagesimal(x, "") for x in LON], "عرض": [sexagesimal(y, " N") for y in LAT]},
    ],
)
def test_other_ways_to_give_degrees(tmp_path, columns):
    assert_clean(branches(save_text(tmp_path, table(drop=["lon", "lat"], **columns))))


@pytest.mark.parametrize("names", [{"lon": "x", "lat": "y"}, {}])
def test_metres_need_a_crs(tmp_path, names):
    east, north = ([f"{value:,.2f}" for value in values] for values in (UTM.x, UTM.y))
    path = save_text(tmp_path, table(lon=east, lat=north, rename=names))
    assert 'crs = "EPSG:32639"' in refusal(path)
    assert_clean(branches(path, crs="EPSG:32639"))


def test_a_crs_that_the_numbers_contradict_is_refused(tmp_path):
    path = save_text(tmp_path, table(rename={"lon": "x", "lat": "y"}))
    assert "look like degrees" in refusal(path, crs="EPSG:32639")
    assert "not a known coordinate system" in refusal(path, crs="UTM")
    mislabelled = layer().to_crs(32639).set_crs(4326, allow_override=True)
    mislabelled.to_file(tmp_path / "wrong.gpkg")
    assert "are not the degrees" in refusal(tmp_path / "wrong.gpkg")
    assert_clean(branches(tmp_path / "wrong.gpkg", crs="EPSG:32639"))


def test_swapped_columns_show_where_they_leave_the_range(tmp_path):
    path = save_text(tmp_path, table(lon=LAT, lat=[139.7, 139.8, 139.9]))
    assert "seem to be swapped" in refusal(path)
    swapped = branches(path, columns={"lon": "lat", "lat": "lon"})
    assert swapped.table["lat"].to_list() == LAT


@pytest.mark.parametrize(
    ("lon", "lat", "cause"),
    [
        (0, 0, "not a real place"),
        (51403060, 35686860, "not a real place"),
        ("", 35.7, "`lon` is empty"),
        ("NaN", "NaN", '`lon` is "NaN"'),
        ("35°42'N", "51°24'E", "not a coordinate"),
    ],
)
def test_one_stray_point_is_a_fault_of_its_row(tmp_path, lon, lat, cause):
    rows = table(lon=[LON[0], lon, LON[2]], lat=[LAT[0], lat, LAT[2]])
    lines = refusal(save_text(tmp_path, rows)).splitlines()
    assert all("row 3: " in line and cause in line for line in lines)


def test_coordinates_that_excel_rounded_are_pointed_out(tmp_path):
    rows = [["lon", "lat", "deliver"], *([f"51.{30 + i}", "35.7", 1] for i in range(10))]
    assert "two decimals or fewer" in warnings(branches(save_text(tmp_path, rows)))
    fallen_together = save_text(tmp_path, [*rows, ["51.3", "35.7", 2]])
    assert len(branches(fallen_together, **offered(refusal(fallen_together), "as_written"))) == 11


def test_a_building_gives_a_point_inside_it(tmp_path):
    x, y = PAIRS[0]
    courtyard = shapely.box(x - 2e-4, y - 2e-4, x + 2e-4, y + 2e-4)
    building = courtyard.buffer(1e-4).difference(courtyard)
    assert not building.contains(building.centroid)
    shapes = [building, shapely.MultiPoint([PAIRS[1]]), shapely.Point(*PAIRS[1], 1200)]
    layer().set_geometry(shapes, crs=4326).to_file(tmp_path / "banks.geojson")
    points = branches(tmp_path / "banks.geojson").table.geometry
    assert building.contains(points[0])
    assert points[1] == points[2] == shapely.Point(PAIRS[1])


def test_several_points_or_no_geometry_is_a_fault_of_its_row(tmp_path):
    shapes = [shapely.Point(PAIRS[0]), shapely.MultiPoint(PAIRS), None]
    layer().set_geometry(shapes, crs=4326).to_file(tmp_path / "banks.gpkg")
    message = refusal(tmp_path / "banks.gpkg")
    assert "row 2: Its geometry is several points" in message
    assert "row 3: It has no geometry" in message


def test_columns_that_disagree_with_the_geometry_are_asked_about(tmp_path):
    layer().assign(lon=[LON[0], 51.5, LON[2]], lat=LAT).to_file(tmp_path / "banks.gpkg")
    said = refusal(tmp_path / "banks.gpkg")
    assert "another place than the geometry in row 2" in said
    assert_clean(branches(tmp_path / "banks.gpkg", **offered(said, "ignore")))
    assert branches(tmp_path / "banks.gpkg", columns={"lon": "lon"}).table["lon"][1] == 51.5


def test_swapped_eastings_and_northings_show(tmp_path):
    rows = table(drop=["lon", "lat"], x=UTM.y.to_list(), y=UTM.x.to_list())
    places = branches(save_text(tmp_path, rows), crs="EPSG:32639")
    assert places.swapped.ravel() == pytest.approx([part for pair in PAIRS for part in pair])
    assert branches(save_text(tmp_path, table())).swapped is None


def test_many_branches_on_one_point_are_pointed_out(tmp_path):
    def said(count):
        rows = [["lon", "lat", "deliver"], [51.3, 35.6, 1], *[[51.4, 35.7, 1]] * count]
        return warnings(branches(save_text(tmp_path, rows)))

    assert "8 branches lie on one point: rows 3, 4, 5, 6, 7, 8, 9, 10." in said(8)
    assert "on one point" not in said(2)
    said(8)
    crowd = next(w for w in branches(tmp_path / "table.csv").warnings if "one point" in w.message)
    assert crowd.rows == tuple(range(3, 11))


def test_links_give_their_pin_and_a_view_is_asked_about(tmp_path):
    links = [f"https://www.google.com/maps/@{lat},{lon},17z" for lon, lat in PAIRS]
    links[0] = f"https://maps.google.com/?q={LAT[0]},{LON[0]}"
    path = save_text(tmp_path, table(drop=["lon", "lat"], where=links))
    assert 'add latlon = "where"' in refusal(path)
    assert "no pin in rows 3, 4" in refusal(path, columns={"latlon": "where"})
    assert_clean(branches(path, columns={"latlon": "where"}, as_written=["where"]))
    links[1] = "https://maps.app.goo.gl/abc"
    message = refusal(save_text(tmp_path, table(drop=["lon", "lat"], gps=links)))
    assert 'row 3: `gps` is "https://maps.app.goo.gl/abc", a link that holds no' in message


def test_an_unknown_datum_of_a_table_or_a_frame_is_refused(tmp_path):
    bare = "+proj=utm +zone=39 +ellps=intl"
    path = save_text(tmp_path, table(drop=["lon", "lat"], x=UTM.x, y=UTM.y))
    frame = layer().to_crs(32639).set_crs(bare, allow_override=True)
    assert "No shift is known" in refusal(frame)
    said = refusal(path, crs=bare)
    unshifted = offered(said.partition("in metres")[2], "crs")
    assert branches(path, **unshifted).table["lon"].to_list() == pytest.approx(LON, abs=1e-3)
    assert len(branches(path, **offered(said, "crs"))) == 3


@pytest.mark.parametrize("names", [("lon", "lat"), ("x", "y")])
@pytest.mark.parametrize("lost", ["51422098,35.7", "51422098,35712", "51.422.098,35.7"])
def test_a_lost_decimal_point_is_a_fault_of_its_row(tmp_path, names, lost):
    with pytest.raises(PlacesError) as caught:
        branches(save_text(tmp_path, f"{','.join(names)},deliver\n51.41,35.7,1\n{lost},1\n"))
    assert {fault.row for fault in caught.value.faults} == {3}
    assert "decimal point" in str(caught.value) and "crs" not in str(caught.value)


def test_where_all_have_lost_it_both_causes_are_offered(tmp_path):
    said = refusal(save_text(tmp_path, "lon,lat,deliver\n51422098,35712345,1\n"))
    assert "lost their decimal points" in said and "crs = " in said
