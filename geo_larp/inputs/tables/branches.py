"""The table of branches."""

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np
import pandas as pd

from geo_larp.common.arrays import Floats
from geo_larp.inputs.cells.cell import Cell, Formula, Masked, as_text
from geo_larp.inputs.cells.numbers import holds_numbers
from geo_larp.inputs.cells.text import identifier
from geo_larp.inputs.cells.times import moment_of
from geo_larp.inputs.tables import gaps, plausibility, unread
from geo_larp.inputs.tables.branch_rules import read_rules
from geo_larp.inputs.tables.hours import read_windows
from geo_larp.inputs.tables.locations import locate_with_lines
from geo_larp.inputs.tables.parser import TableParser
from geo_larp.inputs.tables.places import Places
from geo_larp.inputs.tables.sources import read_sheet
from geo_larp.inputs.tables.vocabulary import AMOUNTS, BRANCHES, FROM_A_LEDGER
from geo_larp.scenario.hints import listing
from geo_larp.scenario.settings import BranchDefaults, BranchSettings, PeriodSettings, ShiftSettings

_EXPORTED_GAPS = ("nan", "null", "<null>", "#n/a")
_AS_A_FLOAT = re.compile(r"(?P<digits>[1-9][.,]\d+|[1-9])[eE]\+?(?P<power>\d\d?)|\d+[.,]0")
_AS_TEXT = "Format the column of the original as text, type them again, and save it."


def read_branches(
    settings: BranchSettings,
    periods: Sequence[PeriodSettings],
    shift: ShiftSettings,
    *,
    frame: pd.DataFrame | None = None,
    has_ledger: bool = False,
) -> Places:
    """Read the branches from their file or `frame`, or raise an `InputError` with every fault.

    Where the scenario `has_ledger`, the amounts and spreads that the table lacks are NaN.
    """
    names = [period.name for period in periods]
    parser = TableParser(read_sheet(settings, BRANCHES, frame), BRANCHES, settings, names)
    for name in parser.present("service_min"):
        parser.cells[name] = [_as_minutes(cell) for cell in parser.cells[name]]
    defaults = settings.defaults
    open_ended = dict.fromkeys(FROM_A_LEDGER * has_ledger, "the ledger's")
    gaps.settle_zeros(parser, defaults.model_copy(update=open_ended))
    labels = parser.labels()
    kinds = [identifier(kind).lower() or "branch" for kind in parser.texts("kind")]
    points, lines = locate_with_lines(parser)
    columns: dict[str, Floats] = {}
    for base in (*FROM_A_LEDGER, "service_min"):
        default = np.nan if base in open_ended else getattr(defaults, base)
        columns |= parser.quantity(base, default)
    hours = read_windows(parser, columns, defaults, periods, shift)
    rules, details = read_rules(parser), read_details(parser)
    if has_ledger:
        parser.warn_if_lacking("service_min", defaults)
    else:
        _check_amounts(parser, columns, defaults)
    amounts = [values for name, values in columns.items() if name.startswith(AMOUNTS)]
    visited = np.any(amounts, axis=0).tolist()
    unread.refuse_unread_hours(parser)
    unread.refuse_closed(parser, visited, "Delete such rows, or set their amounts to 0.")
    unread.refuse_rules_in_notes(parser, visited)
    plausibility.warn_of_labels(parser)
    plausibility.check_repeats(parser, points.to_list())
    plausibility.check_shared_points(parser, points.to_list())
    plausibility.check_merged_sums(parser)
    plausibility.check_titles(parser)
    plausibility.check_scales(parser, columns)
    table = {**labels, "kind": kinds, **columns, **hours, **rules, **details, **lines}
    return parser.finish(table, points)


