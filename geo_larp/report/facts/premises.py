"""What a reader must know before trusting a run's figures."""

from geo_larp.report.facts.run import Run
from geo_larp.report.facts.what_if import site_names
from geo_larp.report.words import Words
from geo_larp.report.words.assumptions import assumptions


def premises(run: Run, say: Words) -> list[str]:
    """What the figures leave out, and what the run assumed because nobody stated it."""
    drawing = run.drawing
    days = [say("days_of_kind", n=day.days, period=say.name(day.name)) for day in drawing.periods]
    fixed = [site.id for site in drawing.points.sites if site.status == "fixed"]
    at_fewest = 1 < drawing.min_open == len(run.recommended.sites)
    noise = run.result.search.statistics.get("site_noise", 0)
    told = [
        say("running_costs_only"),
        say("sites_always_open", names=site_names(run, fixed, say)) if fixed else "",
        say("fewest_allowed", n=drawing.min_open) if at_fewest else "",
        "" if run.today else say("no_today"),
        "" if drawing.currency.strip() else say("no_currency"),
        say("still_improving") if run.result.search.still_improving else "",
        *assumptions(run.result, say.language),
        say("site_noise", sum=say.money(noise, drawing.currency)) if noise else "",
        say("average_day", days=say.listing(days)) if len(days) > 1 else "",
    ]
    return list(filter(None, told))


def break_rule(run: Run, say: Words) -> str:
    hours = run.setting("shift", "break_after_hours")
    return say("break_rule", minutes=run.drawing.break_min, hours=say.amount(hours))
