"""Says what a replay showed, and whether the plan should be made again."""

from collections.abc import Iterator
from itertools import compress

import numpy as np
from scipy import stats

from geo_larp.commands.replay.replay import Replayed
from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.common.dates import date_text
from geo_larp.history.days import lives_of
from geo_larp.history.forecast import HORIZON_DAYS
from geo_larp.inputs.ledger.read import CLOSED_AFTER_DAYS
from geo_larp.report.facts.real_days import unusual_text
from geo_larp.report.facts.titles import plan_title
from geo_larp.report.words import Words

_SPANS_DAYS = (HORIZON_DAYS, 28)
"""Only the latest days say how the plan stands now."""
_LEAST_EXCESS = 0.02
_LEAST_CHANGE = 0.15
_LEAST_UNSERVED_DAYS = 3
_MOST_NAMES = 5


def findings(replayed: Replayed, say: Words) -> list[str]:
    """What happened, in a few sentences."""
    ledger, plan = replayed.ledger, replayed.plan
    first, last = (date_text(ledger.dates[at], ledger.calendar, say.language) for at in (0, -1))
    told = [
        say(
            "replay_overflow",
            plan=plan_title(plan, say),
            n=len(ledger.dates),
            first=say.name(first),
            last=say.name(last),
            share=say.share(replayed.driven.overflow_rate),
        ),
        say("replay_promised", share=say.share(plan.risk.overflow_rate)) if plan.risk else "",
        say(
            "replay_cost",
            real=say.money(float(replayed.cost.mean()), replayed.currency),
            planned=say.money(plan.cost, replayed.currency),
        ),
        say("replay_fill", share=say.share(replayed.mean_fill)),
        unusual_text(replayed.unusual, ledger.calendar, say),
    ]
    return list(filter(None, told))


def reasons_to_plan_again(replayed: Replayed, say: Words) -> list[str]:
    """None if the plan still holds. One bad week is no reason."""
    return [*_of_amounts(replayed, say), *_of_branches(replayed, say)]


def _of_amounts(replayed: Replayed, say: Words) -> Iterator[str]:
    driven, numbers = replayed.driven, replayed.ledger.day_numbers
    ages = numbers[-1] - numbers
    allowed = replayed.allowed
    sites = np.full(len(ages), len({route.site for route in replayed.plan.routes}))
    tests = {
        "again_overflow": (driven.tally.overflows, driven.routes, allowed, _LEAST_EXCESS),
        "again_sites": (driven.overruns, sites, allowed, _LEAST_EXCESS),
        "again_grown": (
            replayed.cash - replayed.planned_cash,
            replayed.planned_cash,
            0,
            _LEAST_CHANGE,
        ),
        "again_shrunk": (
            replayed.planned_cash - replayed.cash,
            replayed.planned_cash,
            0,
            _LEAST_CHANGE,
        ),
    }
    for key, (parts, wholes, limit, margin) in tests.items():
        for days in (ages < span for span in _SPANS_DAYS):
            share, least = _share(parts[days], wholes[days], ages[days])
            if share > limit + margin and least > limit:
                shares = {"share": say.share(share), "allowed": say.share(allowed)}
                yield say(key, n=int(days.sum()), **shares)
                break


def _share(parts: Floats, wholes: Floats | Ints, ages: Ints) -> tuple[float, float]:
    """The ratio of their sums, and the least that it may be in the long run.

    Days that follow each other are alike, so weeks are compared where there are three or more.
    """
    blocks = np.unique(ages // 7 if ages.max() > 14 else ages, return_inverse=True)[1]
    parts, wholes = (np.bincount(blocks, own).astype(np.float64) for own in (parts, wholes))
    if (count := len(parts)) < 2 or not wholes.any():
        return 0.0, 0.0
    share = parts.sum() / wholes.sum()
    error = np.std(parts - share * wholes, ddof=1) / np.sqrt(count) / wholes.mean()
    return float(share), float(share - stats.t.ppf(0.95, count - 1) * error)


def _of_branches(replayed: Replayed, say: Words) -> Iterator[str]:
    ledger = replayed.ledger

    def named(which: Bools, *others: str) -> str:
        names = [say.name(own) for own in (*others, *compress(ledger.branches, which))]
        if len(names) > _MOST_NAMES + 1:
            names[_MOST_NAMES:] = [say("n_other_branches", n=len(names) - _MOST_NAMES)]
        return say.listing(names)

    least = min(_LEAST_UNSERVED_DAYS, len(ledger.dates))
    if (unserved := replayed.unserved.sum(axis=0) >= least).any() or ledger.others:
        yield say("again_unserved", names=named(unserved, *ledger.others))
    gone = lives_of(ledger).closed
    if ledger.day_numbers[-1] >= 2 * CLOSED_AFTER_DAYS:
        gone |= (ledger.amounts == 0).any(axis=(0, 1)) & ~(ledger.amounts > 0).any(axis=(0, 1))
    if (gone := gone & replayed.routed.any(axis=0)).any():
        yield say("again_closed", names=named(gone))
