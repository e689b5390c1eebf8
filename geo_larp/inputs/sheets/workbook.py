"""Finds the table in an Excel workbook."""

import bisect
import io
import itertools
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from geo_larp.errors import Fault, GeoLarpError
from geo_larp.inputs.cells.text import fold
from geo_larp.inputs.files import limits
from geo_larp.inputs.files.archives import opened_archive
from geo_larp.inputs.files.parts import refusal
from geo_larp.inputs.sheets.headers import (
    HEADER_SEARCH_ROWS,
    all_rows,
    count_known,
    most_rows,
    split_header,
    square,
)
from geo_larp.inputs.sheets.sheet import Row, Sheet, as_text
from geo_larp.inputs.tables.vocabulary import LOCATION, Vocabulary, column_key, keys_of
from geo_larp.scenario.hints import listing, suggest

if TYPE_CHECKING:
    from geo_larp.inputs.sheets.worksheet import Worksheet

OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


def read_workbook(
    data: bytes, file: str, name: str | None, vocabulary: Vocabulary, keys: Collection[str]
) -> Sheet:
    """The worksheet called `name`, or else the only one that looks like the wanted table."""
    # Most runs read no workbook, and these load slowly.
    from geo_larp.inputs.sheets import xls, xlsx

    old = data.startswith(OLD_OFFICE_MARK)
    try:
        if old:
            sheets = xls.worksheets(data)
        else:
            archive = opened_archive(io.BytesIO(data), file, limits.MAX_WORKBOOK_BYTES)
            sheets = xlsx.worksheets(archive, file)
        pages = {page.title: page for page in sheets if name is not None or page.visible}
        if len(pages) == 1 and any(p.has_more_rows(most_rows(vocabulary)) for p in pages.values()):
            raise vocabulary.too_long(file)
        unread = {title: page.rows(page) for title, page in pages.items()}
        most = HEADER_SEARCH_ROWS if name is None else 0
        tops = {title: list(itertools.islice(rows, most)) for title, rows in unread.items()}
        title = _choose(tops, file, name, vocabulary, keys)
        top = tops[title] or list(itertools.islice(unread[title], HEADER_SEARCH_ROWS))
        if top and _places_in(pages[title], top, keys) > vocabulary.most_rows:
            raise vocabulary.too_long(file)
        rows = all_rows(itertools.chain(top, unread[title]), vocabulary, file)
    except GeoLarpError:
        raise
    except Exception as error:  # Damage shows as any error of any of the parsers.
        message = "The workbook is damaged or cut short" + ", or has a password" * old
        remedy = "Save it as .xlsx again in Excel, with no password, or copy it again."
        raise refusal(file, f"{message}.", remedy) from error
    if not rows:
        raise refusal(file, f'The sheet "{title}" is empty.', "Name another with `layer`.")
    header, body = split_header(rows, keys)
    notes = [*_fill_merged(body, pages[title], file), *_hidden_rows(body, pages[title], file)]
    return Sheet(file, *square(header, body, file), warnings=notes)


def _places_in(page: "Worksheet", top: Sequence[Row], keys: Collection[str]) -> int:
    """The rows that surely count, since they have a coordinate. Reading a wide sheet is slow."""
    header, body = split_header(top, keys)
    wanted = keys_of(LOCATION, ("lon", "lat", "x", "y"))
    columns = [at for at, name in enumerate(header) if column_key(as_text(name)) in wanted]
    if len(top) < HEADER_SEARCH_ROWS or not columns:
        return 0
    sizes = [abs(number) for number in page.numbers_in(columns[0])]
    titles = len(top) - len(body) - 1
    may_be_total = 3 * max(sizes, default=0) > sum(sizes)
    return len(sizes) - titles - may_be_total


def _fill_merged(body: Sequence[Row], page: "Worksheet", file: str) -> list[Fault]:
    """Give the value of a cell that is merged down a column to each row that it spans."""
    numbers, spans = [number for number, _ in body], []
    reached: dict[int, int] = {}
    for column, top, bottom, name in sorted(page.merges):
        if top <= reached.get(column, 0):
            continue  # Excel lets no two overlap.
        reached[column] = bottom
        spanned = body[bisect.bisect_left(numbers, top) : bisect.bisect_right(numbers, bottom)]
        first = spanned[0][1] if len(spanned) > 1 and spanned[0][0] == top else []
        if column < len(first) and first[column] is not None:
            spans.append(name)
            for _, cells in spanned[1:]:
                cells += [None] * (column + 1 - len(cells))
                cells[column] = first[column]
    message = f"Each row got the whole value of the merged cells {listing(spans)}."
    return [Fault(message, "If they hold a sum, divide it among the rows.", file)] if spans else []


def _hidden_rows(body: Sequence[Row], page: "Worksheet", file: str) -> list[Fault]:
    hidden = [number for number, _ in body if number in page.hidden_rows]
    if not hidden:
        return []
    others = f", and so were {len(hidden) - 1} more" if len(hidden) > 1 else ""
    message = f"The row is hidden or filtered out in Excel, but it was read{others}."
    return [Fault(message, "To leave rows out, delete them.", file, hidden[0])]


def _choose(
    tops: dict[str, list[Row]],
    file: str,
    name: str | None,
    vocabulary: Vocabulary,
    keys: Collection[str],
) -> str:
    by_key = {fold(title): title for title in tops}
    if name is not None:
        if fold(name) not in by_key:
            raise refusal(file, f'There is no sheet "{name}".', suggest(name, tops))
        return by_key[fold(name)]

    def holding(wanted: Collection[str], least: int) -> list[str]:
        return [t for t in tops if any(count_known(row, wanted) >= least for _, row in tops[t])]

    tables = holding(keys, 2) or [title for title in tops if tops[title]] or list(tops)
    section = vocabulary.section or vocabulary.table
    named = [t for t in tables if fold(t) in (vocabulary.table, vocabulary.noun, section)]
    telling = holding(keys_of(vocabulary.bearing, vocabulary.bearing.keys() - vocabulary.rules), 1)
    fitting = named or [title for title in tables if title in telling] or tables
    if len(fitting) > 1:
        raise refusal(
            file,
            f"Several sheets could hold the {vocabulary.table}: {listing(fitting)}.",
            f'Name one under [{section}], as in layer = "{fitting[0]}", '
            "or list several to be read together.",
        )
    return fitting[0]
