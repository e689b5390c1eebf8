"""The questions that a bank asks about the cheapest plan's sites, and their answers.

They are: the best plan without each site that it uses, with each that it does not, and with each
number of sites, from the fewest allowed to two more.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from geo_larp.problem.model import Problem
from geo_larp.solvers.default.annealing.solution import Sites
from geo_larp.solvers.default.parameters import SITES
from geo_larp.solvers.default.search.store import Option
from geo_larp.solvers.default.sites.screening import SiteChoice
from geo_larp.solvers.interface import Alternative, AlternativeKind, SitePrice

_ROUNDING = 1e-9
_MOST_MORE = 2


@dataclass(frozen=True)
class Question:
    kind: AlternativeKind
    choice: SiteChoice
    """The sets of sites that answer it."""
    site: int | None = None

    def answers(self, costs: Mapping[Sites, float]) -> list[Sites]:
        """The cheapest first."""
        return sorted(filter(self.choice.allows, costs), key=costs.__getitem__)


def questions_about(
    cheapest: Sites, choice: SiteChoice, promising: Iterable[int]
) -> list[Question]:
    """`promising` ranks the candidates, of which only the first are asked for if there are many."""
    used = sorted(cheapest - choice.fixed)
    room = max(SITES.most_priced - len(used), SITES.least_unused_priced)
    unused = [site for site in promising if site not in cheapest][:room]
    questions = [Question("without", replace(choice, free=choice.free - {at}), at) for at in used]
    questions += [Question("with", choice.requiring(site), site) for site in sorted(unused)]
    kinds: dict[int, AlternativeKind] = {1: "one_more", -1: "one_fewer"}
    for size in choice.sizes:
        if (more := size - len(cheapest)) and more <= _MOST_MORE:
            sized = replace(choice, sizes=range(size, size + 1))
            questions.append(Question(kinds.get(more, "other_number"), sized))
    return questions


def best_alternatives(
    problem: Problem,
    cheapest: Option,
    options: Iterable[Option],
    questions: Iterable[Question],
    noise: float,
) -> tuple[tuple[Alternative, ...], tuple[SitePrice, ...]]:
    """The best plan known for each question, and the price of each site that is asked about."""
    options = [*options, *_with_idle_site(problem, cheapest)]
    by_sites = {each.sites: each for each in sorted(options, key=lambda each: -each.cost)}
    costs = {sites: option.cost for sites, option in by_sites.items()}
    alternatives, prices = [], []
    for question in questions:
        extra = None
        for sites in question.answers(costs)[:1]:
            alternatives.append(Alternative(by_sites[sites].plan(), question.kind, question.site))
            extra = max(costs[sites] - cheapest.cost, 0.0)
        if question.site is not None:
            tie = extra is not None and extra <= noise + _ROUNDING * cheapest.cost
            prices.append(SitePrice(question.site, question.kind == "without", extra, tie))
    # Where the plan uses very many sites, those that it could best do without are of most interest.
    prices.sort(key=lambda each: (each.used, each.extra_cost is None, each.extra_cost))
    return tuple(alternatives), tuple(sorted(prices[: SITES.most_priced], key=lambda at: at.site))


def _with_idle_site(problem: Problem, option: Option) -> Iterator[Option]:
    """The same routes with more sites open: no site can cost a plan more than its rent."""
    plan, others = option.plan(), sorted(set(problem.usable_sites) - option.sites)
    cheapest = sorted(others, key=lambda site: problem.site_costs[site])[:_MOST_MORE]
    for added in (*([site] for site in others), cheapest):
        sites, cost = (
            option.sites.union(added),
            option.cost + float(problem.site_costs[added].sum()),
        )
        yield Option(cost, option.second, sites, partial(replace, plan, sites=sites))
