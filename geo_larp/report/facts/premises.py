"""What a reader must know before trusting a run's figures."""

from geo_larp.report.facts.run import Run
from geo_larp.report.words import Words
from geo_larp.report.words.assumptions import assumptions


def premises(run: Run, say: Words) -> list[str]:
    """What the figures leave out, and what the run assumed because nobody stated it."""
    drawing = run.drawing
    days = [say("days_of_kind", n=day.days, period=say.name(day.name)) for day in drawing.periods]
    told = [
        say("running_costs_only"),
        "" if run.today else say("no_today"),
        "" if drawing.currency.strip() else say("no_currency"),
        say("still_improving") if run.result.search.still_improving else "",
        *assumptions(run.result, say.language),
        say("average_day", days=say.listing(days)) if len(days) > 1 else "",
    ]
    return list(filter(None, told))
