"""A comparison in words, which the command prints and the page shows in both languages."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from geo_larp.report.compare.differences import (
    AnyPlace,
    Differences,
    Figure,
    Matching,
    PeriodChange,
    relocated,
)
from geo_larp.report.drawing.records import Place, SitePlace
from geo_larp.report.facts.run import idle_sites
from geo_larp.report.facts.vehicles import Vehicles, vehicles_of
from geo_larp.report.words import Words
from geo_larp.scenario.model import INPUTS

Thing = TypeVar("Thing")
MOST_NAMED = 8


class Sentence(NamedTuple):
    """Texts among the `values` are the users' own, and a function gives text in one language."""

    key: str
    values: dict[str, str | float | Callable[[Words], str]] = {}

    def text(self, words: Words) -> str:
        return words(self.key, **{name: _said(one, words) for name, one in self.values.items()})


def headline(facts: Differences) -> list[Sentence]:
    """What changes from the first plan to the second."""
    first, second = facts.first.plan, facts.second.plan
    told = [] if facts.currency is None else [_cost(facts, facts.currency)]
    one, other = vehicles_of(first), vehicles_of(second)
    same = one.text(Words("en")) == other.text(Words("en"))
    key = "vehicles_same" if same else "vehicles_change"
    told.append(Sentence(key, {"first": one.text, "second": other.text}))
    told.append(Sentence("km_of_both", {"first": round(first.km), "second": round(second.km)}))
    centres = facts.centres
    told += _naming("centres_open", centres.added) + _naming("centres_close", centres.removed)
    if not (centres.added or centres.removed):
        told.append(Sentence("same_centres"))
    for which, side in zip(("first", "second"), facts.sides, strict=True):
        idle = map(side.run.drawing.points.site, idle_sites(side.plan))
        told += _naming(f"idle_in_{which}", idle)
    moved = len({move.branch.id for move in facts.moves})
    key = "branches_move" if len(facts.periods) == 1 else "branches_move_ever"
    told.append(Sentence(key if moved else "no_branch_moves", {"n": moved}))
    advised = [side.run.recommended for side in facts.sides]
    if [plan.id for plan in advised] != [first.id, second.id]:
        plans = {"first": advised[0].id, "second": advised[1].id}
        first_cost, second_cost = _sums(
            facts, [round(plan.cost, 1) for plan in advised], "currency"
        )
        costs = {"first_cost": first_cost, "second_cost": second_cost}
        told.append(Sentence("proposed_plans", {**plans, **costs}))
    return told


def cautions(facts: Differences) -> Iterator[Sentence]:
    """What keeps the two from being compared like for like."""
    one, other = (side.run for side in facts.sides)
    for kind, key in (("currency", "currencies_differ"), ("amount_unit", "units_differ")):
        if getattr(facts, kind) is None:
            first, second = (
                partial(Words.unit, unit=getattr(run.drawing, kind)) for run in (one, other)
            )
            yield Sentence(key, {"first": first, "second": second})
    if one.against != other.against:
        yield Sentence(f"objectives_differ_{one.against}")
    days = [{day.name: day.days for day in run.drawing.periods} for run in (one, other)]
    if days[0] != days[1]:
        yield Sentence("periods_differ", {"names": _periods(facts.periods)})
    for side in facts.sides:
        if side.run.result.search.interrupted:
            yield Sentence("was_interrupted", {"name": side.label})
    if one.fingerprint != other.fingerprint:
        yield Sentence("search_noise")


def input_changes(facts: Differences) -> list[Sentence]:
    """As far as the results keep them. Settings such as `branches.scale` show here too."""
    found = {
        "branches": [*_place_changes("branches", facts.branches), *_branch_changes(facts)],
        "sites": [*_place_changes("sites", facts.sites), *_site_changes(facts)],
    }
    told = []
    for name in INPUTS:
        if name in facts.changed_inputs:
            told.append(Sentence(f"{name}_file_differs"))
            if name in found and not found[name]:
                told.append(Sentence("difference_not_kept"))
        told += found.get(name, [])
    return told or [Sentence("same_inputs")]


def flows(
    facts: Differences, period: PeriodChange
) -> list[tuple[SitePlace | None, SitePlace | None, int]]:
    """How many branches go from each centre to each other, most first."""
    moves = Counter((move.first, move.second) for move in facts.moves if move.period is period)
    return [(*ends, count) for ends, count in moves.most_common()]


def figure_heading(facts: Differences, figure: Figure, words: Words) -> str:
    """With the currency or the unit, if both results have the same."""
    if figure.part:
        return words.default_name(figure.part)
    heading = words(f"figure_{figure.key}")
    if figure.key == "exposure":
        return f"{heading} ({words.exposure_unit(facts.amount_unit or '')})"
    return words.headed(heading, facts.currency or "") if figure.key.startswith("cost") else heading


def fleet_text(vehicles: Vehicles | None, words: Words) -> str:
    """Those of one centre in one plan."""
    if vehicles is None:
        return words("not_opened")
    return vehicles.types_text(words) or words("idle_centre")


def figure_texts(figure: Figure, words: Words) -> tuple[str, str, str]:
    """The two values and the change. That of a share is in percentage points."""
    counted = isinstance(figure.first, int)
    form = ".1%" if figure.key == "on_time" else ",d" if counted else ",.1f"
    first, second = (
        "" if value is None else words.number(value, form)
        for value in (figure.first, figure.second)
    )
    if figure.change is None or not format(abs(figure.change), form).strip("0.%"):
        return first, second, "" if figure.change is None else words.number(0)
    change = words.number(figure.change, f"+{form}")
    if figure.key == "cost" and figure.first:
        change += f" ({words.number(figure.change / figure.first, '+.1%')})"
    return first, second, change


