"""Required streets: how a drawn line can be driven, or where and why it cannot."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from geo_larp.common.arrays import Floats, Ints
from geo_larp.inputs.streets.permission import Access
from geo_larp.network.build.roads import Roads
from geo_larp.network.build.turns import turn_times
from geo_larp.network.plane import Plane
from geo_larp.network.stops.line_parts import PartsError, single_line
from geo_larp.network.stops.map_matching import TOLERANCE_M, Break, Match, Matcher, sample_line
from geo_larp.network.stops.obstacles import Obstacles

_COPIED_M = 0.5
"""A line that is nowhere further than this from some street was copied from the street layer."""
_CLEARLY_NEARER_M = 2.0
_LENGTH_SHARE = 0.25
"""By how much the streets may be longer or shorter than their line, besides its two ends."""
_SHAKE_M = 5.0
_SAMPLES_AT_A_BREAK = 5
_SPLIT = "Split it there into two rows"
_REDRAW = "Draw it along the streets' centre lines, or copy it from the street layer."


@dataclass(frozen=True, kw_only=True, eq=False)
class Traversal:
    """One direction in which a required street can be driven whole."""

    edges: Ints
    enter: float
    leave: float
    """Where it begins on its first edge and ends on its last, as shares of their lengths."""
    backwards: bool
    """Whether it runs against the line as drawn."""
    km: float
    minutes: float
    """With the turns on the way."""
    entry_states: tuple[int, ...]
    """The states of `Moves` on its first edge from which no restriction forbids the rest."""
    exit_state: int
    edge_back: int
    """The edge onto which a vehicle may turn round at its end, as at any stop; or -1."""


class LineError(Exception):
    """A line that cannot be served. `message` follows the row's id."""

    def __init__(self, message: str, remedy: str, lonlat: Floats) -> None:
        self.message = message.replace("{place}", "({:.6f}, {:.6f})".format(*lonlat), 1)
        self.remedy, self.lonlat = remedy, lonlat


