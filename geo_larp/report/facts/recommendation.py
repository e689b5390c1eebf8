"""Which plan to propose, and the plain sentences that say why. The page and the API share them."""

from collections.abc import Iterator
from typing import NamedTuple

from geo_larp.report.facts.run import CALM_WAITING_MIN, Run, fleet_size, on_time
from geo_larp.report.words import Words
from geo_larp.result.records import JudgedPlan, PlanResult, Result

MOST_EXTRA_COST = 0.05
"""Paying more than this share above the cheapest plan is for the bank to decide."""
EXPOSURE_PER_COST = 3
"""Each 1% of cost must take this many per cent off the cheapest plan's exposure."""
MOST_NAMES = 8


class Sentence(NamedTuple):
    topic: str
    text: str
    plan: str | None = None
    """The id of another plan that it names."""


def ranked(result: Result) -> list[PlanResult]:
    """Every plan, best first. The page proposes the first that fits an expert's rules.

    Plans within `MOST_EXTRA_COST` of the cheapest go by their cost plus a price on the second
    objective. The others follow by cost.
    """
    cheapest = min(result.plans, key=lambda plan: plan.cost)
    price = _price_of_second(result, cheapest)
    harmless = CALM_WAITING_MIN if result.against == "waiting" else 0

    def rank(plan: PlanResult) -> tuple[bool, float, float]:
        second = result.second(plan)
        if plan.cost > (1 + MOST_EXTRA_COST) * cheapest.cost:
            return True, plan.cost, second
        return False, plan.cost + price * max(second, harmless), second

    return sorted(result.plans, key=rank)


def _price_of_second(result: Result, cheapest: PlanResult) -> float:
    """A minute of waiting is as dear as the average minute of a route."""
    if result.against == "exposure":
        exposure = result.second(cheapest)
        return cheapest.cost / (EXPOSURE_PER_COST * exposure) if exposure else 0.0
    minutes = sum(route.return_min - route.depart_min for route in cheapest.routes)
    return sum(route.cost for route in cheapest.routes) / minutes if minutes else 0.0


def proposed(run: Run) -> PlanResult:
    """The plan that the page opens with."""
    return ranked(run.result)[0]


def runner_up(run: Run, plan: PlanResult) -> PlanResult | None:
    """The best plan with other centres or, failing that, the next best. None if it is alone."""
    others = [other for other in ranked(run.result) if other.id != plan.id]
    elsewhere = [other for other in others if set(other.sites) != set(plan.sites)]
    return next(iter(elsewhere or others), None)


def recommendation(run: Run, language: str | None = None) -> tuple[str, ...]:
    """The sentences that open the page, in "en" or "fa", or else in the run's own language."""
    say, plan = Words(language or run.drawing.language), proposed(run)
    opening = say("we_recommend", plan=say.name(plan.id))
    return (opening, *(sentence.text for sentence in sentences(run, plan, say)))


def sentences(run: Run, plan: PlanResult, say: Words) -> list[Sentence]:
    """What a plan is, costs and saves, and how it stands among the others."""
    told = [
        _centres_and_fleet(run, plan, say),
        *_cost_and_saving(run, plan, say),
        *_left_out(run, plan, say),
        *_punctuality(run, plan, say),
        *_caveats_on_today(run.today, say),
    ]
    if isinstance(plan, JudgedPlan):
        return told
    return [*told, *_trade_off(run, plan, say), *_runner_up(run, plan, say)]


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
        vehicles=say("n_vehicles", n=fleet_size(plan)),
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
        yield Sentence("why", say("brief_cheapest"))
    elif cheapest.cost:
        gains = result.second(plan) < result.second(cheapest)
        key = f"brief_less_{result.against}" if gains else "brief_extra"
        yield Sentence("why", _against(run, key, plan, cheapest, cheapest, say), cheapest.id)
    safest = run.calm if result.against == "waiting" else min(result.plans, key=result.second)
    harmless = CALM_WAITING_MIN if result.against == "waiting" else 0
    if result.second(plan) > max(result.second(safest), harmless) and safest.cost > plan.cost > 0:
        key = f"brief_least_{result.against}"
        yield Sentence("safest", _against(run, key, safest, plan, safest, say), safest.id)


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


def _runner_up(run: Run, plan: PlanResult, say: Words) -> Iterator[Sentence]:
    if (rival := runner_up(run, plan)) is None:
        return
    opened = [site for site in rival.sites if site not in plan.sites]
    closed = [site for site in plan.sites if site not in rival.sites]
    change = ("rival_same", "rival_closes", "rival_opens", "rival_swaps")
    extra = rival.cost - plan.cost
    price = "rival_dearer" if extra > 0 else "rival_cheaper"
    text = say(
        "brief_runner_up",
        plan=say.name(rival.id),
        change=say(
            change[2 * bool(opened) + bool(closed)],
            opened=_site_names(run, opened, say),
            closed=_site_names(run, closed, say),
        ),
        price=say(
            price if abs(extra) > 1e-4 * plan.cost else "rival_level",
            amount=say.money(abs(extra), run.drawing.currency),
        ),
        drawback=_drawback(run, rival, plan, say),
    )
    yield Sentence("runner_up", text, rival.id)


def _drawback(run: Run, rival: PlanResult, plan: PlanResult, say: Words) -> str:
    """Without it, a runner-up that is cheaper would seem the better plan."""
    theirs, own = run.result.second(rival), run.result.second(plan)
    if run.result.against == "exposure":
        worse = own and theirs > 1.01 * own
        return say("rival_exposure", share=say.share(theirs / own - 1)) if worse else ""
    worse = theirs > own + CALM_WAITING_MIN
    return say("rival_waiting", time=say.duration(theirs)) if worse else ""