def _said(value: str | float | Callable[[Words], str], words: Words) -> str | float:
    if callable(value):
        return value(words)
    return words.name(value) if isinstance(value, str) else value


def _cost(facts: Differences, currency: str) -> Sentence:
    before, after = facts.first.plan.cost, facts.second.plan.cost
    if math.isclose(before, after, rel_tol=5e-5):
        return Sentence("cost_same")
    change, days = abs(after - before), facts.second.run.result.days_per_year
    return Sentence(
        "cost_rises" if after > before else "cost_falls",
        {
            "day": lambda words: words.money(change, currency),
            "year": lambda words: words.money(change * days, currency),
            "share": lambda words: words.share(change / before) if before else "-",
        },
    )


def _sums(facts: Differences, values: Sequence[float], kind: str) -> list[Callable[[Words], str]]:
    """A value of each side, in that side's `currency` or `amount_unit`."""

    def written(value: float, unit: str) -> Callable[[Words], str]:
        return lambda words: words.measured(words.amount(value), unit)

    units = (getattr(facts, kind) or getattr(side.run.drawing, kind) for side in facts.sides)
    return list(map(written, values, units))


def _listing(
    things: Sequence[Thing], named: Callable[[Thing, Words], str]
) -> Callable[[Words], str]:
    def listed(words: Words) -> str:
        more = [words("n_more", n=len(things) - MOST_NAMED)] if len(things) > MOST_NAMED else []
        return words.listing([*(named(thing, words) for thing in things[:MOST_NAMED]), *more])

    return listed


def _periods(periods: Sequence[PeriodChange]) -> Callable[[Words], str]:
    return _listing(periods, lambda period, words: words.name(words.default_name(period.name)))


def _id_and_name(place: Place, words: Words) -> str:
    """Each keeps its own direction, or a Persian line would break in the middle of the name."""
    return " ".join(map(words.name, dict.fromkeys((place.id, place.label))))


def _naming(key: str, places: Iterable[Place]) -> list[Sentence]:
    """A sentence that counts and names these places, or none if there are none."""
    named = list(places)
    return (
        [Sentence(key, {"n": len(named), "names": _listing(named, _id_and_name)})] if named else []
    )


def _place_changes(kind: str, places: Matching[AnyPlace]) -> Iterator[Sentence]:
    yield from _naming(f"{kind}_added", places.added)
    yield from _naming(f"{kind}_removed", places.removed)
    yield from _naming(f"{kind}_relocated", (b for a, b in places.pairs if relocated(a, b)))
    yield from _naming(f"{kind}_renumbered", (b for a, b in places.pairs if a.id != b.id))


def _branch_changes(facts: Differences) -> Iterator[Sentence]:
    one, other = (side.run.drawing.points.branch_index for side in facts.sides)
    pairs = [(one[a.id], other[b.id], b) for a, b in facts.branches.pairs]

    def differing(*columns: str) -> Iterator[Place]:
        lists = [
            (
                getattr(first, column) or [None] * len(one),
                getattr(second, column) or [None] * len(other),
            )
            for first, second in facts.periods
            for column in columns
        ]
        return (branch for i, j, branch in pairs if any(a[i] != b[j] for a, b in lists))

    yield from _naming("amounts_differ", differing("deliver", "collect"))
    for period in facts.periods:
        for column in ("deliver", "collect"):
            totals = [math.fsum(getattr(day, column)) for day in period]
            if not math.isclose(*totals):
                first, second = _sums(facts, totals, "amount_unit")
                name = _periods([period])
                yield Sentence(
                    f"total_{column}", {"period": name, "first": first, "second": second}
                )
    yield from _naming(
        "windows_differ",
        (
            b
            for i, j, b in pairs
            if any(x.windows_of(i) != y.windows_of(j) for x, y in facts.periods)
        ),
    )
    yield from _naming("fees_differ", differing("fee"))
    later_id = facts.sites.later_id
    yield from _naming(
        "rules_differ",
        (
            b
            for a, b in facts.branches.pairs
            if (later_id.get(a.site, a.site), set(a.vehicles)) != (b.site, set(b.vehicles))
        ),
    )


def _site_changes(facts: Differences) -> Iterator[Sentence]:
    dearer = [(a, b) for a, b in facts.sites.pairs if not math.isclose(a.cost, b.cost)]
    for a, b in dearer[:MOST_NAMED]:
        first, second = _sums(facts, [a.cost, b.cost], "currency")
        yield Sentence(
            "site_cost_differs",
            {"name": partial(_id_and_name, b), "first": first, "second": second},
        )
    yield from _naming("more_site_costs", (b for _, b in dearer[MOST_NAMED:]))
    for status in ("fixed", "closed", "candidate"):
        changed = (b for a, b in facts.sites.pairs if a.status != b.status == status)
        yield from _naming(f"sites_now_{status}", changed)
    # A result keeps a site's capacity only where one of its plans opens that site.
    one, other = (
        {(x.period, x.site): x.capacity for plan in side.run.result.plans for x in plan.site_loads}
        for side in facts.sides
    )
    yield from _naming(
        "capacities_differ",
        (
            b
            for a, b in facts.sites.pairs
            if any(
                one[key] != other[later]
                for first, second in facts.periods
                if (key := (first.name, a.id)) in one and (later := (second.name, b.id)) in other
            )
        ),
    )
