"""What a plan is called. Today's id is an English word, which a Persian page must not show."""

from geo_larp.common.dates import date_text
from geo_larp.report.words import Words
from geo_larp.result.records import TODAY, PlanResult
from geo_larp.scenario.weekdays import WEEKDAYS, weekday_name


def plan_name(plan: PlanResult, say: Words) -> str:
    """For a cell: "P01" or "Today"."""
    return say("today") if plan.id == TODAY else plan.id


def plan_title(plan: PlanResult, say: Words) -> str:
    """For a heading: "Plan P01", "Today's routes", or a dispatch's date."""
    if day := plan.day:
        weekday = weekday_name(WEEKDAYS[day.date.weekday()], say.language)
        return say(
            "day_title", weekday=weekday, date=date_text(day.date, day.calendar, say.language)
        )
    return say("today_routes") if plan.id == TODAY else say("plan_named", plan=plan.id)
