"""Which of the place finder's matches is meant, and the pieces in which its area is asked for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from shapely.geometry import shape

from geo_larp.commands.download.servers import Element
from geo_larp.errors import DownloadError, Fault

MAX_AREA_KM2 = 10_000
MARGIN_M = 1_000
"""Streets reach this far beyond the border, since the best way may leave the place."""
NAME_A_PLACE = 'Check the spelling and add the country, as in "Tehran, Iran".'
_QUERY_KM2 = 500
"""A dense city's streets in this area are within what a public server gives in one reply."""
_LEAST_ESTATE_KM2 = 1
_TOWNS = ("boundary", "place")


class Area(NamedTuple):
    name: str
    border: shapely.Geometry
    km2: float
    is_town: bool
    warnings: tuple[Fault, ...] = ()


def choose_area(place: str, matches: Sequence[Element]) -> Area:
    """The most important match or, where that is a town's point, the least border around it."""
    ranked = sorted(matches, key=lambda match: -_number(match.get("importance"), 0))
    unknown = f'OpenStreetMap knows no place with a border that is called "{place}".'
    if not ranked:
        raise DownloadError(Fault(unknown, NAME_A_PLACE))
    best, name = ranked[0], ranked[0].get("display_name", place)
    area = _area_of(best)
    if area is None and _is_town(best):
        middle = [_number(best.get(axis), np.nan) for axis in ("lon", "lat")]
        areas = (own for match in ranked[1:] if (own := _area_of(match)) and own.is_town)
        around = [own for own in areas if shapely.intersects_xy(own.border, *middle)]
        if around:
            area = min(around, key=lambda own: own.km2)
            message = (
                f"{name} has no border, so that of {area.name} was taken: {area.km2:,.0f} km²."
            )
            area = area._replace(warnings=(Fault(message, "If that is wrong, name another."),))
    if area is None or not (area.is_town or area.km2 >= _LEAST_ESTATE_KM2):
        what = "only a point" if area is None else "no town"
        remedy = f"Name the district or county around it. {NAME_A_PLACE}"
        raise DownloadError(Fault(f"{unknown} The best match, {name}, is {what}.", remedy))
    if area.km2 > MAX_AREA_KM2:
        message = f"{area.name} covers {area.km2:,.0f} km²; the limit is {MAX_AREA_KM2:,} km²."
        raise DownloadError(Fault(message, "Name a city, not its province or country."))
    return area


def outlines(border: shapely.Geometry) -> list[list[str]]:
    """For each query its outlines, as Overpass takes them. They cover the border and its margin."""
    queries: list[list[str]] = []
    room = 0.0
    # Each part in its own zone, since a city may own islands far away.
    widened = [_widened(part) for part in shapely.get_parts(border)]
    for part in shapely.get_parts(shapely.union_all(widened)):
        for piece, km2 in _pieces(part):
            if km2 > room:
                queries.append([])
                room = _QUERY_KM2
            room -= km2
            queries[-1].append(" ".join(f"{y:.5f} {x:.5f}" for x, y in piece.exterior.coords))
    return queries


def _widened(part: shapely.Geometry) -> shapely.Geometry:
    degrees = gpd.GeoSeries([part], crs="EPSG:4326")
    metres = degrees.to_crs(degrees.estimate_utm_crs()).buffer(1.25 * MARGIN_M)
    return metres.simplify(MARGIN_M / 4).to_crs("EPSG:4326").iloc[0].buffer(0)


def _pieces(part: shapely.Polygon) -> Iterator[tuple[shapely.Polygon, float]]:
    if (km2 := _km2(part)) <= _QUERY_KM2:
        yield part, km2
        return
    west, south, east, north = part.bounds
    x, y = (west + east) / 2, (south + north) / 2
    halves = [(west, south, x, north), (x, south, east, north)]
    if north - south > east - west:
        halves = [(west, south, east, y), (west, y, east, north)]
    for half in halves:
        for piece in shapely.get_parts(part.intersection(shapely.box(*half))):
            if piece.area:
                yield from _pieces(piece)


def _area_of(match: Element) -> Area | None:
    try:
        border = shape(match["geojson"])
    except (KeyError, TypeError, ValueError, AttributeError, shapely.errors.ShapelyError):
        return None
    if not border.area > 0:
        return None
    border = border.buffer(0)
    return Area(str(match.get("display_name", "")), border, _km2(border), _is_town(match))


def _is_town(match: Element) -> bool:
    return match.get("class", "place") in _TOWNS and match.get("type") not in ("house", "square")


def _km2(outline: shapely.Geometry) -> float:
    return float(gpd.GeoSeries([outline], crs="EPSG:4326").to_crs("EPSG:6933").area.iloc[0]) / 1e6


def _number(value: object, absent: float) -> float:
    try:
        return float(str(value))
    except ValueError:
        return absent
