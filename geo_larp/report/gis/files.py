"""Writes layers as a styled GeoPackage for QGIS, and as shapefiles for ArcMap."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from geo_larp.report.gis.layers import GEOMETRY_TYPES

SHORT_NAMES = {
    "waiting_min": "wait_min",
    "protected_load": "prot_load",
    "earliest_min": "early_min",
    "after_break": "aft_break",
}
"""A shapefile's column names have at most ten letters."""
SHAPEFILE_TEXT_BYTES = 254


def write_geopackage(
    layers: Mapping[str, gpd.GeoDataFrame],
    styles: Mapping[str, str],
    path: Path,
    geometry_types: Mapping[str, str] = GEOMETRY_TYPES,
) -> None:
    """`styles` holds each layer's QML, which QGIS applies when it opens the layer."""
    with gdal_path(path) as package:
        for name, layer in layers.items():
            pyogrio.write_dataframe(
                layer,
                package,
                layer=name,
                geometry_type=geometry_types[name],
                # Older releases of QGIS and ArcGIS warn about anything newer.
                dataset_options={"VERSION": "1.2"},
            )
        pyogrio.write_dataframe(_style_table(styles), package, layer="layer_styles", FID="id")


@contextmanager
def gdal_path(target: Path) -> Iterator[Path]:
    """Where to have GDAL write `target`. What it writes there is then copied, sidecars too.

    pyogrio reads a path as an address, in which `!` and `;` are syntax, and has no way to escape
    them. So it is given a plain name in a temporary folder whose own path has neither.
    """
    parents = (tempfile.gettempdir(), str(target.parent))
    parent = next((one for one in parents if not set("!;") & set(one)), ".")
    with tempfile.TemporaryDirectory(prefix="geo_larp-", dir=parent) as made:
        folder = Path(parent, Path(made).name)  # `made` may be absolute where `parent` is not.
        yield folder / f"layers{target.suffix}"
        for file in folder.iterdir():
            shutil.copyfile(file, target.with_suffix(file.suffix))


def _style_table(styles: Mapping[str, str]) -> pd.DataFrame:
    """The table in which QGIS itself saves styles."""
    return pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": list(styles),
            "f_geometry_column": "geom",
            "styleName": list(styles),
            "styleQML": list(styles.values()),
            "styleSLD": "",
            "useAsDefault": True,
            "description": "",
            "owner": "",
            "ui": "",
            "update_time": pd.Timestamp.now("UTC").floor("s"),
        }
    )


def write_shapefiles(layers: Mapping[str, gpd.GeoDataFrame], folder: Path) -> None:
    """UTF-8 with a `.cpg` file: Windows-1256 has no Persian yeh and no Persian digits."""
    folder.mkdir(exist_ok=True)
    for name, layer in layers.items():
        texts = {key: layer[key].map(_fit) for key in layer.columns if layer[key].dtype == object}
        with gdal_path(folder / f"{name}.shp") as shapefile:
            pyogrio.write_dataframe(
                layer.assign(**texts).rename(columns=SHORT_NAMES),
                shapefile,
                geometry_type=GEOMETRY_TYPES[name],
                encoding="UTF-8",
            )


def _fit(text: str) -> str:
    """Cut what a field cannot hold between two letters, and mark the cut."""
    encoded = text.encode("utf-8")
    if len(encoded) <= SHAPEFILE_TEXT_BYTES:
        return text
    return encoded[: SHAPEFILE_TEXT_BYTES - 3].decode("utf-8", errors="ignore") + "..."
