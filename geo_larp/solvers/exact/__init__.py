"""The paper's mixed-integer model, repaired, in HiGHS. It proves the front of a small problem."""

from geo_larp.solvers.exact.limits import refusals
from geo_larp.solvers.exact.prove import solve

__all__ = ["refusals", "solve"]
