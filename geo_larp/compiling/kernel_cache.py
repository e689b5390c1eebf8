"""Keeps compiled kernels on disk. Any failure makes a miss, never an error.

They are machine code, which numba wraps in pickles, so whoever can write them can run anything.
They therefore lie in a private folder of the user's, apart from the cache of networks.

Numba's own `cache=True` would not do. It runs stale code once a subkernel in another file has
changed, a failure to save stops the run, and a damaged file stops or crashes every later one.
"""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from geo_larp.storage.folders import cache_entry, kernel_folder

_CHECKSUM_BYTES = 32


class KernelCache(caching.Cache):  # type: ignore[misc]
    """One file for each signature. Its checksum shows damage."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._py_func = function
        self._cache_path = kernel_folder() / _source_digest(Path(inspect.getfile(function)).parent)

    def load_overload(self, signature: object, context: Any) -> object:
        # Numba's own cache also loads all that compiling needs, which takes a quarter of a second.
        rtsys.initialize(context)
        key = self._index_key(signature, context.codegen())
        with suppress(OSError):
            stored = self._file(key).read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(content).digest() == checksum:
                stored_key, parts = pickle.loads(content)
                if stored_key == key:
                    return compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: object, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # It holds addresses within this process.
            return
        key = self._index_key(signature, compiled.codegen)
        content = serialize.dumps((key, compiled._reduce()))
        with suppress(OSError), cache_entry(self._file(key)) as draft:
            draft.write_bytes(hashlib.sha256(content).digest() + content)

    def _file(self, key: object) -> Path:
        name = repr((self._py_func.__module__, self._py_func.__qualname__, key))
        return self._cache_path / f"{hashlib.sha256(name.encode()).hexdigest()[:16]}.kernel"


@cache
def _source_digest(folder: Path) -> str:
    """Of all that the machine code of this folder's kernels is made from."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    compilers = map(Path(__file__).with_name, ("jit.py", "linking.py"))
    for source in [*compilers, *sorted(folder.glob("*.py"))]:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]
