"""Lines in the branch layer, in each format that can hold them."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from tests.support.tables import branches, offered, refusal, sites

POINT = shapely.Point(51.39498, 35.71464)
LINE = shapely.LineString([(51.401, 35.7), (51.403, 35.7), (51.403, 35.7004)])
PARTS = shapely.MultiLineString([[(51.41, 35.7), (51.411, 35.7)], [(51.412, 35.7), (51.411, 35.7)]])


def layer(shapes):
    columns = {"id": list("abc")[: len(shapes)], "deliver": 2}
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)


def assert_read(places, shapes):
    for line, point, shape in zip(places.lines, places.table.geometry, shapes, strict=True):
        assert (point if line is None else line).equals_exact(shape, 1e-8)
        assert point.distance(shape) < 1e-6


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "fgb", "gml", "kml", "sqlite", "tab"])
def test_lines_may_lie_among_points(tmp_path, suffix):
    path, shapes = tmp_path / f"rows.{suffix}", [POINT, LINE, PARTS]
    options = {"fgb": {"SPATIAL_INDEX": "NO"}, "tab": {"BOUNDS": "51,35,52,36"}}.get(suffix, {})
    options |= {"kml": {"driver": "KML"}, "sqlite": {"driver": "SQLite"}}.get(suffix, {})
    layer(shapes).rename(columns={"id": "code"}).to_file(path, **options)
    assert_read(branches(path, defaults={"deliver": 1}, columns={"id": "code"}), shapes)


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "gdb"])
def test_a_projected_layer_of_lines_alone(tmp_path, suffix):
    path = tmp_path / f"rows.{suffix}"
    driver = {"driver": "OpenFileGDB", "promote_to_multi": True} if suffix == "gdb" else {}
    layer([LINE, PARTS]).astype({"deliver": float}).to_crs(32639).to_file(path, **driver)
    assert_read(branches(path), [LINE, PARTS])


def test_wkt_in_a_table_and_a_frame(tmp_path):
    shapes = [POINT, LINE, PARTS]
    table = pd.DataFrame(layer(shapes).to_wkt())
    table.to_csv(tmp_path / "rows.csv", index=False)
    table.to_excel(tmp_path / "rows.xlsx", index=False)
    for source in (tmp_path / "rows.csv", tmp_path / "rows.xlsx", table, layer(shapes)):
        assert_read(branches(source), shapes)


def test_a_point_and_a_line_in_the_same_row_are_asked_about():
    table = pd.DataFrame(layer([LINE, LINE]).to_wkt())
    both = table.assign(lon=[POINT.x, None], lat=[POINT.y, None])
    said = refusal(both)
    assert "both a point and a line, in `geometry`, in row 0." in said
    assert_read(branches(both, **offered(said, "ignore")), [LINE, LINE])


def test_a_file_of_points_and_of_lines_gives_its_points_unless_both_are_listed(tmp_path):
    layer([POINT]).to_file(tmp_path / "all.gpkg", layer="banks")
    layer([LINE]).assign(id="z").to_file(tmp_path / "all.gpkg", layer="roads")
    assert "line" not in branches(tmp_path / "all.gpkg").table
    assert_read(branches(tmp_path / "all.gpkg", layer=["banks", "roads"]), [POINT, LINE])


def test_what_is_no_required_street():
    assert "row 0: Its geometry is a line" in refusal(layer([LINE]), sites)
    mixed = shapely.GeometryCollection([POINT, LINE])
    assert "a mixture of points and lines" in refusal(layer([mixed]))
    unreal = shapely.LineString([*LINE.coords, (51.4, 95)])
    assert "(51.4, 95) is not a real place" in refusal(layer([POINT, unreal]))
    assert_read(branches(layer([shapely.LineString([POINT, POINT])])), [POINT])
