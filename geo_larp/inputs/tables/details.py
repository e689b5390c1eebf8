"""A branch's address, phone and note, which are shown as typed and never refuse a table."""

import re
from decimal import Decimal

from geo_larp.inputs.sheets.sheet import Cell, Formula, Masked, as_text
from geo_larp.inputs.tables.reading import Reading

_EXPORTED_GAPS = ("nan", "null", "<null>", "#n/a")
_AS_A_FLOAT = re.compile(r"(?P<digits>[1-9][.,]\d+|[1-9])[eE]\+?(?P<power>\d\d?)|\d+[.,]0")
_AS_TEXT = "Format the column of the original as text, type them again, and save it."


def read_details(reading: Reading) -> dict[str, list[str]]:
    """`address`, `phone` and `note` of every row; empty text where there is none."""
    cells = {name: _shown(reading, name) for name in reading.vocabulary.details}
    texts = {name: list(map(as_text, column)) for name, column in cells.items()}
    return texts | {"phone": _phones(reading, cells["phone"])}


def _shown(reading: Reading, name: str) -> list[Cell]:
    cells = reading.cells.get(name, [None] * len(reading))
    if waiting := [at for at, cell in enumerate(cells) if isinstance(cell, Formula)]:
        reading.warn(
            f"`{reading.titles[name]}` is a formula with no saved result in "
            f"{reading.rows_text(waiting)}, and was left empty.",
            "Open the file in Excel and save it.",
        )
    return [
        None if isinstance(cell, Formula) or as_text(cell).lower() in _EXPORTED_GAPS else cell
        for cell in cells
    ]


def _phones(reading: Reading, cells: list[Cell]) -> list[str]:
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
    title = reading.titles.get("phone")
    if numeric:
        where = reading.rows_text(numeric)
        reading.warn(f"`{title}` is a number in {where}, so a leading 0 may be lost.", _AS_TEXT)
    if rounded:
        where = reading.rows_text(rounded)
        reading.warn(f"`{title}` has lost its last digits in {where}, and was left out.", _AS_TEXT)
    return phones
