"""Finds the encoding of text that does not say which it has."""

import codecs
import re

import charset_normalizer

from geo_larp.errors import Fault
from geo_larp.inputs.files.parts import refusal

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1257", "cp874"]
_FAR_EAST_PAGES = ["cp932", "gb18030", "cp949", "cp950"]
_FOREIGN_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_ARABIC = re.compile("[\u0600-\u06ff\u200c]")
_NO_CHARACTER_SETS = ("unicode-escape", "raw-unicode-escape", "utf-7", "punycode")
"""They can give text that cannot be saved again, or take hours."""
_SAMPLE_WORDS = 5_000
_SAMPLE_BYTES = 4 * 10**6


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


def chosen_codec(name: str, file: str) -> str:
    """The codec for the `encoding` of a scenario."""
    if codec := codec_name(name):
        return codec
    remedy = 'Use a name such as "utf-8" or "windows-1256", or leave `encoding` out.'
    raise refusal(file, f'The encoding "{name}" is not known.', remedy)


def decode(data: bytes, encoding: str | None, file: str) -> tuple[str, list[Fault]]:
    """The text of a whole file, with a warning where its encoding had to be guessed."""
    codec = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = codec or (chosen_codec(encoding, file) if encoding else _unicode_form(data))
    guessed = codec is None
    codec = codec or guess_code_page(data)
    try:
        text = data.decode(codec)
    except UnicodeDecodeError as error:
        row = data[: error.start].decode(codec, "ignore").count("\n") + 1
        remedy = 'Save it as "CSV UTF-8", or set `encoding` to what it is.'
        message = f"Line {row} is not valid {codec}: the file is damaged or in another encoding."
        raise refusal(file, message, remedy) from None
    return text, [guess_warning(codec, text, file)] if guessed else []


def _unicode_form(data: bytes) -> str | None:
    """UTF-16 with no mark shows by the zero byte in each digit and comma."""
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > len(data[:4000]) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8" if looks_like_utf8(data) else None


def looks_like_utf8(data: bytes) -> bool:
    """Whether the bytes are UTF-8, if perhaps damaged: other text rarely fits it by chance."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd") - data.count("\ufffd".encode())
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return broken <= 0.25 * foreign


def guess_code_page(data: bytes) -> str:
    """The likeliest legacy encoding of text that is not UTF-8."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 100) if first else 0
    found = _FOREIGN_WORD.findall(data, start, start + _SAMPLE_BYTES)
    words = [word for word in dict.fromkeys(found) if not word.isascii()]
    sample = b" ".join(words[:_SAMPLE_WORDS])
    # Statistical detectors need far more text than a list of names has; a script shows at once.
    spelt = re.split("[ ،؛]", sample.decode("cp1256"))
    letters = [char for word in spelt if not word.isascii() for char in word if char.isalpha()]
    if letters and sum(bool(_ARABIC.match(char)) for char in letters) >= 0.9 * len(letters):
        return "cp1256"
    matches = charset_normalizer.from_bytes(sample, cp_isolation=_WINDOWS_PAGES + _FAR_EAST_PAGES)
    best = matches.best()
    latin = 2 * len(re.findall(rb"[A-Za-z]", sample)) >= len(letters)
    western_fits = not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data)
    if western_fits and (best is None or (latin and len(words) < 50)):
        return "cp1252"
    return best.encoding if best else "latin-1"


def guess_warning(codec: str, text: str, file: str) -> Fault:
    """Shows a sample, by which the user sees at a glance whether a guess was right."""
    first = re.search(r"[^\x00-\x7f]", text)
    near = text[max(0, first.start() - 30) : first.end() + 90] if first else ""
    sample = re.search(r'[^\n\r\t,;"]{0,30}[^\x00-\x7f][^\n\r\t,;"]{0,30}', near)
    return Fault(
        f"The text is not UTF-8 and was read as {codec.replace('cp12', 'windows-12')}. "
        f'A sample: "{sample[0].strip() if sample else ""}".',
        "If that looks wrong, set `encoding` for this file in the scenario.",
        file,
    )
