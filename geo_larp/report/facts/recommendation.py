"""The plain sentences that describe a plan, and say why one is recommended."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from geo_larp.report.facts.run import Run, on_time
from geo_larp.report.facts.vehicles import vehicles_of
from geo_larp.report.words import Words
from geo_larp.result.ranking import CALM_WAITING_MIN, is_clearly_less
from geo_larp.result.records import JudgedPlan, PlanResult

MOST_NAMES = 8


class Sentence(NamedTuple):
    topic: str
    text: str
    plan: str | None = None
    """The id of another plan that it names."""


def runner_up(run: Run) -> PlanResult | None:
    """The cheapest plan with other centres than the cheapest of all, as in the sites' prices.

    None if there is no such plan, or if it has the centres that are recommended anyway.
    """
    others = (plan for plan in run.result.plans if set(plan.sites) != set(run.cheapest.sites))
    rival = min(others, key=lambda plan: plan.cost, default=None)
    return rival if rival and set(rival.sites) != set(run.recommended.sites) else None


def recommendation(run: Run, language: str | None = None) -> tuple[str, ...]:
    """The sentences that open the page, in "en" or "fa", or else in the run's own language."""
    say, plan = Words(language or run.drawing.language), run.recommended
    opening = say("we_recommend", plan=say.name(plan.id))
    return (opening, *(sentence.text for sentence in sentences(run, plan, say)))


def sentences(run: Run, plan: PlanResult, say: Words) -> list[Sentence]:
    """What a plan is, costs and saves, and how it stands among the others."""
    told = [
        _centres_and_fleet(run, plan, say),
        *_cost_and_saving(run, plan, say),
        *_left_out(run, plan, say),
        *_punctuality(run, plan, say),
    ]
    if not isinstance(plan, JudgedPlan):
        told += _trade_off(run, plan, say)
    if plan is run.recommended:
        told += _runner_up(run, say)
    # Last, or the "it" of a later sentence would seem to mean today.
    return [*told, *_caveats_on_today(run.today, say)]


def _site_names(run: Run, sites: list[str], say: Words) -> str:
    names = [say.name(run.drawing.points.site(site).label) for site in sites]
    if len(names) > MOST_NAMES:
        names[MOST_NAMES - 1 :] = [say("n_others", n=len(names) - MOST_NAMES + 1)]
    return say.listing(names)


def _centres_and_fleet(run: Run, plan: PlanResult, say: Words) -> Sentence:
    text = say(
        "brief_plan" if plan.sites else "brief_no_centres",
        centres=say("n_centres", n=len(plan.sites)),
        names=_site_names(run, list(plan.sites), say),
        vehicles=vehicles_of(plan).text(say),
    )
    return Sentence("plan", text)


def _cost_and_saving(run: Run, plan: PlanResult, say: Words) -> Iterator[Sentence]:
    currency, today = run.drawing.currency, run.result.today
    yield Sentence("cost", say("brief_cost", cost=say.money(plan.cost, currency)))
    saving = run.result.saving(plan)
    if today is None or saving is None or plan.id == today.id:
        return
    if abs(saving.day) <= 1e-4 * today.cost:
        yield Sentence("saving", say("brief_same_cost"))
    else:
        text = say(
            "brief_saving" if saving.day > 0 else "brief_dearer",
            share=say.share(abs(saving.share)),
            day=say.money(abs(saving.day), currency),
            year=say.money(abs(saving.year), currency),
        )
        yield Sentence("saving", text)


def _caveats_on_today(today: JudgedPlan | None, say: Words) -> Iterator[Sentence]:
    if today and today.routed_by_search:
        yield Sentence("today", say("brief_routed"))
    if today and today.broken_rules:
        yield Sentence("today", say("brief_broken", n=len(today.broken_rules)))


def _left_out(run: Run, plan: PlanResult, say: Words) -> Iterator[Sentence]:
    if branches := {visit.branch for visit in plan.left_out}:
        fees = say.money(plan.cost_split.fees, run.drawing.currency)
        text = say("brief_left_out", branches=say("n_branches", n=len(branches)), fees=fees)
        yield Sentence("left_out", text)


