"""Puts a table of places on the streets, and explains each row that does not fit them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geo_larp.common.arrays import Bools, Floats
from geo_larp.errors import Fault
from geo_larp.inputs.streets.model import places_at
from geo_larp.inputs.streets.permission import Access
from geo_larp.inputs.tables.places import Places
from geo_larp.network.build.roads import Roads
from geo_larp.network.stops.map_matching import TOLERANCE_M
from geo_larp.network.stops.obstacles import Kind, Obstacle, Obstacles
from geo_larp.network.stops.required_streets import LineError, RequiredStreets, Traversal
from geo_larp.network.stops.snapping import Kerbs
from geo_larp.scenario.hints import abridged

_JUMP_M = 30.0
"""A street that cannot be used is worth a word if it is this much nearer than the kerb."""
FAR_M = 100.0
"""Further than a crew carries cash from the kerb."""
_ANOTHER_PLACE_M = 20_000.0


@dataclass(frozen=True)
class Snaps:
    """One table's rows on the streets, however far they had to go."""

    table: pd.DataFrame
    """`id`, `refused`, `traversals` and the columns of `Kerbs.snap`.

    A required street has one or two `traversals`, and its `snap_m` is the furthest that its line
    lies from them. If it is refused it has none, and `lon` and `lat` are where the fault is.
    """
    faults: tuple[Fault, ...] = ()
    warnings: tuple[Fault, ...] = ()


class _Nearer(NamedTuple):
    """A street that a point passes over."""

    gap_m: float
    label: str
    obstacle: Obstacle


def snap_places(
    kerbs: Kerbs, places: Places, max_snap_m: float, *, has_yard: bool = False
) -> Snaps:
    """Snap the points and match the lines of a table that has rows.

    Each point that is too far or had to jump is explained, as is each line that cannot be driven.
    """
    stops = kerbs.snap(_coordinates(places), has_yard=has_yard)
    far = stops["snap_m"].to_numpy() > max_snap_m
    # No vehicle ever drives to a closed site.
    stops = stops.assign(
        id=places.table["id"],
        refused=far & (places.table.get("status") != "closed"),
        traversals=pd.Series([()] * len(stops), dtype=object),
    )
    swapped = _fits_swapped(kerbs, places, far, max_snap_m)
    if far.sum() > 1 and far.all() and (whole := _whole_table(kerbs, places, stops, swapped)):
        return Snaps(stops, (whole,))
    faults: list[Fault] = []
    warnings: list[Fault] = []
    obstacles, is_point = Obstacles(kerbs.roads, kerbs.plane), shapely.is_missing(places.lines)
    far &= is_point
    xy = kerbs.plane.project(_coordinates(places))
    nearer = _nearer_streets(obstacles, xy, stops["snap_m"].to_numpy() * is_point, max_snap_m)
    for at in sorted({*np.flatnonzero(far).tolist(), *nearer}):
        place, stop = places.table.iloc[at].to_dict(), stops.iloc[at].to_dict()
        swap = _pair(places) if swapped[at] else ""
        message, remedy = _explain(place, stop["snap_m"], max_snap_m, swap, nearer.get(at))
        fault = Fault(message, remedy, places.file, int(place["row"]), _where(places, [at]))
        (faults if stop["refused"] else warnings).append(fault)
    if not is_point.all():
        streets = RequiredStreets(kerbs.roads, kerbs.plane, obstacles)
        lines = _match_lines(streets, places, stops, swapped)
        stops, warnings = lines.table, [*warnings, *lines.warnings]
        faults = sorted([*faults, *lines.faults], key=lambda fault: fault.row or 0)
    near = stops[~far & ~stops["refused"]]
    return Snaps(stops, tuple(faults), (*warnings, *_of_gates(kerbs.roads, places, near)))


def _match_lines(
    streets: RequiredStreets, places: Places, stops: pd.DataFrame, swapped: Bools
) -> Snaps:
    """`stops` with the rows of the lines filled in."""
    traversals: list[tuple[Traversal, ...]] = [()] * len(stops)
    refused, snap_m = stops["refused"].to_numpy().copy(), stops["snap_m"].to_numpy().copy()
    lonlat, ids = stops[["lon", "lat"]].to_numpy().copy(), stops["id"].tolist()
    faults, far_off = [], []
    for at in np.flatnonzero(~shapely.is_missing(places.lines)).tolist():
        try:
            traversals[at], offsets_m = streets.traversals(places.lines[at])
        except LineError as error:
            refused[at], lonlat[at] = True, error.lonlat
            message, remedy = f"The line of {ids[at]} {error.message}", error.remedy
            if swapped[at]:
                message, remedy = f"{message} Its {_pair(places)} seem to be swapped.", "Swap them."
            row = int(places.table["row"].iloc[at])
            faults.append(Fault(message, remedy, places.file, row, places_at(lonlat[[at]])))
            continue
        refused[at], snap_m[at] = False, offsets_m.max()
        far_off += [at] * bool(np.median(offsets_m) > TOLERANCE_M / 2)
    named = abridged([ids[at] for at in far_off])
    message = f"The line of {named} lies over {TOLERANCE_M / 2:g} m from its street."
    remedy = "`geo-larp check` maps the streets that were matched."
    warning = Fault(message, remedy, places.file, places=_where(places, far_off))
    table = stops.assign(refused=refused, snap_m=snap_m, lon=lonlat[:, 0], lat=lonlat[:, 1])
    table["traversals"] = pd.Series(traversals, dtype=object)
    return Snaps(table, tuple(faults), (warning,) * bool(far_off))


