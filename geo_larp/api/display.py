"""What notebooks show of objects and of progress. Every text in HTML is escaped."""

import base64
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import jinja2
import pandas as pd

from geo_larp.common.progress import Advance, Progress

_MOST_NOTES = 10
_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader("geo_larp.api", "assets"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
_QUIET_S = 0.5


def card(
    title: str,
    *,
    facts: Sequence[tuple[str, str]] = (),
    notes: Sequence[object] = (),
    png: bytes = b"",
    svg: str = "",
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> str:
    """A title over headed facts, notes, a picture and headed tables, as HTML."""
    return _ENVIRONMENT.get_template("card.html").render(
        title=title,
        facts=facts,
        notes=notes[:_MOST_NOTES],
        more_notes=max(len(notes) - _MOST_NOTES, 0),
        png=base64.b64encode(png).decode("ascii"),
        svg=base64.b64encode(svg.encode()).decode("ascii"),
        tables={heading: _html(table) for heading, table in (tables or {}).items()},
    )


def _html(table: pd.DataFrame) -> str:
    return table.to_html(index=False, max_rows=20, border=0, float_format="{:,.1f}".format)


class TextProgress(Progress):
    """Prints the share done of the outermost stage, and leaves a line for each slow one."""

    def __init__(self) -> None:
        self._depth, self._width, self._best = 0, 0, ""

    @contextmanager
    def stage(self, label: str) -> Iterator[Advance]:
        began = shown = time.monotonic()
        is_outermost = self._depth == 0

        def advance(share: float) -> None:
            nonlocal shown
            if is_outermost and time.monotonic() - shown > _QUIET_S:
                shown = time.monotonic()
                self._overwrite(f"{label}: {share:.0%}{self._best}", end="")

        self._depth += 1
        try:
            yield advance
        finally:
            self._depth -= 1
            if is_outermost:
                self._best = ""
        if is_outermost and (seconds := time.monotonic() - began) > _QUIET_S:
            self.note(f"{label}: {seconds:.1f} s")

    def best_cost(self, cost: float) -> None:
        self._best = f", best cost {cost:,.1f}"

    def note(self, text: str) -> None:
        self._overwrite(text, end="\n")

    def _overwrite(self, text: str, end: str) -> None:
        print("\r" * bool(self._width) + text.ljust(self._width), end=end, flush=True)
        self._width = 0 if end else len(text)
