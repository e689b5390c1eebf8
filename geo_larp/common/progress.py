"""How long stages tell the user where they are."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from geo_larp.errors import Fault, InputWarning

Advance = Callable[[float], None]
"""Takes the share of a stage that is done, from 0 to 1."""


class Progress:
    """Receives progress, and shows only warnings. Subclass it to show more."""

    @contextmanager
    def stage(self, label: str) -> Iterator[Advance]:
        """Span one long stage, and yield what takes the share done, from 0 to 1. Stages nest."""
        yield lambda share: None

    def note(self, text: str) -> None:
        """Say something that needs no action."""

    def best_cost(self, cost: float) -> None:
        """Learn the daily cost of the cheapest plan that a search has found so far."""

    def warn(self, faults: Sequence[Fault]) -> None:
        """Report what may need action. Here each fault becomes an `InputWarning`."""
        for fault in faults:
            warnings.warn(str(fault), InputWarning, stacklevel=3)


SILENT = Progress()
