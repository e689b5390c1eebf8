"""What the exact algorithm could not even begin to prove."""

from collections.abc import Iterator

from geo_larp.errors import Fault
from geo_larp.problem.model import Problem
from geo_larp.solvers.paper import gate
from geo_larp.solvers.paper.arcs import directions
from geo_larp.solvers.paper.exact.routing import units_of

MOST_UNITS = 20
MOST_LEGS = 15_000
"""Of one period: the ways to serve a unit, squared, times sites, times vehicle types."""


def refusals(problem: Problem) -> list[Fault]:
    """Rules under which its proof would not hold, and sizes that are far too large."""
    return [*gate.refusals(problem, "The exact algorithm", proving=True), *_too_large(problem)]


def _too_large(problem: Problem) -> Iterator[Fault]:
    counts = [len(units_of(problem, period)) for period in range(len(problem.periods))]
    units, sites = max(counts), len(problem.usable_sites)
    period = problem.periods[counts.index(units)]
    what = "branches" if problem.split_arcs else "required arcs"
    remedy = "Use --algorithm default"
    ways = sum(len(directions(problem, unit)) for unit in units_of(problem, counts.index(units)))
    if units > MOST_UNITS:
        if max(len(period.arcs) for period in problem.periods) <= MOST_UNITS:
            remedy += ", or keep required arcs whole with --set branches.split_arcs=false"
        limit = f"The exact algorithm takes at most {MOST_UNITS} {what} a period"
        yield Fault(f"{limit}; {period.name} has {units:,}.", f"{remedy}.")
    elif (legs := ways**2 * sites * len(period.vehicles)) > MOST_LEGS:
        what += f" ({ways:,} with each direction of a street)" if ways > units else ""
        size = f"{units} {what}, {sites} sites and {len(period.vehicles)} vehicle types"
        message = f"The exact algorithm takes at most {MOST_LEGS:,} legs; {size} give {legs:,}."
        yield Fault(message, f"{remedy}, or close some sites.")
