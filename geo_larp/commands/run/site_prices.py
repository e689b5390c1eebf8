"""The price of each site, from the plans that a result holds."""

from collections.abc import Sequence

from geo_larp.problem.model import Problem
from geo_larp.result.records import PlanResult, SitePriceResult
from geo_larp.solvers.interface import SitePrice

_DIGITS = 4


def site_prices(
    problem: Problem, priced: Sequence[SitePrice], plans: Sequence[PlanResult]
) -> tuple[SitePriceResult, ...]:
    """The used sites and then the others, each by their extra cost. The cheapest plan is first.

    Each price is the difference of two judged plans, so a reader can check it against their costs.
    """
    prices = []
    for price in priced:
        site, own_cost = problem.sites[price.site].id, float(problem.site_costs[price.site])
        used = site in plans[0].sites
        opposite = (plan for plan in plans if (site in plan.sites) != used)
        best = min(opposite, key=lambda plan: plan.cost, default=None)
        extra = break_even = None
        if best is not None:
            extra = round(best.cost - plans[0].cost, _DIGITS)
            break_even = round(own_cost + extra if used else own_cost - extra, _DIGITS)
        prices.append(
            SitePriceResult(
                site=site,
                used=used,
                site_cost=round(own_cost, _DIGITS),
                extra_cost=extra,
                break_even_cost=break_even,
                tie=price.tie and best is not None,
                plan=best.id if best else None,
            )
        )
    return tuple(
        sorted(prices, key=lambda p: (not p.used, p.extra_cost is None, p.extra_cost or 0))
    )


def unpriced_sites(problem: Problem, priced: Sequence[SitePrice]) -> tuple[str, ...]:
    """The sites that a plan may open or not, and that got no price although others did."""
    settled = problem.fixed_sites.union(price.site for price in priced)
    free = (site for site in problem.usable_sites if site not in settled)
    return tuple(problem.sites[site].id for site in free) if priced else ()
