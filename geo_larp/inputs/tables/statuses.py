"""Which sites must be open, and which may not be."""

from geo_larp.inputs.cells.numbers import is_blank
from geo_larp.inputs.cells.text import identifier, yes_or_no
from geo_larp.inputs.sheets.sheet import as_text
from geo_larp.inputs.tables.ids import Ids
from geo_larp.inputs.tables.reading import Reading
from geo_larp.inputs.tables.vocabulary import column_key
from geo_larp.scenario.hints import suggest
from geo_larp.scenario.settings import SiteSettings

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


def read_statuses(reading: Reading, settings: SiteSettings, ids: list[str]) -> list[str]:
    """`candidate`, `fixed` or `closed` for each row: the scenario's word, or else the table's."""
    if "status" not in reading.cells:
        _look_for_statuses(reading)
    statuses = [_status(reading, at, text) for at, text in enumerate(reading.texts("status"))]
    if "fixed" in reading.cells:
        _apply_yes_or_no(reading, statuses)
    known = Ids(ids)
    for status, chosen in (("fixed", settings.fixed), ("closed", settings.closed)):
        for site in map(identifier, chosen):
            if (found := known.find(site)) is not None:
                statuses[ids.index(found)] = status
            else:
                message = f'`sites.{status}` holds "{site}", which is not the id of a site.'
                reading.refuse(message, suggest(site, ids))
    return [status or "candidate" for status in statuses]


def _named_status(text: str) -> str | None:
    """Also of `Existing centre` and `مرکز موجود`."""
    key = column_key(text).removeprefix("مرکز")
    for noun in ("site", "centre", "center", "depot"):
        key = key.removesuffix(noun)
    return _STATUS_OF.get(key)


def _status(reading: Reading, position: int, text: str) -> str:
    status = "" if is_blank(text or None) else _named_status(text)
    if status is None:
        reading.bad_cell(position, "status", "which is not known", suggest(text, _STATUSES))
    return status or ""


def _look_for_statuses(reading: Reading) -> None:
    """Plans that may close an existing centre look fine, so its mark is never passed over."""
    for position in reading.unused:
        title, cells = reading.sheet.header[position], reading.sheet.column(position)
        found = {_named_status(as_text(cell)) for cell in cells if not is_blank(cell)}
        if "fixed" not in found:
            continue
        if None not in found and column_key(title) in map(column_key, _KINDS):
            reading.take("status", position)
            remedy = f'If it is something else, add ignore = ["{title}"] under [sites].'
            reading.warn(f'The column "{title}" was read as `status`.', remedy)
            return
        reading.warn(
            f'"{title}" seems to mark existing sites, but was not used.',
            "To keep them open in every plan, list their ids in `fixed` under [sites].",
        )


def _apply_yes_or_no(reading: Reading, statuses: list[str]) -> None:
    words = [identifier(text).lower() for text in reading.texts("fixed")]
    answers = [_named_status(word) == "fixed" or yes_or_no(word) for word in words]
    odd = [
        at for at, word in enumerate(words) if answers[at] is None and not is_blank(word or None)
    ]
    if odd and not any(answers) and "fixed" not in reading.settings.columns:
        title = reading.titles.pop("fixed")
        message = f'The column "{title}" does not hold yes and no, and was not used.'
        reading.warn(message, "If it marks sites that must be open, write yes for those.")
        return
    for position in odd:
        reading.bad_cell(position, "fixed", "which is neither yes nor no", "Write yes or no.")
    for position, (answer, status) in enumerate(zip(answers, statuses, strict=True)):
        if status and answer is not None and answer != (status == "fixed"):
            trouble = f"but `{reading.titles['status']}` makes the site {status}"
            reading.bad_cell(position, "fixed", trouble, "Correct one of the two.")
        elif answer:
            statuses[position] = "fixed"
