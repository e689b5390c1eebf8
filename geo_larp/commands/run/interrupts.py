"""Requests to stop: each ends a search as Ctrl-C does, and none costs its plans."""

import ctypes
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from types import FrameType

from geo_larp.common.progress import Progress

_Handler = Callable[[int, FrameType | None], object]
_ENDINGS = [
    getattr(signal, own) for own in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, own)
]
"""From `kill` or a shutdown, from a terminal that closes, and from Windows' Ctrl-Break."""
_PRESSES_TO_ABANDON = 3
_WINDOW_CLOSES = (2, 5, 6)
"""Windows' events for a console that is closed, a user who signs out, and a shutdown."""
_LONGEST_GRACE_S = 30


@contextmanager
def signals_as_ctrl_c() -> Iterator[None]:
    """Within the block, what would end the process raises `KeyboardInterrupt` in its place.

    That is SIGTERM, SIGHUP and, on Windows, Ctrl-Break and closing the console. A signal that the
    program handles or ignores stays as it is. `run` and `solve` do this by themselves.
    """
    with _handling(_ENDINGS, signal.SIG_DFL, _on_ending) as taken, ExitStack() as cleanup:
        if sys.platform == "win32" and signal.SIGTERM in taken:
            handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(_on_console_event)
            register = ctypes.windll.kernel32.SetConsoleCtrlHandler
            register(handler, True)
            cleanup.callback(register, handler, False)
        yield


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

    with (
        _handling([signal.SIGINT], signal.default_int_handler, on_press),
        _handling(_ENDINGS, _on_ending, _pass_over),
    ):
        yield


def _on_ending(*_: object) -> None:
    """Only once: a closing terminal and a shutdown each send several, and none means to insist."""
    for number in _ENDINGS:
        if signal.getsignal(number) is _on_ending:
            signal.signal(number, _pass_over)
    raise KeyboardInterrupt


def _on_console_event(event: int) -> bool:
    """Windows grants some seconds, but ends the process as soon as this thread returns."""
    if event in _WINDOW_CLOSES:
        signal.raise_signal(signal.SIGTERM)
        time.sleep(_LONGEST_GRACE_S)
    return False


def _pass_over(*_: object) -> None:
    pass


@contextmanager
def _handling(
    numbers: Sequence[int], usual: _Handler | signal.Handlers, handler: _Handler
) -> Iterator[list[int]]:
    """Only in place of the `usual` handler: a host program's own stays, and so does `nohup`."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    taken = [number for number in numbers if in_main_thread and signal.getsignal(number) is usual]
    try:
        for number in taken:
            signal.signal(number, handler)
        yield taken
    finally:
        for number in taken:
            signal.signal(number, usual)