def _nearer_streets(
    obstacles: Obstacles, xy: Floats, snap_m: Floats, max_snap_m: float
) -> dict[int, _Nearer]:
    """For the points that need it, by their positions."""
    found: dict[int, _Nearer] = {}
    limits: dict[Kind, float] = {"notable": _JUMP_M, "any": min(FAR_M, max_snap_m)}
    for kind, limit_m in limits.items():
        points = np.flatnonzero(snap_m > limit_m)
        stretches, gaps_m = obstacles.nearest(xy[points], kind, max_snap_m)
        for at, stretch, gap_m in zip(points.tolist(), stretches, gaps_m, strict=True):
            if at not in found and gap_m + _JUMP_M < snap_m[at]:
                found[at] = _Nearer(gap_m, obstacles.label(stretch), obstacles.explain(stretch))
    return found


def behind_gates(roads: Roads, stops: pd.DataFrame) -> Bools:
    """Whether each stop is on a public street to which only a way for access leads."""
    piece = stops["piece"].to_numpy()
    is_public = roads.topology.piece_access[piece] == Access.PUBLIC
    return np.asarray(is_public & (roads.access_needed[piece] > 0))


def _of_gates(roads: Roads, places: Places, stops: pd.DataFrame) -> list[Fault]:
    behind = behind_gates(roads, stops)
    if not behind.any():
        return []
    message = (
        f"The only way to or from {abridged(stops['id'][behind].tolist())} is through a gate or "
        "a street for access only, which vehicles will therefore use."
    )
    return [
        Fault(message, "Make sure that they may.", places.file, places=places_at(stops[behind]))
    ]


def _pair(places: Places) -> str:
    return "latitude and longitude" if places.swapped is None else "easting and northing"


def _coordinates(places: Places) -> Floats:
    return np.asarray(shapely.get_coordinates(places.table.geometry.to_numpy()), dtype=np.float64)


def _where(places: Places, rows: list[int]) -> tuple[tuple[float, float], ...]:
    return places_at(_coordinates(places)[rows])


def _fits_swapped(kerbs: Kerbs, places: Places, far: Bools, max_snap_m: float) -> Bools:
    lonlat = _coordinates(places)[:, ::-1] if places.swapped is None else places.swapped
    fits = far & (np.abs(lonlat) <= (180, 90)).all(axis=1)
    if fits.any():
        fits[fits] = kerbs.distances(lonlat[fits]) <= max_snap_m
    return np.asarray(fits)


def _whole_table(kerbs: Kerbs, places: Places, stops: pd.DataFrame, swapped: Bools) -> Fault | None:
    """One cause, where there is one, for a table of which no point is near a street."""
    none = f"None of its {len(places):,} points is near a street"
    if swapped.mean() > 0.5:
        message = f"{none}, but {swapped.sum():,} would be with {_pair(places)} swapped."
        return Fault(message, "Swap the two coordinates, or their columns' names.", places.file)
    if stops["snap_m"].min() < _ANOTHER_PLACE_M:
        return None
    here, there = (
        "longitude {:.4f}, latitude {:.4f}".format(*np.median(lonlat, axis=0))
        for lonlat in (_coordinates(places), kerbs.roads.lines.vertices.lonlat)
    )
    message = (
        f"{none}; the nearest is {_distance(stops['snap_m'].min())} away. "
        f"The points lie around {here}, and the streets around {there}."
    )
    remedy = "Correct `crs` for the file that is out of place, or give the streets of this area."
    return Fault(message, remedy, places.file)


def _explain(
    place: Mapping[Any, Any],
    snap_m: float,
    max_snap_m: float,
    swapped: str,
    nearer: _Nearer | None,
) -> tuple[str, str]:
    point = place["geometry"]
    message = (
        f"{place['id']} at ({point.x:.6f}, {point.y:.6f}) is {_distance(snap_m)} from the "
        "nearest street where a vehicle can stop"
    )
    far = snap_m > max_snap_m
    message += f"; the limit is {max_snap_m:g} m." if far else ", and is served from there."
    if swapped:
        return f"{message} Its {swapped} seem to be swapped.", "Swap them."
    remedies = ["Correct its coordinates"]
    if nearer:
        gap_m, label, (why, mend) = nearer
        message += f" A nearer street, {_distance(gap_m)} away, {why}. It is {label}."
        remedies = [mend, "move the point"]
    if far and snap_m < _ANOTHER_PLACE_M:
        enough = 100 * math.ceil(snap_m / 100)
        remedies.append(f"set max_snap_m = {enough} under [branches]")
    return message, ", or ".join(remedies) + "."


def _distance(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 10_000 else f"{metres / 1000:,.0f} km"
