"""Cells that may stand for no value: a 0 that means "empty", and an empty cell that means 0."""

from collections.abc import Sequence

from geo_larp.inputs.cells.cell import Cell, as_text
from geo_larp.inputs.cells.numbers import is_blank, readings
from geo_larp.inputs.tables.parser import TableParser
from geo_larp.inputs.tables.vocabulary import AMOUNTS
from geo_larp.scenario.settings import BranchDefaults, SiteDefaults

_NO_LIMIT = {
    "fee": ("the bank must serve such a branch", "another carrier serves it for nothing"),
    "capacity": ("such a site has no limit", "it can serve no branch"),
}
"""What an empty cell and a 0 mean in the columns where people type the one for the other."""
NOTHING = ("-", "--", "–", "—", "ندارد")


def settle_zeros(parser: TableParser, defaults: BranchDefaults | SiteDefaults) -> None:
    """Empty the cells in which the scenario says that 0 means no value, and ask about others."""
    for name, cells in parser.cells.items():
        if parser.is_in(parser.settings.zero_is_empty, name):
            parser.cells[name] = [None if _is_zero(cell) else cell for cell in cells]
    for base in parser.vocabulary.quantities:
        for name in parser.present(base):
            _ask_about_zeros(parser, name, base, getattr(defaults, base, None))


def _ask_about_zeros(parser: TableParser, name: str, base: str, default: float | None) -> None:
    cells, why = parser.cells[name], ""
    zeros = [position for position, cell in enumerate(cells) if _is_zero(cell)]
    if base in _NO_LIMIT:
        if_empty, if_zero = _NO_LIMIT[base]
    elif parser.sheet.zero_for_empty and None not in cells:
        common = parser.cells.get(base) if name != base else None
        others = [cell if not is_blank(cell) else default for cell in common or [None] * len(cells)]
        zeros = [at for at in zeros if others[at] is not None and not _is_zero(others[at])]
        why = ", which this kind of file also stores for an empty cell"
        if_empty = f"`{parser.titles[base]}` holds there" if common else f"{default} holds there"
        if_zero = "0 is meant"
    else:
        return
    if zeros:
        title = parser.titles[name]
        parser.doubt(
            name,
            f"`{title}` is 0 in {parser.rows_text(zeros)}{why}.",
            f"If {if_empty}, {parser.remedies.to_list('zero_is_empty', title)}.",
            if_zero,
        )


def require_amounts(parser: TableParser, defaults: BranchDefaults) -> None:
    """A branch with no amount is never visited, which a forgotten cell must not bring about."""
    if any(map(defaults.states, AMOUNTS)):
        return
    silent: dict[str, list[int]] = {}
    for period in parser.periods:
        names = [n for base in AMOUNTS for n in (base, f"{base}_{period}") if n in parser.cells]
        columns = [parser.cells[name] for name in names]
        if rows := [
            at for at in range(len(parser)) if all(_is_unknown(own[at]) for own in columns)
        ]:
            silent[period] = rows
    if not silent:
        return
    period, rows = next(iter(silent.items()))
    when = "" if list(silent.values()) == [rows] * len(parser.periods) else f' for "{period}"'
    parser.refuse(
        f"There is no amount{when} in {parser.rows_text(rows)}.",
        "Fill it in. If such a branch needs no visit, write 0, or add deliver = 0 under "
        "[branches.defaults].",
    )


def require_costs(parser: TableParser, defaults: SiteDefaults, statuses: Sequence[str]) -> None:
    """A candidate whose cost is missing would look free beside the others, and so be chosen."""
    if defaults.states("cost"):
        return
    rows: set[int] = set()
    for period in parser.periods:
        columns = [
            parser.cells[name] for name in ("cost", f"cost_{period}") if name in parser.cells
        ]
        empty = [at for at in range(len(parser)) if all(is_blank(own[at]) for own in columns)]
        if len(empty) < len(parser):
            rows.update(at for at in empty if statuses[at] == "candidate")
    if rows:
        parser.refuse(
            f"There is no cost in {parser.rows_text(sorted(rows))}, so the site would look free.",
            "Fill it in, or add a cost for all such sites under [sites.defaults], as in cost = 0.",
        )


def _is_zero(cell: Cell) -> bool:
    return set(readings(cell).values()) == {0}


def _is_unknown(cell: Cell) -> bool:
    """A dash says that there is nothing."""
    return is_blank(cell) and as_text(cell) not in NOTHING
