"""Puts outputs in place whole or not at all."""

import shutil
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from geo_larp.errors import Fault, OutputError

SWAP_FOLDER = ".replacing"
"""Holds the earlier files during a swap. Making it is also the lock between two runs."""
_LONGEST_SWAP_S = 10.0
_STAGING = ".writing-"
_ABANDONED_S = 24 * 3600
_OPEN_MARKS = ("~${}", ".~lock.{}#", "{}-wal")
"""What Excel, LibreOffice and QGIS put beside a file while they have it open."""


class SetAsideError(OutputError):
    """The outputs are whole, but in another folder than the one asked for."""


@contextmanager
def publish(folder: Path, clear: Sequence[str] = ()) -> Iterator[Path]:
    """Give an empty staging folder, and on success move its files into `folder`.

    Earlier files that match the `clear` patterns go too; all others stay. If one cannot be
    replaced, none is, and the new files are kept in a folder that the error names.
    """
    is_new = not folder.exists()
    staging = _make_staging(folder)
    try:
        yield staging
        with _sole_access(folder) as replaced:
            if fault := _swap(staging, folder, replaced, clear):
                spare = _set_aside(staging, folder)
                remedy = f"{fault.remedy} The new outputs are safe in {spare}."
                raise SetAsideError(Fault(fault.message, remedy, fault.file))
    except OSError as error:
        raise _unwritable(folder, error) from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # Succeeds only if nothing was published.


def require_writable(folder: Path) -> None:
    """Fail before a long search rather than after it."""
    with publish(folder):
        pass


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
            if other.stat().st_mtime < staging.stat().st_mtime - _ABANDONED_S:
                shutil.rmtree(other)  # Its run was killed.
    return staging


def _hidden_name(folder: Path) -> Path:
    return folder / f"{_STAGING}{uuid.uuid4().hex[:8]}"


def _unwritable(folder: Path, error: OSError) -> OutputError:
    message = f"The outputs cannot be written: {error.strerror or error}."
    return OutputError(Fault(message, "Choose another folder with --out.", str(folder)))


@contextmanager
def _sole_access(folder: Path) -> Iterator[Path]:
    replaced = folder / SWAP_FOLDER
    patience = time.monotonic() + _LONGEST_SWAP_S
    while True:
        try:
            replaced.mkdir()
            break
        except FileExistsError:
            if time.monotonic() > patience:
                # Its run was killed in mid-swap, so what it holds is the earlier result.
                _put_back(replaced, folder)
                break
            time.sleep(0.05)
    try:
        yield replaced
    except BaseException:
        _put_back(replaced, folder)  # Whatever the swap could not undo is not deleted.
        _discard(replaced)
        raise
    _discard(replaced)


def _put_back(replaced: Path, folder: Path) -> None:
    for name in _files(replaced):
        _move(replaced / name, folder / name)


def _discard(replaced: Path) -> None:
    """Rename it first: half deleted, it would pass for an earlier result that must come back."""
    with suppress(OSError):
        replaced = replaced.rename(_hidden_name(replaced.parent))
    shutil.rmtree(replaced, ignore_errors=True)


def _swap(staging: Path, folder: Path, replaced: Path, clear: Sequence[str]) -> Fault | None:
    new = _files(staging)
    stale = {path.relative_to(folder) for pattern in clear for path in folder.glob(pattern)}
    old = sorted(name for name in {*new, *stale} if (folder / name).is_file())
    for name in old:
        if fault := held_open(folder / name):
            return fault

    moves = [(folder / name, replaced / name, name) for name in old]
    moves += [(staging / name, folder / name, name) for name in new]
    begun: list[tuple[Path, Path]] = []
    try:
        for source, target, name in moves:
            begun.append((source, target))  # Before the move: Ctrl-C can come just after it.
            try:
                _move(source, target)
            except OSError as error:
                message = f"The file cannot be replaced: {error.strerror}."
                return Fault(message, "Close the program that has it open.", str(folder / name))
        begun.clear()
    finally:
        for source, target in reversed(begun):
            if not source.exists():
                _move(target, source)
    return None


def _set_aside(staging: Path, folder: Path) -> Path:
    return staging.rename(folder / f"new-{time.strftime('%Y%m%d-%H%M%S')}-{staging.name[-4:]}")


def _files(folder: Path) -> list[Path]:
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
