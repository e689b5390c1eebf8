"""Where the rows of a table lie: from geometry, or from columns of coordinates."""

from contextlib import suppress

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Transformer

from geo_larp.common.arrays import Bools, Floats
from geo_larp.errors import InputError
from geo_larp.inputs.cells import numbers
from geo_larp.inputs.cells.cell import as_text
from geo_larp.inputs.cells.coordinates import is_link, parse_degrees, parse_link, parse_pair
from geo_larp.inputs.files.crs import WGS84, parse_crs, settle_crs
from geo_larp.inputs.layers.read import single_parts
from geo_larp.inputs.tables.parser import TableParser
from geo_larp.scenario.hints import listing

Shapes = NDArray[np.object_]

_MOVED_DEGREES = 0.001
"""About 100 m."""
_MOST_COLLECTIONS = 10
_MANY_PLACES = 10
_FARTHEST = 1e15
"""Beyond this, or with no number at all, a vertex makes its whole shape no real place."""
_SWAP_THEM = "Its easting and northing seem to be swapped. Swap them, or their columns' names."
_COPY_THE_PIN = "Open the link, click on the place, and copy its coordinates."
_OR_DELETE = "or delete the row if it is a note or a total."


def locate(parser: TableParser) -> gpd.GeoSeries:
    """A point in EPSG:4326 for each row; None where it has a fault, as a line is."""
    return _locate(parser, with_lines=False)[0]


def locate_with_lines(parser: TableParser) -> tuple[gpd.GeoSeries, dict[str, list[str]]]:
    """As `locate`, but a row may be a line, whose point is then its middle.

    If any is, the second value has the column `line` of `Places.table`.
    """
    points, lines = _locate(parser, with_lines=True)
    texts = shapely.to_wkt(lines.to_numpy(), rounding_precision=-1)
    return points, {"line": [text or "" for text in texts]} if any(texts) else {}


def _locate(parser: TableParser, *, with_lines: bool) -> tuple[gpd.GeoSeries, gpd.GeoSeries]:
    try:
        shapes, crs = _shapes(parser)
    except InputError as error:
        parser.faults += error.faults
        shapes, crs = np.full(len(parser), None), WGS84
    drawn = np.full(len(shapes), None)
    if with_lines:
        for position in np.flatnonzero(shapely.get_dimensions(shapes) == 1).tolist():
            drawn[position] = _line_of(shapes[position])
    lines = gpd.GeoSeries(drawn, crs=crs).to_crs(WGS84)
    inside = shapes.copy()
    is_plain = (shapely.get_type_id(shapes) == shapely.GeometryType.POINT) & ~shapely.has_z(shapes)
    for at in np.flatnonzero(~is_plain & ~shapely.is_missing(shapes)).tolist():
        line = lines.iloc[at]
        inside[at] = _point_on(drawn[at], line) if line else _point_of(parser, at, shapes[at])
    own = gpd.GeoSeries(inside, crs=crs)
    points = own.to_crs(WGS84)
    lon, lat = np.array(points.x, np.float64), np.array(points.y, np.float64)
    # Geocoders and GIS programs put what they cannot place at (0, 0).
    unreal = ~_on_earth(lon, lat) | ((own.x == 0) & (own.y == 0)).to_numpy()
    turned = _fits_when_swapped(parser, own)
    for position in np.flatnonzero(unreal & own.notna().to_numpy()).tolist():
        x, y = shapely.get_coordinates(inside[position])[0]
        message = f"({x:.10g}, {y:.10g}) is not a real place in {crs.name}."
        remedy = _SWAP_THEM if turned[position] else "Correct its coordinates."
        parser.fault(position, "location", message, remedy)
    lon[unreal] = lat[unreal] = np.nan
    _check_rounding(parser, lon, lat)
    if parser.sheet.geometry is not None and {"lon", "lat"} <= set(parser.cells):
        _refuse_if_moved(parser, np.where(lines.isna(), lon, np.nan), lat)
    return gpd.GeoSeries(_without(points.to_numpy(), unreal), crs=WGS84), lines


def _on_earth(lon: Floats, lat: Floats) -> Bools:
    return (abs(lon) <= 180) & (abs(lat) <= 90)


