"""Keeps arrays on disk by a key. Any failure makes a miss, never an error."""

import hashlib
import json
import os
import time
import uuid
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geo_larp.storage.folders import cache_folder

Arrays = Mapping[str, NDArray[Any]]

MAX_BYTES = 2 * 10**9
_ABANDONED_S = 3600
_PAUSES_S = (0.01, 0.05, 0.2)
_PACKAGE = Path(__file__).parents[1]


def cache_key(*parts: object) -> str:
    """A name for what this program makes of `parts`, which must be fit for JSON."""
    return hashlib.sha256(json.dumps([_code_digest(), *parts], sort_keys=True).encode()).hexdigest()


def load(key: str) -> Arrays | None:
    """What was stored under the key, unless it is absent or damaged."""
    path = _path(key)
    try:
        with _opened(path) as archive:
            arrays = {name: _read(archive, name) for name in archive.namelist()}
        # A damaged directory could hide a member, which no checksum would show.
        if arrays.pop("contents").tolist() != [key, *arrays]:
            return None
    except Exception:  # Damaged bytes raise a dozen kinds of error in zipfile and numpy.
        return None
    with suppress(OSError):
        os.utime(path)  # What was used last is dropped last.
    return arrays


def store(key: str, arrays: Arrays) -> None:
    """Write under a name of its own and rename, so that no other run sees half an entry."""
    if sum(array.nbytes for array in arrays.values()) > MAX_BYTES:
        return
    path = _path(key)
    draft = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with zipfile.ZipFile(draft, "w") as archive:
                for name, array in {"contents": np.array([key, *arrays]), **arrays}.items():
                    with archive.open(name, "w", force_zip64=True) as member:
                        np.lib.format.write_array(member, array, allow_pickle=False)
            draft.replace(path)
            _trim(path.parent)
    finally:
        with suppress(OSError):
            draft.unlink()


def _opened(path: Path) -> zipfile.ZipFile:
    """Windows refuses a file for a moment while another run replaces it."""
    for pause_s in _PAUSES_S:
        try:
            return zipfile.ZipFile(path)
        except PermissionError:
            time.sleep(pause_s)
    return zipfile.ZipFile(path)


def _read(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    with archive.open(name) as member:
        array: NDArray[Any] = np.lib.format.read_array(member, allow_pickle=False)
        if member.read(1):  # The checksum is tested only at a member's end.
            raise ValueError("the member is longer than its array")
    return array


def _path(key: str) -> Path:
    return cache_folder() / "networks" / f"{key[:32]}.npz"


def _trim(folder: Path) -> None:
    """Drop the entries used longest ago, and the drafts of runs that were killed."""
    entries = []
    for path in folder.iterdir():
        with suppress(OSError):  # Another run may have removed it, or have it open.
            status = path.stat()
            if path.suffix == ".npz":
                entries.append((status.st_mtime, status.st_size, path))
            elif path.suffix == ".part" and status.st_mtime < time.time() - _ABANDONED_S:
                path.unlink()
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > MAX_BYTES:
            with suppress(OSError):
                path.unlink()


@cache
def _code_digest() -> str:
    """An entry is stale once the code that made it has changed, whatever the version says."""
    digest = hashlib.sha256()
    for folder in ("inputs", "network"):
        for source in sorted((_PACKAGE / folder).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()
