"""Keeps compiled kernels on disk. Any failure makes a miss, never an error.

They are machine code, which numba wraps in pickles, so whoever can write them can run anything.
They therefore lie in a private folder of the user's, never in the cache that may be shared.
Numba's own files are not used: damage to one raises an error or crashes the process, and two
runs at once can overwrite each other's.
"""

import hashlib
import inspect
import os
import pickle
import shutil
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from geo_larp.storage.folders import kernel_folder

MOST_FOLDERS = 16
"""One version of the program fills four, each of a few megabytes at most."""
_CHECKSUM_BYTES = 32


def keep_on_disk(dispatcher: Any) -> None:
    """Have a numba function load its machine code, and save it once it has been compiled."""
    folder = kernel_folder() / _source_digest(Path(inspect.getfile(dispatcher.py_func)).parent)
    users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        with suppress(OSError):
            folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        # Where numba can write to no folder at all, compile on every run rather than fail.
        with suppress(RuntimeError):
            dispatcher.enable_caching()
            dispatcher._cache._cache_file = _Files(folder, dispatcher.py_func)
            # Before each save numba would raise an error if its folder has been lost since.
            dispatcher._cache._impl.locator.ensure_cache_path = lambda: None
    finally:
        numba.config.CACHE_DIR = users_choice


class _Files(caching.IndexDataCacheFile):  # type: ignore[misc]
    """One file for each signature, with a checksum and no index."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder, self._function = folder, f"{function.__module__}.{function.__qualname__}"

    def load(self, key: object) -> object:
        try:
            stored = self._file(key).read_bytes()
        except OSError:
            return None
        content = stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(content).digest() != stored[:_CHECKSUM_BYTES]:
            return None
        with suppress(OSError):
            os.utime(self._folder)  # What was used last is dropped last.
        stored_key, compiled = pickle.loads(content)
        return compiled if stored_key == key else None

    def save(self, key: object, compiled: object) -> None:
        content = serialize.dumps((key, compiled))
        draft = self._folder / f"{uuid.uuid4().hex}.part"
        with suppress(OSError):
            self._folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._folder.mkdir(exist_ok=True)
            try:
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.replace(self._file(key))
            finally:
                draft.unlink(missing_ok=True)
            _prune(self._folder.parent)

    def _file(self, key: object) -> Path:
        name = hashlib.sha256(repr((self._function, key)).encode()).hexdigest()
        return self._folder / f"{name[:16]}.kernel"


def _prune(root: Path) -> None:
    """Drop the kernels of the versions that were used longest ago."""
    ours = sorted(root.glob("[0-9a-f]" * 16), key=lambda path: path.stat().st_mtime)
    for folder in ours[:-MOST_FOLDERS]:
        shutil.rmtree(folder, ignore_errors=True)


@cache
def _source_digest(folder: Path) -> str:
    """Numba notices a change only in a kernel's own file, not in those that it calls."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    compilers = map(Path(__file__).with_name, ("jit.py", "linking.py"))
    for source in [*compilers, *sorted(folder.glob("*.py"))]:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]
