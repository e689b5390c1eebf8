"""Lets sets of sites race, by successive halving."""

import math
from collections.abc import Iterable

from geo_larp.solvers.default.job import Sites
from geo_larp.solvers.default.workshop import Step, Trial, Workshop


def race(workshop: Workshop, entrants: Iterable[Sites], step: Step, share: float) -> Sites:
    """The winner. All start from the first one's routes, so that luck counts little."""
    runners = list(dict.fromkeys(entrants))
    if not share:
        return runners[0]
    rounds = max(math.ceil(math.log(len(runners), 3)), 1)
    source: Sites | None = runners[0]
    for done in range(rounds):
        trials = [Trial(sites, [step], source) for sites in runners]
        workshop.run(trials, share / rounds / (1 - share * done / rounds))
        runners = workshop.findings.ranked(runners, step.waiting_price)
        runners, source = runners[: math.ceil(len(runners) / 3) + 1], None
    return runners[0]
