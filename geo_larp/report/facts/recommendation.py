"""The plain sentences that describe a plan, and say why one is recommended.

Each names the plans that it speaks of, so that none can be taken to be about today's routes.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from geo_larp.report.facts.broken_rules import broken_rules
from geo_larp.report.facts.run import Run, idle_sites, on_time
from geo_larp.report.facts.vehicles import vehicles_of
from geo_larp.report.facts.what_if import change_of, change_text, site_names
from geo_larp.report.words import Words
from geo_larp.result.ranking import CALM_WAITING_MIN, is_clearly_less
from geo_larp.result.records import JudgedPlan, PlanResult


class Sentence(NamedTuple):
    topic: str
    text: str
    plan: str | None = None
    """The id of another plan that it names."""


def runner_up(run: Run) -> PlanResult | None:
    """The cheapest plan with other centres than the cheapest of all, and no further idle one.

    None if there is no such plan, or if it has the centres that are recommended anyway.
    """
    others = (
        plan
        for plan in run.result.plans
        if set(plan.sites) != set(run.cheapest.sites)
        and len(idle_sites(plan)) <= len(idle_sites(run.cheapest))
    )
    rival = min(others, key=lambda plan: plan.cost, default=None)
    return rival if rival and set(rival.sites) != set(run.recommended.sites) else None


def recommendation(run: Run, language: str | None = None) -> tuple[str, ...]:
    """The sentences that open the page, in "en" or "fa", or else in the run's own language."""
    say, plan = Words(language or run.drawing.language), run.recommended
    opening = say("we_recommend", plan=say.name(plan.id))
    return (opening, *(sentence.text for sentence in sentences(run, plan, say)))


def sentences(run: Run, plan: PlanResult, say: Words) -> list[Sentence]:
    """What a plan is, costs and saves, and how it stands among the others."""
    name = (
        say("todays_plan") if plan is run.today else say("plan_as_subject", plan=say.name(plan.id))
    )
    told = [
        *_centres_and_fleet(run, plan, name, say),
        *_cost_and_saving(run, plan, name, say),
        *_estimate(run.today, say),
        *_safety_against_today(run, plan, say),
        *_punctuality(run, plan, name, say),
        *_overflow(run, plan, say),
    ]
    if not isinstance(plan, JudgedPlan):
        told += _standing(run, plan, say)
    if plan is run.recommended:
        told += _safest(run, plan, say)
        if rival := runner_up(run):
            told.append(Sentence("runner_up", _change(run, rival, "brief_rival", say), rival.id))
        told += _faults_of_today(run, say)
    return told


def _centres_and_fleet(run: Run, plan: PlanResult, name: str, say: Words) -> Iterator[Sentence]:
    text = say(
        "brief_plan" if plan.sites else "brief_no_centres",
        plan=name,
        centres=say("n_centres", n=len(plan.sites)),
        names=site_names(run, plan.sites, say),
        vehicles=vehicles_of(plan).text(say),
    )
    yield Sentence("plan", text)
    if idle := idle_sites(plan):
        yield Sentence("plan", say("brief_idle", n=len(idle), names=site_names(run, idle, say)))


def _cost_and_saving(run: Run, plan: PlanResult, name: str, say: Words) -> Iterator[Sentence]:
    currency, today = run.drawing.currency, run.result.today

    def sums(day: float) -> dict[str, str]:
        year = day * run.result.days_per_year
        return {"day": say.money(day, currency), "year": say.money(year, currency)}

    yield Sentence("cost", say("brief_cost", plan=name, **sums(plan.cost)))
    if branches := {visit.branch for visit in plan.left_out}:
        fees = say.money(plan.cost_split.fees, currency)
        visited = say("n_branches", n=len(branches))
        yield Sentence("cost", say("brief_left_out", branches=visited, fees=fees))
    saving = run.result.saving(plan)
    if today is None or saving is None or plan is today:
        return
    key = "brief_saving" if saving.day > 0 else "brief_dearer"
    if abs(saving.day) <= 1e-4 * today.cost:
        key = "brief_same_cost"
    share = say.share(abs(saving.share))
    yield Sentence("saving", say(key, plan=name, share=share, **sums(abs(saving.day))))


def _estimate(today: JudgedPlan | None, say: Words) -> Iterator[Sentence]:
    if today and today.routed_by_search:
        yield Sentence("saving", say("brief_routed"))


def _faults_of_today(run: Run, say: Words) -> Iterator[Sentence]:
    """By kind, or a stop that only uses up its margin would be taken for a late one."""
    if run.today and (kinds := broken_rules(run, run.today, say)):
        faults = ". ".join(f"{kind.title}: {say.number(len(kind.faults))}" for kind in kinds)
        yield Sentence("today", say("brief_broken", faults=faults))