def _punctuality(run: Run, plan: PlanResult, say: Words) -> Iterator[Sentence]:
    if (share := on_time(plan)) is None:
        return
    # "100 of 100" would promise that no stop is ever late.
    key = "all_stops" if share >= 1 else "nearly_all_stops" if share >= 0.995 else "stops_of_100"
    uncertainty = run.result.settings.get("uncertainty")
    varied = isinstance(uncertainty, dict) and uncertainty.get("travel")
    stops = say(key, n=round(100 * share))
    yield Sentence("on_time", say("brief_on_time" if varied else "brief_if_no_delay", stops=stops))


def _trade_off(run: Run, plan: PlanResult, say: Words) -> Iterator[Sentence]:
    """What the money above the cheapest plan buys, and what more of it would."""
    result, cheapest = run.result, run.cheapest
    if plan.cost <= cheapest.cost:
        limit = result.max_wait_min
        key = "brief_cheapest_within" if limit else "brief_cheapest_no_wait"
        yield Sentence("why", say(key if math.isfinite(limit) else "brief_cheapest", n=limit))
    elif cheapest.cost:
        gains = _is_safer(run, plan, cheapest)
        key = f"brief_less_{result.against}" if gains else "brief_extra"
        yield Sentence("why", _against(run, key, plan, cheapest, cheapest, say), cheapest.id)
    safest = run.calm if result.against == "waiting" else min(result.plans, key=result.second)
    harmless = CALM_WAITING_MIN if result.against == "waiting" else 0
    if (
        result.second(plan) > harmless
        and _is_safer(run, safest, plan)
        and safest.cost > plan.cost > 0
    ):
        key = f"brief_least_{result.against}"
        yield Sentence("safest", _against(run, key, safest, plan, safest, say), safest.id)


def _is_safer(run: Run, plan: PlanResult, than: PlanResult) -> bool:
    return is_clearly_less(run.against, run.second(plan), run.second(than))


def _against(
    run: Run, key: str, dearer: PlanResult, cheaper: PlanResult, named: PlanResult, say: Words
) -> str:
    less, more = run.result.second(dearer), run.result.second(cheaper)
    return say(
        key,
        plan=say.name(named.id),
        extra=say.share(dearer.cost / cheaper.cost - 1),
        less=say.duration(less),
        more=say.duration(more),
        cut=say.share(1 - less / more if more else 0),
    )


def _runner_up(run: Run, say: Words) -> Iterator[Sentence]:
    """It is measured from the cheapest plan, as the sites' prices are, so that the two agree."""
    if (rival := runner_up(run)) is None:
        return
    basis = run.cheapest
    opened = [site for site in rival.sites if site not in basis.sites]
    closed = [site for site in basis.sites if site not in rival.sites]
    extra = rival.cost - basis.cost
    tie = any(price.tie and price.plan == rival.id for price in run.result.site_prices)
    text = say(
        "brief_runner_up" if basis is run.recommended else "brief_other_centres",
        plan=say.name(rival.id),
        basis=say.name(basis.id),
        change=say(
            "rival_swaps" if opened and closed else "rival_opens" if opened else "rival_closes",
            opened=_site_names(run, opened, say),
            closed=_site_names(run, closed, say),
        ),
        price=say(
            "rival_level" if tie or extra <= 1e-4 * basis.cost else "rival_dearer",
            amount=say.money(extra, run.drawing.currency),
        ),
        drawback=_drawback(run, rival, say),
    )
    yield Sentence("runner_up", text, rival.id)


def _drawback(run: Run, rival: PlanResult, say: Words) -> str:
    """Without it, a runner-up that is cheaper than the recommended plan would seem the better."""
    plan = run.recommended
    if rival.cost >= plan.cost or not _is_safer(run, plan, rival):
        return ""
    if run.against == "waiting":
        return say("rival_waiting", time=say.duration(rival.waiting_min))
    return say("rival_exposure", plan=say.name(plan.id))
