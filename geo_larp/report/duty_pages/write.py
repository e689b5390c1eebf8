"""Writes one plan's duty pages, their GPX files, and the dispatcher's list of them."""

import re
from functools import cache, lru_cache, partial
from pathlib import Path
from urllib.parse import quote

from markupsafe import Markup

from geo_larp.report.drawing.legs import Street
from geo_larp.report.duty_pages.directions import CLOSE_TURNS_M, Turn
from geo_larp.report.duty_pages.gpx import gpx_text
from geo_larp.report.duty_pages.trips import Leg, Tracer
from geo_larp.report.facts.broken_rules import broken_rules
from geo_larp.report.facts.duties import Duty, duties_in, duties_of, last_load
from geo_larp.report.facts.run import Run, file_stem, idle_sites, route_labels
from geo_larp.report.facts.titles import plan_title
from geo_larp.report.facts.vehicles import vehicles_of
from geo_larp.report.gis.layers import left_out_rows
from geo_larp.report.words import LANGUAGES, Words
from geo_larp.report.words.bilingual import say, template, told, typed, words_of
from geo_larp.result.records import JudgedPlan, PlanResult

DUTY_FOLDER, LIST_FILE = "duties", "index.html"
DUTY_LIST_MARK = '<meta name="generator" content="geo_larp duties">'
DUTY_FILES = (
    LIST_FILE,
    *(f"*-{'[0-9]' * digits}.{kind}" for digits in (2, 3, 4) for kind in ("html", "gpx")),
)
"""Patterns for what is written into a plan's folder."""
ARROWS = {
    "start": "•",
    "straight": "↑",
    "u_turn": "↶",
    "left": "↰",
    "right": "↱",
    "bear_left": "↖\ufe0e",
    "bear_right": "↗\ufe0e",
}
"""Without the selector, a phone would show the last two as coloured pictures."""
_LONGEST_PERIOD, _LONGEST_VEHICLE = 14, 20
"""In a file's name, since Windows limits a whole path."""


def list_path(plan: PlanResult) -> str:
    """Where a plan's list of duties lies within a result folder."""
    return f"{DUTY_FOLDER}/{file_stem(plan)}/{LIST_FILE}"


def duty_links(plan: PlanResult, root: str = "") -> dict[tuple[str, str, int], str]:
    """The address of each page by plan, period and duty. `root` leads to the result folder."""
    folder = f"{root}{DUTY_FOLDER}/{file_stem(plan)}"
    return {(plan.id, *duty): quote(f"{folder}/{stem}.html") for duty, stem in _stems(plan).items()}


def write_duty_pages(run: Run, plan: PlanResult, path: Path) -> list[Path]:
    """Write the list at `path` and each duty's files beside it. Returns all, the list first."""
    drawing = run.drawing
    tracer, labels, stems = Tracer(drawing), route_labels(plan), _stems(plan)
    days = {
        day.name: duties_in(plan, day.name, drawing.points.site_index) for day in drawing.periods
    }
    shared = {
        "run": run,
        "plan": plan,
        "mark": Markup(DUTY_LIST_MARK),
        "language": drawing.language,
        "faults": len(plan.broken_rules) if isinstance(plan, JudgedPlan) else 0,
        "plan_title": told(partial(plan_title, plan)),
        "link": lambda duty, suffix: quote(f"{stems[duty.period, duty.number]}.{suffix}"),
    }
    texts = {
        path: template("duty_pages/list.html").render(
            shared,
            titles=_titles(run, plan, None),
            days=days,
            idle=vehicles_of(plan).idle,
            idle_sites=idle_sites(plan),
            broken={name: broken_rules(run, plan, words_of(name)) for name in LANGUAGES},
            labels=labels,
            left_out=list(left_out_rows(run, plan)),
        )
    }
    for duty in (duty for duties in days.values() for duty in duties):
        trips = [tracer.trip(plan.routes[at], labels[at]) for at in duty.positions]
        titles, stem = _titles(run, plan, duty), stems[duty.period, duty.number]
        texts[path.with_name(f"{stem}.html")] = template("duty_pages/duty.html").render(
            shared,
            titles=titles,
            duty=duty,
            site=drawing.points.site(duty.site),
            trips=trips,
            tracer=tracer,
            arrows=ARROWS,
            close_turns_m=CLOSE_TURNS_M,
            streets_of=_streets,
            distance=_distance,
            last_load=last_load,
        )
        texts[path.with_name(f"{stem}.gpx")] = gpx_text(run, titles[drawing.language], trips)
    for file, text in texts.items():
        file.write_bytes(text.encode("utf-8"))
    return list(texts)


def _titles(run: Run, plan: PlanResult, duty: Duty | None) -> dict[str, str]:
    """By language, that of a duty's page or of the list."""

    def title(words: Words) -> str:
        if duty is None:
            return words.in_line(plan_title(plan, words), run.result.name)
        vehicle = words("vehicle_named", vehicle=words.vehicle_id(duty.vehicle_id))
        return words.in_line(vehicle, words.default_name(duty.period), plan_title(plan, words))

    return {language: title(words_of(language)) for language in LANGUAGES}


def _stems(plan: PlanResult) -> dict[tuple[str, int], str]:
    """By period and duty, as `payday-S01-truck-03`. All are numbered too if two would collide."""
    stems = {(duty.period, duty.number): _stem(duty) for duty in duties_of(plan)}
    if len({stem.casefold() for stem in stems.values()}) == len(stems):
        return stems
    return {duty: f"{place}_{stem}" for place, (duty, stem) in enumerate(stems.items(), start=1)}


def _stem(duty: Duty) -> str:
    kind, _, number = duty.vehicle_id.rpartition("-")
    stem = f"{duty.period[:_LONGEST_PERIOD]}-{kind[:_LONGEST_VEHICLE]}-{number[:4].zfill(2)}"
    return re.sub(r"[^\w-]+", "_", stem)


def _streets(leg: Leg) -> Markup:
    """The items of a list. A plan has some ten thousand, which a template would write slowly."""
    return Markup(
        "".join(
            f"<li>{_arrows(step.turns)}<span>{_street(step.street)}"
            f" <small>{_distance(leg.metres(step))}</small></span></li>"
            for step in leg.steps
        )
    )


@cache
def _arrows(turns: tuple[Turn, ...]) -> str:
    return "".join(f"<b>{ARROWS[turn]}</b>" for turn in turns)


@lru_cache(maxsize=4096)
def _street(street: Street) -> str:
    if street.name:
        return f"{typed(street.name)} ({say('ramp')})" if street.ramp else typed(street.name)
    return f"<i>{say('ramp' if street.ramp else 'unnamed_street')}</i>"


def _distance(metres: float) -> Markup:
    return _rounded_distance(max(10, int(round(metres, -1 if metres < 1000 else -2))))


@cache
def _rounded_distance(metres: int) -> Markup:
    return say("n_m", n=metres) if metres < 1000 else say("n_km", n=metres / 1000)
