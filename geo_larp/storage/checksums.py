"""Tells the outputs that are as they were written from those that a user has changed."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

CHECKSUM_FILE = "checksums.json"
_MARK = "written_by_geo_larp"

Checksums = Mapping[str, str]
"""The SHA-256 of each file, by its path within the folder."""


def checksums_of(folder: Path, names: Sequence[Path]) -> dict[str, str]:
    """A file that cannot be read has none."""
    found = {}
    for name in names:
        with suppress(OSError), (folder / name).open("rb") as file:
            found[name.as_posix()] = hashlib.file_digest(file, "sha256").hexdigest()
    return found


def read_checksums(folder: Path) -> dict[str, str]:
    """With that of the record itself. Without a sound record, every file counts as changed."""
    try:
        recorded = dict(json.loads((folder / CHECKSUM_FILE).read_bytes())[_MARK])
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return {}
    return recorded | checksums_of(folder, [Path(CHECKSUM_FILE)])


def write_checksums(folder: Path, checksums: Checksums) -> None:
    others = {name: own for name, own in checksums.items() if name != CHECKSUM_FILE}
    (folder / CHECKSUM_FILE).write_text(json.dumps({_MARK: others}, indent=1), encoding="ascii")


def unchanged(folder: Path, names: Sequence[Path], *known: Checksums) -> list[Path]:
    """Those with a `known` checksum. The parts of a shapefile count as changed together."""
    now = checksums_of(folder, names)
    changed = {
        name.with_suffix("")
        for name in names
        if now.get(name.as_posix(), "") not in [own.get(name.as_posix()) for own in known]
    }
    return [name for name in names if name.with_suffix("") not in changed]
