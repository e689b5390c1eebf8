"""Tables that are in memory: the attributes of a layer, or a frame from a notebook."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_larp.errors import Fault
from geo_larp.inputs.cells.cell import Cell, filled, tidy
from geo_larp.inputs.files.crs import settle_crs
from geo_larp.inputs.files.limits import check_width
from geo_larp.inputs.sheets.sheet import Sheet


def sheet_of_layer(table: gpd.GeoDataFrame, file: str, warnings: Sequence[Fault]) -> Sheet:
    """The attribute table of a layer, with rows counted from 1 as GIS programs count them."""
    return _sheet(table, range(1, len(table) + 1), file, warnings)


def sheet_of_frame(frame: pd.DataFrame, crs: str | None, name: str) -> Sheet:
    """A user's frame, with rows called by their index where that is a number."""
    by_number = pd.api.types.is_integer_dtype(frame.index.dtype) and frame.index.name is None
    numbers = frame.index.to_list() if by_number else range(len(frame))
    named = any(level is not None and level not in frame for level in frame.index.names)
    table = frame.reset_index(drop=not named, allow_duplicates=True)
    warnings: list[Fault] = []
    if isinstance(table, gpd.GeoDataFrame) and _geometry(table) is not None:
        xy = shapely.get_coordinates(table.geometry)
        system, warnings = settle_crs(table.crs, crs, xy, name, "The frame has no CRS.")
        table = table.set_crs(system, allow_override=True)
    return _sheet(table, numbers, name, warnings)


def _geometry(table: pd.DataFrame) -> gpd.GeoSeries | None:
    if not isinstance(table, gpd.GeoDataFrame) or table.active_geometry_name not in table:
        return None
    return table.geometry if table.geometry.notna().any() else None


def _sheet(
    table: pd.DataFrame, numbers: Sequence[int], file: str, warnings: Sequence[Fault]
) -> Sheet:
    geometry = _geometry(table)
    columns = [(name, column) for name, column in table.items() if column.dtype != "geometry"]
    check_width(len(columns), file)
    cells = [_cells(column) for _, column in columns]
    rows = [(number, [column[i] for column in cells]) for i, number in enumerate(numbers)]
    placed = np.zeros(len(rows), bool) if geometry is None else geometry.to_numpy().astype(bool)
    kept = [i for i, (_, row) in enumerate(rows) if filled(row) or placed[i]]
    return Sheet(
        file,
        [str(name).strip() for name, _ in columns],
        [rows[i] for i in kept],
        None if geometry is None else gpd.GeoSeries(geometry.iloc[kept]),
        warnings=warnings,
    )


def _cells(column: pd.Series) -> list[Cell]:
    if str(column.dtype).lower() == "float32":  # By way of text, so that 11.8 is not 11.80000019.
        column = pd.Series(column.to_numpy("float32", na_value=np.nan).astype(str).astype(float))
    return [
        None if absent else _cell(value)
        for value, absent in zip(column.to_list(), column.isna(), strict=True)
    ]


def _cell(value: object) -> Cell:
    return tidy(value if isinstance(value, Cell) else str(value))
