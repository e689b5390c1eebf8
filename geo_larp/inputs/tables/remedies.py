"""The lines of a scenario that settle a doubt about a table, as a remedy gives them."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass

from geo_larp.inputs.cells.text import column_key
from geo_larp.scenario.settings import PlaceSettings


@dataclass(frozen=True)
class Remedies:
    section: str
    """The table's name in a scenario."""
    settings: PlaceSettings

    def to_name(self, *columns: tuple[str, str]) -> str:
        """Each pair is a documented name and the file's own."""
        lines = (f"{_key(name)} = {quoted(title)}" for name, title in columns)
        return f"add {' and '.join(lines)} under [{self.section}.columns]"

    def to_ignore(self, *titles: str) -> str:
        return self.to_list("ignore", *titles)

    def to_list(self, key: str, *entries: str) -> str:
        """The line keeps what the list has already, so that it can take the old one's place."""
        old = getattr(self.settings, key)
        line = f"{key} = [{', '.join(map(quoted, dict.fromkeys([*old, *entries])))}]"
        return f"{'write' if old else 'add'} {line} under [{self.section}]"


def is_listed(entries: Iterable[str], *names: str) -> bool:
    """Whether a list in the scenario has one of a column's names, in any spelling."""
    return not set(map(column_key, entries)).isdisjoint(map(column_key, names))


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else quoted(name)
