"""Which plans are worth telling apart, and which one is recommended."""

import math
from collections.abc import Sequence

from geo_larp.result.records import PlanResult, Result
from geo_larp.scenario.settings import Against

CALM_WAITING_MIN = 10
"""A day's waiting, over all vehicles, that no dispatcher would mind."""
MOST_EXTRA_COST = 0.05
"""Paying more than this share above the cheapest plan is for the bank to decide."""
EXPOSURE_PER_COST = 3
"""Each 1% of cost must take this many per cent off the cheapest plan's exposure."""
_TRIFLING_MIN, _TRIFLING_EXPOSURE_SHARE = 5, 0.01
_LEAST_SHOWN = {"waiting": 1, "exposure": 0.1}
"""Figures that differ by less may print the same."""


def is_clearly_less(against: Against, less: float, more: float) -> bool:
    """Whether a person would care about the gain in a day's waiting or exposure."""
    trifle = _TRIFLING_MIN if against == "waiting" else _TRIFLING_EXPOSURE_SHARE * more
    return more - less >= max(trifle, _LEAST_SHOWN[against])


def distinct_indices(against: Against, seconds: Sequence[float]) -> list[int]:
    """Thins a front, given as its second objective from the cheapest plan on.

    Of two plans that differ by a trifle the cheaper stays, so that no saving is ever lost. People
    ask for the far end and for the first calm plan, so these need only print differently.
    """
    kept = [0]
    for index, second in enumerate(seconds):
        before = seconds[kept[-1]]
        is_first_calm = against == "waiting" and second <= CALM_WAITING_MIN < before
        is_asked_for = is_first_calm or index == len(seconds) - 1
        if is_clearly_less(against, second, before) or (
            is_asked_for and before - second >= _LEAST_SHOWN[against]
        ):
            kept.append(index)
    return kept


def with_recommendation(result: Result) -> Result:
    """The result with its recommended plan named."""
    return result.model_copy(update={"recommended": _by_merit(result)[0].id})


def ranked(result: Result) -> list[PlanResult]:
    """Every plan, best first. The page proposes the first that fits an expert's rules."""
    return sorted(_by_merit(result), key=lambda plan: plan.id != result.recommended)


def best_by_centres(result: Result) -> list[PlanResult]:
    """The best plan for each number of centres that any plan has, the fewest first."""
    best = {len(plan.sites): plan for plan in reversed(ranked(result))}
    return [best[count] for count in sorted(best)]


def _by_merit(result: Result) -> list[PlanResult]:
    """Where a limit keeps every plan's waiting short, only cost counts.

    Otherwise plans within `MOST_EXTRA_COST` of the cheapest go by their cost plus a price on the
    second objective, and the others follow by cost.
    """
    by_cost = sorted(result.plans, key=lambda plan: plan.cost)
    if result.against == "waiting" and math.isfinite(result.max_wait_min):
        return by_cost
    cheapest = by_cost[0]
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
