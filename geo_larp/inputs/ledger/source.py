"""Opens a ledger as a header and a stream of rows, since it may have millions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from pathlib import Path

import pandas as pd

from geo_larp.errors import Fault, InputError
from geo_larp.inputs.cells.cell import as_text, filled, tidy_all
from geo_larp.inputs.cells.text import column_key
from geo_larp.inputs.files import limits
from geo_larp.inputs.files.parts import COPY_AGAIN, refusal, require_file, unreadable
from geo_larp.inputs.sheets.delimited import TextTable
from geo_larp.inputs.sheets.sheet import Row, Sheet
from geo_larp.inputs.tables.headers import HEADER_SEARCH_ROWS, separator_of, split_header
from geo_larp.inputs.tables.ragged_rows import misshapen
from geo_larp.inputs.tables.sources import WORKBOOK_MARKS, read_sheet
from geo_larp.inputs.tables.vocabulary import BRANCHES, Vocabulary, keys_of
from geo_larp.scenario.settings import PlaceSettings

_TEXT = (".csv", ".tsv", ".txt", ".psv")
_SHORTER = "Export fewer years: two are enough."


class _LedgerVocabulary(Vocabulary):
    def too_long(self, file: str) -> InputError:
        message = f"The ledger has more than {limits.MAX_LEDGER_ROWS:,} rows, the limit."
        return refusal(file, message, _SHORTER)


LEDGER = _LedgerVocabulary(
    table="ledger",
    section="history",
    noun="visit",
    most_rows=limits.MAX_LEDGER_ROWS,
    labels={},
    choices={
        "date": ("visit_date", "transaction_date", "datetime", "timestamp", "تاریخ", "تاریخ شمسی",
                 "تاریخ سند", "تاریخ تراکنش", "تاریخ عملیات", "تاریخ میلادی", "day", "روز"),
        "branch": ("branch_id", "branch_code", "branch_no", "atm_id", "کد شعبه", "کد واحد",
                   "شماره شعبه", "atm", "شعبه", "code", "کد", "id", "شناسه"),
    },
    quantities={name: BRANCHES.quantities[name] for name in ("deliver", "collect")},
)  # fmt: skip


@dataclass(frozen=True)
class Source:
    """`sheet` has the header, and only the first rows."""

    sheet: Sheet
    rows: Iterator[Row]
    """All of them, each as long as the header. Text may have spaces around it, or be empty."""


def open_ledger(
    settings: PlaceSettings, ids: Sequence[str], frame: pd.DataFrame | None = None
) -> Source:
    """`ids` are the branches', by which the header of a wide ledger is known."""
    # Ids that are numbers would match the amounts in any row.
    named = tuple(own for own in ids if not column_key(own).isdecimal())
    vocabulary = replace(LEDGER, labels={"(wide)": named})
    path = settings.path
    if frame is not None and isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis(str(frame.index.name or "date"))
    elif frame is None and path.suffix.lower() in _TEXT and not path.is_dir():
        require_file(path)
        try:
            data = _within_limits(path)
        except OSError as error:
            raise unreadable(path.name, error) from None
        if not data.startswith(WORKBOOK_MARKS):
            keys = keys_of(vocabulary.columns) | set(map(column_key, settings.columns.values()))
            return _of_text(TextTable(data, path.name, settings.encoding), keys - {""})
    sheet = read_sheet(settings, vocabulary, frame)
    if faults := [*sheet.faults, *sheet.slipped]:
        raise InputError(*faults[:HEADER_SEARCH_ROWS])
    return Source(sheet, iter(sheet.rows))


def require_room(days: int, branches: int, file: str) -> None:
    if days * branches > limits.MAX_LEDGER_ROWS:
        message = (
            f"The ledger's days times its branches come to more than {limits.MAX_LEDGER_ROWS:,}, "
            "the limit."
        )
        raise refusal(file, message, _SHORTER)


def _within_limits(path: Path) -> bytes:
    if (size := path.stat().st_size) > limits.MAX_LEDGER_BYTES:
        most = limits.MAX_LEDGER_BYTES / 1e6
        message = f"The ledger has {size / 1e6:,.0f} MB; the limit is {most:,.0f} MB."
        raise refusal(path.name, message, "Export fewer years, or only the columns that are read.")
    with path.open("rb") as stream:
        lines = sum(block.count(b"\n") for block in iter(partial(stream.read, 2**22), b""))
    if lines > limits.MAX_LEDGER_ROWS + 1:
        raise LEDGER.too_long(path.name)
    return path.read_bytes()


def _of_text(table: TextTable, keys: set[str]) -> Source:
    file, separator = table.file, separator_of(table, keys)
    records = (row for row in table.records(separator, table.lines()) if any(row[1]))
    tidied = ((number, tidy_all(cells)) for number, cells in records)
    top = list(islice((row for row in tidied if any(row[1])), 4 * HEADER_SEARCH_ROWS))
    if not top:
        raise refusal(file, "The file holds no table.", COPY_AGAIN)
    caption, header, body = split_header(top, keys)
    width = filled(header)[-1] + 1
    require_room(table.text.count("\n") - HEADER_SEARCH_ROWS, width * (width > 50), file)

    def squared(rows: Iterator[Row], *, to_the_end: bool) -> Iterator[Row]:
        trouble = None
        for number, cells in rows:
            trouble = None
            if len(cells) != width:
                own = tidy_all(list(map(as_text, cells)))
                if fault := misshapen(own, len(header), width, separator, cut=False):
                    raise InputError(Fault(*fault, file, number))
                if len(own) > 1 and not table.text.endswith("\n"):
                    trouble = misshapen(own, len(header), width, separator, cut=True)
                cells = (cells + [None] * width)[:width]
            yield number, cells
        if trouble and to_the_end:
            raise InputError(Fault(*trouble, file, number))

    sheet = Sheet(
        file,
        [as_text(cell) or f"column {at + 1}" for at, cell in enumerate(header[:width])],
        list(squared(iter(body), to_the_end=False)),
        decimal="." if separator == "," else None,
        warnings=table.warnings,
        caption=caption,
    )
    rest: Iterator[Row] = records  # type: ignore[assignment]
    return Source(sheet, squared(chain(body, rest), to_the_end=True))
