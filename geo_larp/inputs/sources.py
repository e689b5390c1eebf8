"""Opens a table of places with the reader that suits its file."""

from pathlib import Path

import pandas as pd

from geo_larp.inputs import limits
from geo_larp.inputs.archives import unpacked
from geo_larp.inputs.catalogue import LAYER_SUFFIXES
from geo_larp.inputs.delimited import read_delimited
from geo_larp.inputs.files import refusal, require_file
from geo_larp.inputs.frames import sheet_of_frame, sheet_of_layer
from geo_larp.inputs.layers import read_layer
from geo_larp.inputs.sheet import Sheet
from geo_larp.inputs.vocabulary import Vocabulary, column_key, keys_of
from geo_larp.inputs.workbook import read_workbook
from geo_larp.scenario.hints import listing
from geo_larp.scenario.settings import PlaceSettings

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb")
_TABLES = (*_WORKBOOKS, ".csv", ".tsv", ".txt", ".psv")
_ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def read_sheet(
    settings: PlaceSettings, vocabulary: Vocabulary, frame: pd.DataFrame | None
) -> Sheet:
    """The rows of `frame`, or else of a text table, a workbook or a GIS layer, zipped or not."""
    if frame is not None:
        return sheet_of_frame(frame, settings.crs, f"{vocabulary.table} frame")
    require_file(settings.path)
    with unpacked(settings.path) as source:
        table = _table_in(source, settings)
        if table is not None:
            return _read_table(table, settings, vocabulary)
    layer = read_layer(settings, want="points")
    return sheet_of_layer(layer.table, layer.file, layer.warnings)


def _table_in(source: Path, settings: PlaceSettings) -> Path | None:
    """The text table or workbook that is meant; None where the source is for GDAL."""
    if not source.is_dir():
        return source if source.suffix.lower() in _TABLES or _is_text_tab(source) else None
    inside = sorted(source.rglob("*"))
    tables = [path for path in inside if path.suffix.lower() in _TABLES]
    for path in tables:
        if settings.layer in (path.name, path.stem):
            return path
    if not tables or any(path.suffix.lower() in LAYER_SUFFIXES for path in (source, *inside)):
        return None
    if len(tables) > 1:
        message = f"Several tables could be meant: {listing(path.name for path in tables)}."
        raise refusal(settings.path.name, message, f'Name one, as in layer = "{tables[0].name}".')
    return tables[0]


def _is_text_tab(path: Path) -> bool:
    """Both MapInfo layers and tab-separated text are called .tab."""
    if path.suffix.lower() != ".tab":
        return False
    with path.open("rb") as stream:
        return stream.read(6).lower() != b"!table"


def _read_table(path: Path, settings: PlaceSettings, vocabulary: Vocabulary) -> Sheet:
    file = settings.path.name
    size, most = path.stat().st_size, limits.MAX_TABLE_BYTES
    if size > most:
        message = f"The table has {size / 1e6:,.0f} MB; the limit is {most / 1e6:,.0f} MB."
        raise refusal(file, message, f"Save only the {vocabulary.table} in a file of their own.")
    data = path.read_bytes()
    keys = keys_of(vocabulary.columns) | set(map(column_key, settings.columns.values()))
    # By content first, because people change a suffix to "convert" a file.
    if data.startswith(_OLD_OFFICE_MARK):
        message = "This workbook is in the old .xls format, or has a password."
        raise refusal(file, message, "Save it as .xlsx with no password.")
    if path.suffix.lower() == ".xlsb":
        raise refusal(file, "This workbook is in Excel's binary format.", "Save it as .xlsx.")
    if data.startswith(_ZIP_MARK) or (path.suffix.lower() in _WORKBOOKS and b"\0" in data[:4]):
        return read_workbook(data, file, settings.layer, vocabulary, keys)
    return read_delimited(data, file, settings.encoding, vocabulary, keys)
