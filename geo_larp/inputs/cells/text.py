"""Makes text comparable, however it was typed. What users see stays as they typed it."""

import re
import unicodedata
from functools import lru_cache

SHAPEFILE_NAME_LENGTH = 10
_LONGEST_NAME = 300
_DIGITS = str.maketrans("۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩٫", "01234567890123456789.")
# Arabic keyboards, and Windows-1256, have other code points for letters that look the same.
_LOOK_ALIKES = str.maketrans("يىك", "ییک")
_LETTERS = _LOOK_ALIKES | str.maketrans("ۀةأإآ", "ههااا")
_INVISIBLE = re.compile("[\u00ad\u061c\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]")
_ORNAMENTS = re.compile("[\u0640\u064b-\u0652]")
_YES = ("yes", "y", "true", "t", "1", "1.0", "-1", "✓", "✔", "بله", "بلی", "آری", "هست")
_NO = ("no", "n", "false", "f", "0", "0.0", "خیر", "نه", "نیست")


def latin_digits(text: str) -> str:
    """Persian and Arabic digits, and their decimal mark, as `0` to `9` and `.`."""
    return text.translate(_DIGITS)


def plain(text: str) -> str:
    """Latin digits and ordinary spaces, with no invisible marks and no spaces at the ends."""
    if text.isascii():
        return text.strip()
    return latin_digits(_INVISIBLE.sub("", unicodedata.normalize("NFKC", text))).strip()


def identifier(text: str) -> str:
    """Plain text with the Persian yeh and kaf in place of the Arabic ones that look the same."""
    return plain(text).translate(_LOOK_ALIKES)


def yes_or_no(text: str) -> bool | None:
    """None where the text says neither."""
    word = identifier(text).lower()
    return word in _YES if word in (*_YES, *_NO) else None


def fold(text: str) -> str:
    """A key that is equal for every spelling of a word.

    Letter case, digits, and Arabic against Persian letters make no difference. Runs of spaces,
    half-spaces and underscores become one underscore: `" Service  Min"` gives `service_min`.
    """
    text = _ORNAMENTS.sub("", plain(text.replace("\u200c", " "))).casefold().translate(_LETTERS)
    return re.sub(r"[\s_]+", "_", text)


def title_words(title: str) -> list[str]:
    """The folded words of `Cash to-deliver` or of `CashToDeliver`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[:_LONGEST_NAME])
    return re.findall(r"[^\W_]+|[$€£]", fold(spaced))


@lru_cache(maxsize=4096)
def column_key(name: str) -> str:
    """Equal for `service_min`, `Service (min)`, `service-min` and `ServiceMin`."""
    return re.sub(r"[\W_]", "", fold(name[:_LONGEST_NAME]))
