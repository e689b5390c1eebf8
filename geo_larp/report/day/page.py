"""The dispatcher's page: each vehicle's day as a timeline, and what needs attention."""

import math
from functools import partial
from pathlib import Path

from geo_larp.common.clock import clock
from geo_larp.report.day.facts import day_of, listings, summary
from geo_larp.report.duty_pages.write import duty_links, list_path
from geo_larp.report.facts.duties import duties_of
from geo_larp.report.facts.run import Run
from geo_larp.report.facts.titles import plan_title
from geo_larp.report.facts.vehicles import vehicles_of
from geo_larp.report.words import LANGUAGES
from geo_larp.report.words.bilingual import template, told, words_of
from geo_larp.result.records import PlanResult

_MOST_HOUR_MARKS = 12


def write_page(run: Run, workbook: str, path: Path) -> None:
    plan, day = run.recommended, day_of(run)
    duties = sorted(duties_of(plan), key=lambda duty: (len(duty.vehicle_id), duty.vehicle_id))
    first = math.floor(min((duty.depart_min for duty in duties), default=0) / 60)
    last = math.floor(max((duty.return_min for duty in duties), default=0) / 60) + 1
    step = math.ceil((last - first) / _MOST_HOUR_MARKS)
    hours = range(first, last, step)
    span = 60 * step * len(hours)
    links, words = duty_links(plan), {name: words_of(name) for name in LANGUAGES}

    def place(start: float, end: float) -> str:
        shares = (start - 60 * first) / span, (end - start) / span
        return "inset-inline-start:{:.2%};width:{:.2%}".format(*shares)

    text = template("day/page.html").render(
        run=run,
        plan=plan,
        day=day,
        language=run.drawing.language,
        mark="",
        faults=0,
        titles={name: plan_title(plan, say) for name, say in words.items()},
        plan_title=told(partial(plan_title, plan)),
        words=words,
        summary=partial(summary, run),
        listings={name: listings(run, say) for name, say in words.items()},
        duties=duties,
        idle=vehicles_of(plan).idle,
        out_at={own: _site_of(own, plan) for own in day.without},
        hours=hours,
        place=place,
        clock=clock,
        changed={own.branch for own in day.changes},
        unvaried={own.branch for own in day.unvaried},
        link=lambda duty: links[plan.id, duty.period, duty.number],
        duty_list=list_path(plan),
        workbook=workbook,
    )
    path.write_bytes(text.encode("utf-8"))


def _site_of(vehicle_id: str, plan: PlanResult) -> str:
    return max((own for own in plan.sites if vehicle_id.startswith(f"{own}-")), key=len, default="")
