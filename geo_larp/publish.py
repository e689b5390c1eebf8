"""Puts outputs in place whole or not at all."""

import shutil
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from geo_larp.errors import Fault, OutputError

_REPLACED = ".replacing"
"""Holds the earlier files during a swap. Making it is also the lock between two runs."""
_LONGEST_SWAP_S = 10.0
_OPEN_MARKS = ("~${}", ".~lock.{}#", "{}-wal")
"""What Excel, LibreOffice and QGIS put beside a file while they have it open."""


@contextmanager
def publish(folder: Path, clear: Sequence[str] = ()) -> Iterator[Path]:
    """Give an empty staging folder, and on success move its files into `folder`.

    Earlier files that match the `clear` patterns go too; all others stay. If one cannot be
    replaced, none is, and the new files are kept in a folder that the error names.
    """
    is_new = not folder.exists()
    staging = _make_staging(folder)
    try:
        try:
            yield staging
        except OSError as error:
            raise _unwritable(folder, error) from error
        with _sole_access(folder) as replaced:
            if fault := _swap(staging, folder, replaced, clear):
                spare = _set_aside(staging, folder)
                remedy = f"{fault.remedy} The new outputs are safe in {spare}."
                raise OutputError(Fault(fault.message, remedy, fault.file))
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # Succeeds only if nothing was published.


def require_writable(folder: Path) -> None:
    """Fail before a long search rather than after it."""
    with publish(folder):
        pass


def _make_staging(folder: Path) -> Path:
    # Not mkdtemp: on Windows its private permissions would travel with the files.
    staging = folder / f".writing-{uuid.uuid4().hex[:8]}"
    try:
        staging.mkdir(parents=True)
    except OSError as error:
        raise _unwritable(folder, error) from error
    return staging


def _unwritable(folder: Path, error: OSError) -> OutputError:
    message = f"The outputs cannot be written: {error.strerror or error}."
    return OutputError(Fault(message, "Choose another folder with --out.", str(folder)))


@contextmanager
def _sole_access(folder: Path) -> Iterator[Path]:
    replaced = folder / _REPLACED
    patience = time.monotonic() + _LONGEST_SWAP_S
    while True:
        try:
            replaced.mkdir()
            break
        except FileExistsError:
            if time.monotonic() > patience:
                # Its run was killed in mid-swap, so what it holds is the earlier result.
                for name in _files(replaced):
                    _move(replaced / name, folder / name)
                break
            time.sleep(0.05)
    try:
        yield replaced
    finally:
        shutil.rmtree(replaced, ignore_errors=True)


def _swap(staging: Path, folder: Path, replaced: Path, clear: Sequence[str]) -> Fault | None:
    new = _files(staging)
    stale = {path.relative_to(folder) for pattern in clear for path in folder.glob(pattern)}
    old = sorted(name for name in {*new, *stale} if (folder / name).is_file())
    for path in (folder / name for name in old):
        for mark in (path.with_name(form.format(path.name)) for form in _OPEN_MARKS):
            if mark.exists():
                remedy = f"Close it or, if nothing has it open, delete {mark.name}."
                return Fault("The file is open in another program.", remedy, str(path))

    moves = [(folder / name, replaced / name, name) for name in old]
    moves += [(staging / name, folder / name, name) for name in new]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target, name in moves:
            try:
                _move(source, target)
            except OSError as error:
                message = f"The file cannot be replaced: {error.strerror}."
                return Fault(message, "Close the program that has it open.", str(folder / name))
            done.append((source, target))
    finally:
        if len(done) < len(moves):
            for source, target in reversed(done):
                _move(target, source)
    return None


def _set_aside(staging: Path, folder: Path) -> Path:
    return staging.rename(folder / f"new-{time.strftime('%Y%m%d-%H%M%S')}-{staging.name[-4:]}")


def _files(folder: Path) -> list[Path]:
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
