"""Random numbers from explicit state (SplitMix64), so that no thread disturbs another."""

import numpy as np

from geo_larp.compiling.jit import subkernel
from geo_larp.solvers.default.kernels.layout import Record


@subkernel
def uniform(control: Record) -> float:
    """A number in [0, 1)."""
    control.random += np.uint64(0x9E3779B97F4A7C15)
    bits = control.random
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@subkernel
def below(control: Record, limit: int) -> int:
    """A whole number in [0, limit)."""
    return int(uniform(control) * limit)
