"""What was understood of the ledger: as plain values, in a few lines, and as a chart."""

import math
from collections.abc import Iterator
from typing import Any, get_args

import numpy as np

from geo_larp.common.dates import date_text
from geo_larp.history.days import known_days
from geo_larp.history.fit import History, Origin
from geo_larp.history.pattern import unusual_runs
from geo_larp.report.facts.real_days import totals_chart
from geo_larp.scenario.model import Scenario

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7f7f7f")
_DAYS_FOR_GROWTH = 360
"""In less than a year, growth cannot be told from the season."""


def ledger_figures(history: History, scenario: Scenario) -> dict[str, Any]:
    """`scenario` holds what was fitted."""
    ledger, uncertainty = history.ledger, scenario.uncertainty
    is_long = ledger.day_numbers[-1] >= _DAYS_FOR_GROWTH
    periods = zip(scenario.periods, history.amounts.sum(axis=2).round(4).tolist(), strict=True)
    return {
        "layout": "wide" if ledger.is_wide else "long",
        "calendar": ledger.calendar,
        "rows": ledger.rows,
        "days": len(ledger.dates),
        "first": ledger.dates[0].isoformat(),
        "last": ledger.dates[-1].isoformat(),
        "branches": int((ledger.first_days < len(ledger.dates)).sum()),
        "growth_a_year": round(math.expm1(365 * history.pattern.growth), 4) if is_long else None,
        "periods": {
            period.name: {
                "ledger_days": int((history.period_of_day == at).sum()),
                "days": period.days,
                "deliver": deliver,
                "collect": collect,
            }
            for at, (period, (deliver, collect)) in enumerate(periods)
        },
        "unusual_days": [
            {"first": first.isoformat(), "last": last.isoformat(), "factor": factor}
            for first, last, factor in unusual_runs(ledger, history.pattern)
        ],
        "cover": history.cover,
        **uncertainty.model_dump(include={"level", "gamma_vehicle", "gamma_site"}),
        "origins": history.origins,
    }


def ledger_lines(history: History, scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Pairs of a heading and its text."""
    ledger, figures = history.ledger, ledger_figures(history, scenario)
    span = " to ".join(date_text(ledger.dates[at], ledger.calendar) for at in (0, -1))
    text = "{rows:,} rows, {layout}; {branches:,} branches on {days:,} working days".format(
        **figures
    )
    yield "Ledger", f"{text}, {span} ({ledger.calendar.title()})"
    if named := [f'{name} = "{own}"' for name, own in ledger.columns.items() if name != own]:
        yield "Its columns", ", ".join(named)
    if figures["growth_a_year"] is not None:
        yield "Growth", f"{figures['growth_a_year']:+.0%} a year"
    each = (
        f"{name}: {own['days']:.1f} days a month, delivering {own['deliver']:,.0f}"
        + f" and collecting {own['collect']:,.0f}" * bool(own["collect"])
        for name, own in figures["periods"].items()
    )
    yield "Periods", "; ".join(each)
    sizes = "level {level:g}, Γ {gamma_vehicle:g} on a route and {gamma_site:g} at a site"
    fitted = f", to cover {100 * history.cover:g}% of days" * ("level" in history.uncertainty)
    yield "Protection", sizes.format(**figures) + fitted
    for origin in get_args(Origin):
        given = [
            key + f" ({counts[origin]:,} of {sum(counts.values()):,})" * (len(counts) > 1)
            for key, counts in history.origins.items()
            if origin in counts
        ]
        if given:
            yield f"From {origin}", ", ".join(given)


def ledger_picture(history: History, scenario: Scenario) -> dict[str, Any]:
    """The chart of daily totals, and the name and the colour of each period."""
    ledger = history.ledger
    totals = np.where(known_days(ledger.amounts), np.nansum(ledger.amounts, axis=(0, 2)), np.nan)
    colours = [_COLOURS[at % len(_COLOURS)] for at in range(len(scenario.periods))]
    both = "collect" in ledger.columns and "deliver" in ledger.columns
    chart = totals_chart(
        ledger.dates,
        totals.tolist(),
        [colours[period] for period in history.period_of_day],
        history.pattern.unusual.tolist(),
        ledger.calendar,
        "Each day's total" + " of deliveries and collections" * both,
    )
    periods = zip((period.name for period in scenario.periods), colours, strict=True)
    return {"chart": chart, "periods": list(periods), "unusual": int(history.pattern.unusual.sum())}
