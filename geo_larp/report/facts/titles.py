"""What a plan is called. Today's id is an English word, which a Persian page must not show."""

from geo_larp.report.words import Words
from geo_larp.result.records import TODAY, PlanResult


def plan_name(plan: PlanResult, say: Words) -> str:
    """For a cell: "P01" or "Today"."""
    return say("today") if plan.id == TODAY else plan.id


def plan_title(plan: PlanResult, say: Words) -> str:
    """For a heading: "Plan P01" or "Today's routes"."""
    return say("today_routes") if plan.id == TODAY else say("plan_named", plan=plan.id)
