"""Finds what is wrong in a result folder whose files are well formed.

The outputs look ids and indices up without a second thought. A folder may have been edited, or
sent by someone else, so all of that is tried here first.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from pydantic import BaseModel

from geo_larp.inputs.files.limits import MAX_BRANCHES
from geo_larp.report.drawing.lines import EXCLUDED, Lines
from geo_larp.report.drawing.records import Drawing
from geo_larp.report.drawing.tracing import drawn_plans
from geo_larp.result.records import Result

LARGEST_NUMBER = 1e30
LATEST_MIN = 1e6
"""A plan of the user's own may run far past its shift, but no clock or chart holds any time."""
MOST_DIGITS = 9


def flaws_of_drawing(drawing: Drawing) -> Iterator[str]:
    """Each in a few words. Take only the first: a test may rely on those before it."""
    points, legs, streets = drawing.points, drawing.legs, drawing.streets
    if not (points.branches and points.sites and drawing.periods):
        yield "it lacks branches, sites or periods"
    places = [(place.lon, place.lat) for place in (*points.branches, *points.sites)]
    places += [place for branch in points.branches for place in (branch.kerb, *branch.line)]
    if not _on_earth(places):
        yield "a place is not on the earth"
    for day in drawing.periods:
        columns = (day.deliver, day.collect, day.earliest, day.latest, day.fee or day.latest)
        if {len(column) for column in columns} != {len(points.branches)}:
            yield f'the period "{day.name}" has other branches'
        if len(day.site_hours) not in (0, len(points.sites)):
            yield f'the period "{day.name}" has other sites'
        spans = [*day.site_hours, *(span for own in day.windows.values() for span in own)]
        times = [*day.earliest, *day.latest, *(time for span in spans for time in span)]
        if not _within(times, -LATEST_MIN, LATEST_MIN):
            yield f'the period "{day.name}" has a time that cannot be'
    if not (_sound(legs.stretches) and _sound(streets.lines)):
        yield "a line cannot be drawn"
    stretches = [stretch for chain in legs.chains for stretch in chain]
    if not (
        len(legs.pairs) == len(legs.chains) == len(drawing.leg_km)
        and all(legs.chains)
        and _within(stretches, 0, len(legs.stretches.counts) - 1)
    ):
        yield "its legs do not fit its lines"
    if (legs.streets or legs.named or legs.run_lengths) and not (
        len(legs.named) == len(legs.run_lengths)
        and _within(legs.named, 0, len(legs.streets) - 1)
        and _within(legs.run_lengths, 1, len(legs.stretches.x))
        and sum(legs.run_lengths) == len(legs.stretches.x)
    ):
        yield "the names of its streets do not fit its legs"
    yield from _unknown("site", filter(None, (b.site for b in points.branches)), points.site_index)
    if not (
        len(streets.ranks) == len(streets.named) == len(streets.lines.counts)
        and _within(streets.ranks, 0, EXCLUDED)
        and _within(streets.named, 0, len(streets.names) - 1)
    ):
        yield "its streets do not fit its lines"
    yield from _odd_numbers(drawing)


def flaws_of_result(result: Result, drawing: Drawing) -> Iterator[str]:
    """Likewise. The drawing must have none."""
    points, plans, arcs = drawing.points, drawn_plans(result), result.required_arcs
    routes = [route for plan in plans for route in plan.routes]
    loads = [load for plan in plans for load in plan.site_loads]
    left_out = [visit for plan in plans for visit in plan.left_out]
    yield from _odd_numbers(result)
    try:
        result.model_dump_json()
    except ValueError:  # JSON can spell half of a surrogate pair, which UTF-8 cannot hold.
        yield "a text has half a character"
    if not any(plan.pareto for plan in result.plans):
        yield "no plan is on the front"
    ids = [plan.id for plan in result.plans]
    yield from _unknown("plan", [result.recommended, *result.chosen], ids)
    yield from _unknown("plan", (price.measured_from for price in result.site_prices), ids)
    yield from _unknown("plan", filter(None, (price.plan for price in result.site_prices)), ids)
    if not result.chosen:
        yield "no plan is chosen"
    periods = [one.period for group in (arcs, routes, loads, left_out) for one in group]
    periods += [period for plan in plans for period in plan.vehicles]
    yield from _unknown("period", periods, [day.name for day in drawing.periods])
    sites = [one.site for group in (routes, loads, result.site_prices) for one in group]
    sites += result.unpriced_sites
    sites += [entry.site for plan in plans for entry in plan.fleet]
    sites += [site for plan in plans for site in plan.sites]
    yield from _unknown("site", sites, points.site_index)
    branches = [stop.branch for route in routes for stop in route.stops]
    branches += [branch for arc in arcs for branch in arc.branches]
    branches += [visit.branch for visit in left_out]
    yield from _unknown("branch", branches, points.branch_index)
    if not all(arc.branches for arc in arcs):
        yield "a required arc has no branches"
    if not set(points.all_pairs(plans, arcs)) <= set(drawing.legs.pairs):
        yield "a leg was never traced"
    times = [time for route in routes for time in (route.depart_min, route.return_min)]
    for stop in (stop for route in routes for stop in route.stops):
        times += [stop.arrive_min, stop.start_min, stop.leave_min]
    if not _within(times, -LATEST_MIN, LATEST_MIN):
        yield "a route has a time that cannot be"
    if not _within([route.duty or 0 for route in routes], 0, 10**9):
        yield "a duty has a number that cannot be"
    # A dispatch keeps the adopted fleet, however few routes it has.
    most = [MAX_BRANCHES if plan.day else len(plan.routes) for plan in plans]
    fleets = zip((plan.fleet for plan in plans), most, strict=True)
    if not all(0 < entry.count <= size for fleet, size in fleets for entry in fleet):
        yield "a fleet has a size that cannot be"


def _unknown(noun: str, named: Iterable[str], known: Iterable[str]) -> Iterator[str]:
    for name in sorted(set(named) - set(known)):
        yield f'there is no {noun} "{name}"'


def _within(values: Iterable[float], low: float, high: float) -> bool:
    return all(low <= value <= high for value in values)


def _on_earth(places: object) -> bool:
    return bool((np.abs(np.reshape(np.asarray(places), (-1, 2))) <= (360, 90)).all())


def _sound(lines: Lines) -> bool:
    steps = lines.x + lines.y
    return (
        0 <= lines.digits <= MOST_DIGITS
        and min(lines.counts, default=1) >= 1
        and max(map(abs, steps), default=0) <= 720 * 10**lines.digits
        and _on_earth(lines.vertices)
    )


def _odd_numbers(value: object, key: str = "") -> Iterator[str]:
    """NaN and infinity, which Python's JSON allows, and numbers that no cell could show."""
    if isinstance(value, int | float):
        if not abs(value) <= LARGEST_NUMBER:
            yield f"`{key}` is no usable number"
    elif isinstance(value, BaseModel) and not isinstance(value, Lines):
        for name in type(value).model_fields.keys() - _UNREAD:
            yield from _odd_numbers(getattr(value, name), name)
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _odd_numbers(item, key)


_UNREAD = {
    *("settings", "statistics", "seed"),
    *("chains", "pairs", "ranks", "named", "names", "run_lengths", "line"),
}
"""What no output computes with, and long lists that are checked as a whole."""
