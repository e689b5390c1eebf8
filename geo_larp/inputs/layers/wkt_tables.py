"""Tables that hold their shapes as text in a column, as databases export them."""

import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from geo_larp.errors import Fault, InputError
from geo_larp.inputs.cells.coordinates import AXES
from geo_larp.inputs.cells.text import column_key, plain
from geo_larp.inputs.files import limits
from geo_larp.inputs.files.parts import refusal, side_file
from geo_larp.inputs.sheets.delimited import TextTable
from geo_larp.scenario.hints import abridged

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".psv", ".wkt")
_WKT = re.compile(
    r"(SRID=\d+;)?\s*((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*Z?M?\s*\(", re.I
)
_WKB = re.compile(r"(\\x|0x)?0[01][0-9a-f]{40,}$", re.I)
_GEOJSON = re.compile(r'\{.*"coordinates"', re.S)
_SAMPLE = 200


def read_text_table(
    path: Path, encoding: str | None, file: str
) -> tuple[pd.DataFrame, list[Fault]]:
    """Every cell as text."""
    if path.stat().st_size > (most := limits.MAX_GRAPHML_BYTES):
        message = f"It is larger than {most / 1e6:,.0f} MB, the limit for streets as text."
        raise refusal(file, message, "Clip it, or save it as a GeoPackage.")
    source = TextTable(path.read_bytes(), file, encoding)
    if source.text.count("\n", 0, -1) > (most := limits.MAX_STREET_LINES):
        message = f"It has more than {most:,} lines, the limit."
        raise refusal(file, message, "Clip it to the area that is served.")
    lines = filter(str.strip, source.lines())
    first = next(lines, "").lstrip()
    if _WKT.match(first):  # One shape a line, and nothing else.
        return pd.DataFrame({"wkt": [first, *lines]}), source.warnings
    separator = max(source.separators, key=first.count)
    limits.check_width(first.count(separator) + 1, file)
    records = source.records(separator, source.lines())
    header = [name.strip() for name in next((row for _, row in records if any(row)), [])]
    cells: list[str] = []
    width = len(header)
    for number, row in records:
        if any(row[width:]):
            message = f"The row has {len(row)} cells and the header has {width}."
            raise InputError(Fault(message, "Put each shape between double quotes.", file, number))
        if any(row):
            cells += row[:width] + [""] * (width - len(row))
    columns = {name: cells[header.index(name) :: width] for name in header}
    return pd.DataFrame(columns, dtype=str), source.warnings


def with_shapes(table: pd.DataFrame, path: Path, file: str, *, or_points: bool) -> gpd.GeoDataFrame:
    """The table with its column of WKT, hexadecimal WKB or GeoJSON as geometry.

    Of several such columns, the first of lines is taken. With none, `or_points` takes two columns
    of coordinates; otherwise no row has a shape.
    """
    found = {}
    for name in table.columns:
        sample = _shapes(table[name].dropna().head(_SAMPLE))
        if not shapely.is_missing(sample).all():
            found[name] = (shapely.get_dimensions(sample) == 1).any()
    if not found:
        points = _points(table) if or_points else np.full(len(table), None)
        return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(points))
    column = max(found, key=lambda name: found[name])
    cells = table[column].fillna("").astype(str).str.strip()
    shapes = _shapes(cells)
    broken = (
        shapely.is_missing(shapes) & ~cells.str.fullmatch(r"(?i)|null|[a-z ]+ empty").to_numpy()
    )
    if broken.any():
        rows = abridged((np.flatnonzero(broken) + 2).tolist())
        message = f'The shape in "{column}" cannot be read in row {rows}.'
        remedy = "Export the table again. A spreadsheet cuts cells after 32,767 characters."
        raise refusal(file, message, remedy)
    others = table.drop(columns=[*found, "geometry"], errors="ignore")
    crs = _declared_crs(cells, shapes, path, file)
    return gpd.GeoDataFrame(others, geometry=shapely.force_2d(shapes), crs=crs)


def _points(table: pd.DataFrame) -> np.ndarray:
    for pair in (("lon", "lat"), ("x", "y")):
        found = [
            [name for name in table.columns if column_key(name) in map(column_key, spellings)]
            for spellings in ((axis, *AXES[axis]) for axis in pair)
        ]
        if all(found):
            cells = table[[names[0] for names in found]].astype(str).map(plain)
            xy = cells.apply(pd.to_numeric, errors="coerce").to_numpy(np.float64)
            return np.where(np.isfinite(xy).all(axis=1), shapely.points(xy), np.array(None))
    return np.full(len(table), None)


def _shapes(cells: "pd.Series[str]") -> np.ndarray:
    shapes = np.full(len(cells), None)
    for at, cell in enumerate(cells.astype(str).str.strip()):
        try:
            if match := _WKT.match(cell):
                shapes[at] = shapely.from_wkt(cell[match.start(2) :])
            elif match := _WKB.match(cell):
                shapes[at] = shapely.from_wkb(cell.removeprefix(match[1] or ""))
            elif _GEOJSON.match(cell):
                shapes[at] = shapely.from_geojson(cell)
        except (shapely.errors.ShapelyError, NotImplementedError):
            continue
    return shapes


def _declared_crs(cells: "pd.Series[str]", shapes: np.ndarray, path: Path, file: str) -> CRS | None:
    codes = {int(code) for code in cells.str.extract(r"(?i)^SRID=(\d{1,9});")[0].dropna().unique()}
    codes = (codes | set(shapely.get_srid(shapes).tolist())) - {0, -1}
    if len(codes) > 1:
        message = f"Its shapes are in several coordinate systems: {abridged(sorted(codes))}."
        raise refusal(file, message, "Export them in one.")
    try:
        if codes:
            return CRS.from_epsg(codes.pop())
        if side := side_file(path, ".prj"):
            return CRS.from_wkt(side.read_text("utf-8", "replace"))
    except CRSError:
        pass
    return None