def _check_amounts(
    parser: TableParser, columns: dict[str, Floats], defaults: BranchDefaults
) -> None:
    """A table with nothing to carry is a mistake; one with half of it may be."""
    if not parser.asked_about.isdisjoint(AMOUNTS) and not any(map(parser.present, AMOUNTS)):
        return
    if not any(parser.present(base) or getattr(defaults, base) for base in AMOUNTS):
        sheet = parser.sheet
        numeric = [sheet.header[at] for at in parser.unused if holds_numbers(sheet.column(at))]
        likely = numeric[0] if len(numeric) == 1 else "its name"
        parser.refuse(
            f"The table has no column `deliver` or `collect`. It has "
            f"{listing(parser.sheet.header) or 'no columns'}.",
            f"Add one, or {parser.remedies.to_name(('deliver', likely))}; or give "
            "all branches one amount with deliver = 1 under [branches.defaults].",
        )
        return
    amounts = [values for name, values in columns.items() if name.startswith(AMOUNTS)]
    if not parser.faults and not any(values.any() for values in amounts):
        parser.refuse("No branch has anything to deliver or collect.", "Fill in the amounts.")
    else:
        gaps.require_amounts(parser, defaults)
    if units := dict.fromkeys(parser.units[base] for base in AMOUNTS if base in parser.units):
        remedy = "The `capacity` of vehicles and sites must be in the same unit."
        parser.warn(f"The amounts are in {listing(units)}.", remedy)
    for base in (*AMOUNTS, "service_min"):
        parser.warn_if_lacking(base, defaults)


def _as_minutes(cell: Cell) -> Cell:
    """A duration written as a time, such as 0:10. But 10:00 may be minutes and seconds."""
    moment = moment_of(cell) if re.search(r"\d[:h]\d", as_text(cell)) else None
    short = moment and not moment.date and moment.minutes <= plausibility.LONGEST_SERVICE_MIN
    return moment.minutes if moment and short else cell


def read_details(parser: TableParser) -> dict[str, list[str]]:
    """`address`, `phone` and `note` of every row; empty text where there is none."""
    cells = {name: _shown(parser, name) for name in parser.vocabulary.details}
    texts = {name: list(map(as_text, column)) for name, column in cells.items()}
    return texts | {"phone": _phones(parser, cells["phone"])}


def _shown(parser: TableParser, name: str) -> list[Cell]:
    cells = parser.cells.get(name, [None] * len(parser))
    if waiting := [at for at, cell in enumerate(cells) if isinstance(cell, Formula)]:
        parser.warn(
            f"`{parser.titles[name]}` is a formula with no saved result in "
            f"{parser.rows_text(waiting)}, and was left empty.",
            "Open the file in Excel and save it.",
            waiting,
        )
    return [
        None if isinstance(cell, Formula) or as_text(cell).lower() in _EXPORTED_GAPS else cell
        for cell in cells
    ]


def _phones(parser: TableParser, cells: list[Cell]) -> list[str]:
    """A wrong number is worse than none, so lost digits are never guessed."""
    phones = []
    numeric: list[int] = []
    rounded: list[int] = []
    for position, cell in enumerate(cells):
        text = cell.shown if isinstance(cell, Masked) else as_text(cell)
        if written := _AS_A_FLOAT.fullmatch(text):
            whole = not written["power"] or len(written["digits"]) - 2 >= int(written["power"])
            text = str(int(Decimal(text.replace(",", ".")))) if whole else ""
            (numeric if whole else rounded).append(position)
        elif isinstance(cell, int | float) and not isinstance(cell, Masked):
            # A layer's column of numbers has 0 for an empty cell.
            text = text if cell else ""
            numeric += [position] if cell else []
        phones.append(text)
    title = parser.titles.get("phone")
    if numeric:
        where = parser.rows_text(numeric)
        parser.warn(
            f"`{title}` is a number in {where}, so a leading 0 may be lost.", _AS_TEXT, numeric
        )
    if rounded:
        where = parser.rows_text(rounded)
        parser.warn(
            f"`{title}` has lost its last digits in {where}, and was left out.", _AS_TEXT, rounded
        )
    return phones
