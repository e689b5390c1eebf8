"""What a duty's page shows of each trip: its map, and each stop with the way to it."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import shapely
from markupsafe import Markup

from geo_larp.common.arrays import Floats
from geo_larp.report.drawing.legs import Pair
from geo_larp.report.drawing.records import BranchPlace, Drawing, PeriodAmounts, Place
from geo_larp.report.duty_pages.directions import Direction, steps_of, with_street_names
from geo_larp.report.duty_pages.sketch import City, Label, Sketch
from geo_larp.report.words.bilingual import both
from geo_larp.result.records import RouteResult, StopResult

MAP_WIDTH, MAP_HEIGHTS, CLOSE_UP_PIXELS = 720, (320, 540), (190, 140)
LEAST_MAP_M, CLOSE_UP_M = 600, 380
ARROW_GAP_PIXELS = 110
TRACK_DEGREES = 1e-5
"""About a metre: how far a drawn or exported track may stray from the streets' lines."""


@dataclass(frozen=True)
class Leg:
    """A way from one place to the next, or along a required street."""

    km: float
    steps: list[Direction]
    track: Floats
    """Longitudes and latitudes, simplified."""
    line: Floats
    """The track in the metres of the maps."""

    @cached_property
    def along(self) -> Floats:
        """Each vertex's distance from the start of `line`."""
        east, south = (self.line[1:] - self.line[:-1]).T
        return np.concatenate([[0], np.cumsum(np.hypot(east, south))])

    def metres(self, step: Direction) -> float:
        """Its share of the leg's stated length, which may differ from that of the line."""
        return 1000 * self.km * step.metres / self.steps[-1].end_m

    def last_street(self, place: Place) -> str:
        """It is not that of the place at its end, if that lies right on a junction."""
        return self.steps[-1].street.name if self.steps else place.street


@dataclass(frozen=True)
class CrewStop:
    """A stop, and all that its crew is told."""

    number: int
    stop: StopResult
    branch: BranchPlace
    index: int
    """In the lists of a period."""
    lonlat: tuple[float, float]
    way_there: Leg
    way_along: Leg | None
    """Only at a required street."""
    way_on: Leg
    drive_min: int
    walk_m: float
    """From the kerb to the door, in a straight line."""


@dataclass(frozen=True)
class Trip:
    route: RouteResult
    label: str
    day: PeriodAmounts
    visits: list[CrewStop]
    legs: list[Leg]
    """All that is driven, in order. The last is the way back."""
    back_min: int


