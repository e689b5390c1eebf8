"""Opens, closes and swaps sites all through a search, by adapting the best routes so far."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import mean

from geo_larp.solvers.default.annealing.solution import Sites
from geo_larp.solvers.default.parameters import MILD, SITES
from geo_larp.solvers.default.search.steps import Step, Trial
from geo_larp.solvers.default.search.trials import SearchContext
from geo_larp.solvers.default.sites.alternatives import Question, questions_about
from geo_larp.solvers.default.sites.screening import SiteChoice, SiteScreening
from geo_larp.solvers.default.workers import shares_of

_ROUND_WEIGHTS = (1.0, 1.0, 1.5, 3.0)
"""The last is that of the final. The first, in a full field, decides how many sets can enter."""
_PRICING_WEIGHTS = (3.6, 7.0, 1.7, 0.7)
"""For many sets nearby, the best answer to each question, the noise, and what is still open."""


def race(context: SearchContext, entrants: Iterable[Sites], step: Step, share: float) -> Sites:
    """The winner. All start from the first one's routes, and after each round a quarter go on."""
    candidates = list(dict.fromkeys(entrants))
    if not share:
        return candidates[0]
    fields = [len(candidates)]
    while fields[-1] > 3 and len(fields) < len(_ROUND_WEIGHTS):
        fields.append(math.ceil(fields[-1] / 4) + 1)
    source: Sites | None = candidates[0]
    seeded = candidates[: 1 + SITES.seeded]
    for size, part in zip(fields, shares_of(share, _ROUND_WEIGHTS[-len(fields) :]), strict=True):
        if source is None:
            candidates, seeded = list(dict.fromkeys([*candidates[:size], *seeded])), []
        per_unit = context.workers.iterations_left * part / (len(candidates) * context.units)
        own = step if per_unit >= SITES.warm_from else replace(step, heat=MILD)
        trials = [Trial(sites, [own], source) for sites in candidates]
        context.run(trials, part, adapts=size > 3)
        candidates, source = context.store.ranked(candidates, step.second_price), None
    return candidates[0]


