"""Makes a `Sheet` of the raw rows of a text table or a workbook, by finding its header.

`keys` are the `column_key`s of the names by which a header is known.
"""

import bisect
import statistics
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import islice, zip_longest
from typing import TYPE_CHECKING

from geo_larp.errors import Fault
from geo_larp.inputs.cells.cell import Cell, as_text, filled
from geo_larp.inputs.cells.text import column_key, fold
from geo_larp.inputs.files.limits import MAX_BRANCHES, check_cells, check_width
from geo_larp.inputs.files.parts import COPY_AGAIN, refusal
from geo_larp.inputs.sheets.delimited import TextTable
from geo_larp.inputs.sheets.sheet import Row, Sheet
from geo_larp.inputs.tables.ragged_rows import may_have_slipped, misshapen
from geo_larp.inputs.tables.vocabulary import AMOUNTS, BRANCHES, Vocabulary, keys_of
from geo_larp.scenario.hints import abridged, listing, suggest
from geo_larp.scenario.settings import PlaceSettings

if TYPE_CHECKING:
    from geo_larp.inputs.sheets.workbook import Worksheet

HEADER_SEARCH_ROWS = 50


def sheet_of_text(table: TextTable, vocabulary: Vocabulary, keys: Collection[str]) -> Sheet:
    """Rows whose cells do not fit the header are left out, and are among the sheet's faults."""
    file, separator = table.file, separator_of(table, keys)
    rows = _all_rows(table.rows(separator), vocabulary, file)
    if not rows:
        raise refusal(file, "The file holds no table.", COPY_AGAIN)
    caption, header, body = split_header(rows, keys)
    width = filled(header)[-1] + 1
    last = body[-1][0] if body and not table.text.endswith("\n") else None
    faults = [
        Fault(*trouble, file, number)
        for number, cells in body
        if (trouble := misshapen(cells, len(header), width, separator, cut=number == last))
    ]
    broken = {fault.row for fault in faults}
    body = [row for row in body if row[0] not in broken]
    slipped = list(may_have_slipped(body, len(header), width, separator, file))
    decimal = "." if separator == "," else None
    names, body = _square(header, body, file)
    return Sheet(
        file,
        names,
        body,
        decimal=decimal,
        warnings=table.warnings,
        faults=faults,
        slipped=slipped,
        caption=caption,
    )


def separator_of(table: TextTable, keys: Collection[str]) -> str:
    """The one that brings out the most known names in a line, and then the most cells."""

    def merit(separator: str) -> tuple[int, int]:
        top = table.top(separator, 4 * HEADER_SEARCH_ROWS)
        known = max((count_known(cells, keys) for cells in top if len(cells) > 1), default=0)
        return known, statistics.median_high(map(len, top)) if top else 0

    return max(table.separators, key=merit)


def sheet_of_workbook(
    data: bytes,
    settings: PlaceSettings,
    name: str | None,
    vocabulary: Vocabulary,
    keys: Collection[str],
) -> Sheet:
    """The worksheet called `name`, or else the only one that looks like the wanted table."""
    # Most runs read no workbook, and its libraries load slowly.
    from geo_larp.inputs.sheets.workbook import open_workbook

    file = settings.path.name
    with open_workbook(data, file) as sheets:
        page = _choose_worksheet(sheets, file, name, vocabulary, keys)
        rows = _all_rows(page.rows(any_size=vocabulary.most_rows > MAX_BRANCHES), vocabulary, file)
    if not rows:
        raise refusal(file, f'The sheet "{page.title}" is empty.', "Name another with `layer`.")
    caption, header, body = split_header(rows, keys)
    merged = [
        (as_text(header[column]), address)
        for column, address in _fill_merged(body, page)
        if column < len(header)
    ]
    hidden = [number for number, _ in body if number in page.hidden_rows]
    if settings.hidden_rows == "skip":
        body = [row for row in body if row[0] not in page.hidden_rows]
    faults = (
        [_ask_about_hidden(hidden, vocabulary, file)] if hidden and not settings.hidden_rows else []
    )
    return Sheet(file, *_square(header, body, file), faults=faults, merged=merged, caption=caption)


def count_known(cells: Sequence[Cell], keys: Collection[str]) -> int:
    """How many different known column names a row holds."""
    return len(
        {column_key(cell) for cell in set(cells) if isinstance(cell, str)}.intersection(keys)
    )


def _all_rows(rows: Iterable[Row], vocabulary: Vocabulary, file: str) -> list[Row]:
    """Every row, or a refusal as soon as titles, notes and totals cannot explain their number."""
    found, cells = [], 0
    for row in rows:
        found.append(row)
        cells += len(row[1])
        if len(found) > 2 * vocabulary.most_rows + HEADER_SEARCH_ROWS:
            raise vocabulary.too_long(file)
        check_cells(cells, file)
    return found


def split_header(rows: Sequence[Row], keys: Collection[str]) -> tuple[str, list[Cell], list[Row]]:
    """Any titles above the header; the header, which may take two rows; and the rows below it."""
    start = _find_header([cells for _, cells in rows[:HEADER_SEARCH_ROWS]], keys)
    header, end = rows[start][1], start + 1
    for first in (start, start - 1):
        if 0 <= first < len(rows) - 1 and _are_tiers(rows[first][1], rows[first + 1][1], keys):
            header, start, end = _join(rows[first][1], rows[first + 1][1], keys), first, first + 2
            break
    titles = (cell for _, cells in rows[:start] for cell in cells if isinstance(cell, str))
    return "\n".join(titles), header, list(rows[end:])


