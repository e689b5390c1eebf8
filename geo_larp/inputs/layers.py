"""Reads one layer of any vector format that GDAL knows."""

import json
import warnings
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from pyogrio.errors import CRSError
from pyproj.exceptions import CRSError as ProjError

from geo_larp.errors import Fault
from geo_larp.inputs import limits, shapefiles
from geo_larp.inputs.archives import unpacked
from geo_larp.inputs.catalogue import GDAL_ERRORS, Entry, Want, find_layer
from geo_larp.inputs.crs import settle_crs
from geo_larp.inputs.files import COPY_AGAIN, refusal, require_file, side_file
from geo_larp.inputs.vocabulary import BRANCHES, SITES, column_key, keys_of
from geo_larp.scenario.settings import FileSettings

_CRS_SAMPLE = 1_000
_ROW_COUNTERS = ("", "fid", "ogc_fid", "objectid", "oid")
# Otherwise text that looks like a time becomes one, and older pyogrio drops such columns.
_OPEN_OPTIONS = {"GeoJSON": {"DATE_AS_STRING": "YES"}}


@dataclass(frozen=True)
class Layer:
    """The features of a layer, in the file's order and indexed from 0."""

    table: gpd.GeoDataFrame
    """Flat geometry in its own CRS, which is always set; None where a feature has none.

    A plain table, which only `want="points"` accepts, has neither geometry nor CRS.
    """
    file: str
    warnings: tuple[Fault, ...] = ()


def read_layer(settings: FileSettings, *, want: Want) -> Layer:
    """Read the layer of lines, or of points and polygons, in a file, folder or zip file."""
    require_file(settings.path)
    file = settings.path.name
    with unpacked(settings.path) as source, warnings.catch_warnings():
        # GDAL remarks on measures, open rings and the like, which are dealt with here.
        warnings.simplefilter("ignore")
        entry = find_layer(source, settings.layer, want, file)
        table, notes = _read(entry, settings.encoding, want, file)
        lack = _why_no_crs(entry.path)
    if table.empty:
        raise refusal(file, f'The layer "{entry.label}" is empty.', "Export it again.")
    shapes = table.geometry.to_numpy()
    if not shapely.is_missing(shapes).all():
        sample = shapes[:: max(1, len(shapes) // _CRS_SAMPLE)]
        xy = np.asarray(shapely.get_coordinates(sample))
        crs, crs_notes = settle_crs(table.crs, settings.crs, xy, file, lack)
        table, notes = table.set_crs(crs, allow_override=True), notes + crs_notes
    elif want == "lines":
        raise refusal(file, f'The layer "{entry.label}" has no geometry.', "Give a layer of lines.")
    return Layer(table, file, tuple(notes))


def _read(
    entry: Entry, encoding: str | None, want: Want, file: str
) -> tuple[gpd.GeoDataFrame, list[Fault]]:
    suffix = entry.path.suffix.lower()
    if suffix not in (".shp", ".dbf"):
        return _read_features(entry, encoding, want, file), []
    check = shapefiles.check_parts if suffix == ".shp" else shapefiles.count_records
    records = check(entry.path, file)
    table = _read_features(entry, shapefiles.RAW_ENCODING, want, file)
    notes = shapefiles.recode(table, entry.path, encoding, file)
    if deleted := records - len(table):
        message = f"{deleted:,} of its {records:,} rows are marked as deleted, and were left out."
        notes.append(Fault(message, "Some programs still show them: export it again.", file))
    return table, notes


def _read_features(entry: Entry, encoding: str | None, want: Want, file: str) -> gpd.GeoDataFrame:
    most = limits.MAX_STREET_LINES if want == "lines" else limits.MAX_POINT_FEATURES
    try:
        # Most formats know their count without reading; the others stop one past the limit.
        info = pyogrio.read_info(entry.path, layer=entry.layer, encoding=encoding)
        count = info["features"]
        if count <= most:
            table = pyogrio.read_dataframe(
                entry.path,
                layer=entry.layer,
                encoding=encoding,
                force_2d=True,
                max_features=most + 1 if count < 0 else None,
                on_invalid="ignore",
                fid_as_index=True,
                **_OPEN_OPTIONS.get(info["driver"], {}),
            )
            count = len(table)
    except (CRSError, ProjError, UnboundLocalError):  # The last is pyogrio's, if it is not UTF-8.
        remedy = "Export the layer again, or delete its .prj file and set `crs` in the scenario."
        raise refusal(file, "Its coordinate system cannot be read.", remedy) from None
    except UnicodeDecodeError:
        remedy = 'Save it in UTF-8, or set `encoding`, as in encoding = "windows-1256".'
        raise refusal(file, "Its text is not in the expected encoding.", remedy) from None
    except GDAL_ERRORS as error:
        raise refusal(file, f"The file is damaged or cut short ({error}).", COPY_AGAIN) from None
    if count > most:
        message = f'The layer "{entry.label}" has more than {most:,} features, the limit.'
        raise refusal(file, message, "Clip it to the area that is served.")
    # A layer from a database has its ids as the key, which GDAL does not count as a column.
    if (key := info["fid_column"]).lower() not in _ROW_COUNTERS and key not in table:
        table[key] = table.index
    table = table.reset_index(drop=True)
    if want == "points" and info["driver"] == "GeoJSON":
        _complete_geojson(table, entry.path, file)
    if isinstance(table, gpd.GeoDataFrame):
        return table
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(np.full(len(table), None)))


def _complete_geojson(table: gpd.GeoDataFrame, path: Path, file: str) -> None:
    """GDAL skips a feature that it finds malformed, and keeps no id that is a number."""
    try:
        features = json.loads(path.read_bytes())["features"]
    except (ValueError, KeyError, TypeError):  # One feature alone, or looser JSON than Python's.
        return
    if len(features) != len(table):
        message = f"Only {len(table):,} of its {len(features):,} features are valid GeoJSON."
        raise refusal(file, message, 'Each needs "type": "Feature". Export the layer again.')
    ids = [feature.get("id") for feature in features]
    named = keys_of(BRANCHES.labels, ["id"]) | keys_of(SITES.labels, ["id"])
    if None not in ids and named.isdisjoint(map(column_key, table.columns)):
        table["id"] = ids


def _why_no_crs(path: Path) -> str:
    if path.suffix.lower() == ".shp" and side_file(path, ".prj") is None:
        return f"{path.stem}.prj, which names the coordinate system, is missing."
    return "The file names no coordinate system."
