"""Branches in KML and KMZ files."""

import zipfile

import pytest

from tests.support.tables import (
    HEADER,
    ROWS,
    assert_clean,
    branches,
    layer,
    refusal,
    sites,
    warnings,
)

LINE = "<Placemark><LineString><coordinates>51,35 52,36</coordinates></LineString></Placemark>"


def placemark(row, described=False):
    fields = dict(zip(HEADER, row, strict=True))
    point = f"<Point><coordinates>{fields.pop('lon')},{fields.pop('lat')},0</coordinates></Point>"
    name = fields.pop("name")
    if described:  # As ArcGIS nests it.
        rows = "".join(f"<tr>\n<td>{key}</td>\n<td>{own}</td></tr>" for key, own in fields.items())
        rows += "<tr><td>spread</td><td>&lt;Null&gt;</td></tr>"
        html = f"<table><tr><td>{name}</td></tr><tr><td><table>{rows}</table></td></tr></table>"
        data = f"<description><![CDATA[{html}]]></description>"
    else:
        pairs = (f'<Data name="{key}"><value>{own}</value></Data>' for key, own in fields.items())
        data = f"<ExtendedData>{''.join(pairs)}</ExtendedData>"
    return f'<Placemark id="ID_{row[0]}"><name>{name}</name>{data}{point}</Placemark>'


def kmz(folder, **folders):
    body = "".join(
        f"<Folder><name>{key}</name>{''.join(own)}</Folder>" for key, own in folders.items()
    )
    with zipfile.ZipFile(folder / "bank.kmz", "w") as archive:
        archive.writestr("doc.kml", f"<kml><Document><name>bank</name>{body}</Document></kml>")
    return folder / "bank.kmz"


@pytest.mark.parametrize("described", [False, True])
def test_every_folder_of_places_is_read(tmp_path, described):
    marks = [placemark(row, described) for row in ROWS]
    path = kmz(tmp_path, شرق=marks[:1], شمال=marks[1:], ways=[LINE], Sites=marks[:2])
    assert_clean(branches(path))
    assert '"شرق", "شمال", and not from "ways", "Sites"' in warnings(branches(path))
    assert_clean(branches(path, layer=["شرق", "شمال"]))
    assert branches(path, layer="شمال").table["id"].to_list() == ["012", "130"]
    assert len(sites(path, layer="sites", ignore=["earliest", "latest"])) == 2
    assert 'no folder "غرب"' in refusal(path, layer="غرب")


def test_folders_that_may_be_different_tables_are_asked_about(tmp_path):
    marks = [placemark(row) for row in ROWS]
    other = marks[0].replace('"collect"', '"cost"')
    path = kmz(tmp_path, شعب=marks, مراکز=[other])
    assert 'layer = ["شعب", "مراکز"]' in refusal(path)
    assert_clean(branches(path, layer="شعب"))
    assert "Several folders" in refusal(kmz(tmp_path, Branches=marks[1:], Old=marks[:1]))


@pytest.mark.parametrize(("driver", "name"), [("KML", "a.kml"), ("LIBKML", "a.kmz")])
def test_as_gdal_saves_it(tmp_path, driver, name):
    layer().to_file(tmp_path / name, driver=driver)
    assert_clean(branches(tmp_path / name))


def test_an_outline_gives_a_point_inside_it_and_a_line_is_a_fault(tmp_path):
    ring = (
        "<LinearRing><coordinates>51,35 51.2,35 51.2,35.2 51,35.2 51,35</coordinates></LinearRing>"
    )
    house = f"<Placemark><Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon></Placemark>"
    (point,) = sites(kmz(tmp_path, all=[house])).table.geometry
    assert (point.x, point.y) == pytest.approx((51.1, 35.1))
    assert "row 2: Its geometry is a line" in refusal(kmz(tmp_path, all=[house, LINE]), sites)


def test_what_holds_no_places(tmp_path):
    link = "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"
    assert "only a link, which is not followed" in refusal(kmz(tmp_path, all=[link]))
    assert "damaged or cut short" in refusal(kmz(tmp_path, all=[placemark(ROWS[0])[:-9]]))
