"""Puts outputs in place whole or not at all, and never deletes finished work.

One `os.replace` of the whole folder would not do: users keep their own files in it, and Windows
moves no folder in which a file is open. So the files are swapped one by one, under a lock, and a
swap that fails or is killed halfway is undone.
"""

import errno
import itertools
import os
import shutil
import stat
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from geo_larp.common.progress import Progress
from geo_larp.errors import Fault, OutputError

SWAP_FOLDER = ".replacing"
"""Holds the earlier files during a swap. Making it is also the lock between two runs."""
EARLIER_FOLDER = "earlier"
_REPLACED = ".old"
"""Within the swap folder, so that it can be moved away while the lock is still held."""
_STALE_LOCK_S = 10.0
_HELD_S = 4.0
"""Virus scanners and indexers hold a new file for a moment, and Windows will not move it then."""
_STAGING = ".writing-"
_FINISHED = ".finished"
"""Marks a staging folder whose outputs could not be moved anywhere."""
_ABANDONED_S = 24 * 3600
_OPEN_MARKS = ("~${}", ".~lock.{}#", "{}-wal")
"""What Excel, LibreOffice and QGIS put beside a file while they have it open."""
_LONGEST_NAME = 40
"""With the staging folder's, more characters than any output's path has within its folder."""
_WINDOWS_LONGEST_PATH = 259
_JUNCTION = 0xA0000003
"""The tag of Windows' other kind of link to a folder."""


class SetAsideError(OutputError):
    """The outputs are whole, but in another folder than the one asked for."""


@contextmanager
def publish(
    folder: Path, clear: Sequence[str] = (), *, keep_earlier: Progress | None = None
) -> Iterator[Path]:
    """Give an empty staging folder, and on success move its files into `folder`.

    Earlier files that match the `clear` patterns go too; all others stay. With `keep_earlier`,
    the files that go are moved to `earlier/<date and time>/`, and a note to it says so.

    If one file cannot be replaced, none is, and a `SetAsideError` names the folder in which the new
    files are kept. Any other failure to write raises an `OutputError`.
    """
    is_new = not os.path.lexists(folder)
    staging = _make_staging(folder)
    kept = None
    try:
        try:
            yield staging
        except OSError as error:
            raise _unwritable(folder, error) from error
        try:
            with _sole_access(folder) as lock:
                fault, earlier = _swap(staging, folder, lock, clear, keep=keep_earlier is not None)
        except OSError as error:
            fault = _unwritable(folder, error).faults[0]
        if fault:
            if not _files(staging):
                raise OutputError(fault)
            kept = staging  # Even if Ctrl-C comes while they are being set aside.
            kept = _set_aside(staging, folder)
            remedy = f"{fault.remedy} The new outputs are safe in {kept}."
            raise SetAsideError(Fault(fault.message, remedy, fault.file))
    finally:
        if kept != staging:
            shutil.rmtree(staging, ignore_errors=True)
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # Succeeds only if nothing was published.
    if keep_earlier is not None and earlier is not None:
        keep_earlier.note(f"The earlier result has moved to {earlier}.")


def require_writable(folder: Path) -> None:
    """Fail before a long search rather than after it."""
    with publish(folder) as staging:
        probe = staging / ("x" * _LONGEST_NAME)
        probe.touch()
        _patiently(probe.unlink)


def held_open(path: Path) -> Fault | None:
    """What to tell the user, if a program has marked this file as open."""
    for mark in (path.with_name(form.format(path.name)) for form in _OPEN_MARKS):
        if mark.exists():
            remedy = f"Close it or, if nothing has it open, delete {mark.name}."
            return Fault("The file is open in another program.", remedy, str(path))
    return None


def _make_staging(folder: Path) -> Path:
    # Not mkdtemp: on Windows its private permissions would travel with the files.
    staging = _hidden_name(folder)
    try:
        with suppress(FileNotFoundError):  # Another run may just have removed the empty folder.
            staging.mkdir(parents=True)
        staging.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _unwritable(folder, error) from error
    for other in folder.glob(f"{_STAGING}*"):
        with suppress(OSError):
            old = other.stat().st_mtime < staging.stat().st_mtime - _ABANDONED_S
            if old and not (other / _FINISHED).exists():
                shutil.rmtree(other)  # Its run was killed.
    return staging


def _hidden_name(folder: Path) -> Path:
    return folder / f"{_STAGING}{uuid.uuid4().hex[:8]}"


def _unwritable(folder: Path, error: OSError) -> OutputError:
    message = f"The outputs cannot be written: {(error.strerror or str(error)).rstrip('.')}."
    remedy = "Choose another folder with --out."
    # Unless long paths are switched on, Windows says of one that it does not exist.
    length = len(str(Path(str(error.filename or "")).absolute()))
    unseen = os.name == "nt" and error.errno == errno.ENOENT and length > _WINDOWS_LONGEST_PATH - 12
    if unseen or error.errno == errno.ENAMETOOLONG:
        message = "The outputs cannot be written: their paths would be too long."
        remedy = "Choose a folder with a shorter path with --out."
    return OutputError(Fault(message, remedy, str(folder)))


