"""The table of candidate sites: what each costs, when it is open, and whether it must be used."""

import math
from collections.abc import Sequence

import pandas as pd

from geo_larp.inputs.cells.cell import as_text
from geo_larp.inputs.cells.numbers import is_blank
from geo_larp.inputs.cells.text import column_key, identifier, yes_or_no
from geo_larp.inputs.tables import gaps, unread
from geo_larp.inputs.tables.ids import Ids
from geo_larp.inputs.tables.locations import locate
from geo_larp.inputs.tables.parser import TableParser
from geo_larp.inputs.tables.places import Places
from geo_larp.inputs.tables.plausibility import check_merged_sums, check_titles, warn_of_labels
from geo_larp.inputs.tables.site_hours import read_site_hours
from geo_larp.inputs.tables.sources import read_sheet
from geo_larp.inputs.tables.vocabulary import SITES
from geo_larp.scenario.hints import suggest
from geo_larp.scenario.settings import PeriodSettings, ShiftSettings, SiteSettings

_STATUSES = {
    "candidate": ("proposed", "potential", "new", "optional",
                  "نامزد", "کاندید", "کاندیدا", "پیشنهادی", "جدید", "بالقوه"),
    "fixed": ("existing", "exists", "current", "in use", "operating", "operational", "required",
              "mandatory", "ثابت", "قطعی", "موجود", "فعلی", "کنونی", "دایر", "الزامی"),
    "closed": ("excluded", "rejected", "بسته", "تعطیل", "حذف شده", "رد شده"),
}  # fmt: skip
_STATUS_OF = {
    column_key(word): status for status, words in _STATUSES.items() for word in (status, *words)
}
_KINDS = ("type", "kind", "site type", "facility type", "state", "category", "نوع", "نوع مرکز")


def read_sites(
    settings: SiteSettings,
    periods: Sequence[PeriodSettings],
    shift: ShiftSettings,
    *,
    frame: pd.DataFrame | None = None,
) -> Places:
    """Read the sites from their file or from `frame`, or raise an `InputError` with every fault."""
    names = [period.name for period in periods]
    parser = TableParser(read_sheet(settings, SITES, frame), SITES, settings, names)
    labels, points = parser.labels(), locate(parser)
    statuses = read_statuses(parser, settings, labels["id"])
    gaps.settle_zeros(parser, settings.defaults)
    gaps.require_costs(parser, settings.defaults, statuses)
    costs = parser.quantity("cost", settings.defaults.cost)
    capacities = parser.quantity("capacity", settings.defaults.capacity or math.inf, limit=True)
    parser.warn_if_lacking("cost", settings.defaults)
    usable = [status != "closed" for status in statuses]
    hours = read_site_hours(parser, usable, periods, shift)
    unread.refuse_unread_hours(parser)
    unread.refuse_closed(parser, usable, "List such ids in `closed` under [sites].")
    warn_of_labels(parser)
    check_merged_sums(parser)
    check_titles(parser)
    return parser.finish({**labels, "status": statuses, **costs, **capacities, **hours}, points)


def read_statuses(parser: TableParser, settings: SiteSettings, ids: list[str]) -> list[str]:
    """`candidate`, `fixed` or `closed` for each row: the scenario's word, or else the table's."""
    if "status" not in parser.cells:
        _look_for_statuses(parser)
    statuses = [_status(parser, at, text) for at, text in enumerate(parser.texts("status"))]
    if "fixed" in parser.cells:
        _apply_yes_or_no(parser, statuses)
    known = Ids(ids)
    for status, chosen in (("fixed", settings.fixed), ("closed", settings.closed)):
        for site in map(identifier, chosen):
            if (found := known.find(site)) is not None:
                statuses[ids.index(found)] = status
            else:
                message = f'`sites.{status}` holds "{site}", which is not the id of a site.'
                parser.refuse(message, suggest(site, ids))
    statuses = [status or "candidate" for status in statuses]
    _refuse_unread_marks(parser, statuses)
    return statuses


def _named_status(text: str) -> str | None:
    """Also of `Existing centre` and `مرکز موجود`."""
    key = column_key(text).removeprefix("مرکز")
    for noun in ("site", "centre", "center", "depot"):
        key = key.removesuffix(noun)
    return _STATUS_OF.get(key)


def _status(parser: TableParser, position: int, text: str) -> str:
    status = "" if is_blank(text or None) else _named_status(text)
    if status is None:
        parser.bad_cell(position, "status", "which is not known", suggest(text, _STATUSES))
    return status or ""


def _look_for_statuses(parser: TableParser) -> None:
    for position in parser.unused:
        title, cells = parser.sheet.header[position], parser.sheet.column(position)
        found = {_named_status(as_text(cell)) for cell in cells if not is_blank(cell)}
        if "fixed" in found and None not in found and column_key(title) in map(column_key, _KINDS):
            parser.take("status", position)
            remedy = f"If it is something else, {parser.remedies.to_ignore(title)}."
            parser.warn(f'The column "{title}" was read as `status`.', remedy)
            return


def _refuse_unread_marks(parser: TableParser, statuses: list[str]) -> None:
    """Plans that may close an existing centre look fine, so its mark is never passed over."""
    for position in list(parser.unused):
        title, texts = (
            parser.sheet.header[position],
            list(map(as_text, parser.sheet.column(position))),
        )
        titled = _named_status(title.lower().removeprefix("is")) == "fixed"
        marked = (_named_status(text) == "fixed" or (titled and yes_or_no(text)) for text in texts)
        if rows := [at for at, mark in enumerate(marked) if mark and statuses[at] == "candidate"]:
            parser.unused.remove(position)
            parser.refuse(
                f'"{title}" seems to mark existing sites, in {parser.rows_text(rows)}.',
                "To keep them open in every plan, list their ids in `fixed` under [sites]; to "
                f"let a plan close them, {parser.remedies.to_ignore(title)}.",
            )


def _apply_yes_or_no(parser: TableParser, statuses: list[str]) -> None:
    words = [identifier(text).lower() for text in parser.texts("fixed")]
    answers = [_named_status(word) == "fixed" or yes_or_no(word) for word in words]
    odd = [
        at for at, word in enumerate(words) if answers[at] is None and not is_blank(word or None)
    ]
    if odd and not any(answers) and "fixed" not in parser.settings.columns:
        title = parser.titles["fixed"]
        parser.refuse(
            f'The column "{title}" does not hold yes and no.',
            "If it marks sites that must be open, write yes for those; if it is their cost, "
            f"{parser.remedies.to_name(('cost', title))}; if neither, "
            f"{parser.remedies.to_ignore(title)}.",
        )
        return
    for position in odd:
        parser.bad_cell(position, "fixed", "which is neither yes nor no", "Write yes or no.")
    for position, (answer, status) in enumerate(zip(answers, statuses, strict=True)):
        if status and answer is not None and answer != (status == "fixed"):
            trouble = f"but `{parser.titles['status']}` makes the site {status}"
            parser.bad_cell(position, "fixed", trouble, "Correct one of the two.")
        elif answer:
            statuses[position] = "fixed"
