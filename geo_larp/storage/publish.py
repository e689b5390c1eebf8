"""Puts outputs in place whole or not at all, and never deletes anybody's work."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, OutputError
from geo_larp.storage.checksums import (
    CHECKSUM_FILE,
    checksums_of,
    read_checksums,
    unchanged,
    write_checksums,
)
from geo_larp.storage.private import make_folder
from geo_larp.storage.swap import Swap, patiently
from geo_larp.storage.turns import turn

_LONGEST_NAME = 40
"""With the staging folder's, more characters than any output's path has within its folder."""
_MOST_NAMED = 5


class SetAsideError(OutputError):
    """The outputs are whole, but in another folder than the one asked for."""


@contextmanager
def publish(
    folder: Path,
    clear: Sequence[str] = (),
    *,
    keep_earlier: Progress | None = None,
    record: bool = False,
    progress: Progress = SILENT,
) -> Iterator[Path]:
    """Give an empty staging folder, and on success move its files into `folder`, as private ones.

    Files of the same names go, as do those that match the `clear` patterns; all others stay. What
    goes is kept in `earlier/<date and time>/`, unless it equals the new file or is as an earlier
    call with `record` wrote it. With `keep_earlier`, all of it is kept.

    If one file cannot be replaced, none is, and a `SetAsideError` names the folder in which the new
    files are kept. Any other failure to write raises an `OutputError`.
    """
    swap, fault, progress = Swap(folder), None, keep_earlier or progress
    with turn(folder, progress):
        try:
            make_folder(swap.new)
            yield swap.new
            before, new = read_checksums(folder), checksums_of(swap.new, swap.files(swap.new))
            if record:
                write_checksums(swap.new, before | new)
            fault = swap.exchange(clear)
            old = swap.files(swap.old)
            # The record alone, which a check may have left, is no earlier result.
            if not fault and (not keep_earlier or old == [Path(CHECKSUM_FILE)]):
                swap.discard(unchanged(swap.old, old, before, new))
            kept = [name.as_posix() for name in swap.files(swap.old)]
        finally:
            try:
                earlier, spare = swap.settle()
            except KeyboardInterrupt:
                swap.settle()
                raise
            except OSError:
                if fault is None:
                    raise
                earlier, spare = None, swap.new  # The next command sets them aside.
    if fault:
        remedy = f"{fault.remedy} The new outputs are safe in {spare}."
        raise SetAsideError(Fault(fault.message, remedy, fault.file))
    if earlier and keep_earlier:
        progress.note(f"The earlier result has moved to {earlier}.")
    elif earlier:
        names = ", ".join(kept[:_MOST_NAMED]) + (" and others" if kept[_MOST_NAMED:] else "")
        progress.note(f"Replaced files that may hold your changes are kept in {earlier}: {names}.")


def require_writable(folder: Path, progress: Progress = SILENT) -> None:
    """Fail before a long search rather than after it."""
    with publish(folder, progress=progress) as staging:
        probe = staging / ("x" * _LONGEST_NAME)
        probe.touch()
        patiently(probe.unlink)
