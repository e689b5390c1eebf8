"""Compiles numba kernels once and keeps them on disk.

Numba notices a change only in a kernel's own file, not in the files of the kernels that it
calls. So each cache is named after the content of the kernel's whole folder, and a kernel may
use only kernels and constants from that folder.
"""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from geo_larp.folders import cache_folder
from geo_larp.progress import Progress

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads run it in parallel."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    users_choice = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_for(Path(inspect.getfile(function)).parent))
    try:
        compiled.enable_caching()
    except RuntimeError:
        pass  # No folder is writable: compile on every run rather than fail.
    finally:
        numba.config.CACHE_DIR = users_choice
    return cast(Function, compiled)


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels call and that allocates no array.

    It counts no references to arrays, which would otherwise cost more than a small function's
    own work, and it has no wrapper for Python, which shortens compiling.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    compiled = numba.njit(error_model="numpy", **options)(function)
    # Numba would compile it anew for each literal, and each width of integer, that it is given.
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda types, named: resolve(tuple(map(_widened, types)), named)
    return cast(Function, compiled)


@contextmanager
def announce_compiling(progress: Progress, what: str) -> Iterator[None]:
    """Tell the user if the block has to compile kernels rather than load them."""
    told = False

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            nonlocal told
            if not told:
                progress.note(f"Compiling {what}. This happens once and may take up to a minute.")
                told = True

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield


def _widened(kind: Any) -> Any:
    if isinstance(kind, numba.types.Integer) and kind.signed:
        return numba.int64
    return numba.types.unliteral(kind)


@cache
def _cache_for(source_folder: Path) -> Path:
    digest = hashlib.sha256(numba.__version__.encode())
    for source in [Path(__file__), *sorted(source_folder.glob("*.py"))]:
        digest.update(source.read_bytes())
    return cache_folder() / "kernels" / digest.hexdigest()[:16]
