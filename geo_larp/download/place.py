"""Saves the streets and the banks of a place."""

import re
from collections import OrderedDict
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import osmium
import osmnx as ox
import shapely
from osmnx import _overpass
from osmnx._errors import InsufficientResponseError

from geo_larp.download.servers import ask, connected
from geo_larp.errors import DownloadError, Fault, OutputError
from geo_larp.progress import SILENT, Progress
from geo_larp.publish import publish, require_writable

STREETS_FILE, BANKS_FILE = "streets.osm.pbf", "banks.gpkg"
MAX_AREA_KM2 = 10_000
MARGIN_M = 1_000
"""Streets reach this far beyond the border, since the best way may leave the place."""

_ROADS = (
    "^((motorway|trunk|primary|secondary|tertiary)(_link)?"
    "|unclassified|residential|living_street|service|road|busway)$"
)
_NAME_A_PLACE = 'Check the spelling and add the country, as in "Tehran, Iran".'
_ORDER = ("node", "way", "relation")
Element = dict[str, Any]
Border = shapely.Polygon | shapely.MultiPolygon


@dataclass(frozen=True)
class Downloaded:
    """The files that a download saved, and how much they hold."""

    place: str
    """The full name of the place that was found."""
    streets: Path
    ways: int
    banks: Path | None = None
    """None where none were asked for or none were found."""
    bank_count: int = 0
    warnings: tuple[Fault, ...] = ()


def download_place(
    place: str,
    *,
    folder: Path | str | None = None,
    banks: bool = False,
    force: bool = False,
    timeout_s: float = 300,
    nominatim_url: str | None = None,
    overpass_url: str | None = None,
    progress: Progress = SILENT,
) -> Downloaded:
    """Save a place into `folder`, by default `gis_inputs/<city>`, once everything has arrived.

    An absent address is the one in `osmnx.settings`.
    """
    city = re.sub(r"\W+", "-", place.partition(",")[0]).strip("-").lower()
    if not city:
        raise DownloadError(Fault(f'"{place}" names no place.', _NAME_A_PLACE))
    folder = Path("gis_inputs", city) if folder is None else Path(folder)
    for path in [folder / STREETS_FILE] + [folder / BANKS_FILE] * banks:
        if path.exists() and not force:
            remedy = "Use --force to replace it, or --out for another folder."
            raise OutputError(Fault("The file exists already.", remedy, str(path)))
    require_writable(folder)
    with connected(nominatim_url, overpass_url, timeout_s):
        with progress.stage("Finding the place"):
            name, border = _find(place, progress)
        with progress.stage("Downloading streets"):
            elements = _fetch_streets(name, border, progress)
        found = None
        if banks:
            with progress.stage("Downloading banks"):
                found = _fetch_banks(border, progress)
    with publish(folder) as staging:
        _write_osm(elements, staging / STREETS_FILE)
        if found is not None:
            found.to_file(staging / BANKS_FILE, layer="banks")
    ways = sum(element["type"] == "way" for element in elements)
    if found is not None:
        return Downloaded(name, folder / STREETS_FILE, ways, folder / BANKS_FILE, len(found))
    lack = Fault(f"OpenStreetMap has no banks in {name}.", "Use a table of your own.")
    return Downloaded(name, folder / STREETS_FILE, ways, warnings=(lack,) * banks)


def _find(place: str, progress: Progress) -> tuple[str, Border]:
    try:
        found = ask(lambda: ox.geocode_to_gdf(place), progress)
    except (InsufficientResponseError, TypeError):  # The second: found, but only as a point.
        message = f'OpenStreetMap knows no place with a border that is called "{place}".'
        raise DownloadError(Fault(message, _NAME_A_PLACE)) from None
    name = str(found["display_name"].iloc[0])
    area_km2 = found.to_crs("EPSG:6933").area.iloc[0] / 1e6
    if area_km2 > MAX_AREA_KM2:
        message = f"{name} covers {area_km2:,.0f} km²; the limit is {MAX_AREA_KM2:,} km²."
        raise DownloadError(Fault(message, "Name a city, not its province or country."))
    return name, found.geometry.iloc[0].buffer(0)


def _fetch_streets(name: str, border: Border, progress: Progress) -> list[Element]:
    """Raw ways with their nodes and turn restrictions, which an osmnx graph would drop."""
    outline = gpd.GeoSeries([border], crs="EPSG:4326")
    around = outline.to_crs(outline.estimate_utm_crs()).buffer(MARGIN_M).simplify(MARGIN_M / 4)
    area = around.to_crs("EPSG:4326").iloc[0].buffer(0)
    elements: dict[tuple[int, int], Element] = {}
    for ring in _overpass._make_overpass_polygon_coord_strs(area):
        reply = _query(
            f'way["highway"~"{_ROADS}"](poly:"{ring}")->.roads;'
            '(.roads;node(w.roads);rel(bw.roads)["type"="restriction"];);out;',
            progress,
        )
        elements |= {(_ORDER.index(item["type"]), item["id"]): item for item in reply}
    if not any(element["type"] == "way" for element in elements.values()):
        remedy = "Check that this is the place you meant, and that the server covers it."
        raise DownloadError(Fault(f"The server has no streets in {name}.", remedy))
    return [elements[key] for key in sorted(elements)]


def _query(text: str, progress: Progress) -> list[Element]:
    data = OrderedDict(data=f"{_overpass._make_overpass_settings()};{text}")
    return list(ask(lambda: _overpass._overpass_request(data), progress)["elements"])


def _fetch_banks(border: Border, progress: Progress) -> gpd.GeoDataFrame | None:
    try:
        found = ask(lambda: ox.features_from_polygon(border, {"amenity": "bank"}), progress)
    except InsufficientResponseError:
        return None
    # Nodes, ways and relations are numbered apart.
    ids = [f"{element[0]}{number}" for element, number in found.index]
    names = found["name"].fillna("").to_list() if "name" in found else ""
    points = found.representative_point().to_list()
    return gpd.GeoDataFrame({"id": ids, "name": names}, geometry=points, crs=found.crs)


def _write_osm(elements: list[Element], path: Path) -> None:
    make = osmium.osm.mutable
    with chdir(path.parent):  # osmium cannot open every Persian path on Windows.
        writer = osmium.SimpleWriter(path.name)
    with writer:
        for item in elements:
            common = {"id": item["id"], "tags": item.get("tags", {})}
            if item["type"] == "node":
                writer.add_node(make.Node(location=(item["lon"], item["lat"]), **common))
            elif item["type"] == "way":
                writer.add_way(make.Way(nodes=item["nodes"], **common))
            else:
                members = [(m["type"][0], m["ref"], m["role"]) for m in item["members"]]
                writer.add_relation(make.Relation(members=members, **common))
