"""Results go to `out`; progress, warnings and errors go to `err`."""

import io
import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from rich import progress as rich_progress
from rich.console import Console
from rich.text import Text

from geo_larp import Fault, Progress
from geo_larp.cli import events

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class _Console(Console):
    """A terminal obeys the control characters in a name, and can be made to hide a warning."""

    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str(_CONTROLS.sub(" ", text), **options)


# Users' text may hold brackets and colons, which must not be read as markup.
out = _Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = _Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)

_MOST_FAULTS = 40


def use_utf8() -> None:
    """Windows gives redirected output a code page that has no Persian."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


class Unfailing:
    """A stream for progress. A closed terminal or a reader that has gone must not end a search."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._try(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._try(self._stream.flush)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _try(self, step: Callable[[], object]) -> None:
        try:
            step()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


def show_faults(faults: Sequence[Fault], label: str, style: str) -> None:
    if events.wanted():
        events.send_faults(faults, label.lower())
        return
    for fault in faults[:_MOST_FAULTS]:
        err.print(Text.assemble((f"{label}: ", style), err.render_str(str(fault))))
    if len(faults) > _MOST_FAULTS:
        err.print(f"There are {len(faults) - _MOST_FAULTS:,} more of these.")


def show_warnings(warnings: Sequence[Fault]) -> None:
    show_faults(warnings, "Warning", "yellow")


def show_paths(paths: Iterable[Path]) -> None:
    for path in paths:
        out.print(f"  {path}")


@contextmanager
def bars() -> Iterator[Progress]:
    """Draw a bar for each running stage, and leave a line for each finished one."""
    if events.wanted():
        yield events.Events()
        return
    display = rich_progress.Progress(
        rich_progress.TextColumn("{task.description}", markup=False),
        rich_progress.BarColumn(),
        rich_progress.TaskProgressColumn(),
        rich_progress.TimeElapsedColumn(),
        rich_progress.TextColumn("{task.fields[best]}", markup=False),
        console=err,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
        disable=not err.is_terminal,
    )
    with display:
        yield _Bars(display)


class _Bars(Progress):
    def __init__(self, display: rich_progress.Progress) -> None:
        self._display = display

    @contextmanager
    def stage(self, label: str) -> Iterator[Callable[[float], None]]:
        task, started = self._display.add_task(label, total=None, best=""), time.monotonic()
        try:
            yield lambda share: self._display.update(task, total=1, completed=share)
        finally:
            self._display.remove_task(task)
        if not self._display.tasks:
            err.print(f"{label}: {time.monotonic() - started:.1f} s", style="dim")

    def best_cost(self, cost: float) -> None:
        for task in self._display.task_ids[-1:]:
            self._display.update(task, best=f"best cost {cost:,.1f}")

    def note(self, text: str) -> None:
        err.print(text)

    def warn(self, faults: Sequence[Fault]) -> None:
        show_warnings(faults)
