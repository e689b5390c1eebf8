"""What the page, the workbook and the terminal all say of a dispatched day."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from geo_larp.common.clock import clock
from geo_larp.common.dates import date_text
from geo_larp.report.facts.run import Run
from geo_larp.report.words import Words
from geo_larp.report.workbook.crew_sheets import Layout
from geo_larp.result.day import DayRecord

_KINDS = ("new_branch", "added", "to_carrier", "cancelled", "moved")
_BRANCH = (("id", 12, "text"), ("name", 28, "text"))
_UNMADE = (
    *(*_BRANCH, ("centre", 24, "text"), ("deliver", 14, "amount"), ("collect", 14, "amount")),
    ("day_reason", 44, "prose"),
)
_UNVARIED = (
    *(*_BRANCH, ("vehicle", 24, "text"), ("start", 14, "clock"), ("day_earlier", 14, "text")),
    ("day_reason", 44, "prose"),
)
_CHANGES = (
    *(*_BRANCH, ("day_change", 24, "text"), ("day_adopted_vehicle", 14, "text")),
    ("day_vehicle", 14, "text"),
)


class Listing(NamedTuple):
    key: str
    """That of its title among the words, less `day_`."""
    layout: Layout
    rows: Sequence[Sequence[object]]


def day_of(run: Run) -> DayRecord:
    assert run.recommended.day
    return run.recommended.day


def summary(run: Run, say: Words) -> Iterator[str]:
    """What needs the dispatcher's action comes first."""
    plan, day, points = run.recommended, day_of(run), run.drawing.points
    stops = sum(len(route.stops) for route in plan.routes)
    if day.unmade:
        yield say("day_unmade_count", n=len(day.unmade))
    facts = say("n_stops", n=stops), say("n_vehicles", n=len(plan.duties))
    kms = {"km": round(plan.km), "adopted": round(day.adopted_km)}
    yield say("day_work", stops=facts[0], vehicles=facts[1], plan=say.name(plan.id), **kms)
    for key, ids in (("day_without", day.without), ("day_stepped_in", day.stepped_in)):
        if ids:
            yield say(key, names=say.listing(list(map(say.vehicle_id, ids))))
    if plan.left_out:
        yield say("day_carried", n=len(plan.left_out))
    for own in (own for own in day.changes if own.kind == "new_branch"):
        branch, site = points.branch(own.branch), points.site(own.site)
        yield say("day_new", branch=say.name(branch.id_and_name), centre=say.name(site.id_and_name))
    kinds = Counter(change.kind for change in day.changes)
    yield say("day_moved_count", n=kinds["moved"]) if kinds["moved"] else say("day_none_moved")
    for key, count in (
        ("day_cancelled_count", kinds["cancelled"]),
        ("day_added_count", kinds["added"]),
    ):
        if count:
            yield say(key, n=count)
    yield _variation(day, stops, say)
    if run.result.search.interrupted:
        yield say("day_interrupted")


def _variation(day: DayRecord, stops: int, say: Words) -> str:
    if not day.vary_min:
        return say("day_not_varied")
    if not day.earlier_dates:
        return say("day_first")
    dates = [say.name(date_text(own, day.calendar, say.language)) for own in day.earlier_dates]
    counts = {"varied": stops - len(day.unvaried), "all": stops}
    return say("day_varied", **counts, minutes=day.vary_min, dates=say.listing(dates))


def unmade_sentences(run: Run, say: Words) -> Iterator[str]:
    for visit in day_of(run).unmade:
        branch = say.name(run.drawing.points.branch(visit.branch).id_and_name)
        yield say("day_unmade_visit", branch=branch, reason=say(f"day_why_{visit.reason}"))


def listings(run: Run, say: Words) -> list[Listing]:
    day, points, amounts = day_of(run), run.drawing.points, run.drawing.periods[0]

    def named(branch: str) -> tuple[str, str]:
        name = points.branch(branch).name
        return branch, "" if name == branch else name

    unmade = [
        (
            *(*named(own.branch), points.site(own.site).label),
            *(amounts.deliver[at], amounts.collect[at], say(f"day_why_{own.reason}")),
        )
        for own in day.unmade
        for at in [points.branch_index[own.branch]]
    ]
    unvaried = [
        (
            *(*named(own.branch), own.vehicle_id, own.start_min),
            say("comma").join(say.digits(clock(time)) for time in own.earlier_min),
            say(f"day_why_{own.reason}"),
        )
        for own in day.unvaried
    ]
    changes = [
        (*named(own.branch), say(f"day_kind_{own.kind}"), own.adopted_vehicle, own.vehicle_id)
        for own in sorted(day.changes, key=lambda own: (_KINDS.index(own.kind), own.vehicle_id))
    ]
    return [
        Listing("unmade", _UNMADE, unmade),
        Listing("unvaried", _UNVARIED, unvaried),
        Listing("changes", _CHANGES, changes),
    ]
