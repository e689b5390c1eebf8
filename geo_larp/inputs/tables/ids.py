"""Finds the id that a cell of another table refers to."""

import re
from collections.abc import Sequence

from geo_larp.inputs.cells.text import fold, identifier
from geo_larp.scenario.hints import suggest


class Ids:
    """The scenario's ids of one kind, found by any spelling that can mean only one of them."""

    def __init__(self, ids: Sequence[str]) -> None:
        self._exact = {identifier(id_): id_ for id_ in ids}
        self._alike: dict[str, list[str]] = {}
        for id_ in ids:
            self._alike.setdefault(id_key(id_), []).append(id_)
        self._unpadded: dict[str, list[str]] = {}
        for id_ in ids:
            self._unpadded.setdefault(_unpadded(id_), []).append(id_)

    def find(self, text: str) -> str | None:
        """The id as the scenario spells it, or None if no id fits or several do."""
        if (plain := identifier(text)) in self._exact:
            return self._exact[plain]
        alike = self._alike.get(id_key(text)) or self._unpadded.get(_unpadded(text), [])
        return alike[0] if len(alike) == 1 else None

    def hint(self, text: str) -> str:
        """A sentence that offers the nearest id, or else all of them."""
        return suggest(text, self._exact)


def id_key(text: str) -> str:
    """Letter case makes no difference, nor the `.0` that pandas writes in a column with gaps."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", fold(text).removeprefix("'"))


def _unpadded(text: str) -> str:
    """A spreadsheet turns `007` into 7 in one table, and leaves it alone in another."""
    key = id_key(text)
    return key.lstrip("0") or "0" if key.isdecimal() else key
