"""Writes layers as a styled GeoPackage for QGIS, and as shapefiles for ArcMap."""

from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from geo_larp.report.layers import GEOMETRY_TYPES

SHORT_NAMES = {
    "waiting_min": "wait_min",
    "protected_load": "prot_load",
    "earliest_min": "early_min",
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
    for name, layer in layers.items():
        pyogrio.write_dataframe(
            layer,
            path,
            layer=name,
            geometry_type=geometry_types[name],
            # Older releases of QGIS and ArcGIS warn about anything newer.
            dataset_options={"VERSION": "1.2"},
        )
    pyogrio.write_dataframe(_style_table(styles), path, layer="layer_styles", FID="id")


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
        pyogrio.write_dataframe(
            layer.assign(**texts).rename(columns=SHORT_NAMES),
            folder / f"{name}.shp",
            geometry_type=GEOMETRY_TYPES[name],
            encoding="UTF-8",
        )


def _fit(text: str) -> str:
    """Cut what a field cannot hold between two letters, and mark the cut."""
    encoded = text.encode("utf-8")
    if len(encoded) <= SHAPEFILE_TEXT_BYTES:
        return text
    return encoded[: SHAPEFILE_TEXT_BYTES - 3].decode("utf-8", errors="ignore") + "..."
