"""HiGHS, set up for these programs."""

from collections.abc import Iterable
from typing import Any

import highspy
import numpy as np

Expression = Any
"""A highspy variable, or a linear expression of them."""

_SMALLEST_COEFFICIENT = 1e-9
"""HiGHS ignores any that is no larger, with a warning that highspy raises as an error."""

_OPTIONS = {
    "output_flag": False,
    # Periods have threads of their own, and those of HiGHS may hang on Windows at exit.
    "threads": 1,
    "mip_rel_gap": 1e-9,
    "mip_abs_gap": 1e-7,
    "mip_feasibility_tolerance": 1e-7,
    # These programs are small and are solved many times. Sub-searches, the cut pool and strong
    # branching then cost several times what they save.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}


def new_model() -> Any:
    model = highspy.Highs()
    for name, value in _OPTIONS.items():
        model.setOptionValue(name, value)
    return model


def total(terms: Iterable[Expression]) -> Expression:
    return highspy.Highs.qsum(terms)


def constrain(model: Any, inequality: Expression) -> int:
    """Add a constraint, less the coefficients that are only rounding, and return its row."""
    columns, values = inequality.unique_elements()
    kept = np.abs(values) > _SMALLEST_COEFFICIENT
    status = model.addRow(*inequality.bounds, int(kept.sum()), columns[kept], values[kept])
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a constraint.")
    return int(model.getNumRow()) - 1
