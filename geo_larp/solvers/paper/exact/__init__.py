"""The paper's mixed-integer model, repaired, in HiGHS. It proves the front of a small problem.

| equations | what | file |
|---|---|---|
| (1), (2) | Cost and waiting | `routing.py`; sites in `sites.py`, and ε in `program.py` |
| (3) to (5), (7) to (9) | Each arc is served once, from an open site | `routing.py` |
| (12) to (17), (19), (20) | Times and durations | `routing.py` |
| (6), (10), (11), (22) to (27) | No subtours; capacities and their duals | `loads.py` |

Where arcs may be split, whole arcs first get up to three quarters of the budget. Where kilometres
cost nothing, a second solve finds the shortest of the equal plans from the same sites.
"""

from geo_larp.solvers.paper.exact.limits import refusals
from geo_larp.solvers.paper.exact.prove import solve

__all__ = ["refusals", "solve"]