class SiteSearch:
    def __init__(self, context: SearchContext) -> None:
        self._context, self._store = context, context.store
        self.choice = SiteChoice.of(context.problem)
        self.screening = SiteScreening(context.problem)
        self.noise = 0.0
        """About how much too high an alternative's cost is, for want of a longer search."""
        self._promising: list[int] = []

    @property
    def has_choice(self) -> bool:
        return bool(self.choice.free) and self.choice.sizes[-1] > len(self.choice.fixed)

    def likeliest(self) -> Sites:
        return (self.screening.best(self.choice, 1) or [self.screening.roomiest(self.choice)])[0]

    def entrants(self, first: Sequence[Sites], share: float) -> list[Sites]:
        """As many sets as a race with this share can route, after those that have routes."""
        screening, choice = self.screening, self.choice
        most = self._affordable(share * _ROUND_WEIGHTS[0] / sum(_ROUND_WEIGHTS))
        entrants = [*first, *screening.listed(choice, most)]
        if self._store.price(first[0]) == math.inf:
            larger = replace(choice, sizes=range(len(first[0]) + 1, choice.sizes.stop))
            entrants += screening.best(larger, max(most // 4, 2), near=first[0])
            entrants.append(screening.roomiest(choice))
        return entrants

    def rivals(self, leader: Sites) -> list[Sites]:
        """The estimate's best sets that close one of these sites, and so need other routes."""
        listed = self.screening.listed(self.choice, 1 + SITES.seeded)
        return [sites for sites in listed if leader - sites]

    def with_one_more(self, leader: Sites) -> list[Sites]:
        """These sites and the one that the estimate likes best beside them, if it may open."""
        if len(leader) + 1 not in self.choice.sizes:
            return []
        larger = SiteChoice(
            leader, self.choice.free - leader, range(len(leader) + 1, len(leader) + 2)
        )
        return self.screening.best(larger, 1, near=leader)

    def questions(self, cheapest: Sites) -> list[Question]:
        if not self._promising:
            self._promising = self._by_promise(cheapest)
        return questions_about(cheapest, self.choice, self._promising)

    def price(self, share: float) -> None:
        """Answer the questions about the cheapest plan's sites, and measure the noise."""
        wide, deep, back, rest = shares_of(share, _PRICING_WEIGHTS)
        cheapest = self._cheapest()
        self._adapt(self._nearby(cheapest, wide), cheapest, wide, borrows=True)
        cheapest = self._cheapest()
        self._adapt(self._finalists(cheapest), cheapest, deep, borrows=False)
        cheapest = self._cheapest()
        rivals = self._close_rivals(self._finalists(cheapest), cheapest)[: SITES.round_trips]
        returns = [Trial(cheapest, [Step(MILD)], rival, differs_from=rival) for rival in rivals]
        costs = [cost for cost in self._context.run(returns, back, adapts=True) if cost < math.inf]
        # They were adapted twice, and an alternative only once.
        self.noise = (mean(costs) - self._store.price(cheapest)) / 2 if costs else 0.0
        if self._context.shares_fleet:
            # A short trip there and back costs vehicles that the rivals' long searches did not.
            owned = self._context.problem.idle_costs
            self.noise = min(self.noise, float(owned[owned > 0].min()))
        # A trial may have failed, or have beaten the cheapest plan and so raised new questions.
        cheapest, costs_by_sites = self._cheapest(), self._store.costs()
        unanswered = [each for each in self.questions(cheapest) if not each.answers(costs_by_sites)]
        entrants = [sites for each in unanswered for sites in self._likely(each, cheapest)]
        self._adapt(entrants, cheapest, rest, borrows=True)

    def _nearby(self, cheapest: Sites, share: float) -> list[Sites]:
        """The likely answers, the best sets so far, and as many new ones as the share allows."""
        questions, most = self.questions(cheapest), self._affordable(share)
        entrants = [sites for each in questions for sites in self._likely(each, cheapest)]
        entrants += self._store.ranked(self._store.site_sets)[: most // 8]
        tried = {*entrants, *self._store.site_sets}
        near = self.screening.best(self.choice, most, near=cheapest)
        listed = dict.fromkeys([*near, *self.screening.listed(self.choice, len(tried) + most)])
        entrants = list(dict.fromkeys(entrants))
        untried = [sites for sites in listed if sites not in tried]
        return entrants + untried[: max(most - len(entrants), most // 2)]

    def _adapt(
        self, entrants: Iterable[Sites], cheapest: Sites, share: float, *, borrows: bool
    ) -> None:
        """Search where each differs from the cheapest set, from that one's routes or their own."""
        store, entrants = self._store, list(dict.fromkeys(entrants))
        if not entrants or store.price(cheapest) == math.inf:
            return
        close = [] if borrows else self._close_rivals(entrants, cheapest)[: SITES.close_rivals]
        # The other periods must catch up with the design that the first has just changed.
        steps = [Step(MILD), Step(MILD, keeps_design=True)][: 1 + self._context.shares_fleet]
        trials = [
            Trial(
                sites,
                steps,
                source=cheapest if borrows or sites not in store.site_sets else None,
                differs_from=cheapest,
                weight=SITES.close_weight if sites in close else 1.0,
            )
            # The cheapest set goes on too, or further search alone would flatter the others.
            for sites in dict.fromkeys([cheapest, *entrants])
        ]
        self._context.run(trials, share, adapts=True)

    def _close_rivals(self, sets: Iterable[Sites], cheapest: Sites) -> list[Sites]:
        """Those that close a site, cheapest first. Their routes change most, so they err most."""
        costs = self._store.costs()
        return self._store.ranked(sites for sites in sets if cheapest - sites and sites in costs)

    def _finalists(self, cheapest: Sites) -> list[Sites]:
        costs, finalists = self._store.costs(), []
        for question in self.questions(cheapest):
            finalists += question.answers(costs)[:1] or self._likely(question, cheapest)[:1]
        return list(dict.fromkeys(finalists))

    def _likely(self, question: Question, cheapest: Sites) -> list[Sites]:
        """The best answer so far, and one near the cheapest set. If all failed, a larger one."""
        choice, best = question.choice, self.screening.best
        known = question.answers(self._store.costs())[:1]
        tried = list(filter(choice.allows, self._store.site_sets))
        if tried and not known and len(largest := max(tried, key=len)) + 1 in choice.sizes:
            larger = replace(choice, sizes=range(len(largest) + 1, choice.sizes.stop))
            # With many sites, a search of all sets takes seconds for each question.
            return best(larger, 1, near=largest) or best(larger, 1)
        if question.kind == "with" and choice.allows(more := cheapest | choice.fixed):
            known.append(more)
        if question.kind == "other_number":  # Look beside the best set that is one site closer.
            size = choice.sizes.start + (1 if choice.sizes.start < len(cheapest) else -1)
            closer = self._store.ranked(each for each in self._store.costs() if len(each) == size)
            if closer:
                return known + best(choice, 1, near=closer[0])
            return known + [each for each in self.screening.listed(choice, 1) if not known]
        return known + (best(choice, 1, near=cheapest) or best(choice, 1))

    def _by_promise(self, cheapest: Sites) -> list[int]:
        """The candidates: those in use, and then by the estimate of the best set near with each."""
        sets = self.screening.best(self.choice, 100 * SITES.most_priced, near=cheapest)
        in_order = (site for sites in (cheapest, *sets, self.choice.free) for site in sorted(sites))
        return [site for site in dict.fromkeys(in_order) if site in self.choice.free]

    def _affordable(self, share: float) -> int:
        iterations = self._context.workers.iterations_left * share
        per_unit = SITES.with_fleet if self._context.shares_fleet else SITES.iterations_per_unit
        sets = int(iterations / (per_unit * self._context.units))
        return min(max(sets, 4), SITES.most_entrants)

    def _cheapest(self) -> Sites:
        self._store.close_idle_sites()
        return self._store.ranked(self._store.site_sets)[0]
