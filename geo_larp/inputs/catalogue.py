"""Finds the layer that is meant in a file, a folder or an unpacked archive."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geo_larp.inputs import shapefiles
from geo_larp.inputs.files import COPY_AGAIN, refusal, side_file
from geo_larp.inputs.text import fold
from geo_larp.scenario.hints import listing, suggest

Want = Literal["lines", "points"]

GDAL_ERRORS = (DataSourceError, DataLayerError, UnicodeDecodeError)
LAYER_SUFFIXES = (
    ".shp", ".gpkg", ".gdb", ".geojson", ".json", ".fgb", ".gml", ".kml", ".kmz", ".tab", ".mif",
    ".sqlite",
)  # fmt: skip
"""What is looked for in a folder or an archive."""
_SHAPES = {"lines": ("LineString", "Curve"), "points": ("Point", "Polygon", "Surface")}
_OTHER_ARCHIVES = (".rar", ".7z", ".tar", ".tgz", ".lpk", ".lpkx", ".mpk")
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


def find_layer(source: Path, name: str | None, want: Want, file: str) -> Entry:
    """The layer called `name`, or else the only one that can hold what is wanted."""
    entries = _entries(source, file)
    if name is not None:
        for entry in entries:
            if fold(name.removesuffix(".shp")) == fold(entry.label):
                return entry
        remedy = suggest(name, (entry.label for entry in entries))
        raise refusal(file, f'There is no layer "{name}".', remedy)
    fitting = [e for e in entries if e.shape == "Unknown" or _holds(e, want)]
    if not fitting and want == "points":
        fitting = [entry for entry in entries if not entry.shape]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        raise refusal(
            file,
            f"Several layers could be meant: {listing(entry.label for entry in fitting)}.",
            f'Name one beside its `path` in the scenario, as in layer = "{fitting[0].label}".',
        )
    held = ", ".join(f'"{entry.label}" ({entry.shape or "no geometry"})' for entry in entries)
    message = f"It has no layer of {want}" + (f", only {held}." if held else ".")
    raise refusal(file, message, f"Give a file that holds {want}.")


def _holds(entry: Entry, want: Want) -> bool:
    return any(shape in entry.shape for shape in _SHAPES[want])


def _entries(source: Path, file: str) -> list[Entry]:
    datasets = _datasets(source, file)
    found = []
    for dataset in datasets:
        try:
            layers = _list_layers(dataset)
        except GDAL_ERRORS:
            # Among several files, a .json may be anything.
            if len(datasets) > 1 and dataset.suffix.lower() == ".json":
                continue
            raise refusal(file, *_unreadable(dataset)) from None
        found += [(dataset, name, shape) for name, shape in layers if name != "layer_styles"]
    names = [name for _, name, _ in found]

    def label(dataset: Path, name: str) -> str:
        if names.count(name) == 1:
            return name
        inside = dataset.relative_to(source)
        return (inside.parent / name if _is_shapefile(dataset) else inside / name).as_posix()

    return [Entry(dataset, name, shape, label(dataset, name)) for dataset, name, shape in found]


def _is_shapefile(dataset: Path) -> bool:
    return dataset.suffix.lower() == ".shp"


def _list_layers(dataset: Path) -> list[tuple[str, str]]:
    if _is_shapefile(dataset):  # By its header, so that a broken neighbour stops nothing.
        return [(dataset.stem, shapefiles.shape_of(dataset))]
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
    return f"{dataset.name} is damaged, cut short or not a GIS layer.", COPY_AGAIN