def _line_of(shape: shapely.Geometry) -> shapely.Geometry | None:
    """The parts that have a length, unless there are points among them or absurd vertices."""
    parts = single_parts(np.array([shape]))[0]
    parts = parts[~shapely.is_empty(parts)]
    sound = (abs(shapely.get_coordinates(shape)) < _FARTHEST).all()
    if not sound or (shapely.get_dimensions(parts) != 1).any():
        return None
    own = [shapely.get_coordinates(part) for part in parts if part.length]
    if not own:
        return None
    return shapely.LineString(own[0]) if len(own) == 1 else shapely.MultiLineString(own)


def _point_on(line: shapely.LineString, in_degrees: shapely.Geometry) -> shapely.Point:
    """A line's middle; or else a vertex that is no real place, which then is the row's fault."""
    unreal = shapely.get_coordinates(line)[~_on_earth(*shapely.get_coordinates(in_degrees).T)]
    if len(unreal):
        return shapely.Point(unreal[0])
    return shapely.line_interpolate_point(line, 0.5, normalized=True)


def _fits_when_swapped(parser: TableParser, own: gpd.GeoSeries) -> Bools:
    """Whether each point, with easting and northing swapped, lies where its system is used."""
    if own.crs is None or not own.crs.is_projected:
        return np.zeros(len(own), dtype=bool)
    to_degrees = Transformer.from_crs(own.crs, WGS84, always_xy=True)
    parser.swapped = np.column_stack(to_degrees.transform(own.y.to_list(), own.x.to_list()))
    area = own.crs.area_of_use
    box = shapely.box(*(area.bounds if area else (-180, -90, 180, 90)))
    return np.asarray(shapely.contains_xy(box, *parser.swapped.T))


def _check_rounding(parser: TableParser, lon: Floats, lat: Floats) -> None:
    degrees = np.column_stack([lon, lat])[np.isfinite(lon + lat)]
    if len(degrees) < _MANY_PLACES or not np.array_equal(degrees, degrees.round(2)):
        return
    message = "All coordinates have two decimals or fewer, so places may be 700 m off."
    remedy = "Excel saves a CSV file as it is shown: show five decimals and save it again."
    # Places that were drawn on a grid look the same, but do not fall together.
    if _MANY_PLACES <= len(np.unique(degrees, axis=0)) < len(degrees):
        parser.doubt("location", message, remedy, "they are exact")
    else:
        parser.warn(message, remedy)


def _refuse_if_moved(parser: TableParser, lon: Floats, lat: Floats) -> None:
    """Editing a layer's columns does not move its points, nor the other way round."""
    typed = [
        np.array([parse_degrees(cell, sides) for cell in parser.cells[name]], dtype=float)
        for name, sides in (("lon", "EW"), ("lat", "NS"))
    ]
    # A row that was added later has 0 there, and some layers keep metres under these names.
    apart = np.hypot(typed[0] - lon, typed[1] - lat) > _MOVED_DEGREES
    if moved := np.flatnonzero(apart & _on_earth(*typed) & np.any(typed, axis=0)).tolist():
        east, north = parser.titles["lon"], parser.titles["lat"]
        parser.refuse(
            f"`{east}` and `{north}` give another place than the geometry in "
            f"{parser.rows_text(moved)}.",
            f"To use those columns, {parser.remedies.to_name(('lon', east))}; to use the "
            f"geometry, {parser.remedies.to_ignore(east, north)}.",
        )


