"""Compiles numba kernels once and keeps them on disk.

A kernel's machine code is found by the content of its source file's whole folder, so a kernel may
use only kernels and constants from that folder. **An index that is computed must not be negative:**
only a literal one counts from the end.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from geo_larp.common.progress import Progress
from geo_larp.errors import Fault, GeoLarpError

try:
    import numba
except (ImportError, OSError) as error:
    if sys.platform == "win32" and not isinstance(error, ModuleNotFoundError):
        remedy = "Install the Microsoft Visual C++ Redistributable (x64), which has MSVCP140.dll."
        raise GeoLarpError(Fault(f"The library numba cannot be loaded: {error}", remedy)) from None
    raise

from numba.core import event

from geo_larp.compiling.kernel_cache import KernelCache
from geo_larp.compiling.linking import KernelCompiler, SubkernelCompiler

if numba.config.DISABLE_JIT:
    raise GeoLarpError(
        Fault(
            "NUMBA_DISABLE_JIT is set, and geo_larp's searches work only compiled.",
            "Remove that variable from the environment, and start Python again.",
        )
    )

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads run it in parallel."""
    options = {"nogil": True, "no_cfunc_wrapper": True, "pipeline_class": KernelCompiler}
    compiled = numba.njit(error_model="numpy", **options)(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels call and that allocates no array.

    It counts no references to arrays, which would otherwise cost more than a small function's
    own work, and it has no wrapper for Python, which shortens compiling.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    compiled = numba.njit(error_model="numpy", pipeline_class=SubkernelCompiler, **options)(
        function
    )
    # Numba would compile it anew for each literal, and each width of integer, that it is given.
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda types, named: resolve(tuple(map(_widened, types)), named)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A subkernel that is copied into its callers, because a call would cost more than its work."""
    compiled = subkernel(function)
    cast(Any, compiled).targetoptions["forceinline"] = True
    return compiled


def if_none(field: str, then: Function, otherwise: Function) -> Function:
    """One of two subkernels, by whether that field of the first argument, a named tuple, is None.

    The choice is made when the caller is compiled, so the other is neither compiled nor paid for.
    """

    def chosen(types: Sequence[Any]) -> Any:
        kind = types[0].types[types[0].fields.index(field)]
        return then if isinstance(kind, numba.types.NoneType) else otherwise

    either = numba.njit(cast(Any, then).py_func)
    either.get_call_template = lambda types, named: chosen(types).get_call_template(types, named)
    either.get_overload = lambda types: chosen(types).get_overload(types)
    return cast(Function, either)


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
