"""Turns the bytes of a user's file into text."""

import codecs
import re
from collections.abc import Sequence

import charset_normalizer

from geo_larp.errors import Fault, InputError

CODE_PAGES = ("cp1256", "cp1252")
"""What Windows saves as "ANSI" where its language is Persian or a western one."""
ENCODING_REMEDY = (
    "Save it again as UTF-8, or name its encoding beside its `path` in the scenario, as in "
    'encoding = "windows-1256".'
)
_UNICODE = ("utf_8", "utf_16", "utf_16_le", "utf_16_be")
_NO_CHARACTER_SETS = ("unicode-escape", "raw-unicode-escape", "utf-7", "punycode")
"""They can give text that cannot be saved again, or take hours."""
_AS_SPACES = bytes.maketrans(b"\t\r\n", b"   ")
"""The library reads across these, and would find Latin and Persian letters in one word."""
_SAMPLES = 100
"""Of 512 bytes each. Most of a table is digits, which tell nothing."""
_GARBLED = 0.2
"""The library's own limit on chaos. Damaged UTF-8 passes it when it is read as a code page."""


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
    Where two fit equally well it raises an `InputError`.
    """
    if not encoding:
        encoding, *others = likeliest(data, among) or among[:1]
        if others:
            raise InputError(_which_encoding(data, sorted([encoding, *others], reverse=True), file))
    if codec := codec_name(encoding):
        return codec
    remedy = 'Use a name such as "utf-8" or "windows-1256", or leave `encoding` out.'
    raise InputError(Fault(f'The encoding "{encoding}" is not known.', remedy, file))


def likeliest(data: bytes, among: Sequence[str]) -> list[str]:
    """The encodings in which the bytes read best; none if they are garbled in all."""
    matches = charset_normalizer.from_bytes(
        data.translate(_AS_SPACES),
        steps=_SAMPLES,
        cp_isolation=list(among),
        threshold=1,
        enable_fallback=False,
    )
    # The library's own `best` may pass over valid UTF-8, which no code page is by chance.
    chaos = {
        match.encoding: -1
        if match.bom or (match.encoding == "utf_8" and 0 not in data)
        else match.chaos
        for match in matches
    }
    return [name for name in chaos if chaos[name] == min(chaos.values()) < _GARBLED]


def _which_encoding(data: bytes, codecs: Sequence[str], file: str) -> Fault:
    samples = (f'"{_sample(data.decode(codec, "replace"))}" in {_shown(codec)}' for codec in codecs)
    lines = (f'encoding = "{_shown(codec)}"' for codec in codecs)
    return Fault(
        f"The text is not UTF-8, and could be {' or '.join(samples)}.",
        f"Add {' or '.join(lines)} beside its `path` in the scenario, or save it as UTF-8.",
        file,
    )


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
    return Fault(
        f'The text is not UTF-8 and was read as {_shown(codec)}. A sample: "{_sample(text)}".',
        "If that looks wrong, set `encoding` for this file in the scenario.",
        file,
    )


def _sample(text: str) -> str:
    first = re.search(r"[^\x00-\x7f]", text)
    near = text[max(0, first.start() - 30) : first.end() + 90] if first else ""
    sample = re.search(r'[^\n\r\t,;"]{0,30}[^\x00-\x7f][^\n\r\t,;"]{0,30}', near)
    return sample[0].strip() if sample else ""


def _shown(codec: str) -> str:
    return codec.replace("cp12", "windows-12").replace("utf", "UTF")
