"""Fills the front between its ends."""

import numpy as np

from geo_larp.solvers.default.job import HOT, MILD, Sites
from geo_larp.solvers.default.workshop import Step, Trial, Workshop

_HEAT = 0.3
_LADDER = 0.45
"""The part of the search that walks the price of waiting. The rest aims at gaps."""
_STEP_ITERATIONS_PER_UNIT = 150
_TINY_SETS = 16


def search_middle(workshop: Workshop, calmest: Sites, calm_price: float, share: float) -> None:
    """Walk the price of waiting inwards from both ends, then aim at the gaps that are left."""
    ranked = workshop.findings.ranked(workshop.findings.site_sets)
    steps = workshop.crew.iterations_left * share / (_STEP_ITERATIONS_PER_UNIT * workshop.units)
    rungs = min(max(int(steps * _LADDER), 6), 24)
    ladder = np.geomspace(calm_price / 150, calm_price / 2, rungs).tolist()
    if workshop.is_tiny:
        roaming = [Step(HOT, price, roams=True) for price in (0.0, *ladder[::2], 20 * calm_price)]
        workshop.run([Trial(sites, roaming) for sites in ranked[:_TINY_SETS]], share)
        return
    rising = [Step(_HEAT, price) for price in ladder[: rungs // 2]]
    falling = [Step(_HEAT, price) for price in reversed(ladder[rungs // 2 :])]
    falling += [Step(MILD, calm_price * factor, weight=0.5) for factor in (2.5, 20)]
    workshop.run([Trial(ranked[0], rising), Trial(calmest, falling)], share * _LADDER)

    fills = [Step(_HEAT, aims_at_gap=True)] * min(max(int(steps * (1 - _LADDER)), 4), 40)
    trials = [Trial(sites, fills) for sites in (ranked[0], calmest)]
    workshop.run(trials, share * (1 - _LADDER) / (1 - share * _LADDER))
