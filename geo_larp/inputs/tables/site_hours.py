"""When each site is open, in minutes after midnight."""

from collections.abc import Sequence

import numpy as np

from geo_larp.common.arrays import Floats
from geo_larp.common.clock import clock
from geo_larp.common.spans import Span, Spans, gaps_in, overlap, spans_text, without
from geo_larp.inputs.cells.opening_hours import Holds
from geo_larp.inputs.cells.week import EARLIER_FIRST
from geo_larp.inputs.tables.parser import TableParser
from geo_larp.inputs.tables.time_columns import Day, TimeColumns, in_shift, outer_ends
from geo_larp.scenario.hints import listing
from geo_larp.scenario.settings import PeriodSettings, ShiftSettings

_HOLDS: dict[str, Holds] = {"working_hours": "ranges", "opens": "starts", "closes": "ends"}


def read_site_hours(
    parser: TableParser,
    usable: Sequence[bool],
    periods: Sequence[PeriodSettings],
    shift: ShiftSettings,
) -> dict[str, Floats]:
    """`opens` and `closes`, and their forms for periods, if the table has hours.

    Both are 0 where a site is shut throughout the shift.
    """
    if not any(map(parser.present, _HOLDS)):
        return {}
    times = TimeColumns(parser, _HOLDS, periods, shift)
    for base in _HOLDS:
        parser.tell_blanks(base, "no limit")
    columns: dict[str, Floats] = {}
    shut: dict[int, list[Day]] = {}
    for day in times.days:
        hours = _hours(parser, times, day)
        for position, parts in enumerate(hours if day.name else ()):
            if len(parts) > 1 and usable[position] and parser.sound[position]:
                _refuse_gap(parser, position, times.source(position, day, "working_hours"), parts)
            if not parts and usable[position]:
                shut.setdefault(position, []).append(day)
        for base, values in zip(("opens", "closes"), outer_ends(hours), strict=True):
            if base not in columns or not np.array_equal(np.nan_to_num(values), columns[base]):
                columns[base + day.suffix] = np.nan_to_num(values)
    _tell_shut(parser, times, shut)
    times.tell_weekdays()
    times.doubt_small_hours()
    return columns


def _hours(parser: TableParser, times: TimeColumns, day: Day) -> list[Spans]:
    """For each site, the parts of its hours that meet the shift."""
    ranges, opening, closing = cells = [times.in_force(base, day) for base in _HOLDS]
    opens, closes = in_shift(outer_ends(opening)[0], outer_ends(closing)[1], day.shift)
    for position in np.flatnonzero(closes < opens).tolist() if day.name else ():
        if parser.sound[position]:
            name, trouble = times.source(position, day, "closes"), "which is before it opens"
            parser.bad_cell(position, name, f"{trouble} at {clock(opens[position])}", EARLIER_FIRST)
    start, end = outer_ends(ranges)
    opens, closes = np.fmax(opens, start), np.fmin(closes, end)
    shift: Span = (day.shift.start, day.shift.end)
    outer = zip(
        np.nan_to_num(opens, nan=shift[0]), np.nan_to_num(closes, nan=shift[1]), strict=True
    )
    return [
        ()
        if () in own
        else tuple(p for p in without((ends,), gaps_in(own[0] or ())) if overlap((p,), (shift,)))
        for ends, *own in zip(outer, *cells, strict=True)
    ]


def _refuse_gap(parser: TableParser, position: int, name: str, parts: Spans) -> None:
    parser.bad_cell(
        position,
        name,
        "but a site's hours cannot have a gap",
        f"If vehicles can leave and return in the gap, write "
        f"{spans_text([(parts[0][0], parts[-1][1])])}. If not, keep one part.",
    )


def _tell_shut(parser: TableParser, times: TimeColumns, shut: dict[int, list[Day]]) -> None:
    """A site that can never be used is more likely a slip than a candidate."""
    rows: dict[str, list[int]] = {}
    for position, days in shut.items():
        if parser.sound[position] and len(days) == len(parser.periods):
            parser.bad_cell(
                position,
                times.source(position, days[0], *_HOLDS),
                "so the site is shut throughout the shift of every period",
                "Correct its hours, the shift or the periods' `weekdays`; or list its id in "
                "`closed` under [sites].",
            )
        elif parser.sound[position]:
            rows.setdefault(listing(day.name for day in days), []).append(position)
    for names, positions in rows.items():
        message = f"No route leaves the site of {parser.rows_text(positions)} in {names}"
        parser.warn(f"{message}: it is shut then.", about=positions)