class RequiredStreets:
    """Puts lines on the streets of `roads`."""

    def __init__(self, roads: Roads, plane: Plane, obstacles: Obstacles) -> None:
        self._roads, self._plane, self._obstacles = roads, plane, obstacles
        self._matcher = Matcher(roads, plane)

    def traversals(self, line: shapely.Geometry) -> tuple[tuple[Traversal, ...], Floats]:
        """One or two directions of a line in EPSG:4326, that of the drawing first.

        Also gives the metres by which each few metres of the line miss their street. Raises
        `LineError` if it fits no streets, or cannot be driven whole in either direction.
        """
        xy = self._vertices(line)
        samples, spacing_m = sample_line(xy)
        match = self._matcher.match(samples, spacing_m, legal=False)
        if isinstance(match, Break):
            raise self._explain_break(samples, match)
        self._require_own_street(samples, match.offsets_m)
        if not self._is_as_long(xy, match):
            message = "runs across the streets near {place}, and not along them."
            raise self._fault(message, _REDRAW, samples[match.offsets_m.argmax()])
        if found := self._both_ways(match):
            return found, match.offsets_m
        # A line drawn between two carriageways comes nearer to each in turn; a copy does not.
        tolerance_m = min(2 * float(match.offsets_m.max()) + _COPIED_M, TOLERANCE_M)
        others = []
        for step in (1, -1):
            one = self._matcher.match(
                samples[::step], spacing_m, legal=True, tolerance_m=tolerance_m
            )
            if isinstance(one, Match) and self._is_as_long(xy, one):
                others.append(one if step == 1 else one.reversed())
        for other in sorted(others, key=lambda one: one.offsets_m.sum()):
            if found := self._both_ways(other):
                return found, other.offsets_m
        raise self._explain_rules(match)

    def _vertices(self, line: shapely.Geometry) -> Floats:
        parts = [self._plane.project(shapely.get_coordinates(p)) for p in shapely.get_parts(line)]
        try:
            return single_line(parts, TOLERANCE_M)
        except PartsError as error:
            message = "has parts that do not follow one another end to end, at {place}."
            remedy = "Join them, or give each part a row of its own."
            raise self._fault(message, remedy, error.xy) from None

    def _is_as_long(self, xy: Floats, match: Match) -> bool:
        drawn = shapely.LineString(xy)
        least_m, most_m = drawn.simplify(_SHAKE_M, preserve_topology=False).length, drawn.length
        ends_m = min(TOLERANCE_M, _LENGTH_SHARE * least_m)
        walked_m = self._matcher.walked_m(match)
        return (
            (1 - _LENGTH_SHARE) * least_m - ends_m
            < walked_m
            < (1 + _LENGTH_SHARE) * most_m + ends_m
        )

    def _both_ways(self, match: Match) -> tuple[Traversal, ...]:
        ways = (self._traversal(match, False), self._traversal(match.reversed(), True))
        return tuple(way for way in ways if way)

    def _traversal(self, match: Match, backwards: bool) -> Traversal | None:
        graph, moves = self._roads.topology, self._roads.moves
        edges = self._matcher.edge[match.arcs]
        if (edges < 0).any():
            return None
        entries = tuple(
            state for state in moves.states_on(edges[0]) if self._leads_on(state, edges)
        )
        if not entries:
            return None
        made = moves.along(edges[0], edges[1:])
        shares = np.ones(len(edges))
        shares[0] -= match.enter
        shares[-1] -= 1 - match.leave
        turning_s = turn_times(self._roads.settings.turn_seconds)[moves.turn[made]].sum()
        return Traversal(
            edges=edges,
            enter=match.enter,
            leave=match.leave,
            backwards=backwards,
            km=float(shares @ graph.metres[edges]) / 1000,
            minutes=float(shares @ graph.seconds[edges] + turning_s) / 60,
            entry_states=entries,
            exit_state=int(moves.head[made[-1]] if made else edges[0]),
            edge_back=self._edge_back(match),
        )

    def _leads_on(self, state: int, edges: Ints) -> bool:
        """Whether a vehicle can get into this state, drive the other edges, and get away."""
        moves = self._roads.moves
        made = moves.along(state, edges[1:])
        last = moves.head[made[-1]] if made else state
        return len(made) == len(edges) - 1 and bool(moves.main_states[[state, last]].all())

    def _edge_back(self, match: Match) -> int:
        roads, last = self._roads, match.arcs[-1]
        edge, back = self._matcher.edge[[last, last ^ 1]].tolist()
        is_main = roads.lines.table["main"].iloc[roads.topology.line[edge]]
        keeps_side = roads.settings.kerb != "any" and is_main
        return -1 if keeps_side or (match.leave == 1 and (edge, back) in self._forbidden) else back

    @cached_property
    def _forbidden(self) -> set[tuple[int, ...]]:
        return set(self._roads.moves.forbidden)

    def _require_own_street(self, samples: Floats, offsets_m: Floats) -> None:
        """A line on a closed street must not pass for the open one beside it."""
        if offsets_m.max() <= _CLEARLY_NEARER_M:
            return
        stretch, other_m = self._obstacles.nearest(samples, "not permitted", TOLERANCE_M)
        on_other = other_m + _CLEARLY_NEARER_M < offsets_m
        if np.minimum(offsets_m, other_m).max() > _COPIED_M:
            # By hand, a line lies nearer to a pavement as often as not.
            on_other &= ~self._obstacles.is_excluded(stretch) & (other_m < offsets_m / 2)
            on_other &= on_other.mean() > 0.5
        if on_other.sum() > 1:
            at = int(on_other.argmax())
            raise self._on_obstacle(stretch[at], samples[at])

    def _on_obstacle(self, stretch: int, xy: Floats) -> LineError:
        what, remedy = self._obstacles.explain(stretch)
        message = "cannot be driven whole: at {place} it lies on a street that " + f"{what}."
        return self._fault(message, f"{remedy}, or redraw the line.", xy)

    def _explain_break(self, samples: Floats, end: Break) -> LineError:
        near = samples[max(0, end.sample - _SAMPLES_AT_A_BREAK) : end.sample + 1]
        offsets_m = self._matcher.offsets_m(near)
        stretch, other_m = self._obstacles.nearest(near, "not permitted", TOLERANCE_M)
        if end.sample and (barrier := self._barrier_at(end.xy)):
            message = f"cannot be driven whole: a barrier ({barrier}) closes it at " + "{place}."
            remedy = f"{_SPLIT} or, if vehicles can pass, tag the barrier motor_vehicle=yes."
            return self._fault(message, remedy, end.xy)
        if end.doubles_back:
            message = "cannot be driven whole: it turns round in mid-street, at {place}."
            return self._fault(message, f"{_SPLIT}.", end.xy)
        on_other = other_m + _CLEARLY_NEARER_M < offsets_m
        if np.isinf(offsets_m[-1]):
            on_other &= on_other[-1]
        else:  # A pavement that has run beside it all along is not the cause.
            on_other &= ~self._obstacles.is_excluded(stretch) | (other_m < _COPIED_M)
        if on_other.any():
            at = int(np.flatnonzero(on_other)[-1])
            return self._on_obstacle(stretch[at], near[at])
        if np.isinf(offsets_m[-1]):
            message = "fits no street: at {place} " + f"there is none within {TOLERANCE_M:g} m."
            return self._fault(message, _REDRAW, near[-1])
        message = "cannot be driven whole: the streets near it do not join at {place}."
        remedy = (
            "Redraw or split it there, or join the streets (`streets.join_m`, `join_crossings`)."
        )
        return self._fault(message, remedy, end.xy)

    def _barrier_at(self, xy: Floats) -> str:
        barriers = self._roads.lines.barriers
        closed = barriers[barriers["access"] == Access.CLOSED]
        if closed.empty:
            return ""
        gap_m = np.hypot(*(self._plane.project(closed[["lon", "lat"]].to_numpy()) - xy).T)
        return str(closed["kind"].iloc[gap_m.argmin()]) if gap_m.min() < _COPIED_M else ""

    def _explain_rules(self, match: Match) -> LineError:
        """Why streets that join cannot be driven in either direction."""
        matcher, roads = self._matcher, self._roads
        arcs = np.array(match.arcs)
        against, along = matcher.edge[arcs] < 0, matcher.edge[arcs ^ 1] < 0
        if against.any() and along.any():
            arc = arcs[max(against.argmax(), along.argmax())]
            message = "cannot be driven whole: its one-way streets oppose each other at {place}."
            remedy = f"{_SPLIT}, or correct the direction of that street."
            return self._fault(message, remedy, matcher.place(arc, 0))
        match = match.reversed() if against.any() else match
        edges = matcher.edge[match.arcs]
        made = len(roads.moves.along(edges[0], edges[1:]))
        if made < len(edges) - 1:
            before, after = match.arcs[made : made + 2]
            turn = "turn round" if before ^ after == 1 else "make its turn"
            message = f"cannot be driven whole: a vehicle may not {turn} at " + "{place}."
            return self._fault(message, f"{_SPLIT}.", matcher.place(after, 0))
        for arc in match.arcs:
            if not roads.reachable[arc >> 1]:
                stretch = np.searchsorted(
                    roads.stretches[0], roads.topology.start[arc >> 1], "right"
                )
                return self._on_obstacle(int(stretch) - 1, matcher.place(arc, 0.5))
        message = "cannot be driven whole: no legal way leads both to its start at {place} and on "
        remedy = "Check the one-way streets and turn restrictions at its ends."
        start = matcher.place(match.arcs[0], match.enter)
        return self._fault(message + "from its end.", remedy, start)

    def _fault(self, message: str, remedy: str, xy: Floats) -> LineError:
        return LineError(message, remedy, self._plane.lonlat(xy))
