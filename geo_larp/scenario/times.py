"""Times of day as people type them."""

import re
import unicodedata

MINUTES_A_DAY = 24 * 60

_MORNING = ("am", "قظ", "ص", "صبح", "قبلازظهر", "پیشازظهر", "بامداد")
_AFTERNOON = ("pm", "بظ", "م", "عصر", "ظهر", "بعدازظهر", "noon")
_NIGHT = ("شب", "midnight", "نیمهشب")
_HALF = "|".join(_MORNING + _AFTERNOON + _NIGHT)
_WORDS = {"noon": "12:00", "midday": "12:00", "ظهر": "12:00", "midnight": "0:00", "نیمهشب": "0:00"}
_SPELT_OUT = (
    ("^(at|ساعت)", ""),
    ("ونیم", ":30"),
    ("وربع", ":15"),
    (r"و(\d\d)دقیقه", r":\1"),
    (rf"^(\d\d?)(o['’]?clock|h)(?=({_HALF})?$)", r"\1:00"),
    (r"^(\d\d)(\d\d)(h|hrs|hours)$", r"\1:\2"),
    (r"(?<=[:h]\d\d)(h|hrs|hours|m|min|دقیقه)$", ""),
    # Beside am or pm, 7.30 can only be hours and minutes.
    (rf"^(\d\d?)[./٫](\d\d)(?=({_HALF})$)", r"\1:\2"),
)
_PERSIAN_LETTERS = str.maketrans("يىك", "ییک")
# Right-to-left programs put the half of the day first. `\d` and `int` take Persian digits too.
_TIME = re.compile(
    rf"(?P<before>{_HALF})?(?P<hour>\d{{1,2}})"
    rf"(?:[:h](?P<minute>[\d]{{2}})(?::(?P<second>\d{{2}}(?:\.\d+)?))?)?(?P<after>{_HALF})?"
)


def parse_time(text: str) -> float:
    """Minutes after midnight of `7:30`, `07:30:00`, `7:30 AM` or `7 pm`; else a ValueError.

    Hours from 24 to 47 belong to the next day, for shifts that pass midnight.
    """
    compact = _compact(text)
    for pattern, digits in _SPELT_OUT:
        compact = re.sub(pattern, digits, compact)
    match = _TIME.fullmatch(_WORDS.get(compact, compact))
    if match is None or (match["before"] and match["after"]):
        raise ValueError(text)
    half = match["before"] or match["after"]
    if not half and match["minute"] is None:
        raise ValueError(text)
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float(match["second"] or 0)
    if minute > 59 or second >= 60 or hour > 47:
        raise ValueError(text)
    if half in _NIGHT:
        if hour > 23:
            raise ValueError(text)
        hour = hour % 12 + (12 if hour % 12 >= 5 else 0)  # 2 at night is after midnight.
    elif half:
        if hour > 23 or (hour > 12 and half in _MORNING):
            raise ValueError(text)
        # "12 in the morning" and "11 noon" are said of the hours around noon, but not by all.
        if (half == "صبح" and hour == 12) or (half in ("ظهر", "noon") and 4 < hour < 12):
            raise ValueError(text)
        hour = hour % 12 + (12 if half in _AFTERNOON else 0)
    return hour * 60 + minute + second / 60


def _compact(text: str) -> str:
    """Lower case, with no invisible marks, and no spaces or dots but those between digits."""
    text = unicodedata.normalize("NFKC", text).casefold().translate(_PERSIAN_LETTERS)
    text = "".join(char for char in text if unicodedata.category(char) != "Cf")
    text = re.sub(r"(?<=[^\W\d])\.", "", text)
    return re.sub(r"(?<!\d)\s+|\s+(?![\d\s])", "", text).strip()
