"""`--events` and `--stop-file`: how another program follows a command, and asks it to stop."""

import json
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from geo_larp import Fault, Progress

_POLL_S = 0.2
_sending = threading.Event()
_lock = threading.RLock()
"""The handler of Ctrl-C sends a note, and may run while its thread is sending."""


def start(*, events: bool, stop_file: Path | None) -> None:
    """Act on the two options. Call it from the main thread, before the command."""
    if events:
        _sending.set()
    else:
        _sending.clear()
    if stop_file is not None:
        # A program that was started in the background inherits an ignored SIGINT.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=_interrupt_on, args=(stop_file,), daemon=True).start()


def wanted() -> bool:
    return _sending.is_set()


def send_faults(faults: Sequence[Fault], severity: str) -> None:
    for fault in faults:
        _send("fault", severity=severity, **asdict(fault))


class Events(Progress):
    """Writes one JSON object a line to standard error. docs/qgis.md lists them."""

    def __init__(self) -> None:
        self._depth = 0
        self._cost: float | None = None

    @contextmanager
    def stage(self, label: str) -> Iterator[Callable[[float], None]]:
        depth, last = self._depth, -1

        def advance(share: float) -> None:
            nonlocal last
            if (percent := int(100 * share)) != last:
                last = percent
                _send("progress", label=label, depth=depth, share=percent / 100)

        _send("stage", label=label, depth=depth)
        self._depth += 1
        try:
            yield advance
        finally:
            self._depth -= 1

    def note(self, text: str) -> None:
        _send("note", text=text)

    def best_cost(self, cost: float) -> None:
        if cost != self._cost:
            self._cost = cost
            _send("best_cost", cost=cost)

    def warn(self, faults: Sequence[Fault]) -> None:
        send_faults(faults, "warning")


def _send(event: str, **content: object) -> None:
    with _lock:
        print(json.dumps({"event": event, **content}), file=sys.stderr, flush=True)


def _interrupt_on(stop_file: Path) -> None:
    """A file, because Windows cannot send Ctrl-C to a process that has no console.

    Standard input would not do: while a thread waits on it there, loading a library can hang.
    """
    while not os.path.lexists(stop_file):
        time.sleep(_POLL_S)
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:  # Only a signal to the main thread itself ends its wait for a lock.
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
