"""Finds the layer that is meant in a file, a folder or an unpacked archive."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geo_larp.inputs.cells.text import fold
from geo_larp.inputs.files import limits
from geo_larp.inputs.files.gdal import safe_to_open
from geo_larp.inputs.files.parts import COPY_AGAIN, refusal, side_file
from geo_larp.inputs.layers import shapefiles
from geo_larp.inputs.layers.wkt_tables import TEXT_SUFFIXES
from geo_larp.scenario.hints import listing, suggest

Want = Literal["lines", "points", "shapes"]

GDAL_ERRORS = (DataSourceError, DataLayerError, UnicodeDecodeError)
LAYER_SUFFIXES = (
    ".shp", ".gpkg", ".gdb", ".geojson", ".json", ".fgb", ".gml", ".kml", ".kmz", ".tab", ".mif",
    ".sqlite",
)  # fmt: skip
"""What is looked for in a folder or an archive."""
_SHAPES = {"lines": ("LineString", "Curve"), "points": ("Point", "Polygon", "Surface")}
_SHAPES["shapes"] = _SHAPES["lines"] + _SHAPES["points"]
_DRAWINGS = {".dxf": "Layer", ".dgn": "Level"}
"""CAD files, which GDAL reads as one layer, and the column that has the drawing's own layers."""
_FEATURE = re.compile(rb'"type"\s*:\s*"Feature"')
_LARGE_BYTES = 20 * 10**6
_OTHER_ARCHIVES = (".rar", ".7z", ".tar", ".tgz", ".lpk", ".lpkx", ".mpk")
_PARQUET = (".parquet", ".geoparquet", ".pq")
_PROJECTS = (".mxd", ".aprx", ".lyr", ".lyrx", ".qgs", ".qgz", ".mdb", ".dwg")


@dataclass(frozen=True)
class Entry:
    """One layer of one dataset."""

    path: Path
    layer: str
    shape: str
    """GDAL's geometry type: `Unknown` where it is mixed, and empty for a plain table."""
    label: str
    """The name that picks this layer in a scenario."""
    opened: Path
    """The path to give GDAL."""
    part: tuple[str, str] | None = None
    """In a CAD drawing, the column and the value that mark the features of one of its layers."""

    @property
    def is_text(self) -> bool:
        return _is_text(self.path)


def find_layers(
    source: Path, names: Sequence[str | None], want: Want, file: str, cleanup: ExitStack
) -> list[Entry]:
    """The layer of each name; for None, the only one that can hold what is wanted.

    The entries can be opened until `cleanup` is closed.
    """
    whole = _entries(source, want, file, cleanup)
    parts = [part for entry in whole for part in _drawing_layers(entry, file)]
    # A drawing has pipes and kerbs beside its streets, so its lines are never read unasked.
    offered = parts if parts and want != "points" and len(whole) == 1 else whole
    return [
        _only(offered, want, file) if name is None else _named(parts + whole, name, file)
        for name in names
    ]


def _named(entries: list[Entry], name: str, file: str) -> Entry:
    for entry in entries:
        if fold(name.removesuffix(".shp")) == fold(entry.label):
            return entry
    remedy = suggest(name, (entry.label for entry in entries))
    raise refusal(file, f'There is no layer "{name}".', remedy)


def _only(entries: list[Entry], want: Want, file: str) -> Entry:
    fitting = [e for e in entries if e.shape == "Unknown" or _holds(e, want)]
    if not fitting:
        fitting = [entry for entry in entries if not entry.shape]
    if not fitting and want == "points":  # Required streets.
        fitting = [entry for entry in entries if _holds(entry, "lines")]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        raise refusal(
            file,
            f"Several layers could be meant: {listing(entry.label for entry in fitting)}.",
            f'Name one beside its `path` in the scenario, as in layer = "{fitting[0].label}", or '
            f"several, as in layer = [{listing(entry.label for entry in fitting[:2])}].",
        )
    held = ", ".join(f'"{entry.label}" ({entry.shape or "no geometry"})' for entry in entries)
    message = f"It has no layer of {want}" + (f", only {held}." if held else ".")
    raise refusal(file, message, f"Give a file that holds {want}.")


def _holds(entry: Entry, want: Want) -> bool:
    return any(shape in entry.shape for shape in _SHAPES[want])


def _drawing_layers(entry: Entry, file: str) -> list[Entry]:
    if not (column := _DRAWINGS.get(entry.path.suffix.lower())):
        return []
    try:
        table = pyogrio.read_dataframe(
            entry.opened,
            layer=entry.layer,
            columns=[column],
            on_invalid="ignore",
            max_features=limits.MAX_STREET_LINES + 1,
        )
    except GDAL_ERRORS:
        raise refusal(file, *_unreadable(entry.path)) from None
    shapes = table.geom_type.dropna().groupby(table[column].astype(str), sort=False).unique()
    return [
        replace(entry, shape=" ".join(kinds), label=str(name), part=(column, str(name)))
        for name, kinds in shapes.items()
    ]


