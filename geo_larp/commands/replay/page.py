"""The page of a replay: one file in both languages, which opens offline."""

from markupsafe import Markup

from geo_larp.commands.replay.replay import Replayed
from geo_larp.commands.replay.verdict import findings, reasons_to_plan_again
from geo_larp.report.facts.real_days import Overflows, overflow_chart
from geo_larp.report.facts.titles import plan_title
from geo_larp.report.words import LANGUAGES
from geo_larp.report.words.bilingual import template, words_of

_MOST_VEHICLES = 10


def chart_of(replayed: Replayed, language: str) -> str:
    ledger, driven = replayed.ledger, replayed.driven
    days = Overflows(ledger.dates, driven.tally.overflows.tolist(), driven.routes.tolist())
    return overflow_chart(days, replayed.allowed, ledger.calendar, words_of(language))


def replay_page(replayed: Replayed, language: str) -> str:
    driven, periods = replayed.driven, replayed.case.scenario.periods
    worst = sorted(replayed.vehicles.items(), key=lambda pair: -pair[1])[:_MOST_VEHICLES]
    by_period = [
        (
            period.name,
            int(days.sum()),
            float(driven.tally.overflows[days].sum() / max(driven.routes[days].sum(), 1)),
            float(replayed.fill[days].mean()),
        )
        for at, period in enumerate(periods)
        if (days := replayed.period_of_day == at).any()
    ]
    texts = {
        name: {
            "title": say("replay_title", plan=plan_title(replayed.plan, say)),
            "findings": findings(replayed, say),
            "reasons": reasons_to_plan_again(replayed, say),
            "chart": Markup(chart_of(replayed, name)),
            "say": say,
        }
        for name in LANGUAGES
        for say in [words_of(name)]
    }
    return template("replay/page.html", "geo_larp.commands").render(
        language=language,
        name=replayed.result.name,
        texts=texts,
        periods=by_period,
        vehicles=[pair for pair in worst if pair[1]],
    )