@contextmanager
def _sole_access(folder: Path) -> Iterator[Path]:
    lock = folder / SWAP_FOLDER
    _acquire(lock)
    try:
        yield lock
    except BaseException:
        _put_back(lock)  # Whatever the swap could not undo is not deleted.
        _discard(lock)
        raise
    _discard(lock)


def _acquire(lock: Path) -> None:
    """Wait while another swap shows signs of life, and else take over from it."""
    seen, since = 0.0, time.monotonic()
    while True:
        with suppress(FileExistsError):
            _patiently(lock.mkdir)
            return
        if _is_link(lock) or lock.is_file():
            raise OSError(errno.EEXIST, f"{lock.name} is in the way")
        with suppress(FileNotFoundError):
            if (touched := lock.stat().st_mtime) != seen:
                seen, since = touched, time.monotonic()
        if time.monotonic() > since + _STALE_LOCK_S:
            _put_back(lock)  # Its run was killed in mid-swap, so it holds the earlier result.
            return
        time.sleep(0.05)


def _put_back(lock: Path) -> None:
    folder, spare = lock.parent, _spare_name(lock.parent)
    for held in _files(lock):
        name = held.relative_to(_REPLACED) if held.parts[0] == _REPLACED else held
        if _link_on_the_way(folder, name):
            _move(lock / held, spare / name)
            continue
        if (folder / name).exists():
            _move(folder / name, spare / name)
        _move(lock / held, folder / name)


def _discard(lock: Path) -> None:
    """Rename it first: half deleted, it would pass for an earlier result that must come back."""
    with suppress(OSError):
        _move(lock, hidden := _hidden_name(lock.parent))
        lock = hidden
    shutil.rmtree(lock, ignore_errors=True)


def _swap(
    staging: Path, folder: Path, lock: Path, clear: Sequence[str], *, keep: bool
) -> tuple[Fault | None, Path | None]:
    """What stopped the swap, and where the files that it replaced were kept."""
    new = _files(staging)
    stale = {path.relative_to(folder) for pattern in clear for path in folder.glob(pattern)}
    old = sorted(name for name in {*new, *stale} if (folder / name).is_file())
    replaced = lock / _REPLACED
    moves = [(folder / name, replaced / name, name) for name in old]
    moves += [(staging / name, folder / name, name) for name in new]
    earlier = _earlier_name(folder, old) if keep and old else None
    if earlier:
        moves.append((replaced, earlier, earlier.relative_to(folder)))
    for *_, name in moves:
        if link := _link_on_the_way(folder, name):
            remedy = "Delete the link, or choose another folder."
            return Fault("This is a link to another folder.", remedy, str(link)), None
    if fault := next(filter(None, (held_open(folder / name) for name in old)), None):
        return fault, None

    begun: list[tuple[Path, Path]] = []
    try:
        for source, target, name in moves:
            begun.append((source, target))  # Before the move: Ctrl-C can come just after it.
            try:
                _move(source, target)
            except OSError as error:
                message = f"The file cannot be replaced: {str(error.strerror).rstrip('.')}."
                remedy = "Close the program that has it open."
                return Fault(message, remedy, str(folder / name)), None
            with suppress(OSError):
                os.utime(lock)
        begun.clear()
    finally:
        for source, target in reversed(begun):
            if not source.exists():
                _move(target, source)
    return None, earlier


def _earlier_name(folder: Path, old: Sequence[Path]) -> Path:
    """Called after the time at which that result was first written."""
    written = min((folder / name).stat().st_mtime for name in old)
    stamp = time.strftime("%Y-%m-%d_%H-%M-%S", time.localtime(max(0, written)))
    names = itertools.chain([stamp], (f"{stamp}_{number}" for number in itertools.count(2)))
    return next(path for name in names if not (path := folder / EARLIER_FOLDER / name).exists())


def _link_on_the_way(folder: Path, name: Path) -> Path | None:
    """A folder that someone sent must not lead outputs to another place."""
    return next((folder / part for part in name.parents[:-1] if _is_link(folder / part)), None)


def _is_link(path: Path) -> bool:
    try:
        status = path.lstat()
    except OSError:
        return False
    return stat.S_ISLNK(status.st_mode) or getattr(status, "st_reparse_tag", 0) == _JUNCTION


def _spare_name(folder: Path) -> Path:
    return folder / f"new-{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:4]}"


def _set_aside(staging: Path, folder: Path) -> Path:
    spare = _spare_name(folder)
    with suppress(OSError):
        _move(staging, spare)
        return spare
    with suppress(OSError):
        (staging / _FINISHED).touch()
    return staging


def _files(folder: Path) -> list[Path]:
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    _patiently(lambda: source.replace(target))


def _patiently(step: Callable[[], object]) -> None:
    deadline = time.monotonic() + _HELD_S
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            step()
            return
        time.sleep(0.05)
    step()
