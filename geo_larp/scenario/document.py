"""A scenario file as text: decoding, TOML syntax, and the line on which a key stands."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geo_larp.common.decoding import decode, find_codec
from geo_larp.errors import Fault, InputError

Key = tuple[str | int, ...]
"""The way to a value: ("vehicles", 0, "capacity")."""

MAX_BYTES = 1_000_000
BACKSLASH_REMEDY = (
    "Between double quotes a backslash starts a special character. Write Windows paths with "
    "forward slashes (\"C:/data/streets.shp\") or between single quotes ('C:\\data\\streets.shp')."
)
_HEADER = re.compile(r"\s*(\[\[?)([^\[\]=]+)\]\]?\s*(#.*)?$")
_ASSIGNMENT = re.compile(r"([^#=\[\]{}]+)=")
_LONG_NUMBER = re.compile(r"(?<!\w)\d\w{300}")
_MOST_DOTS = 200
_DEEPEST = 20


@dataclass(frozen=True)
class Document:
    """The values of a scenario file, not yet validated."""

    file: str
    values: dict[str, Any]
    lines: dict[Key, int]

    def place(self, key: Key) -> str:
        """The file, with the line of a key or else of the nearest table around it."""
        for length in range(len(key), 0, -1):
            if key[:length] in self.lines:
                return f"{self.file}, line {self.lines[key[:length]]}"
        return self.file


def read_document(path: Path) -> Document:
    """Read and parse a TOML file, as any Windows editor may have saved it."""
    text = re.sub(r"\r+\n?", "\n", _read_text(path))
    # Text from web pages and word processors has no-break spaces, which TOML refuses.
    text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
    _refuse_excess(path.name, text)
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_fault(path.name, text, str(error))) from None
    except RecursionError:
        values = None
    if values is None or _is_deeper(values, _DEEPEST):
        message = f"Its tables or lists are nested more than {_DEEPEST} deep, the limit."
        raise InputError(Fault(message, "Check the brackets.", path.name))
    return Document(path.name, values, _key_lines(text))


def _refuse_excess(file: str, text: str) -> None:
    """Python cannot print a number with thousands of digits, and takes minutes over a long key."""
    for number, line in enumerate(text.split("\n"), start=1):
        if not line.lstrip().startswith("#") and (
            _LONG_NUMBER.search(line) or line.count(".") > _MOST_DOTS
        ):
            message = f"`{line[:60]}…` has a number or a key that is far too long."
            raise InputError(Fault(message, "Correct the line.", f"{file}, line {number}"))


def _is_deeper(value: object, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return depth == 0 or any(_is_deeper(own, depth - 1) for own in inner)


def _read_text(path: Path) -> str:
    def refuse(message: str, remedy: str) -> InputError:
        return InputError(Fault(message, remedy, path.name))

    give_scenario = "Give the path of a scenario file; `geo-larp init` writes one."
    if path.is_dir():
        raise refuse("This is a folder.", give_scenario)
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise refuse(f"There is no such file in {path.parent}.", give_scenario) from None
    except OSError as error:
        raise refuse(f"The file cannot be opened: {error.strerror}.", give_scenario) from None
    if len(data) > MAX_BYTES:
        message = f"It has more than {MAX_BYTES / 1e6:g} MB, the limit for a scenario file."
        raise refuse(message, give_scenario)
    # A wrong guess at a code page would spoil the paths, so a scenario must be in Unicode.
    codec = find_codec(data, None, path.name, among=("utf_8", "utf_16"))
    text = decode(data, codec, path.name, "Save the scenario again with UTF-8 as its encoding.")
    if "\0" in text:
        raise refuse("This is not a scenario file in UTF-8 text.", give_scenario)
    return text


def _syntax_fault(file: str, text: str, reason: str) -> Fault:
    lines = text.rstrip("\n").split("\n")
    position = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", reason)
    number = min(int(position[1]), len(lines)) if position and position[1] else len(lines)
    line = lines[number - 1].strip()
    reason = reason[: position.start()] if position else reason
    return Fault(
        f"`{line[:120]}` is not valid TOML ({reason}).",
        _syntax_remedy(line, reason),
        f"{file}, line {number}",
    )


def _syntax_remedy(line: str, reason: str) -> str:
    if "\\" in line and '"' in line:
        return BACKSLASH_REMEDY
    if re.search("[“”‘’«»]", line):
        return 'Use straight quotes ("), not the curly ones of a word processor.'
    if "twice" in reason or "overwrite" in reason:
        return "Give each key and each [table] once; [[periods]] and [[vehicles]] may repeat."
    if re.search(r"=\s*\d+:\d", line):
        return 'Put a time between quotes, as in start = "06:30".'
    if re.search(r"=\s*-?([0-9]+[,٫]|[۰-۹٠-٩])", line):
        return "Write numbers with Latin digits, a decimal point and no thousands separator."
    return 'Write key = value, with text between quotes ("..."), and true or false in lower case.'


def _key_lines(text: str) -> dict[Key, int]:
    """Where keys stand. `tomllib` does not tell, so this follows headers and assignments."""
    lines: dict[Key, int] = {}
    table: Key = ()
    repeats: dict[Key, int] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        if header := _HEADER.match(line):
            table = _split(header[2])
            if header[1] == "[[":
                repeats[table] = repeats.get(table, -1) + 1
                lines.setdefault(table, number)
                table = (*table, repeats[table])
            elif table[:1] in repeats:
                table = (table[0], repeats[table[:1]], *table[1:])
            lines.setdefault(table, number)
        elif assignment := _ASSIGNMENT.match(line):
            lines.setdefault((*table, *_split(assignment[1])), number)
    return lines


def _split(dotted: str) -> Key:
    return tuple(part.strip().strip("\"'") for part in dotted.split("."))