def _entries(source: Path, want: Want, file: str, cleanup: ExitStack) -> list[Entry]:
    datasets = _datasets(source, file)
    if not datasets and want != "points":
        others = (*TEXT_SUFFIXES, *_DRAWINGS, *_PARQUET)
        datasets = [path for path in sorted(source.rglob("*")) if path.suffix.lower() in others]
    if len(datasets) == 1:
        require_few(_count_geojson(datasets[0]), want, "It has", file)
    found = []
    for dataset in datasets:
        opened = dataset if _is_text(dataset) else safe_to_open(dataset, file, cleanup)
        try:
            layers = _list_layers(opened)
        except GDAL_ERRORS:
            # Among several files, a .json may be anything.
            if len(datasets) > 1 and dataset.suffix.lower() == ".json":
                continue
            raise refusal(file, *_unreadable(dataset)) from None
        # A file with one layer gives it its own name, which a copy may have had to change.
        found += [
            Entry(dataset, name, shape, dataset.stem if name == opened.stem else name, opened)
            for name, shape in layers
            if name != "layer_styles"
        ]
    names = [entry.label for entry in found]

    def label(dataset: Path, name: str) -> str:
        if names.count(name) == 1:
            return name
        inside = dataset.relative_to(source)
        return (inside.parent / name if _is_shapefile(dataset) else inside / name).as_posix()

    return [replace(entry, label=label(entry.path, entry.label)) for entry in found]


def most_features(want: Want) -> int:
    return limits.MAX_POINT_FEATURES if want == "points" else limits.MAX_STREET_LINES


def require_few(count: int, want: Want, subject: str, file: str) -> None:
    if count > most_features(want):
        message = f"{subject} more than {most_features(want):,} features, the limit."
        raise refusal(file, message, "Clip it to the area that is served.")


def _count_geojson(dataset: Path) -> int:
    """The features of a large GeoJSON file, which GDAL would parse whole to list its layer."""
    is_json = dataset.suffix.lower() in (".geojson", ".json", ".geojsonl") and dataset.is_file()
    if not is_json or dataset.stat().st_size < _LARGE_BYTES:
        return 0
    count, tail = 0, b""
    with dataset.open("rb") as stream:
        while chunk := stream.read(_LARGE_BYTES):
            count += len(_FEATURE.findall(tail + chunk)) - len(_FEATURE.findall(tail))
            tail = chunk[-100:]
    return count


def _is_text(dataset: Path) -> bool:
    return dataset.suffix.lower() in TEXT_SUFFIXES and dataset.is_file()


def _is_shapefile(dataset: Path) -> bool:
    return dataset.suffix.lower() == ".shp"


def _list_layers(dataset: Path) -> list[tuple[str, str]]:
    if _is_shapefile(dataset):  # By its header, so that a broken neighbour stops nothing.
        return [(dataset.stem, shapefiles.shape_of(dataset))]
    if _is_text(dataset):
        return [(dataset.stem, "")]
    return [(str(name), shape or "") for name, shape in pyogrio.list_layers(dataset)]


def _datasets(source: Path, file: str) -> list[Path]:
    suffix = source.suffix.lower()
    if source.is_dir() and suffix != ".gdb":
        inside = sorted(source.rglob("*"), key=Path.as_posix)
        found = [path for path in inside if path.suffix.lower() in LAYER_SUFFIXES]
        orphan = next((path for path in inside if path.suffix.lower() == ".shx"), None)
        return found or (_datasets(orphan, file) if orphan else [])
    if suffix in (".shx", ".dbf", ".prj", ".cpg"):
        if shapes := side_file(source, ".shp"):
            return [shapes]
        if suffix != ".dbf":
            message = f"{source.stem}.shp, which holds the shapes, is missing."
            raise refusal(file, message, "Copy it too: a shapefile is several files.")
    return [source]


def _unreadable(dataset: Path) -> tuple[str, str]:
    suffix = dataset.suffix.lower()
    if suffix in _OTHER_ARCHIVES:
        return "Of archives, only zip files are read.", "Unpack it and give the layer inside."
    if suffix in _PROJECTS:
        return f"{suffix} files are not read.", "Export the layer as a GeoPackage or shapefile."
    if suffix in _PARQUET:
        command = f'ogr2ogr "{dataset.stem}.gpkg" "{dataset.name}"'
        return "GeoParquet is not read.", (
            f"Open it in QGIS and export it as a GeoPackage, or run: {command}. Overture's own "
            "program saves GeoJSON with -f geojson."
        )
    return f"{dataset.name} is damaged, cut short or not a GIS layer.", COPY_AGAIN
