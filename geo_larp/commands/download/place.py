"""Saves the streets and the banks of a place."""

import re
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import osmium
import requests
import shapely

from geo_larp.commands.download.area import NAME_A_PLACE, Area, choose_area, outlines
from geo_larp.commands.download.servers import Element, Servers
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import DownloadError, Fault, OutputError
from geo_larp.report.gis.files import gdal_path
from geo_larp.storage.publish import publish, require_writable

STREETS_FILE, BANKS_FILE = "streets.osm.pbf", "banks.gpkg"

# Every class, since a sign or a scenario's `include` may open any of them.
_WAYS = ('way["highway"]', 'way["route"~"^(ferry|shuttle_train)$"]')
_WITH_NODES_AND_TURNS = '->.ways;(.ways;node(w.ways);rel(bw.ways)["type"~"^restriction"];);out;'
_BANKS = ('nwr["amenity"="bank"]',)
_WITH_PARTS = ";(._;>;);out;"
_ORDER = ("node", "way", "relation")
Elements = dict[tuple[str, int], Element]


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
    """Save a place's streets from OpenStreetMap, once everything has arrived.

    Args:
        place: Its name, as in "Tehran, Iran".
        folder: Where the files go, by default `gis_inputs/<city>`.
        banks: Whether to save its banks too.
        force: Whether to replace an earlier download, which is then kept in `earlier/`.
        timeout_s: The wait for each reply, in seconds.
        nominatim_url: The server that finds the place, by default that of `osmnx.settings`.
        overpass_url: The server that holds the data, likewise.
        progress: Hears of each stage.

    Returns:
        What was saved, and where.

    Raises:
        DownloadError: The place is unknown or too large, or a server fails.
        OutputError: A file exists and `force` is not set, or the folder cannot be written.
    """
    city = re.sub(r"\W+", "-", place.partition(",")[0]).strip("-").lower()
    if not city:
        raise DownloadError(Fault(f'"{place}" names no place.', NAME_A_PLACE))
    folder = Path("gis_inputs", city) if folder is None else Path(folder)
    for path in [folder / STREETS_FILE] + [folder / BANKS_FILE] * banks:
        if path.exists() and not force:
            remedy = "Use --force to replace it, or --out for another folder."
            raise OutputError(Fault("The file exists already.", remedy, str(path)))
    require_writable(folder, progress)
    with requests.Session() as session:
        servers = Servers(session, nominatim_url, overpass_url, timeout_s, progress)
        with progress.stage("Finding the place"):
            area = choose_area(place, servers.search(place))
        with _telling_what_is_kept(servers):
            streets = _fetch(servers, area, _WAYS, _WITH_NODES_AND_TURNS, "streets", progress)
            if not (ways := sum(kind == "way" for kind, _ in streets)):
                servers.forget()
                remedy = "Check that this is the place you meant, and that the server covers it."
                raise DownloadError(Fault(f"The server has no streets in {area.name}.", remedy))
            tagged = _fetch(servers, area, _BANKS, _WITH_PARTS, "banks", progress) if banks else {}
    found = _banks_in(area, tagged)
    with publish(folder, progress=progress) as staging:
        order = sorted(streets, key=lambda key: (_ORDER.index(key[0]), key[1]))
        _write_osm([streets[key] for key in order], staging / STREETS_FILE)
        if len(found):
            with gdal_path(staging / BANKS_FILE) as package:
                found.to_file(package, layer="banks")
    servers.forget()
    lack = Fault(f"OpenStreetMap has no banks in {area.name}.", "Use a table of your own.")
    warnings = (*area.warnings, *[lack] * (banks and not len(found)))
    saved = folder / BANKS_FILE if len(found) else None
    return Downloaded(area.name, folder / STREETS_FILE, ways, saved, len(found), warnings)


@contextmanager
def _telling_what_is_kept(servers: Servers) -> Iterator[None]:
    try:
        yield
    except DownloadError as error:
        if not servers.kept:
            raise
        kept = "What has arrived is kept for a day: the same command goes on from there."
        faults = (replace(fault, remedy=f"{fault.remedy} {kept}") for fault in error.faults)
        raise DownloadError(*faults) from None


def _fetch(
    servers: Servers, area: Area, filters: tuple[str, ...], rest: str, what: str, progress: Progress
) -> Elements:
    queries, elements = outlines(area.border), {}
    with progress.stage(f"Downloading {what}") as advance:
        for done, rings in enumerate(queries, start=1):
            wanted = "".join(f'{kind}(poly:"{ring}");' for ring in rings for kind in filters)
            for element in servers.query(f"({wanted}){rest}"):
                elements[element["type"], element["id"]] = element
            advance(done / len(queries))
    return elements


def _banks_in(area: Area, elements: Elements) -> gpd.GeoDataFrame:
    rows = []
    for (kind, number), element in elements.items():
        tags = element.get("tags", {})
        outline = _shape(element, elements) if tags.get("amenity") == "bank" else None
        if outline is not None and shapely.intersects(outline, area.border):
            # Nodes, ways and relations are numbered apart.
            point = shapely.point_on_surface(outline)
            rows.append((f"{kind[0]}{number}", tags.get("name", ""), point))
    return gpd.GeoDataFrame(rows, columns=["id", "name", "geometry"], crs="EPSG:4326")


def _shape(element: Element, elements: Elements) -> shapely.Geometry:
    """A bank's point, or the area of its building, or failing that the points of its parts."""
    if element["type"] == "node":
        return shapely.Point(element["lon"], element["lat"])
    members = (elements.get((own["type"], own["ref"])) for own in element.get("members", ()))
    parts = [element, *filter(None, members)]
    lines = [
        [(node["lon"], node["lat"]) for id_ in ids if (node := elements.get(("node", id_)))]
        for ids in ([part["id"]] if "lon" in part else part.get("nodes", ()) for part in parts)
    ]
    building = shapely.build_area(shapely.MultiLineString([xy for xy in lines if len(xy) > 1]))
    return building or shapely.MultiPoint([point for xy in lines for point in xy])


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
                members = [(m["type"][0], m["ref"], m.get("role", "")) for m in item["members"]]
                writer.add_relation(make.Relation(members=members, **common))
