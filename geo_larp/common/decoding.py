"""Turns the bytes of a user's file into text."""

import codecs
import re
from collections.abc import Sequence

import charset_normalizer

from geo_larp.errors import Fault, InputError

CODE_PAGES = ("cp1256", "cp1252")
"""What Windows saves as "ANSI" where its language is Persian or a western one."""
_UNICODE = ("utf_8", "utf_16", "utf_16_le", "utf_16_be")
_NO_CHARACTER_SETS = ("unicode-escape", "raw-unicode-escape", "utf-7", "punycode")
"""They can give text that cannot be saved again, or take hours."""


def decode(data: bytes, codec: str, file: str, remedy: str) -> str:
    """The text without its byte order mark, or an `InputError` that names the first bad line."""
    try:
        return data.decode(codec).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(codec, "ignore").count("\n") + 1
        message = f"Line {line} is not in the {_shown(codec)} encoding."
        raise InputError(Fault(message, remedy, file)) from None


def find_codec(
    data: bytes, encoding: str | None, file: str, among: Sequence[str] = (*_UNICODE, *CODE_PAGES)
) -> str:
    """The codec of the scenario's `encoding`, or else the likeliest `among` some.

    Where none fits it is the first of them, so that `decode` can show where the text goes wrong.
    """

    def doubt(match: charset_normalizer.CharsetMatch) -> tuple[bool, float, bool]:
        # The library's own `best` may pass over valid UTF-8, which no code page is by chance,
        # and it gives a tie to the western page.
        return match.encoding != "utf_8" or b"\0" in data, match.chaos, match.encoding != "cp1256"

    if not encoding:
        # Digits and separators count as chaos, so a table may have more than the usual threshold.
        matches = charset_normalizer.from_bytes(data, cp_isolation=list(among), threshold=1)
        encoding = min(matches, key=doubt).encoding if matches else among[0]
    if codec := codec_name(encoding):
        return codec
    remedy = 'Use a name such as "utf-8" or "windows-1256", or leave `encoding` out.'
    raise InputError(Fault(f'The encoding "{encoding}" is not known.', remedy, file))


def codec_name(name: str) -> str | None:
    """Python's name for an encoding as GIS programs write it: `1256`, `ANSI 1256`, `88591`."""
    name = re.sub(r"^(ansi|oem)\s*", "", name.strip().lower())
    if name.isdecimal():
        name = f"iso8859-{name[4:]}" if name.startswith("8859") else f"cp{name}"
    try:
        b" ".decode(name, "ignore")  # Unlike `lookup`, this refuses codecs that are not for text.
        codec = codecs.lookup(name).name
        return None if codec in _NO_CHARACTER_SETS else codec
    except (LookupError, ValueError):
        return None


def guess_warning(codec: str, text: str, file: str) -> Fault:
    """Shows a sample, by which the user sees at a glance whether a guess was right."""
    first = re.search(r"[^\x00-\x7f]", text)
    near = text[max(0, first.start() - 30) : first.end() + 90] if first else ""
    sample = re.search(r'[^\n\r\t,;"]{0,30}[^\x00-\x7f][^\n\r\t,;"]{0,30}', near)
    return Fault(
        f"The text is not UTF-8 and was read as {_shown(codec)}. "
        f'A sample: "{sample[0].strip() if sample else ""}".',
        "If that looks wrong, set `encoding` for this file in the scenario.",
        file,
    )


def _shown(codec: str) -> str:
    return codec.replace("cp12", "windows-12").replace("utf", "UTF")