class Tracer:
    """Follows the routes of one run, and draws their maps."""

    def __init__(self, drawing: Drawing) -> None:
        self.drawing, self.points = drawing, drawing.points
        self.legs = with_street_names(drawing.legs, drawing.streets)
        places = [(one.lon, one.lat) for one in (*self.points.branches, *self.points.sites)]
        self.city = City(drawing.streets, np.array(places))
        self._surroundings: dict[tuple[int, bool], Sketch] = {}

    def trip(self, route: RouteResult, label: str) -> Trip:
        legs = self._legs(self.points.driven_pairs(route))
        visits, ahead, left = [], 0, route.depart_min
        for number, stop in enumerate(route.stops, start=1):
            index = self.points.branch_index[stop.branch]
            branch, there = self.points.branches[index], legs[ahead]
            along = legs[ahead + 1] if branch.line else None
            ahead += 2 if along else 1
            lonlat = self.drawing.destination(stop)
            visit = CrewStop(
                number=number,
                stop=stop,
                branch=branch,
                index=index,
                lonlat=lonlat,
                way_there=there,
                way_along=along,
                way_on=legs[ahead],
                drive_min=round(stop.arrive_min) - round(left),
                walk_m=float(np.hypot(*(self.city.metres(lonlat) - there.line[-1]))),
            )
            visits.append(visit)
            left = stop.leave_min
        back_min = round(route.return_min) - round(left)
        return Trip(route, label, self.drawing.day(route.period), visits, legs, back_min)

    def overview(self, trip: Trip) -> Sketch:
        """The whole trip, with the names of the streets on which it drives longest."""
        line = np.concatenate([leg.line for leg in trip.legs])
        width, height = np.maximum(np.ptp(line, axis=0), 1)
        size = MAP_WIDTH, round(np.clip(MAP_WIDTH * height / width, *MAP_HEIGHTS))
        sketch = Sketch(self.city, line, size, margin=26, least_m=LEAST_MAP_M)
        sketch.line(line, "route")
        sketch.mark(line[0].tolist(), "⌂", "centre")
        for visit in trip.visits:
            if visit.way_along:
                sketch.line(visit.way_along.line, "served")
            sketch.mark(visit.way_there.line[-1].tolist(), _number(visit.number), "stop", apart=3)
        for leg in trip.legs:
            pixels = leg.along[-1] / sketch.pixel_m
            count = int(pixels / ARROW_GAP_PIXELS + 0.6)
            places = [pixels * (at + 0.5) / count for at in range(count)]
            sketch.arrows(leg.line, leg.along, places, side=5)
        driven = [(step, leg) for leg in trip.legs for step in leg.steps if step.street.name]
        driven.sort(key=lambda one: -one[0].metres)
        reach = 30 * sketch.pixel_m
        long = (one for one in driven if one[0].metres > reach)
        sketch.name_streets(10, (_label(step, leg, reach) for step, leg in long))
        return sketch

    def close_up(self, visit: CrewStop) -> Markup:
        """The last turns before a stop, its door, and the way on."""
        there, door = visit.way_there, self.city.metres(visit.lonlat)
        shown = visit.way_along.line if visit.way_along else np.array([door, there.line[-1]])
        key = visit.index, visit.stop.backwards
        if key not in self._surroundings:
            around = Sketch(self.city, shown, CLOSE_UP_PIXELS, margin=24, least_m=CLOSE_UP_M)
            around.keep_clear(door.tolist())
            around.name_streets(3)
            self._surroundings[key] = around
        sketch = self._surroundings[key].fork()
        sketch.line(visit.way_on.line, "onward")
        sketch.line(there.line, "route")
        if along := visit.way_along:
            sketch.line(along.line, "served")
            sketch.arrows(along.line, along.along, [along.along[-1] / sketch.pixel_m - 4], side=0)
        else:
            sketch.line(shown, "walk")
            sketch.arrows(there.line, there.along, [there.along[-1] / sketch.pixel_m - 28], side=0)
        sketch.mark(door.tolist(), _number(visit.number), "stop")
        return sketch.svg()

    def _legs(self, pairs: list[Pair]) -> list[Leg]:
        paths = self.legs.paths(pairs)
        owners = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
        shapes = shapely.linestrings(np.concatenate(paths), indices=owners)
        simple = shapely.simplify(shapes, TRACK_DEGREES, preserve_topology=False)
        ends = np.cumsum(shapely.get_num_coordinates(simple))
        tracks = np.split(shapely.get_coordinates(simple), ends[:-1])
        legs, heading = [], None
        for pair, path, track in zip(pairs, paths, tracks, strict=True):
            named = self.legs.streets_of(pair)
            steps, heading = steps_of(self.city.metres(path), named, self.legs.streets, heading)
            track = track if len(track) > 1 else path
            legs.append(Leg(self.drawing.km(pair), steps, track, self.city.metres(track)))
        return legs


def _label(step: Direction, leg: Leg, reach: float) -> Label:
    middle = (step.start_m + step.end_m) / 2
    at = [max(middle - reach, step.start_m), min(middle + reach, step.end_m)]
    xs, ys = (np.interp(at, leg.along, leg.line[:, axis]).tolist() for axis in (0, 1))
    return Label(step.street.name, (xs[0], ys[0]), (xs[1], ys[1]))


@cache
def _number(number: int) -> str:
    return both(lambda words: words.number(number, "d"), tag="tspan")