def _safety_against_today(run: Run, plan: PlanResult, say: Words) -> Iterator[Sentence]:
    """Both measures, because one may improve while the other worsens."""
    if (today := run.today) is None:
        return
    changes = []
    before, after = today.exposure, plan.exposure
    if before and after and is_clearly_less("exposure", *sorted((before, after))):
        key = "less_exposure" if after < before else "more_exposure"
        changes.append(say(key, share=say.share(abs(after / before - 1))))
    before, after = today.waiting_min, plan.waiting_min
    if is_clearly_less("waiting", *sorted((before, after))):
        key = "less_waiting" if after < before else "more_waiting"
        changes.append(say(key, time=say.duration(abs(after - before))))
    if changes:
        text = say("brief_safety", plan=say.name(plan.id), changes=say.listing(changes))
        yield Sentence("safety", text)


def _punctuality(run: Run, plan: PlanResult, name: str, say: Words) -> Iterator[Sentence]:
    if (share := on_time(plan)) is None:
        return
    # "100 of 100" would promise that no stop is ever late.
    key = "all_stops" if share >= 1 else "nearly_all_stops" if share >= 0.995 else "stops_of_100"
    varied = run.setting("uncertainty", "travel")
    stops = say(key, n=round(100 * share))
    text = say("brief_on_time" if varied else "brief_if_no_delay", plan=name, stops=stops)
    yield Sentence("on_time", text)


def _overflow(run: Run, plan: PlanResult, say: Words) -> Iterator[Sentence]:
    """Only real days give a figure that is worth a sentence."""
    if run.result.history and plan.risk:
        key = "brief_overflow_today" if plan is run.today else "brief_overflow"
        share = say.share(plan.risk.overflow_rate)
        yield Sentence("overflow", say(key, plan=say.name(plan.id), share=share))


def _standing(run: Run, plan: PlanResult, say: Words) -> Iterator[Sentence]:
    """That it is the cheapest, or how it differs from that plan and what the money buys."""
    cheapest, limit = run.cheapest, run.result.max_wait_min
    if plan is cheapest:
        key = "brief_cheapest_within" if limit else "brief_cheapest_no_wait"
        key = key if math.isfinite(limit) else "brief_cheapest"
        yield Sentence("why", say(key, plan=say.name(plan.id), n=limit))
        return
    if set(plan.sites) != set(cheapest.sites) or not _is_safer(run, plan, cheapest):
        yield Sentence("why", _change(run, plan, "brief_change", say), cheapest.id)
    else:
        yield Sentence("why", say("brief_cheapest_is", plan=say.name(cheapest.id)), cheapest.id)
    if _is_safer(run, plan, cheapest):
        yield Sentence("why", _safety(run, plan, cheapest, say), cheapest.id)


def _safest(run: Run, plan: PlanResult, say: Words) -> Iterator[Sentence]:
    result = run.result
    safest = run.calm if result.against == "waiting" else min(result.plans, key=result.second)
    harmless = CALM_WAITING_MIN if result.against == "waiting" else 0
    if result.second(plan) > harmless and _is_safer(run, safest, plan) and safest.cost > plan.cost:
        yield Sentence("safest", _safety(run, safest, plan, say), safest.id)


def _is_safer(run: Run, plan: PlanResult, than: PlanResult) -> bool:
    return is_clearly_less(run.against, run.second(plan), run.second(than))


def _safety(run: Run, safer: PlanResult, cheaper: PlanResult, say: Words) -> str:
    less, more = run.second(safer), run.second(cheaper)
    text = say(
        f"brief_less_{run.against}",
        plan=say.name(safer.id),
        basis=say.name(cheaper.id),
        extra=say.money(safer.cost - cheaper.cost, run.drawing.currency),
        less=say.duration(less),
        more=say.duration(more),
        cut=say.share(1 - less / more),
    )
    own, other = map(run.simulated_waiting, (safer, cheaper))
    if run.against != "waiting" or own is None or other is None:
        return text
    return f"{text} {say('brief_simulated', own=round(own), other=round(other))}"


def _change(run: Run, plan: PlanResult, key: str, say: Words) -> str:
    change = change_of(run, plan)
    amount = say.money(change.extra, run.drawing.currency)
    return say(
        key,
        plan=say.name(plan.id),
        basis=say.name(run.cheapest.id),
        change=change_text(run, change, say),
        price=say("rival_level" if change.tie else "rival_dearer", amount=amount),
        drawback=_drawback(run, plan, say),
    )


def _drawback(run: Run, rival: PlanResult, say: Words) -> str:
    """Without it, a plan that is cheaper than the recommended one would seem the better."""
    plan = run.recommended
    if rival.cost >= plan.cost or not _is_safer(run, plan, rival):
        return ""
    return say(f"rival_{run.against}", time=say.duration(rival.waiting_min), plan=say.name(plan.id))
