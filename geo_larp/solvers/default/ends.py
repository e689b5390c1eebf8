"""The long searches for the two ends of the front: the cheapest plan and the calmest."""

from collections.abc import Sequence

from geo_larp.solvers.default.job import MILD, WARM, Sites
from geo_larp.solvers.default.workshop import Step, Trial, Workshop

_SOWING = 0.55
"""The part of the search that fills the pools, where they are used."""


def search_ends(
    workshop: Workshop, sites: Sites, prices: Sequence[float], heat: float, share: float
) -> None:
    """A large problem gets one annealing for each price; a small one gets many, then recombined."""
    searches = max(workshop.crew.lanes, len(prices) * len(workshop.days))
    iterations, units = workshop.crew.iterations_left * share / searches, workshop.most_units
    recombines = iterations >= 100_000 + 4_000 * units
    sown = iterations * (_SOWING if recombines else 1)
    repeats = min(max(int(sown / (10 * units**2 + 2_000)), 1), 50)
    trials = [Trial(sites, [Step(heat, price)] * repeats, pools=recombines) for price in prices]
    if not recombines:
        workshop.run(trials, share)
        return
    workshop.run(trials, share * _SOWING)
    trials = [Trial(sites, _reaping(price, repeats), pools=True) for price in prices]
    workshop.run(trials, share * (1 - _SOWING) / (1 - share * _SOWING))


def _reaping(price: float, repeats: int) -> list[Step]:
    mixed = Step(MILD, price, weight=0.25, recombines=True)
    return [mixed, *[Step(WARM, price, weight=0.5 / repeats)] * repeats, mixed]
