"""The page of a comparison: its sentences and tables, both fronts and both maps."""

import math
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from branca.element import Figure
from markupsafe import Markup, escape

from geo_larp.problem.model import Against
from geo_larp.report.compare import sentences
from geo_larp.report.compare.differences import Differences, Side
from geo_larp.report.drawing.legs import Legs
from geo_larp.report.drawing.marks import COLOURS
from geo_larp.report.facts.titles import plan_name, plan_title
from geo_larp.report.folder.stored import require_own_page
from geo_larp.report.markup import pack
from geo_larp.report.page.base_map import prepare_page
from geo_larp.report.words import LANGUAGES, Words
from geo_larp.report.words.bilingual import both, template, told, words_of
from geo_larp.result.ranking import CALM_WAITING_MIN
from geo_larp.result.records import PlanResult
from geo_larp.storage.publish import publish

PAGE_FILE = "index.html"
_MARK = '<meta name="generator" content="geo_larp compare">'


class Axis(NamedTuple):
    """Round `ticks` that span some values."""

    ticks: list[float]

    @classmethod
    def over(cls, values: list[float], least_span: float) -> "Axis":
        low = min(values)
        span = max(max(values) - low, least_span, 1e-6)
        power = 10.0 ** math.floor(math.log10(span / 6))
        step = next(size * power for size in (1, 2, 5, 10) if size * power >= span / 6)
        first, last = math.floor(low / step), math.ceil((low + span) / step)
        return cls([number * step for number in range(first, max(last, first + 1) + 1)])

    def share(self, value: float) -> float:
        return (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])


class Chart(NamedTuple):
    """Cost against one measure. `plans` are each side's, with their values of that measure."""

    against: Against
    x: Axis
    y: Axis
    plans: list[list[tuple[PlanResult, float]]]


def write_comparison(facts: Differences, folder: Path) -> Path:
    """Write `index.html`, unless the folder has one that is no comparison."""
    require_own_page(folder / PAGE_FILE, _MARK, "comparison")
    with publish(folder, record=True) as staging:
        (staging / PAGE_FILE).write_bytes(comparison_page(facts).encode("utf-8"))
    return folder / PAGE_FILE


def comparison_page(facts: Differences) -> str:
    """One file that makes no request. It opens in the second run's language."""
    language, libraries = facts.second.run.drawing.language, Figure()
    labels = [side.label for side in facts.sides]
    titles = {
        words.language: words.in_line(words("compare_title"), *labels)
        for words in map(words_of, LANGUAGES)
    }
    prepare_page(libraries, titles[language])
    colours = _colours(facts)
    return template("compare/page.html").render(
        language=language,
        titles=titles,
        mark=Markup(_MARK),
        libraries=Markup(libraries.header.render()),
        facts=facts,
        sentences=sentences,
        told=lambda make, *values: told(partial(make, *values)),
        plan_title=plan_title,
        label=lambda plan: both(lambda words: escape(plan_name(plan, words)), tag="tspan"),
        cell=lambda figure, at: both(lambda words: sentences.figure_texts(figure, words)[at]),
        tick=lambda value: both(lambda words: _tick(value, words), tag="tspan"),
        exposure_unit=told(lambda words: words.exposure_unit(facts.amount_unit or "")),
        charts=_charts(facts),
        colours=colours,
        data=Markup(pack(_map_data(facts, colours))),
    )


def _tick(value: float, words: Words) -> str:
    if abs(value) >= 1e9:
        return words("n_billion", n=words.number(value / 1e9, ",.9g"))
    return words.number(value, ",.10g")


def _charts(facts: Differences) -> list[Chart]:
    """One for each objective in use. A result that does not state it is not in that chart."""
    charts = []
    for against in dict.fromkeys(side.run.against for side in facts.sides):
        plans = [_shown(side, against) for side in facts.sides]
        xs = [value for own in plans for _, value in own]
        ys = [plan.cost for own in plans for plan, _ in own]
        if xs:
            least = CALM_WAITING_MIN if against == "waiting" else max(xs) / 100
            charts.append(Chart(against, Axis.over(xs, least), Axis.over(ys, max(ys) / 100), plans))
    return charts


def _shown(side: Side, against: Against) -> list[tuple[PlanResult, float]]:
    front = [plan for plan in side.run.result.plans if plan.pareto]
    plans = front if side.plan.pareto else [*front, side.plan]
    values = [plan.exposure if against == "exposure" else plan.waiting_min for plan in plans]
    return [(plan, value) for plan, value in zip(plans, values, strict=True) if value is not None]


def _colours(facts: Differences) -> tuple[dict[str, str], dict[str, str]]:
    """Each side's by site. A centre of both plans has one colour in both maps."""
    centres = facts.centres
    slots = [*centres.pairs, *((site, None) for site in centres.removed)]
    first: dict[str, str] = {}
    second: dict[str, str] = {}
    for number, (one, other) in enumerate([*slots, *((None, site) for site in centres.added)]):
        for colours, site in ((first, one), (second, other)):
            if site is not None:
                colours[site.id] = COLOURS[number % len(COLOURS)]
    return first, second


def _map_data(facts: Differences, colours: tuple[dict[str, str], dict[str, str]]) -> dict[str, Any]:
    one, other = (side.run.drawing.streets for side in facts.sides)
    same = (one.lines.x, one.lines.y, one.ranks) == (other.lines.x, other.lines.y, other.ranks)
    return {
        "streets": [one] if same else [one, other],
        "zoomWords": {
            name: [words_of(name)(key) for key in ("zoom_in", "zoom_out")] for name in LANGUAGES
        },
        "sides": [_side_data(facts, number, colours[number]) for number in (0, 1)],
    }


def _side_data(facts: Differences, number: int, colours: dict[str, str]) -> dict[str, Any]:
    side = facts.sides[number]
    drawing, points = side.run.drawing, side.run.drawing.points
    pairs = points.all_pairs([side.plan], ())
    paths = [drawing.legs.path(pair) for pair in pairs]
    legs = Legs.of(pairs, paths, digits=drawing.legs.stretches.digits)
    alone = {branch.id for branch in (facts.branches.removed, facts.branches.added)[number]}
    periods = []
    for period in facts.periods:
        day = period[number].name
        moves = (move for move in facts.moves if move.period is period)
        moved = {(move.was, move.branch)[number].id for move in moves}
        driven: dict[str, set[int]] = {site: set() for site in colours}
        for route in (route for route in side.plan.routes if route.period == day):
            own = driven.setdefault(route.site, set())
            own.update(*(legs.chains[legs.index[pair]] for pair in points.driven_pairs(route)))
        branches = [
            {
                **points.branch(branch).model_dump(include={"id", "name", "lon", "lat"}),
                "site": site and site.id,
                "state": "moved" if branch in moved else "alone" if branch in alone else "same",
            }
            for branch, site in side.centres_in(day).items()
        ]
        periods.append(
            {"driven": {site: sorted(own) for site, own in driven.items()}, "branches": branches}
        )
    return {
        "credit": drawing.attribution,
        "stretches": legs.stretches,
        "centres": [
            {**points.site(site).model_dump(include={"id", "name", "lon", "lat"}), "colour": colour}
            for site, colour in colours.items()
        ],
        "periods": periods,
    }
