"""Why a street near a point cannot be used, and what would open it."""

from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from geo_larp.common.arrays import Bools, Floats, Int32s, Ints
from geo_larp.inputs.streets.model import name_numbers
from geo_larp.inputs.streets.permission import SIZE_BANS, Access
from geo_larp.inputs.streets.vertices import keys_by_place, runs
from geo_larp.network.build.roads import Roads
from geo_larp.network.plane import Plane, nearest

Kind = Literal["any", "notable", "not permitted"]
"""Of stretches. `notable` ones are those on which a user would expect a stop."""

_MOST_NAMED = 3
_LIFTS = {
    "height": ("height_m", 0),
    **dict.fromkeys(("weight", "axle load", "length"), ("weight_t", 0)),
    **SIZE_BANS,
}
"""For each limit or ban, the vehicle's measure and a value of it that passes."""
_COSTS = {"zone": 1, "ferry": 1e2, "barrier": 1e3, "narrow": 1e4, "closed": 1e4}
"""For a metre of each obstacle. The explanation that is easiest to act on is preferred."""


class Obstacle(NamedTuple):
    what: str
    remedy: str


class Obstacles:
    """The stretches of `roads` on which no vehicle stops."""

    def __init__(self, roads: Roads, plane: Plane) -> None:
        self._roads, self._plane = roads, plane
        self._start, self._end, self._table = roads.stretches
        self._indexes: dict[Kind, tuple[Ints, shapely.STRtree]] = {}

    def nearest(self, xy: Floats, kind: Kind, within_m: float) -> tuple[Ints, Floats]:
        """The nearest stretch of a kind to each point of the plane, and its distance.

        That is infinite where there is none `within_m`.
        """
        stretch, distance = np.zeros(len(xy), np.int64), np.full(len(xy), np.inf)
        if len(xy):
            rows, tree = self._index(kind)
            points = np.asarray(shapely.points(xy))
            some = np.unique(tree.query(points, "dwithin", within_m)[0])
            if len(some):
                found, distance[some] = nearest(tree, points[some])
                stretch[some] = rows[found]
        return stretch, distance

    def is_excluded(self, stretches: Ints) -> Bools:
        return np.asarray(self._table["status"].to_numpy()[stretches] == "excluded")

    def _index(self, kind: Kind) -> tuple[Ints, shapely.STRtree]:
        if kind not in self._indexes:
            status = self._table["status"]
            if kind == "notable":
                some = status.isin(["unreachable", "narrow", "closed"])
            elif kind == "not permitted":
                some = ~status.isin(["permitted", "unreachable"])
            else:
                some = (status != "permitted") | ~self._table["can_stop"]
            rows = np.flatnonzero(some)
            shapes = np.empty(0, dtype=object)
            if len(rows):
                shapes = self._plane.shapes(self._start[rows], self._end[rows])
            self._indexes[kind] = rows, shapely.STRtree(shapes)
        return self._indexes[kind]

    def explain(self, stretch: int) -> Obstacle:
        """What follows "a nearer street", and the beginning of a remedy."""
        row = self._table.iloc[stretch]
        if row["status"] == "permitted":
            return Obstacle(
                "is a motorway, ramp, bridge or tunnel", "Draw the street that leads to it"
            )
        if row["status"] != "unreachable":
            return self._of_line(row)
        found = self._in_the_way(int(self._start[stretch]), int(self._end[stretch]))[:_MOST_NAMED]
        if not found:
            remedy = "Join that street or correct its direction"
            return Obstacle("is cut off from the other streets", remedy)
        what = " and ".join(one.what for one in found)
        return Obstacle(f"is cut off from the other streets by {what}", found[0].remedy)

    def label(self, stretch: int) -> str:
        """Its number and its name, by which users find it."""
        return self._label(self._table.iloc[stretch])

    def _label(self, row: Any) -> str:
        number = name_numbers(self._roads.lines.format, np.array([row["number"]]))
        return f'{number}, "{row["name"]}"' if row["name"] else number

    def _in_the_way(self, start: int, end: int) -> list[Obstacle]:
        """What lies on the least obstructed ways from the main part to a stretch, and back."""
        key, found = self._places, []
        for previous, place in zip(self._trees, (key[start], key[end]), strict=True):
            while (before := previous[place]) >= 0:
                if (one := self._between.get((min(before, place), max(before, place)))) is not None:
                    found.append(self._named(one))
                place = before
        return list(dict.fromkeys(found))

    def _named(self, line: int) -> Obstacle:
        """A line's number, or for a barrier the complement of its row's."""
        lines = self._roads.lines
        if line < 0:
            barrier = lines.barriers.iloc[~line]
            what = f"a barrier ({barrier['kind']}) at ({barrier['lon']:.6f}, {barrier['lat']:.6f})"
            remedy = "If vehicles can pass there, tag it motor_vehicle=yes"
            return Obstacle(what, self._for_limit(barrier["kind"]) or remedy)
        row = lines.table.iloc[line]
        if row["zone"] and row["status"] == "closed":
            return Obstacle(f"the zone {row['zone']}", "Redraw that zone")
        named = self._label(row)
        if row["class"] == "ferry" and row["status"] == "excluded":
            remedy = 'To use the ferry, add include = ["ferry"] under [streets]'
            return Obstacle(f"water, which only a ferry crosses ({named})", remedy)
        what, remedy = self._of_line(row)
        return Obstacle(f"a street that {what} ({named})", remedy)

    def _of_line(self, row: Any) -> Obstacle:
        if row["status"] == "closed" and row["zone"]:
            return Obstacle(f"is closed by the zone {row['zone']}", "Redraw that zone")
        if row["status"] in ("closed", "narrow") and row["reason"]:
            remedy = self._for_limit(row["reason"]) or "Correct that street"
            return Obstacle(
                f"has {'an' if row['reason'][0] == 'a' else 'a'} {row['reason']}", remedy
            )
        if row["status"] == "closed":
            return Obstacle("is closed to motor traffic", "Correct that street")
        if row["status"] == "narrow":
            return Obstacle(
                "is too narrow", "Correct that street's width or lower `streets.min_width_m`"
            )
        if row["reason"]:
            return Obstacle(f"is left out as {row['reason']}", "Correct that street")
        remedy = "Permit that class (`streets.include`, `exclude`)"
        return Obstacle(f'is of an excluded class, "{row["class"]}"', remedy)

    def _for_limit(self, words: str) -> str | None:
        """A remedy, if the words are those of a limit or ban that depends on the vehicle."""
        if not (lift := _LIFTS.get(words.partition(" limit of ")[0])):
            return None
        key = f"vehicle_{lift[0]}"
        # The user may never have typed the measure that is in force.
        in_force = getattr(self._roads.settings, key)
        now = "" if in_force is None else f" (it is {in_force:g})"
        return f"Correct that sign, or to pass it use --set streets.{key}={lift[1]:g}{now}"

    @property
    def _places(self) -> Ints:
        return self._roads.lines.vertices.key

    @cached_property
    def _in_main(self) -> Bools:
        """Whether each place lies on the main part."""
        graph, pieces = self._roads.topology, np.flatnonzero(self._roads.reachable)
        found = np.zeros(self._places.max() + 1, dtype=bool)
        found[self._places[runs(graph.start[pieces], graph.end[pieces])[0]]] = True
        return found

    @cached_property
    def _links(self) -> tuple[Ints, Ints, Floats, Bools, Ints]:
        """For each step and barrier: both ends, a cost, whether two-way, and what it is."""
        lines, key = self._roads.lines, self._places
        table, vertices = lines.table, lines.vertices
        kind = table["status"].mask((table["zone"] != "") & (table["status"] == "closed"), "zone")
        kind = kind.mask((table["class"] == "ferry") & (kind == "excluded"), "ferry")
        cost = kind.map(_COSTS | {"permitted": 1e-6}).to_numpy(np.float64)
        is_step = (np.diff(vertices.line) == 0) & ~np.isnan(cost)[vertices.line[:-1]]
        # Searches begin all over the main part, and need none of its own steps.
        steps = np.flatnonzero(is_step & ~(self._in_main[key[:-1]] & self._in_main[key[1:]]))
        line = vertices.line[steps]
        step_m = np.diff(vertices.along_m)[steps] + 1e-3
        closed = np.flatnonzero(lines.barriers["access"] == Access.CLOSED)
        ends = np.concatenate([vertices.first, vertices.last])
        spots = lines.barriers[["lon", "lat"]].to_numpy()[closed]
        place = keys_by_place(np.vstack([spots, vertices.lonlat[ends]]))
        barrier_at = np.full(len(place), -1)
        barrier_at[place[: len(closed)]] = closed
        barrier = barrier_at[place[len(closed) :]]
        ends, barrier = ends[barrier >= 0], barrier[barrier >= 0]
        return (
            np.concatenate([key[steps], key[ends]]),
            np.concatenate([key[steps + 1], key.max() + 1 + barrier]),
            np.concatenate([cost[line] * step_m, np.full(len(ends), _COSTS["barrier"])]),
            np.concatenate([~table["oneway"].to_numpy()[line], np.ones(len(ends), dtype=bool)]),
            np.concatenate([line, ~barrier]),
        )

    @cached_property
    def _between(self) -> dict[tuple[int, int], int]:
        """The obstacle between two places, unless a permitted street joins them too."""
        tail, head, _, _, line = self._links
        permitted = (self._roads.lines.table["status"] == "permitted").to_numpy()
        blocked = (line < 0) | ~permitted[np.maximum(line, 0)]
        low, high = np.minimum(tail, head), np.maximum(tail, head)
        blocked &= ~np.isin(low << 32 | high, (low << 32 | high)[~blocked])
        pairs = zip(low[blocked].tolist(), high[blocked].tolist(), strict=True)
        return dict(zip(pairs, line[blocked].tolist(), strict=True))

    @cached_property
    def _trees(self) -> list[Int32s]:
        """Each place's neighbour on the way from the main part, and on the way to it."""
        tail, head, cost, two_way, _ = self._links
        size = max(head.max(initial=0), self._places.max()) + 1
        ends = np.concatenate([tail, head[two_way]]), np.concatenate([head, tail[two_way]])
        links = csr_array((np.concatenate([cost, cost[two_way]]), ends), shape=(size, size))
        main = np.concatenate([tail, head])
        main = np.unique(main[main < len(self._in_main)])
        main = main[self._in_main[main]]
        if not len(main):
            return [np.full(size, -1, np.int32)] * 2
        return [
            dijkstra(own, indices=main, min_only=True, return_predecessors=True)[1]
            for own in (links, links.T.tocsr())
        ]
