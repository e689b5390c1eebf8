"""Fills values into the commented scenario, each on the line that explains it."""

import re
from collections.abc import Iterator, Mapping
from importlib import resources
from typing import Any

import tomlkit
from pydantic_core import to_jsonable_python

_HEADER = re.compile(r"\[+([\w.]+)\]")
_LINE = re.compile(r"(?:# )?(?P<key>\w+) = .*?(?P<note>  # .*)?")


def render(values: Mapping[str, Any], hints: Mapping[str, Any], remarks: list[str]) -> str:
    """TOML with `values` in force, and `hints`, which are nested alike, in place of examples."""
    template = (
        resources.files("geo_larp.commands.init").joinpath("scenario.toml.in").read_text("utf-8")
    )
    blocks = {_table_of(text): text.splitlines() for text in template.split("\n\n")}
    parts = []
    for table, lines in blocks.items():
        found = _at(values, table)
        for entry in found if isinstance(found, list) else [found]:
            own = {key: value for key, value in entry.items() if (*table, key) not in blocks}
            hinted = {k: v for k, v in _at(hints, table).items() if (*table, k) not in blocks}
            # Without its path, this table would be an error.
            is_off = table == ("history",) and not own
            parts.append("# " * is_off + "\n".join(_filled(lines, own, hinted)))
    comments = (f"# {_printable(line)}".rstrip() for text in remarks for line in text.split("\n"))
    return "\n\n".join(filter(None, [parts[0], "\n".join(comments), *parts[1:]])) + "\n"


def _table_of(block: str) -> tuple[str, ...]:
    header = _HEADER.match(block)
    return tuple(header[1].split(".")) if header else ()


def _at(values: Any, table: tuple[str, ...]) -> Any:
    for name in table:
        values = values.get(name, {})
    return values


def _filled(lines: list[str], values: dict[str, Any], hints: dict[str, Any]) -> Iterator[str]:
    waiting = {key: f"# {_assignment(key, value)}" for key, value in hints.items()}
    waiting |= {key: _assignment(key, value) for key, value in values.items()}
    for line in lines:
        match = _LINE.fullmatch(line)
        if match and match["key"] in waiting:
            yield waiting.pop(match["key"]) + (match["note"] or "")
        else:
            yield line
    yield from waiting.values()


def _assignment(key: str, value: Any) -> str:
    """One line of TOML, however deep the value. Paths and times become text."""
    table = tomlkit.inline_table()
    table[key] = to_jsonable_python(value)
    return table.as_string()[1:-1]


def _printable(text: str) -> str:
    """A comment in TOML may hold no control character."""
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)