def _find_header(top: Sequence[Sequence[Cell]], keys: Collection[str]) -> int:
    known = [count_known(cells, keys) for cells in top]
    if max(known) >= 2:
        return known.index(max(known))
    counts = [len(filled(cells)) for cells in top]
    return next(position for position, count in enumerate(counts) if 2 * count > max(counts))


def _are_tiers(upper: Sequence[Cell], lower: Sequence[Cell], keys: Collection[str]) -> bool:
    """Whether some names span both rows, while others span several columns and are divided."""
    pairs = list(zip_longest(upper, lower))
    return (
        count_known([above for above, below in pairs if below is None], keys) > 0
        and any(above is None and below is not None for above, below in pairs)
        and all(any(char.isalpha() for char in as_text(lower[i])) for i in filled(lower))
    )


def _join(upper: Sequence[Cell], lower: Sequence[Cell], keys: Collection[str]) -> list[Cell]:
    """`deliver` over `payday` gives `deliver payday`, and `place` over `lon` gives `lon`.

    An amount that stands under several groups takes their names: `deliver payday` again.
    """
    amounts = keys_of(BRANCHES.columns, AMOUNTS)
    counts = Counter(column_key(as_text(cell)) for cell in lower)
    names: list[Cell] = []
    group = ""
    for above, below in zip_longest(upper, lower):
        group = as_text(above) or group
        if below is None:
            names.append(above)
        elif (key := column_key(as_text(below))) in amounts and counts[key] > 1:
            names.append(f"{below} {group}".strip())
        else:
            names.append(below if count_known([below], keys) else f"{group} {below}".strip())
    return names


def _square(header: Sequence[Cell], rows: Sequence[Row], file: str) -> tuple[list[str], list[Row]]:
    """Names and rows of one length, without the columns that have neither a name nor a value."""
    kept = filled(header)
    is_square = None not in header and all(len(cells) == len(header) for _, cells in rows)
    if not is_square:
        kept = sorted({*kept, *(i for _, cells in rows for i in filled(cells))})
    check_width(len(kept), file)
    check_cells(len(kept) * len(rows), file)

    def pick(cells: Sequence[Cell]) -> list[Cell]:
        return [cells[i] if i < len(cells) else None for i in kept]

    names = [as_text(cell) or f"column {i + 1}" for i, cell in zip(kept, pick(header), strict=True)]
    return names, list(rows) if is_square else [(number, pick(cells)) for number, cells in rows]


def _choose_worksheet(
    sheets: Sequence["Worksheet"],
    file: str,
    name: str | None,
    vocabulary: Vocabulary,
    keys: Collection[str],
) -> "Worksheet":
    if name is not None:
        if named := [page for page in sheets if fold(page.title) == fold(name)]:
            return named[0]
        titles = [page.title for page in sheets]
        raise refusal(file, f'There is no sheet "{name}".', suggest(name, titles))
    pages = {page.title: page for page in sheets if page.visible}
    if len(pages) == 1:
        return pages.popitem()[1]
    tops = {t: list(islice(pages[t].rows(any_size=True), HEADER_SEARCH_ROWS)) for t in pages}

    def holding(wanted: Collection[str], least: int) -> list[str]:
        return [t for t in tops if any(count_known(row, wanted) >= least for _, row in tops[t])]

    tables = holding(keys, 2) or [title for title in tops if tops[title]] or list(tops)
    section = vocabulary.section or vocabulary.table
    called = [t for t in tables if fold(t) in (vocabulary.table, vocabulary.noun, section)]
    telling = holding(keys_of(vocabulary.bearing, vocabulary.bearing.keys() - vocabulary.rules), 1)
    fitting = called or [title for title in tables if title in telling] or tables
    if len(fitting) > 1:
        raise refusal(
            file,
            f"Several sheets could hold the {vocabulary.table}: {listing(fitting)}.",
            f'Name one under [{section}], as in layer = "{fitting[0]}", '
            "or list several to be read together.",
        )
    return pages[fitting[0]]


def _fill_merged(body: Sequence[Row], page: "Worksheet") -> list[tuple[int, str]]:
    """Give the value of a cell that is merged down a column to each row that it spans.

    Returns the column and the address of each such cell.
    """
    numbers, spans = [number for number, _ in body], []
    reached: dict[int, int] = {}
    for merge in sorted(page.merges, key=lambda merge: merge.bounds):
        column, top, bottom = merge.min_col - 1, merge.min_row, merge.max_row
        if top <= reached.get(column, 0):
            continue  # Excel lets no two overlap.
        reached[column] = bottom
        spanned = body[bisect.bisect_left(numbers, top) : bisect.bisect_right(numbers, bottom)]
        first = spanned[0][1] if len(spanned) > 1 and spanned[0][0] == top else []
        if column < len(first) and first[column] is not None:
            spans.append((column, merge.coord))
            for _, cells in spanned[1:]:
                cells += [None] * (column + 1 - len(cells))
                cells[column] = first[column]
    return spans


def _ask_about_hidden(rows: Sequence[int], vocabulary: Vocabulary, file: str) -> Fault:
    return Fault(
        f"Excel hides or filters out row {abridged(rows)}.",
        f"Show all rows and save it; or under [{vocabulary.section or vocabulary.table}] add "
        'hidden_rows = "read" to use them, or hidden_rows = "skip" to leave them out.',
        file,
    )
