"""Exchanges a folder's files for new ones, so that a kill at any moment loses neither.

One `os.replace` of the whole folder would not do: users keep their own files in it, and Windows
moves no folder in which a file is open. So all the old files leave, and then all the new ones come.
Two marks in the work folder say how far that has got, and `settle` goes on from any state.
"""

import errno
import itertools
import os
import shutil
import stat
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from geo_larp.errors import Fault
from geo_larp.storage.private import make_folder, make_private

WORK_FOLDER, EARLIER_FOLDER = ".geo_larp-swap", "earlier"
_HELD_S = 4.0
"""Virus scanners and indexers hold a new file for a moment, and Windows will not move it then."""
_OPEN_MARKS = ("~${}", ".~lock.{}#", "{}-wal")
"""What Excel, LibreOffice and QGIS put beside a file while they have it open."""
_JUNCTION = 0xA0000003
"""The tag of Windows' other kind of link to a folder."""


class Swap:
    """Use it only while holding the folder's lock."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._work = folder, folder / WORK_FOLDER
        self.new, self.old = self._work / "new", self._work / "old"
        self._is_whole, self._is_cleared = self._work / "whole", self._work / "cleared"

    def files(self, part: Path) -> list[Path]:
        """Those in `new` or `old`, by their names in the folder."""
        found = (path.relative_to(self.folder) for path in part.rglob("*") if not path.is_dir())
        own = (self.folder / name for name in found if not self._in_the_way(name))
        return sorted(path.relative_to(part) for path in own)

    def exchange(self, clear: Sequence[str]) -> Fault | None:
        """Move the new files in, and to `old` those of their names or of the `clear` patterns.

        Returns what prevented it. `settle` must follow either way.
        """
        folder, coming = self.folder, self.files(self.new)
        for path in self.new.rglob("*"):
            make_private(path)
        self._is_whole.touch()
        stale = (path.relative_to(folder) for pattern in clear for path in folder.glob(pattern))
        going = sorted(name for name in {*coming, *stale} if _is_file_or_link(folder / name))
        if fault := next(self._hindrances(coming, going), None):
            return fault
        try:
            for name in going:
                _move(folder / name, self.old / name)
            self._is_cleared.touch()
            for name in coming:
                _move(self.new / name, folder / name)
        except OSError as error:
            for arrived in (own for own in coming if not (self.new / own).exists()):
                _move(folder / arrived, self.new / arrived)
            self._is_cleared.unlink(missing_ok=True)
            message = f"The file cannot be replaced: {str(error.strerror).rstrip('.')}."
            return Fault(message, "Close the program that has it open.", str(folder / name))
        _drop_emptied(folder, going)
        return None

    def discard(self, names: Sequence[Path]) -> None:
        """Delete these old files, so that they are not kept."""
        for name in names:
            with suppress(OSError):
                (self.old / name).unlink()
        _drop_emptied(self.old, names)

    def settle(self) -> tuple[Path | None, Path | None]:
        """Finish the exchange if all old files have left, or else undo it. Only drafts are deleted.

        Returns the folders in which old and new files are now kept, where there are any.
        """
        if not os.path.lexists(self._work):
            return None, None
        if _is_link(self._work) or not self._work.is_dir():
            raise OSError(errno.EEXIST, f"{WORK_FOLDER} is in the way")
        source = self.new if self._is_cleared.exists() else self.old
        for name in self.files(source):
            if not os.path.lexists(self.folder / name) and not self._in_the_way(name):
                _move(source / name, self.folder / name)
        spare = self._keep(self.new, "new-") if self._is_whole.exists() else None
        blocked = self._in_the_way(Path(EARLIER_FOLDER, "any"))
        earlier = self._keep(self.old, f"{EARLIER_FOLDER}{'-' if blocked else '/'}")
        patiently(lambda: shutil.rmtree(self._work))
        return earlier, spare

    def _hindrances(self, coming: Sequence[Path], going: Sequence[Path]) -> Iterator[Fault]:
        blocked = [self._in_the_way(name) for name in (*coming, *going)]
        blocked += [self.folder / name for name in {*coming} - {*going}]
        for path in filter(os.path.lexists, filter(None, blocked)):
            kind = "link" if _is_link(path) else "folder" if path.is_dir() else "file"
            remedy = "Move it, or choose another folder."
            yield Fault(f"This {kind} is in the way of the outputs.", remedy, str(path))
        yield from filter(None, (held_open(self.folder / name) for name in going))

    def _keep(self, part: Path, prefix: str) -> Path | None:
        """In a folder that is called after the time at which its first file was written."""
        if not (names := self.files(part)):
            return None
        written = min((part / name).lstat().st_mtime for name in names)
        stem = prefix + time.strftime("%Y-%m-%d_%H-%M-%S", time.localtime(max(0, written)))
        stems = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
        kept = next(path for own in stems if not os.path.lexists(path := self.folder / own))
        _move(part, kept)
        return kept

    def _in_the_way(self, name: Path) -> Path | None:
        """A file or a link where a folder must be. A sent folder must lead nowhere else."""
        above = (self.folder / own for own in name.parents[:-1])
        return next(filter(_is_file_or_link, above), None)


def held_open(path: Path) -> Fault | None:
    """What to tell the user, if a program has marked this file as open."""
    for mark in (path.with_name(form.format(path.name)) for form in _OPEN_MARKS):
        if mark.exists():
            remedy = f"Close it or, if nothing has it open, delete {mark.name}."
            return Fault("The file is open in another program.", remedy, str(path))
    return None


def patiently(step: Callable[[], object]) -> None:
    """Try a step again while Windows says that its file is held."""
    deadline = time.monotonic() + _HELD_S
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            step()
            return
        time.sleep(0.05)
    step()


def _move(source: Path, target: Path) -> None:
    make_folder(target.parent)
    patiently(lambda: source.replace(target))


def _drop_emptied(folder: Path, gone: Sequence[Path]) -> None:
    for above in sorted({own for name in gone for own in name.parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / above).rmdir()


def _is_file_or_link(path: Path) -> bool:
    return path.is_file() or _is_link(path)


def _is_link(path: Path) -> bool:
    try:
        status = path.lstat()
    except OSError:
        return False
    return stat.S_ISLNK(status.st_mode) or getattr(status, "st_reparse_tag", 0) == _JUNCTION
