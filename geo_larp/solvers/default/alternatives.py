"""The best plans without each site of the cheapest plan, and with one site more or fewer."""

import math
from dataclasses import dataclass, replace

from geo_larp.solvers.default.context import SearchContext, Step, Trial
from geo_larp.solvers.default.parameters import MILD
from geo_larp.solvers.default.screening import SiteChoice, SiteScreening
from geo_larp.solvers.default.solution import Sites
from geo_larp.solvers.interface import Alternative, AlternativeKind

_ITERATIONS_PER_UNIT = 80
"""The least that a trial should get."""
_FIRST_ROUND = 0.85


@dataclass(frozen=True)
class _Question:
    kind: AlternativeKind
    choice: SiteChoice
    site: int | None = None


class Alternatives:
    def __init__(
        self, context: SearchContext, screening: SiteScreening, choice: SiteChoice
    ) -> None:
        self._context, self._store = context, context.store
        self._screening, self._choice = screening, choice

    def search(self, share: float) -> None:
        """A trial may fail, or beat the cheapest plan. What is then open gets a second round."""
        cheapest = self._cheapest()
        self._try(cheapest, self._questions(cheapest), share * _FIRST_ROUND)
        cheapest = self._cheapest()
        unanswered = [each for each in self._questions(cheapest) if not self._answers(each)]
        self._try(cheapest, unanswered, share * (1 - _FIRST_ROUND) / (1 - share * _FIRST_ROUND))

    def found(self) -> tuple[Alternative, ...]:
        return tuple(
            Alternative(self._store.cheapest_plan(sites), question.kind, question.site)
            for question in self._questions(self._cheapest())
            for sites in self._answers(question)[:1]
        )

    def _try(self, cheapest: Sites, questions: list[_Question], share: float) -> None:
        """Adapt the cheapest routes to the likeliest answers, so that only the sites differ."""
        context, store = self._context, self._store
        affordable = (
            context.workers.iterations_left * share / (_ITERATIONS_PER_UNIT * context.units)
        )
        each = min(max(int(affordable / max(len(questions), 1)), 1), 8)
        candidates: list[Sites] = []
        for question in questions:
            tried = self._answers(question)[:1]
            listed = self._listed(question, each, cheapest)
            candidates += list(dict.fromkeys([*tried, *listed]))[:each]
        steps = [Step(MILD)]
        trials = [
            Trial(sites, steps, cheapest, only_changes=True) for sites in dict.fromkeys(candidates)
        ]
        if trials and store.price(cheapest) < math.inf:
            # The cheapest set goes on too, or further search alone would flatter the others.
            context.run([Trial(cheapest, steps), *trials], share)

    def _listed(self, question: _Question, most: int, cheapest: Sites) -> list[Sites]:
        """Sets near the cheapest. Where those lack room or have all failed, larger ones."""
        choice, best = question.choice, self._screening.best
        tried = list(filter(choice.allows, self._store.site_sets))
        if tried and not self._answers(question):
            size = max(map(len, tried)) + 1
            if size in choice.sizes:
                return best(replace(choice, sizes=range(size, choice.sizes.stop)), most)
        return best(choice, most, near=cheapest) or best(choice, most)

    def _cheapest(self) -> Sites:
        self._store.close_idle_sites()
        return self._store.ranked(self._store.site_sets)[0]

    def _answers(self, question: _Question) -> list[Sites]:
        store = self._store
        ranked = store.ranked(filter(question.choice.allows, store.site_sets))
        return [sites for sites in ranked if store.price(sites) < math.inf]

    def _questions(self, cheapest: Sites) -> list[_Question]:
        choice = self._choice
        questions = [
            _Question("without", replace(choice, free=choice.free - {site}), site)
            for site in sorted(cheapest - choice.fixed)
        ]
        sizes: dict[AlternativeKind, int] = {
            "one_more": len(cheapest) + 1,
            "one_fewer": len(cheapest) - 1,
        }
        for kind, size in sizes.items():
            if size in choice.sizes:
                questions.append(_Question(kind, replace(choice, sizes=range(size, size + 1))))
        return questions
