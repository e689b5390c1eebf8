"""Reads layers of any vector format that GDAL knows."""

import json
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import CRSError
from pyproj.exceptions import CRSError as ProjError

from geo_larp.common.arrays import Ints
from geo_larp.common.decoding import ENCODING_REMEDY
from geo_larp.errors import Fault
from geo_larp.inputs.cells.text import column_key
from geo_larp.inputs.files.archives import unpacked
from geo_larp.inputs.files.crs import WGS84, settle_crs
from geo_larp.inputs.files.gdal import offline
from geo_larp.inputs.files.limits import check_width
from geo_larp.inputs.files.parts import COPY_AGAIN, refusal, require_file, side_file
from geo_larp.inputs.layers import shapefiles
from geo_larp.inputs.layers.catalogue import (
    GDAL_ERRORS,
    Entry,
    Want,
    find_layers,
    most_features,
    require_few,
)
from geo_larp.inputs.layers.domains import Domains, read_domains
from geo_larp.inputs.layers.wkt_tables import read_text_table, with_shapes
from geo_larp.inputs.sheets.sheet import FEATURE_ID
from geo_larp.scenario.settings import FileSettings

_CRS_SAMPLE = 1_000
_WITHOUT_NULLS = ("ESRI Shapefile", "MapInfo File")
_ROW_COUNTERS = ("", "fid", "ogc_fid", "objectid", "oid")
# Otherwise text that looks like a time becomes one, and older pyogrio drops such columns.
_OPEN_OPTIONS = {"GeoJSON": {"DATE_AS_STRING": "YES"}}
_OPEN_OPTIONS |= {driver: {"HEADERS": "FORCE"} for driver in ("XLSX", "ODS")}


@dataclass(frozen=True)
class Layer:
    """The features of a layer, in the file's order and indexed from 0."""

    table: gpd.GeoDataFrame
    """Flat geometry in its own CRS, which is always set; None where a feature has none.

    A plain table, which only `want="points"` accepts, has neither geometry nor CRS.
    """
    file: str
    warnings: tuple[Fault, ...] = ()
    label: str = ""
    domains: Domains = field(default_factory=dict)
    zero_for_empty: bool = False
    """Whether programs write 0 for an empty number in its format."""


def read_layer(settings: FileSettings, *, want: Want) -> Layer:
    """The layers of `read_layers` as one, with the rows of each after those of the one before."""
    return combined(read_layers(settings, want=want))


def read_layers(settings: FileSettings, *, want: Want) -> list[Layer]:
    """Read the chosen layers of a file, folder or zip file. InputError if that fails.

    `want` is `lines`, `points` (or polygons), or `shapes` of any kind.
    """
    require_file(settings.path)
    file = settings.path.name
    with unpacked(settings.path) as source, offline(), ExitStack() as cleanup:
        entries = find_layers(source, settings.layers, want, file, cleanup)
        layers = [_read_layer(entry, settings, want) for entry in dict.fromkeys(entries)]
    require_few(sum(len(layer.table) for layer in layers), want, "Together, the layers have", file)
    return layers


def combined(layers: Sequence[Layer]) -> Layer:
    """One table in the first layer's CRS. Columns whose names differ only in spelling are one."""
    first = layers[0]
    if len(layers) == 1:
        return first
    if len({layer.table.crs is None for layer in layers}) > 1:
        message = "Some of the layers have shapes and some have none."
        raise refusal(first.file, message, "List only layers of one kind in `layer`.")
    names: dict[str, str] = {}
    tables = []
    for layer in layers:
        table = layer.table.to_crs(first.table.crs) if first.table.crs else layer.table
        known = {name: names.get(column_key(name), name) for name in table.columns}
        table = table.rename(columns={a: b for a, b in known.items() if b not in table})
        names = {column_key(name): name for name in table.columns} | names
        # Whole numbers would become decimals beside the empty cells of another layer.
        tables.append(table.astype(dict.fromkeys(table.select_dtypes("integer"), object)))
    notes = dict.fromkeys(note for layer in layers for note in layer.warnings)
    whole = gpd.GeoDataFrame(pd.concat(tables, ignore_index=True))
    zeros = any(layer.zero_for_empty for layer in layers)
    return Layer(whole, first.file, tuple(notes), zero_for_empty=zeros)