def _shapes(parser: TableParser) -> tuple[Shapes, CRS]:
    settings, geometry, file = parser.settings, parser.sheet.geometry, parser.sheet.file
    pairs = [pair for pair in (("lon", "lat"), ("x", "y")) if set(pair) <= set(parser.cells)]
    chosen = [pair for pair in pairs if set(pair) & set(settings.columns)]
    if geometry is not None and not chosen:
        return _from_geometry(parser, geometry), geometry.crs or WGS84
    in_degrees = False
    if pairs:
        projected = settings.crs is not None and parse_crs(settings.crs, file).is_projected
        pair = (chosen or pairs)[-1 if projected else 0]
        in_degrees = pair == ("lon", "lat") and not projected
        shapes = _from_coordinates(parser, *pair, in_degrees)
    elif "wkt" in parser.cells:
        shapes = _from_wkt(parser)
    elif both := next((name for name in ("lonlat", "latlon") if name in parser.cells), None):
        shapes, in_degrees = _from_pairs(parser, both), True
    else:
        _refuse_no_location(parser)
        return np.full(len(parser), None), WGS84
    implied = WGS84 if in_degrees and settings.crs is None else None
    xy = shapely.get_coordinates(shapes)
    crs, warnings = settle_crs(implied, settings.crs, xy, file, "The scenario gives no `crs`.")
    parser.warnings += warnings
    return shapes, crs


def _refuse_no_location(parser: TableParser) -> None:
    for position in parser.unused:
        title, first = parser.sheet.header[position], as_text(parser.sheet.rows[0][1][position])
        if parse_link(first) if is_link(first) else parse_pair(first, lon_first=False):
            table = parser.vocabulary.table
            parser.refuse(
                f'The table has no known column of coordinates, but "{title}" seems to hold them.',
                f'If the latitude comes first, add latlon = "{title}" under [{table}.columns]; '
                f'if not, lonlat = "{title}".',
            )
            return
    partners = {"lon": "lat", "lat": "lon", "x": "y", "y": "x"}
    half = next((partners[name] for name in partners if name in parser.cells), None)
    lacking = f"column `{half}`" if half else "columns `lon` and `lat`, nor `x` and `y`"
    parser.refuse(
        f"The table has no geometry and no {lacking}. It has {listing(parser.sheet.header)}.",
        f"Add what is missing, or name it under [{parser.vocabulary.table}.columns], "
        f'as in {half or "lon"} = "its name".',
    )


def _from_geometry(parser: TableParser, geometry: gpd.GeoSeries) -> Shapes:
    shapes = geometry.to_numpy()
    absent = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    for position in np.flatnonzero(absent).tolist():
        parser.fault(position, "location", "It has no geometry.", "Place it, or delete it.")
    return _without(shapes, absent)


def _from_wkt(parser: TableParser) -> Shapes:
    shapes = _parsed_wkt(parser)
    absent = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    for position in np.flatnonzero(absent).tolist():
        parser.bad_cell(
            position, "wkt", "which is no point or outline", "Write POINT (51.41 35.72)."
        )
    return _without(shapes, absent)


def _parsed_wkt(parser: TableParser) -> Shapes:
    shapes = np.full(len(parser), None)
    for position, text in enumerate(parser.texts("wkt")):
        # GEOS goes into each bracket by recursion, and shapely has no curves.
        if text.upper().count("COLLECTION") <= _MOST_COLLECTIONS:
            with suppress(NotImplementedError, ValueError), np.errstate(all="ignore"):
                shapes[position] = shapely.from_wkt(text, on_invalid="ignore")
    return shapes


def _from_pairs(parser: TableParser, name: str) -> Shapes:
    title, texts = parser.titles[name], parser.texts(name)
    if name == "latlon" and name not in parser.settings.columns and not all(map(is_link, texts)):
        remedy = f'If not, add lonlat = "{title}" under [{parser.vocabulary.table}.columns].'
        parser.warn(f'The column "{title}" was read as latitude, then longitude.', remedy)
    shapes = np.full(len(parser), None)
    views = []
    for position, text in enumerate(texts):
        if is_link(text) and (linked := parse_link(text)):
            shapes[position] = shapely.Point(linked.lon, linked.lat)
            views += [] if linked.pinned else [position]
        elif is_link(text):
            parser.bad_cell(position, name, "a link that holds no coordinates", _COPY_THE_PIN)
        elif pair := parse_pair(text, lon_first=name == "lonlat"):
            shapes[position] = shapely.Point(pair)
        else:
            remedy = f"Write two numbers such as 35.7146, 51.3950, {_OR_DELETE}"
            parser.bad_cell(position, name, "which is not a pair of coordinates", remedy)
    if views:
        message = f"The link has no pin in {parser.rows_text(views)}, only the middle of a view."
        parser.doubt(name, message, _COPY_THE_PIN, "that is where the place lies")
    return shapes


