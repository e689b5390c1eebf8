"""Asks for legs before they are needed.

A city's legs do not fit in the processor's cache, and waiting for them one by one took a quarter of
a search's time.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from geo_larp.compiling.jit import inlined
from geo_larp.solvers.default.kernels.layout import PeriodData, State

_CACHED_POINTS = 250
"""The legs among this many take a megabyte."""


@inlined
def prefetch_legs(data: PeriodData, state: State, unit: int, count: int) -> None:
    """Those between a unit and the stops of the first `count` candidates."""
    if len(data.legs) > _CACHED_POINTS:
        legs = data.legs[data.nodes[unit].entry]
        for order in range(count):
            index = state.candidates[order]
            for position in range(state.duties[index].length + 1):
                _prefetch(legs[state.slots[index, position].exit])


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(typing_context: Any, record: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address, whole = builder.bitcast(arguments[0], cgutils.voidptr_t), cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, whole, whole, whole])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # For reading, into every level of the cache, as data.
        builder.call(function, [address, whole(0), whole(3), whole(1)])

    return types.none(record), generate
