"""Guards a search's plans against the Ctrl-C that comes a moment too late, or twice."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from geo_larp.common.progress import Progress

_PRESSES_TO_ABANDON = 3


@contextmanager
def finishing(progress: Progress) -> Iterator[None]:
    """Let the block finish, unless the user insists."""
    presses = 0

    def on_press(*_: object) -> None:
        nonlocal presses
        presses += 1
        if presses >= _PRESSES_TO_ABANDON:
            raise KeyboardInterrupt
        if presses == 1:
            progress.note(
                "The plans found are being kept. To abandon them, press Ctrl-C twice more."
            )

    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield  # Signals reach only the main thread, and a host program's own handler must stay.
        return
    signal.signal(signal.SIGINT, on_press)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
