"""Has commands take turns at a folder. The lock is the system's, so it ends with its process."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, OutputError
from geo_larp.storage.private import make_folder
from geo_larp.storage.swap import WORK_FOLDER, Swap

LOCK_FILE = ".geo_larp-lock"
_LONGEST_WAIT_S = 600.0
_WINDOWS_LONGEST_PATH = 259


@contextmanager
def turn(folder: Path, progress: Progress = SILENT) -> Iterator[None]:
    """Be alone in a folder, with whatever a killed command left there put right. Turns may nest.

    The folder is made if need be, and does not stay if it is left empty. A failure of the system
    within the turn becomes an `OutputError`.
    """
    is_new = not os.path.lexists(folder)
    try:
        lock = FileLock(os.path.realpath(folder) / Path(LOCK_FILE), mode=0o600, is_singleton=True)
        if lock.is_locked:
            yield
            return
        _wait_for(lock, folder, progress)
        try:
            for kept in filter(None, Swap(folder).settle()):
                progress.note(f"An earlier command was cut short. Nothing is lost: see {kept}.")
            yield
        finally:
            # Before the release, so that whoever waits makes a new one. Windows drops it after.
            with suppress(OSError):
                Path(lock.lock_file).unlink()
            lock.release()
    except OSError as error:
        raise unwritable(folder, error) from error
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()


def ready_to_read(folder: Path) -> None:
    """Wait for a command that is writing the folder, or put right what a killed one left.

    Any other folder is not touched. One that cannot be written is read as it is.
    """
    if any(os.path.lexists(folder / name) for name in (WORK_FOLDER, LOCK_FILE)):
        with suppress(OutputError), turn(folder):
            pass


def unwritable(folder: Path, error: OSError) -> OutputError:
    message = f"The outputs cannot be written: {(error.strerror or str(error)).rstrip('.')}."
    remedy = "Choose another folder with --out."
    # Unless long paths are switched on, Windows says of one that it does not exist.
    length = len(str(Path(str(error.filename or "")).absolute()))
    unseen = os.name == "nt" and error.errno == errno.ENOENT and length > _WINDOWS_LONGEST_PATH - 12
    if unseen or error.errno == errno.ENAMETOOLONG:
        message = "The outputs cannot be written: their paths would be too long."
        remedy = "Choose a folder with a shorter path with --out."
    return OutputError(Fault(message, remedy, str(folder)))


def _wait_for(lock: BaseFileLock, folder: Path, progress: Progress) -> None:
    deadline, told = time.monotonic() + _LONGEST_WAIT_S, False
    while True:
        make_folder(folder)
        try:
            lock.acquire(timeout=0.2)
            return
        except FileNotFoundError:
            if folder.exists():  # If not, the command before has just removed it, empty.
                raise
        except Timeout:
            if time.monotonic() > deadline:
                remedy = "Let it finish or end it, or choose another folder."
                fault = Fault("Another command is still writing here.", remedy, str(folder))
                raise OutputError(fault) from None
            if not told:
                progress.note(f"Waiting for another command that is writing {folder}.")
                told = True
