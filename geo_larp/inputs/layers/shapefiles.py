"""What GDAL lets pass in a shapefile: missing and cut side files, and undeclared encodings."""

import re
import struct
from pathlib import Path

import pandas as pd

from geo_larp.common import decoding
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.files.parts import COPY_AGAIN, refusal, side_file

RAW_ENCODING = "ISO-8859-1"
"""Maps each byte to one character, so the true encoding can be chosen after reading."""

_ROLES = {".shx": "the index of the shapes", ".dbf": "the columns"}
_SHAPES = {1: "Point", 3: "LineString", 5: "Polygon", 8: "MultiPoint"}
_HEADER_BYTES = 100
_CUT_LETTER = re.compile(rb"(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf])\Z")
# The code page marks of a .dbf header that can be trusted. "ANSI" is written for any text.
_LANGUAGE_DRIVERS = {
    0x4D: "gb18030", 0x4E: "cp949", 0x4F: "cp950", 0x13: "cp932", 0x65: "cp866", 0x7C: "cp874",
    0x7D: "cp1255", 0x7E: "cp1256", 0xC8: "cp1250", 0xC9: "cp1251", 0xCA: "cp1254", 0xCB: "cp1253",
}  # fmt: skip


def shape_of(path: Path) -> str:
    """The geometry type in the header of a .shp file, or `Unknown`."""
    with path.open("rb") as stream:
        code = int.from_bytes(stream.read(36)[32:], "little")
    # Tens mark Z and M values.
    return _SHAPES.get(code % 10, "Unknown") if code < 30 else "Unknown"


def check_parts(path: Path, file: str) -> int:
    """The number of rows. A part that is missing, cut short or of another export is refused."""
    index, columns = side_file(path, ".shx"), side_file(path, ".dbf")
    if index is None or columns is None:
        remedy = f"Copy it beside {path.name}: a shapefile is several files."
        raise InputError(
            *(
                Fault(f"{path.stem}{suffix}, which holds {role}, is missing.", remedy, file)
                for suffix, role in _ROLES.items()
                if side_file(path, suffix) is None
            )
        )
    _declared_bytes(path, file)
    shapes = (_declared_bytes(index, file) - _HEADER_BYTES) // 8
    records = count_records(columns, file)
    if shapes != records:
        message = f"{path.name} has {shapes:,} shapes, but {columns.name} has {records:,} rows."
        raise refusal(file, message, "They are not from the same export. " + COPY_AGAIN)
    return records


def count_records(dbf: Path, file: str) -> int:
    """The number of rows in a .dbf file, which must all be there."""
    records, header, length = struct.unpack_from("<IHH", _head(dbf, 32, file), 4)
    _require_size(dbf, header + records * length, file)
    return int(records)


def _declared_bytes(part: Path, file: str) -> int:
    code, words = struct.unpack_from(">i20xI", _head(part, _HEADER_BYTES, file))
    if code != 9994:
        raise refusal(file, f"{part.name} is damaged, or no part of a shapefile.", COPY_AGAIN)
    _require_size(part, 2 * words, file)
    return int(2 * words)


def _head(part: Path, length: int, file: str) -> bytes:
    _require_size(part, length, file)
    with part.open("rb") as stream:
        return stream.read(length)


def _require_size(part: Path, expected: int, file: str) -> None:
    size = part.stat().st_size
    if size < expected:
        message = f"{part.name} is cut short: it has {size:,} bytes of {expected:,}."
        raise refusal(file, message, COPY_AGAIN)


def recode(table: pd.DataFrame, path: Path, encoding: str | None, file: str) -> list[Fault]:
    """Decode in place the text of a table that was read as `RAW_ENCODING`; return warnings."""
    texts = [name for name in table if pd.api.types.is_string_dtype(table[name].dtype)]
    foreign = {name: _foreign(table[name]) for name in texts}
    values = [value for found in foreign.values() for value in found]
    values += [name for name in table.columns if not name.isascii()]
    # A field has a fixed number of bytes, so it may end in the middle of a letter.
    sample = b"\n".join(_CUT_LETTER.sub(b"", value.encode(RAW_ENCODING)) for value in values)
    declared = _declared_code_page(path)
    if declared and not encoding and not decoding.likeliest(sample, ["utf_8"]):
        encoding = declared
    codec = decoding.find_codec(sample, encoding, file, ("utf_8", *decoding.CODE_PAGES))
    if codec == "utf-8" and sample.decode(codec, "ignore").encode() != sample:
        raise refusal(file, "The text is not UTF-8.", decoding.ENCODING_REMEDY)
    guessed = not encoding and codec != "utf-8"
    decoded = {v: v.encode(RAW_ENCODING).decode(codec, "replace").rstrip("\ufffd") for v in values}
    for name, found in foreign.items():
        if found:
            table[name] = table[name].map(decoded).fillna(table[name]).astype(table[name].dtype)
    table.rename(columns=decoded, inplace=True)
    return [decoding.guess_warning(codec, "\n".join(decoded.values()), file)] if guessed else []


def _foreign(column: "pd.Series[str]") -> list[str]:
    return [value for value in column.unique() if isinstance(value, str) and not value.isascii()]


def _declared_code_page(path: Path) -> str | None:
    """That of the .cpg file or the .dbf header. Some programs declare UTF-8 for any text."""
    if cpg := side_file(path, ".cpg"):
        codec = decoding.codec_name(cpg.read_text(encoding="ascii", errors="ignore"))
    else:
        with (side_file(path, ".dbf") or path).open("rb") as stream:
            codec = _LANGUAGE_DRIVERS.get(stream.read(32)[29])
    return None if codec == "utf-8" else codec
