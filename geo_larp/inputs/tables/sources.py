"""Opens a table of places with the reader that suits its file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pandas as pd

from geo_larp.errors import Fault
from geo_larp.inputs.cells.text import column_key
from geo_larp.inputs.files import limits
from geo_larp.inputs.files.archives import is_archive, member_sizes, read_member
from geo_larp.inputs.files.parts import refusal, require_file, unreadable
from geo_larp.inputs.layers.catalogue import LAYER_SUFFIXES
from geo_larp.inputs.layers.read import read_layer
from geo_larp.inputs.sheets.delimited import TextTable
from geo_larp.inputs.sheets.frames import sheet_of_frame, sheet_of_layer
from geo_larp.inputs.sheets.kml import KML_SUFFIXES, read_kml
from geo_larp.inputs.sheets.sheet import FEATURE_ID, Row, Sheet
from geo_larp.inputs.tables.headers import sheet_of_text, sheet_of_workbook
from geo_larp.inputs.tables.vocabulary import BRANCHES, SITES, Vocabulary, keys_of
from geo_larp.scenario.hints import listing, suggest
from geo_larp.scenario.settings import PlaceSettings

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb")
_TABLES = (*_WORKBOOKS, ".csv", ".tsv", ".txt", ".psv")
_PARSED_WHOLE = (".geojson", ".geojsonl", ".json")
"""GDAL reads these to their end before it can say how many features they have."""
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""How .xlsx and .xls files begin."""


def read_sheet(
    settings: PlaceSettings, vocabulary: Vocabulary, frame: pd.DataFrame | None
) -> Sheet:
    """The rows of `frame`, or else of a text table, a workbook or a GIS layer, zipped or not.

    Raises an `InputError` for a file that cannot be read or is beyond a limit.
    """
    if frame is not None:
        name = f"{vocabulary.table} frame"
        if frame.notna().any(axis=1).sum() > 2 * vocabulary.most_rows:  # Some may be totals.
            raise vocabulary.too_long(name)
        return sheet_of_frame(frame, settings.crs, name)
    path = settings.path
    require_file(path)
    try:
        if path.is_dir() or is_archive(path):
            if parts := _read_tables_inside(settings, vocabulary):
                return _together(parts)
        elif path.suffix.lower() in KML_SUFFIXES:
            _check_size(path.stat().st_size, path.name, vocabulary)
            others = [own.table for own in (BRANCHES, SITES) if own.table != vocabulary.table]
            folders = list(filter(None, settings.layers))
            return _with_feature_ids(read_kml(path, folders, vocabulary.table, others))
        elif path.suffix.lower() in _TABLES or _is_text_tab(path):
            _check_size(path.stat().st_size, path.name, vocabulary)
            return _read_table(path.read_bytes(), path.name, settings.layers, settings, vocabulary)
        elif path.suffix.lower() in _PARSED_WHOLE:
            _check_size(path.stat().st_size, path.name, vocabulary)
    except OSError as error:
        raise unreadable(path.name, error) from None
    layer = read_layer(settings, want="points")
    sheet = sheet_of_layer(layer.table, layer.file, layer.warnings)
    return _with_feature_ids(replace(sheet, zero_for_empty=layer.zero_for_empty))


def _with_feature_ids(sheet: Sheet) -> Sheet:
    """The ids of features serve as the column `id`, unless the table has one of its own."""
    if FEATURE_ID not in sheet.header:
        return sheet
    header, at = list(sheet.header), sheet.header.index(FEATURE_ID)
    named = keys_of(BRANCHES.labels, ["id"]) | keys_of(SITES.labels, ["id"])
    if named.isdisjoint(map(column_key, header)):
        return replace(sheet, header=[*header[:at], "id", *header[at + 1 :]])
    rows = [(number, cells[:at] + cells[at + 1 :]) for number, cells in sheet.rows]
    return replace(sheet, header=header[:at] + header[at + 1 :], rows=rows)


def _read_tables_inside(settings: PlaceSettings, vocabulary: Vocabulary) -> dict[str, Sheet]:
    """The text tables or workbooks that are meant; none where the folder is for GDAL."""
    path, zipped = settings.path, is_archive(settings.path)
    if zipped:
        sizes = member_sizes(path)
    else:
        files = (inner for inner in sorted(path.rglob("*")) if inner.is_file())
        sizes = {inner.relative_to(path).as_posix(): inner.stat().st_size for inner in files}
    names, sheets = _choose_tables(list(map(PurePosixPath, sizes)), settings)
    parts = {}
    for name in names:
        _check_size(sizes[name], path.name, vocabulary)
        data = read_member(path, name) if zipped else (path / name).read_bytes()
        parts[name] = _read_table(data, name, sheets, settings, vocabulary)
    return parts


