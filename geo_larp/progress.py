"""How long stages tell the user where they are."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[float], None]
"""Takes the share of a stage that is done, from 0 to 1."""


class Progress:
    """Receives progress and shows nothing. The command line draws bars in a subclass."""

    @contextmanager
    def stage(self, label: str) -> Iterator[Advance]:
        """Span one long stage. Stages may nest."""
        yield lambda share: None

    def note(self, text: str) -> None:
        """Say something that needs no action."""


SILENT = Progress()
