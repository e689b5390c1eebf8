"""The phases of a search: sites, then the two ends of the front, alternatives, and the middle."""

import math
from collections.abc import Sequence
from dataclasses import replace

from geo_larp.problem.plan import Plan
from geo_larp.solvers.default.alternatives import Alternatives
from geo_larp.solvers.default.ends import search_ends
from geo_larp.solvers.default.job import HOT, MILD, WARM, Sites
from geo_larp.solvers.default.middle import search_middle
from geo_larp.solvers.default.race import race
from geo_larp.solvers.default.shortlist import Choice, Shortlister
from geo_larp.solvers.default.warm import take_over
from geo_larp.solvers.default.workshop import Step, Trial, Workshop

_RACE_ITERATIONS_PER_UNIT = 180
"""What one runner takes on average, over all rounds."""
_CALM = 8
"""At the calm end, a minute of waiting costs as much as this many minutes of work."""


class Search:
    def __init__(self, workshop: Workshop, *, wants_alternatives: bool) -> None:
        self.workshop, self.findings = workshop, workshop.findings
        self.choice = Choice.of(workshop.problem)
        self.shortlister = Shortlister(workshop.problem)
        self.alternatives = Alternatives(workshop, self.shortlister, self.choice)
        has_choice = bool(self.choice.free) and self.choice.sizes[-1] > len(self.choice.fixed)
        asks, front = has_choice and wants_alternatives, workshop.wants_front
        self._weights = {
            "first": 6 if has_choice else 2,
            "race": has_choice * (13 if front else 20),
            "ends": 48,
            "alternatives": 10 * asks,
            "calm race": 3 * (has_choice and front),
            "middle": (200 if workshop.is_tiny else 30) * front,
            "late alternatives": 2 * asks,
        }

    def run(self, start: Sequence[Plan]) -> None:
        workshop = self.workshop
        leader = race(workshop, self._runners(start), Step(WARM), self._share("race"))
        calm_price = _CALM * self._minute_cost(leader)
        prices = [0.0, calm_price] if workshop.wants_front else [0.0]
        search_ends(workshop, leader, prices, WARM if start else HOT, self._share("ends"))
        if share := self._share("alternatives"):
            self.alternatives.search(share)
        if workshop.wants_front:
            rivals, step = self._calm_rivals(leader), Step(MILD, calm_price)
            calmest = race(workshop, rivals, step, self._share("calm race"))
            search_middle(workshop, calmest, calm_price, self._share("middle"))
        if share := self._share("late alternatives"):
            self.alternatives.search(share)

    def _runners(self, start: Sequence[Plan]) -> list[Sites]:
        """The sets of sites to race. The first has routes, which the others borrow."""
        workshop, shortlister, choice = self.workshop, self.shortlister, self.choice
        iterations = workshop.crew.iterations_left * self._weights["race"]
        iterations /= sum(self._weights.values())
        most = min(max(int(iterations / (_RACE_ITERATIONS_PER_UNIT * workshop.units)), 4), 64)
        runners = shortlister.best(choice, most) or [shortlister.roomiest(choice)]
        if start:
            runners[:0] = take_over(workshop, start, choice, runners[0], self._share("first"))
        else:
            steps = [Step(HOT, on_arcs=True), Step(WARM)]
            workshop.run([Trial(runners[0], steps)], self._share("first"))
        if self.findings.price(runners[0]) == math.inf:
            larger = replace(choice, sizes=range(len(runners[0]) + 1, choice.sizes.stop))
            runners += shortlister.best(larger, max(most // 2, 2), near=runners[0])
            runners.append(shortlister.roomiest(choice))
        return runners

    def _calm_rivals(self, leader: Sites) -> list[Sites]:
        """Less waiting takes more routes, for which one more site may pay."""
        ranked = self.findings.ranked(self.findings.site_sets)
        return [leader, *ranked[:3], *[sites for sites in ranked if len(sites) > len(leader)][:1]]

    def _minute_cost(self, sites: Sites) -> float:
        """About what a minute of a vehicle's work costs."""
        period = max(self.workshop.days, key=self.workshop.weight)
        workday = self.workshop.days[period]
        serving = workday.day.nodes["busy"][: workday.units].sum()
        cost = self.findings.best(sites, period).cost
        if not 0 < cost < math.inf:
            cost = 4 * workday.units * workday.leg_cost
        return float(cost / (serving + workday.units * workday.leg_minutes))

    def _share(self, phase: str) -> float:
        """A phase's share of what is left. Asking for it marks the phase as done."""
        weight = self._weights.pop(phase)
        return weight and weight / (weight + sum(self._weights.values()))