def _choose_tables(
    inside: Sequence[PurePosixPath], settings: PlaceSettings
) -> tuple[list[str], Sequence[str | None]]:
    """The files to read, and the worksheets in them: `layer` may name either."""
    file = settings.path.name
    tables = [path for path in inside if path.suffix.lower() in _TABLES]
    by_name = {key: str(path) for path in tables[::-1] for key in (path.stem, path.name, str(path))}
    if all(name in by_name for name in settings.layers):
        return [by_name[str(name)] for name in settings.layers], [None]
    parts = (
        PurePosixPath(part) for path in inside for part in (file.removesuffix(".zip"), *path.parts)
    )
    if not tables or any(part.suffix.lower() in LAYER_SUFFIXES for part in parts):
        return [], []
    if len(tables) == 1:
        return [str(tables[0])], settings.layers
    if unknown := next((name for name in settings.layers if name and name not in by_name), None):
        raise refusal(file, f'There is no table "{unknown}".', suggest(unknown, map(str, tables)))
    message = f"Several tables could be meant: {listing(path.name for path in tables)}."
    raise refusal(file, message, f'Name one, as in layer = "{tables[0].name}".')


def _is_text_tab(path: Path) -> bool:
    """Both MapInfo layers and tab-separated text are called .tab."""
    if path.suffix.lower() != ".tab":
        return False
    with path.open("rb") as stream:
        return stream.read(6).lower() != b"!table"


def _check_size(size: int, file: str, vocabulary: Vocabulary) -> None:
    if size > (most := limits.MAX_TABLE_BYTES):
        message = f"The table has {size / 1e6:,.0f} MB; the limit is {most / 1e6:,.0f} MB."
        raise refusal(file, message, f"Save only the {vocabulary.table} in a file of their own.")


def _read_table(
    data: bytes,
    name: str,
    worksheets: Sequence[str | None],
    settings: PlaceSettings,
    vocabulary: Vocabulary,
) -> Sheet:
    file, suffix = settings.path.name, PurePosixPath(name).suffix.lower()
    named = set(map(column_key, settings.columns.values())) - {""}
    keys = keys_of(vocabulary.columns, vocabulary.telling) | named
    if suffix == ".xlsb":
        raise refusal(file, "This workbook is in Excel's binary format.", "Save it as .xlsx.")
    # By content first, because people change a suffix to "convert" a file.
    if data.startswith(WORKBOOK_MARKS) or (suffix in _WORKBOOKS and b"\0" in data[:4]):
        return _together(
            {
                str(own): sheet_of_workbook(data, settings, own, vocabulary, keys)
                for own in worksheets
            }
        )
    return sheet_of_text(TextTable(data, file, settings.encoding), vocabulary, keys)


def _together(parts: dict[str, Sheet]) -> Sheet:
    """The rows of several tables under one header. Each keeps its number within its own."""
    first, *others = parts.values()
    if not others:
        return first
    # A title that comes twice in a table stays two columns.
    keyed = {
        name: [(key, keys[:at].count(key)) for at, key in enumerate(keys)]
        for name, sheet in parts.items()
        for keys in [list(map(column_key, sheet.header))]
    }
    titles: dict[tuple[str, int], str] = {}
    for name, sheet in parts.items():
        for key, title in zip(keyed[name], sheet.header, strict=True):
            titles.setdefault(key, title)
    rows: list[Row] = []
    for name, sheet in parts.items():
        for number, cells in sheet.rows:
            own = dict(zip(keyed[name], cells, strict=True))
            rows.append((number, [*map(own.get, titles), name]))

    def placed(name: str, faults: Sequence[Fault]) -> list[Fault]:
        return [replace(fault, file=f'{fault.file} in "{name}"') for fault in faults]

    return Sheet(
        first.file,
        [*titles.values(), "(part)"],
        rows,
        decimal=first.decimal if all(sheet.decimal == first.decimal for sheet in others) else None,
        warnings=[fault for name in parts for fault in placed(name, parts[name].warnings)],
        faults=[fault for name in parts for fault in placed(name, parts[name].faults)],
        part_column=len(titles),
        caption=first.caption,
        merged=[cell for sheet in parts.values() for cell in sheet.merged],
        slipped=[fault for name in parts for fault in placed(name, parts[name].slipped)],
    )
