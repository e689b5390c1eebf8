"""Keeps arrays on disk by a key. Any failure makes a miss, never an error."""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geo_larp.storage.folders import cache_entry, cache_folder

Arrays = Mapping[str, NDArray[Any]]

MAX_BYTES = 2 * 10**9
_PACKAGE = Path(__file__).parents[1]


def cache_key(*parts: object) -> str:
    """A name for what this program makes of `parts`, which must be fit for JSON."""
    return hashlib.sha256(json.dumps([_code_digest(), *parts], sort_keys=True).encode()).hexdigest()


def load(key: str) -> Arrays | None:
    """What was stored under the key, unless it is absent or damaged."""
    path = _path(key)
    try:
        # The zip file's checksums show damage, and `np.load` refuses pickles.
        with path.open("rb") as file:
            arrays = dict(np.load(file))
        # A damaged directory could hide a member, which no checksum would show.
        if arrays.pop("contents").tolist() != [key, *arrays]:
            return None
    except Exception:  # Damaged bytes raise a dozen kinds of error in zipfile and numpy.
        return None
    with suppress(OSError):
        os.utime(path)  # What was used last is dropped last.
    return arrays


def store(key: str, arrays: Arrays) -> None:
    """Within `MAX_BYTES` for all entries."""
    if sum(array.nbytes for array in arrays.values()) > MAX_BYTES:
        return
    path = _path(key)
    members: dict[str, Any] = {"contents": np.array([key, *arrays]), **arrays}
    with suppress(OSError):
        with cache_entry(path) as draft:
            np.savez(draft, **members)
        _trim(path.parent)


def _path(key: str) -> Path:
    return cache_folder() / "networks" / f"{key[:32]}.npz"


def _trim(folder: Path) -> None:
    """Drop the entries used longest ago. The draft of a run that was killed counts as one."""
    total = 0
    for path in sorted(folder.glob("*.npz"), key=os.path.getmtime, reverse=True):
        total += path.stat().st_size
        if total > MAX_BYTES:
            with suppress(OSError):  # Another run may have it open.
                path.unlink()


@cache
def _code_digest() -> str:
    """An entry is stale once the code that made it has changed, whatever the version says."""
    digest = hashlib.sha256()
    for folder in ("inputs", "network"):
        for source in sorted((_PACKAGE / folder).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()