def _from_coordinates(parser: TableParser, east: str, north: str, in_degrees: bool) -> Shapes:
    x, y = (_degrees(parser, n) if in_degrees else parser.numbers(n) for n in (east, north))
    if parser.settings.crs is None:
        _refuse_lost_points(parser, {east: x, north: y})
    shapes = _without(np.asarray(shapely.points(x, y)), np.isnan(x) | np.isnan(y))
    written = _parsed_wkt(parser) if "wkt" in parser.cells else np.full(len(parser), None)
    is_line = (shapely.get_dimensions(written) == 1) & ~shapely.is_empty(written)
    if both := np.flatnonzero(is_line & ~shapely.is_missing(shapes)).tolist():
        point, line = (parser.titles[east], parser.titles[north]), parser.titles["wkt"]
        parser.refuse(
            f"There is both a point and a line, in `{line}`, in {parser.rows_text(both)}.",
            f"For required streets, empty `{point[0]}` and `{point[1]}` there, or "
            f"{parser.remedies.to_ignore(*point)}; for points, {parser.remedies.to_ignore(line)}.",
        )
    remedy = f"Give its coordinates, {_OR_DELETE}"
    for position in range(len(parser)):
        empty = [n for n in (east, north) if numbers.is_blank(parser.cells[n][position])]
        if len(empty) == 2 and is_line[position]:
            shapes[position] = written[position]
        elif worded := [name for name in empty if parser.cells[name][position] is not None]:
            parser.bad_cell(position, worded[0], "which is not a coordinate", remedy)
        elif empty:
            titles = " and ".join(f"`{parser.titles[name]}`" for name in empty)
            message = f"{titles} {'are' if len(empty) > 1 else 'is'} empty."
            parser.fault(position, "location", message, remedy)
    return shapes


def _refuse_lost_points(parser: TableParser, columns: dict[str, Floats]) -> None:
    """Among degrees, 51422098 is no easting. Such values are made NaN."""
    sizes = abs(np.concatenate(list(columns.values())))
    if 2 * ((sizes > 0) & (sizes <= 180)).sum() < (sizes > 360).sum():
        return
    for name, values in columns.items():
        for position in np.flatnonzero(abs(values) > 360).tolist():
            remedy = "If it has lost its decimal point, put that back, as in 51.422098."
            parser.bad_cell(position, name, "which is not a real place in degrees", remedy)
            values[position] = np.nan


def _degrees(parser: TableParser, name: str) -> Floats:
    values = np.full(len(parser), np.nan)
    for position, cell in enumerate(parser.cells[name]):
        if (value := parse_degrees(cell, "EW" if name == "lon" else "NS")) is not None:
            values[position] = value
        elif not numbers.is_blank(cell):
            remedy = f"Write degrees, such as 35.7146, {_OR_DELETE}"
            if parse_degrees(cell, "NS" if name == "lon" else "EW") is not None:
                remedy = "Latitude and longitude seem to be swapped."
            parser.bad_cell(position, name, "which is not a coordinate", remedy)
    return values


def _point_of(parser: TableParser, position: int, shape: shapely.Geometry) -> shapely.Point | None:
    """The point itself, or one inside a building's outline, where its centre may not be."""
    dimensions, xy = shapely.get_dimensions(shape), shapely.get_coordinates(shape)
    if not (abs(xy) < _FARTHEST).all():
        return shapely.Point(next(point for point in xy if not (abs(point) < _FARTHEST).all()))
    if len(np.unique(xy, axis=0)) == 1:
        return shapely.Point(xy[0])
    if dimensions == 2 and (inside := shapely.point_on_surface(shape)):
        return inside
    what = "several points"
    if dimensions == 1:
        what = "a line" if _line_of(shape) else "a mixture of points and lines"
    remedy = f"Give each {parser.vocabulary.noun} one point, or the outline of its building."
    parser.fault(position, "location", f"Its geometry is {what}.", remedy)
    return None


def _without(shapes: ArrayLike, faulty: Bools) -> Shapes:
    kept = np.array(shapes, dtype=object)
    kept[faulty] = None
    return kept