def _read_layer(entry: Entry, settings: FileSettings, want: Want) -> Layer:
    file = settings.path.name
    table, driver, notes = _read(entry, settings.encoding, want, file)
    if entry.part:
        column, value = entry.part
        table = table[table[column].astype(str) == value].reset_index(drop=True)
    if table.empty and want == "shapes":  # All zones of the layer have been deleted.
        notes.append(Fault(f'The layer "{entry.label}" is empty.', "", file))
        return Layer(gpd.GeoDataFrame(geometry=[], crs=WGS84), file, tuple(notes), entry.label)
    if table.empty:
        raise refusal(file, f'The layer "{entry.label}" is empty.', "Export it again.")
    if not isinstance(table, gpd.GeoDataFrame) and want != "points":
        table = with_shapes(table, entry.path, file, or_points=want == "shapes")
    elif not isinstance(table, gpd.GeoDataFrame):
        table = gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(np.full(len(table), None)))
    shapes = table.geometry.to_numpy()
    if not shapely.is_missing(shapes).all():
        sample = shapes[:: max(1, len(shapes) // _CRS_SAMPLE)]
        xy = np.asarray(shapely.get_coordinates(sample))
        crs, crs_notes = settle_crs(table.crs, settings.crs, xy, file, _why_no_crs(entry.path))
        table, notes = table.set_crs(crs, allow_override=True), notes + crs_notes
    elif want != "points":
        remedy = f"Give a layer of {want}, or a table that has them as WKT in a column."
        raise refusal(file, f'The layer "{entry.label}" has no geometry.', remedy)
    domains = read_domains(entry, driver, table) if want == "lines" else {}
    return Layer(table, file, tuple(notes), entry.label, domains, driver in _WITHOUT_NULLS)


def _read(
    entry: Entry, encoding: str | None, want: Want, file: str
) -> tuple[pd.DataFrame, str, list[Fault]]:
    """The features, the name of GDAL's driver, and warnings."""
    suffix = entry.path.suffix.lower()
    if entry.is_text:
        table, notes = read_text_table(entry.path, encoding, file)
        return table, "", notes
    if suffix not in (".shp", ".dbf"):
        return *_read_features(entry, encoding, want, file), []
    check = shapefiles.check_parts if suffix == ".shp" else shapefiles.count_records
    records = check(entry.path, file)
    table, driver = _read_features(entry, shapefiles.RAW_ENCODING, want, file)
    notes = shapefiles.recode(table, entry.path, encoding, file)
    if deleted := records - len(table):
        message = f"{deleted:,} of its {records:,} rows are marked as deleted, and were left out."
        notes.append(Fault(message, "Some programs still show them: export it again.", file))
    return table, driver, notes


def _read_features(
    entry: Entry, encoding: str | None, want: Want, file: str
) -> tuple[pd.DataFrame, str]:
    # One layer of a drawing is found by reading them all.
    counted: Want = "shapes" if entry.part else want
    try:
        # Most formats know their count without reading; the others stop one past the limit.
        info = pyogrio.read_info(entry.opened, layer=entry.layer, encoding=encoding)
        count = info["features"]
        if want == "points":
            check_width(len(info["fields"]), file)
        if count <= most_features(counted):
            table = pyogrio.read_dataframe(
                entry.opened,
                layer=entry.layer,
                encoding=encoding,
                force_2d=True,
                max_features=most_features(counted) + 1 if count < 0 else None,
                on_invalid="ignore",
                fid_as_index=True,
                **_OPEN_OPTIONS.get(info["driver"], {}),
            )
            count = len(table)
    except (CRSError, ProjError, UnboundLocalError):  # The last is pyogrio's, if it is not UTF-8.
        remedy = "Export the layer again, or delete its .prj file and set `crs` in the scenario."
        raise refusal(file, "Its coordinate system cannot be read.", remedy) from None
    except UnicodeDecodeError:
        raise refusal(file, "Its text is not in the expected encoding.", ENCODING_REMEDY) from None
    except GDAL_ERRORS as error:
        raise refusal(file, f"The file is damaged or cut short ({error}).", COPY_AGAIN) from None
    require_few(count, counted, f'The layer "{entry.label}" has', file)
    # A layer from a database has its ids as the key, which GDAL does not count as a column.
    if (key := info["fid_column"]).lower() not in _ROW_COUNTERS and key not in table:
        table[key] = table.index
    table = table.reset_index(drop=True)
    if want == "points" and info["driver"] == "GeoJSON":
        _complete_geojson(table, entry.path, file)
    return table, info["driver"]


def _complete_geojson(table: pd.DataFrame, path: Path, file: str) -> None:
    """GDAL skips a feature that it finds malformed, and keeps no id that is a number."""
    try:
        features = json.loads(path.read_bytes())["features"]
    except (ValueError, KeyError, TypeError):  # One feature alone, or looser JSON than Python's.
        return
    if len(features) != len(table):
        message = f"Only {len(table):,} of its {len(features):,} features are valid GeoJSON."
        raise refusal(file, message, 'Each needs "type": "Feature". Export the layer again.')
    ids = [feature.get("id") for feature in features]
    if None not in ids:
        table[FEATURE_ID] = ids


def _why_no_crs(path: Path) -> str:
    if path.suffix.lower() == ".shp" and side_file(path, ".prj") is None:
        return f"{path.stem}.prj, which names the coordinate system, is missing."
    return "The file names no coordinate system."


def single_parts(shapes: NDArray[np.object_]) -> tuple[NDArray[np.object_], Ints]:
    """The points, lines and polygons within any geometries, and the geometry that each is in."""
    row = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes, whole = shapely.get_parts(shapes, return_index=True)
        row = row[whole]
    return shapes, row
