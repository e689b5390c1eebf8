"""The phases of a search: sites, then the two ends of the front, alternatives, and the middle."""

import math
from collections.abc import Sequence

import numpy as np

from geo_larp.problem.plan import Plan
from geo_larp.solvers.default.alternatives import Alternatives
from geo_larp.solvers.default.annealing import TUNE, Sites
from geo_larp.solvers.default.shortlist import Choice, Shortlister
from geo_larp.solvers.default.warm import take_over
from geo_larp.solvers.default.workshop import Step, Trial, Workshop

TUNE.setdefault("arcs", 1)
TUNE.setdefault("restart", 20)
TUNE.setdefault("try_its", 60)
TUNE.setdefault("race", 22)
TUNE.setdefault("sweep", 0.3)
TUNE.setdefault("step_its", 150)
TUNE.setdefault("high", 6)
TUNE.setdefault("race_arcs", 0)
HOT, WARM, MILD = TUNE["hot"], TUNE["warm"], TUNE["mild"]


class Search:
    def __init__(self, workshop: Workshop, *, wants_alternatives: bool) -> None:
        self.workshop, self.findings, self.crew = workshop, workshop.findings, workshop.crew
        self.choice = Choice.of(workshop.problem)
        self.shortlister = Shortlister(workshop.problem)
        self.alternatives = Alternatives(workshop, self.shortlister, self.choice)
        has_choice = bool(self.choice.free) and self.choice.sizes[-1] > len(self.choice.fixed)
        asks, front = has_choice and wants_alternatives, workshop.wants_front
        self._weights = {
            "first": 6.0 if has_choice else 2.0,
            "race": TUNE["race"] * has_choice,
            "ends": 40.0,
            "alternatives": 11.0 * asks,
            "calm race": 4.0 * (has_choice and front),
            "middle": 30.0 * front,
            "late alternatives": 3.0 * asks,
        }

    def run(self, start: Sequence[Plan]) -> None:
        findings, workshop = self.findings, self.workshop
        tries = self._iterations_for("race") / (3 * TUNE["try_its"] * workshop.units)
        runners = self.shortlister.best(self.choice, min(max(int(tries), 4), 64))
        runners = runners or [self.shortlister.roomiest(self.choice)]
        if start:
            runners = [
                *take_over(workshop, start, self.choice, runners[0], self._share("first")),
                *runners,
            ]
        else:
            first = [Step(HOT, on_arcs=True), Step(WARM)]
            workshop.run([Trial(runners[0], first)], self._share("first"))
        if findings.price(runners[0]) == math.inf:
            runners.append(self.shortlister.roomiest(self.choice))

        leader = self._race(list(dict.fromkeys(runners)), 0.0, self._share("race"))
        calm_price = TUNE["high"] * self._minute_cost(leader)
        self._search_ends(leader, calm_price, WARM if start else HOT)
        if share := self._share("alternatives"):
            self.alternatives.search(share)
        if workshop.wants_front:
            rivals = [
                leader,
                *findings.ranked(findings.site_sets)[:3],
                *self._with_one_more(leader),
            ]
            calmest = self._race(
                list(dict.fromkeys(rivals)), calm_price, self._share("calm race"), MILD
            )
            self._search_middle(calmest, calm_price)
        if share := self._share("late alternatives"):
            self.alternatives.search(share)

    def _race(
        self, runners: list[Sites], waiting_price: float, share: float, heat: float = WARM
    ) -> Sites:
        """Successive halving. All start from the first one's routes, so that luck counts little."""
        if not share:
            return runners[0]
        rounds = max(math.ceil(math.log(len(runners), 3)), 1)
        source: Sites | None = runners[0]
        for done in range(rounds):
            steps = [Step(heat, waiting_price, on_arcs=bool(TUNE["race_arcs"]))]
            trials = [Trial(sites, steps, source) for sites in runners]
            self.workshop.run(trials, share / rounds / (1 - share * done / rounds))
            runners = self.findings.ranked(runners, waiting_price)[: -(-len(runners) // 3) + 1]
            source = None
        return runners[0]

    def _search_ends(self, sites: Sites, calm_price: float, heat: float) -> None:
        workshop = self.workshop
        prices = {0.0: 1.0, calm_price: 0.7} if workshop.wants_front else {0.0: 1.0}
        per_lane = self._iterations_for("ends") / max(
            self.crew.lanes, len(prices) * len(workshop.days)
        )
        units = max(workday.units for workday in workshop.days.values())
        repeats = min(max(int(per_lane / (TUNE["restart"] * units**2 + 2000)), 1), 50)
        trials = [
            Trial(sites, [Step(heat, price)] * repeats, weight=weight)
            for price, weight in prices.items()
        ]
        workshop.run(trials, self._share("ends"))

    def _search_middle(self, calmest: Sites, calm_price: float) -> None:
        """Walk the price of waiting inwards from both ends. A small problem walks with more sets."""
        workshop, ranked = self.workshop, self.findings.ranked(self.findings.site_sets)
        iterations = self._iterations_for("middle")
        units = max(workday.units for workday in workshop.days.values())
        sets = int(iterations / (100 * units * workshop.units))
        count = min(
            max(int(iterations / max(sets, 1) / (TUNE["step_its"] * workshop.units)), 6), 24
        )
        ladder = np.geomspace(calm_price / 120, calm_price / 1.3, count).tolist()
        heat = TUNE["sweep"] if sets < 2 else HOT
        rising = [Step(heat, price) for price in ladder[: count // 2]]
        falling = [Step(heat, price) for price in reversed(ladder[count // 2 :])]
        falling += [Step(MILD, calm_price * factor, weight=0.3) for factor in (4, 50)]
        trials = [Trial(ranked[0], rising), Trial(calmest, falling)]
        if sets >= 2:
            steps = [Step(HOT), *rising, Step(HOT, calm_price), *falling]
            trials = [Trial(sites, steps) for sites in dict.fromkeys([calmest, *ranked[:sets]])]
        workshop.run(trials, self._share("middle"))

    def _with_one_more(self, sites: Sites) -> list[Sites]:
        """Less waiting takes more routes, for which one more site may pay."""
        return self.findings.ranked(s for s in self.findings.site_sets if len(s) > len(sites))[:1]

    def _minute_cost(self, sites: Sites) -> float:
        """About what a minute of a vehicle's work costs."""
        period = max(self.workshop.days, key=self.workshop.weight)
        workday = self.workshop.days[period]
        minutes = (
            workday.day.nodes["busy"][: workday.units].sum() + workday.units * workday.leg_minutes
        )
        cost = self.findings.best(sites, period).cost
        return float(
            (cost if 0 < cost < math.inf else 4 * workday.units * workday.leg_cost) / minutes
        )

    def _iterations_for(self, phase: str) -> float:
        return self.crew.iterations_left * self._weights[phase] / sum(self._weights.values())

    def _share(self, phase: str) -> float:
        """A phase's share of what is left. Asking for it marks the phase as done."""
        weight = self._weights.pop(phase)
        return weight and weight / (weight + sum(self._weights.values()))
