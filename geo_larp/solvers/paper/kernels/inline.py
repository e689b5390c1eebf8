"""A decorator for the decoder's innermost functions."""

from typing import Any, cast

from geo_larp.jit import Function, subkernel


def inlined(function: Function) -> Function:
    """A subkernel that is copied into its callers: a call would cost more than its work."""
    compiled = subkernel(function)
    cast(Any, compiled).targetoptions["forceinline"] = True
    return compiled
