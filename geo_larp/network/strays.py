"""Snaps a table of places, and explains those that lie far from every usable street."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_larp.errors import Fault
from geo_larp.inputs.places import Places
from geo_larp.inputs.streets.vertices import Flags, Floats
from geo_larp.network.snapping import Kerbs

_JUMP_M = 30.0
"""A street that cannot be used is worth a word if it is this much nearer than the kerb."""
_ANOTHER_PLACE_M = 20_000.0
_WHY_NOT = {
    "unreachable": (
        "is cut off from the other streets",
        "Join that street or correct its direction",
    ),
    "narrow": ("is too narrow", "Correct that street's width or lower `streets.min_width_m`"),
    "closed": ("is closed to motor traffic", "Correct that street"),
    "excluded": ("is of an excluded class", "Permit that class (`streets.include`, `exclude`)"),
    "no stopping": ("is a motorway, ramp, bridge or tunnel", "Draw the street that leads to it"),
}


@dataclass(frozen=True)
class Snaps:
    """One table's points on the streets, however far they had to go."""

    table: pd.DataFrame
    """`id`, `refused` and the columns of `Kerbs.snap`."""
    faults: tuple[Fault, ...] = ()
    warnings: tuple[Fault, ...] = ()


def snap_places(kerbs: Kerbs, places: Places, max_snap_m: float) -> Snaps:
    """Snap a table that has rows, and explain each point that is too far or had to jump."""
    stops = kerbs.snap(_coordinates(places))
    far = stops["snap_m"].to_numpy() > max_snap_m
    # No vehicle ever drives to a closed site.
    stops = stops.assign(
        id=places.table["id"], refused=far & (places.table.get("status") != "closed")
    )
    swapped = _fits_swapped(kerbs, _coordinates(places), far, max_snap_m)
    if far.sum() > 1 and far.all() and (whole := _whole_table(kerbs, places, stops, swapped)):
        return Snaps(stops, (whole,))
    faults: list[Fault] = []
    warnings: list[Fault] = []
    jumps = stops["nearer"].isin(["unreachable", "narrow"]) & _has_nearer(stops)
    for at in np.flatnonzero(far | jumps).tolist():
        place, stop = places.table.iloc[at].to_dict(), stops.iloc[at].to_dict()
        message, remedy = _explain(place, stop, max_snap_m, swapped=swapped[at])
        fault = Fault(message, remedy, places.file, int(place["row"]))
        (faults if stop["refused"] else warnings).append(fault)
    return Snaps(stops, tuple(faults), tuple(warnings))


def _coordinates(places: Places) -> Floats:
    return np.asarray(shapely.get_coordinates(places.table.geometry.to_numpy()), dtype=np.float64)


def _has_nearer(stop: Any) -> Any:
    return stop["nearer_m"] + _JUMP_M < stop["snap_m"]


def _fits_swapped(kerbs: Kerbs, lonlat: Floats, far: Flags, max_snap_m: float) -> Flags:
    fits = far & (np.abs(lonlat[:, 0]) <= 90)
    if fits.any():
        fits[fits] = kerbs.distances(lonlat[fits, ::-1]) <= max_snap_m
    return np.asarray(fits)


def _whole_table(kerbs: Kerbs, places: Places, stops: pd.DataFrame, swapped: Flags) -> Fault | None:
    """One cause, where there is one, for a table of which no point is near a street."""
    none = f"None of its {len(places):,} points is near a street"
    if swapped.mean() > 0.5:
        message = f"{none}, but {swapped.sum():,} would be with latitude and longitude swapped."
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
    place: Mapping[Any, Any], stop: Mapping[Any, Any], max_snap_m: float, *, swapped: bool
) -> tuple[str, str]:
    point = place["geometry"]
    message = (
        f"{place['id']} at ({point.x:.6f}, {point.y:.6f}) is {_distance(stop['snap_m'])} from the "
        "nearest street where a vehicle can stop"
    )
    far = stop["snap_m"] > max_snap_m
    message += f"; the limit is {max_snap_m:g} m." if far else ", and is served from there."
    if swapped:
        return f"{message} Its latitude and longitude seem to be swapped.", "Swap them."
    remedies = ["Correct its coordinates"]
    if _has_nearer(stop) and stop["nearer_m"] <= max_snap_m:
        why, mend = _WHY_NOT[stop["nearer"]]
        message += f" A nearer street, {_distance(stop['nearer_m'])} away, {why}."
        remedies = [mend, "move the point"]
    if far and stop["snap_m"] < _ANOTHER_PLACE_M:
        enough = 100 * math.ceil(stop["snap_m"] / 100)
        remedies.append(f"set max_snap_m = {enough} under [branches]")
    return message, ", or ".join(remedies) + "."


def _distance(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 10_000 else f"{metres / 1000:,.0f} km"
