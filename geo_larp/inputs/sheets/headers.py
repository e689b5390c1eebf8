"""Finds the header among the rows of a text table or a worksheet."""

from collections.abc import Collection, Iterable, Sequence
from itertools import zip_longest

from geo_larp.inputs.files.limits import check_cells, check_width
from geo_larp.inputs.sheets.sheet import Cell, Row, as_text, filled
from geo_larp.inputs.tables.vocabulary import Vocabulary, column_key

HEADER_SEARCH_ROWS = 50


def count_known(cells: Sequence[Cell], keys: Collection[str]) -> int:
    """How many different known column names a row holds."""
    return len(
        {column_key(cell) for cell in set(cells) if isinstance(cell, str)}.intersection(keys)
    )


def most_rows(vocabulary: Vocabulary) -> int:
    """Beyond this, no titles, notes and totals can explain their number."""
    return 2 * vocabulary.most_rows + HEADER_SEARCH_ROWS


def all_rows(rows: Iterable[Row], vocabulary: Vocabulary, file: str) -> list[Row]:
    """Every row, or a refusal as soon as they are too many."""
    most, found, cells = most_rows(vocabulary), [], 0
    for row in rows:
        found.append(row)
        cells += len(row[1])
        if len(found) > most:
            raise vocabulary.too_long(file)
        check_cells(cells, file)
    return found


def split_header(rows: Sequence[Row], keys: Collection[str]) -> tuple[list[Cell], list[Row]]:
    """The header, which may stand under titles and take two rows, and the rows below it."""
    start = _find_header([cells for _, cells in rows[:HEADER_SEARCH_ROWS]], keys)
    for first in (start, start - 1):
        if 0 <= first < len(rows) - 1 and _are_tiers(rows[first][1], rows[first + 1][1], keys):
            return _join(rows[first][1], rows[first + 1][1], keys), list(rows[first + 2 :])
    return rows[start][1], list(rows[start + 1 :])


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
    """`deliver` over `payday` gives `deliver payday`, and `place` over `lon` gives `lon`."""
    names: list[Cell] = []
    group = ""
    for above, below in zip_longest(upper, lower):
        group = as_text(above) or group
        if below is None:
            names.append(above)
        else:
            names.append(below if count_known([below], keys) else f"{group} {below}".strip())
    return names


def square(header: Sequence[Cell], rows: Sequence[Row], file: str) -> tuple[list[str], list[Row]]:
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
