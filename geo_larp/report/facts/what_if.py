"""What other centres would cost.

All is measured from the cheapest plan, which by default is the recommended one, so that a site has
one price wherever it is named.
"""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from geo_larp.report.facts.run import Run, idle_sites
from geo_larp.report.words import Words
from geo_larp.result.records import PlanResult, SitePriceResult

MOST_NAMES = 8
_ROUNDING = 1e-4
_MOST_MORE_CENTRES = 2


class Change(NamedTuple):
    """How a plan differs from the cheapest."""

    opened: list[str]
    closed: list[str]
    idle: list[str]
    """Those of `opened` that serve no branch."""
    extra: float
    tie: bool
    """The centres differ, and the search cannot tell which are cheaper."""


class Question(NamedTuple):
    kind: Literal["centres", "without", "with"]
    site: str | None
    plan: PlanResult | None
    """The cheapest answer that the search found, if any."""


def change_of(run: Run, plan: PlanResult) -> Change:
    basis, result = run.cheapest, run.result
    opened = [site for site in plan.sites if site not in basis.sites]
    closed = [site for site in basis.sites if site not in plan.sites]
    extra = plan.cost - basis.cost
    noise = max(result.search.statistics.get("site_noise", 0), _ROUNDING * basis.cost)
    # A plan that prices a site must agree with the stored price.
    ties = [price.tie for price in result.site_prices if price.plan == plan.id]
    tie = bool(opened or closed) and any(ties or [abs(extra) <= noise])
    return Change(opened, closed, [at for at in idle_sites(plan) if at in opened], extra, tie)


def questions(run: Run) -> list[Question]:
    """Each number of centres that some plan has, and then each priced site, out or in."""
    by_cost = sorted(run.result.plans, key=lambda plan: plan.cost)
    best = {len(plan.sites): plan for plan in reversed(by_cost)}
    return [
        *(Question("centres", None, best[count]) for count in sorted(best)),
        *(
            Question("without" if price.used else "with", price.site, _plan_of(run, price))
            for price in run.result.site_prices
        ),
    ]


def unasked(run: Run, say: Words) -> Iterator[str]:
    """Why a number of centres or a site has no answer."""
    drawing, sites = run.drawing, run.drawing.points.sites
    fixed, closed = ([s.id for s in sites if s.status == status] for status in ("fixed", "closed"))
    fewest, allowed = max(1, drawing.min_open, len(fixed)), len(sites) - len(closed)
    wanted = len(run.cheapest.sites) + _MOST_MORE_CENTRES
    most = min(wanted, allowed, drawing.max_open or allowed)
    found = {len(plan.sites) for plan in run.result.plans}
    if missing := [say.number(count) for count in range(fewest, most + 1) if count not in found]:
        yield say("unfound_counts", counts=say("comma").join(missing))
    if drawing.min_open > 1:
        yield say("fewest_allowed", n=drawing.min_open)
    if most < min(wanted, allowed):
        yield say("most_allowed", n=most)
    groups = {"always_open": fixed, "ruled_out": closed, "unpriced": run.result.unpriced_sites}
    for key, group in groups.items():
        if group:
            yield say(f"sites_{key}", names=site_names(run, group, say))


def verdict(run: Run, price: SitePriceResult, say: Words) -> str:
    """What a site's price means. It claims no more than the plan that was found shows."""
    plan, limit = _plan_of(run, price), price.break_even_cost
    if plan is None or limit is None:
        return say("verdict_none_without" if price.used else "verdict_none_with")
    if price.site in idle_sites(plan):
        return say("verdict_idle")
    if price.tie:
        return say("verdict_tie")
    if limit <= 0:
        return say("verdict_dearer")
    key = "verdict_loses" if price.used else "verdict_wins"
    return say(key, limit=say.money(limit, run.drawing.currency))


def change_text(run: Run, change: Change, say: Words) -> str:
    """What follows the plan's name, as in "uses Punak instead of Navab"."""
    working = [site for site in change.opened if site not in change.idle]
    opened, closed, idle = (
        site_names(run, sites, say) for sites in (working, change.closed, change.idle)
    )
    key = "change_swaps" if opened and closed else "change_adds" if opened else "change_drops"
    parts = [say(key, opened=opened, closed=closed)] if opened or closed else []
    parts += [say("change_adds_idle", n=len(change.idle), idle=idle)] if idle else []
    return say.listing(parts) or say("change_none")


def site_names(run: Run, sites: Sequence[str], say: Words) -> str:
    names = [say.name(run.drawing.points.site(site).label) for site in sites]
    if len(names) > MOST_NAMES:
        names[MOST_NAMES - 1 :] = [say("n_others", n=len(names) - MOST_NAMES + 1)]
    return say.listing(names)


def _plan_of(run: Run, price: SitePriceResult) -> PlanResult | None:
    return run.plans.get(price.plan or "")
