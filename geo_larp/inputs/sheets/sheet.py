"""A table as the user sees it, from any kind of file, before its cells mean anything."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd

from geo_larp.errors import Fault
from geo_larp.inputs.cells.cell import Cell

Row = tuple[int, list[Cell]]
"""A row's number, as in `Fault.row`, and its cells."""
FEATURE_ID = "(feature id)"
"""The title given to the ids that GeoJSON and KML keep apart from a feature's fields."""


@dataclass(frozen=True)
class Sheet:
    """Rows that are not empty, each as long as the header."""

    file: str
    header: Sequence[str]
    rows: Sequence[Row]
    geometry: gpd.GeoSeries | None = None
    decimal: str | None = "."
    """The decimal mark that the kind of file suggests, where it suggests one."""
    warnings: Sequence[Fault] = ()
    faults: Sequence[Fault] = ()
    """Of rows that could not be taken apart, and were left out."""
    part_column: int | None = None
    """Where several worksheets or files were read together: the column that says which."""
    caption: str = ""
    """The text above the header, which may say "amounts in million rials"."""
    zero_for_empty: bool = False
    """Whether programs write 0 for an empty number in this kind of file."""
    merged: Sequence[tuple[str, str]] = ()
    """The column's title and the address of each cell that counts for all rows that it spans."""
    slipped: Sequence[Fault] = ()
    """Of rows whose values may stand in the wrong columns. It is no matter in a total or a note."""

    def part_of(self, position: int) -> str:
        """` in "North"`, to follow the number of a row, or nothing."""
        if self.part_column is None:
            return ""
        return f' in "{self.rows[position][1][self.part_column]}"'

    def column(self, position: int) -> list[Cell]:
        return [cells[position] for _, cells in self.rows]
