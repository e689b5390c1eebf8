"""Progress for notebooks and scripts."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from geo_larp.common.progress import Advance, Progress

_QUIET_S = 0.5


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
