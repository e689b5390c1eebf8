"""Settles the coordinate system of an input, and refuses one that its numbers contradict."""

from contextlib import suppress
from warnings import catch_warnings

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from geo_larp.common.arrays import Floats
from geo_larp.errors import Fault
from geo_larp.inputs.files.parts import refusal

WGS84 = CRS.from_epsg(4326)
_WGS84_RADIUS_M = 6_378_137
SET_CRS = 'Set `crs` for this file in the scenario, as in crs = "EPSG:32639" (UTM 39N, Tehran).'
_LOST_POINTS = " If they are degrees that have lost their decimal points, put those back."


def parse_crs(text: str, file: str) -> CRS:
    """The coordinate system that a scenario names."""
    try:
        crs = CRS.from_user_input(text.strip())
    except (CRSError, UnicodeError):
        crs = None
    if crs is None or not _is_on_earth(crs):
        raise refusal(file, f'"{text}" is not a known coordinate system for maps.', SET_CRS)
    return crs


def settle_crs(
    declared: CRS | None, chosen: str | None, xy: Floats, file: str, lack: str
) -> tuple[CRS, list[Fault]]:
    """The scenario's system, else the file's, else degrees where the numbers allow that.

    `xy` holds coordinates from the file, and `lack` says why the file declares no system.
    """
    declared = declared if declared is not None and _is_on_earth(declared) else None
    crs = parse_crs(chosen, file) if chosen else declared
    xy = xy[np.isfinite(xy).all(axis=1)]
    # One stray point is a fault of its row and not of the file. (0, 0) stands for no place.
    placed = xy[xy.any(axis=1)]
    on_earth = (abs(placed) <= (180, 90)).all(axis=1)
    degrees = 2 * on_earth.sum() >= len(placed) + bool(len(placed) and crs and crs.is_projected)
    x, y = np.median(placed[on_earth == degrees], axis=0) if len(placed) else (0.0, 0.0)
    numbers = f"Coordinates such as ({x:.8g}, {y:.8g})"
    remedy = SET_CRS + _LOST_POINTS * np.array_equal(xy, xy.round())
    if crs is None:
        if not degrees:
            raise refusal(file, f"{lack} {numbers} are not degrees.", remedy)
        message = f"{lack} The coordinates were taken as longitude and latitude (WGS 84)."
        return WGS84, [Fault(message, "If they are not, set `crs` for this file.", file)]
    if crs.is_geographic and not degrees:
        swapped = abs(y) <= 180 and abs(x) <= 90
        remedy = "Longitude and latitude seem to be swapped." if swapped else remedy
        raise refusal(file, f"{numbers} are not the degrees that {crs.name} has.", remedy)
    if crs.is_projected and degrees and len(xy) > 1 and np.ptp(xy, axis=0).max() < 5:
        message = f"{numbers} look like degrees, but the system is {crs.name}."
        raise refusal(file, message, 'If they are degrees, set crs = "EPSG:4326" for this file.')
    _require_known_datum(crs, xy, file)
    notes = []
    if declared is not None and not crs.equals(declared, ignore_axis_order=True):
        message = f"The scenario's `crs`, {crs.name}, was used and not the file's, {declared.name}."
        notes.append(Fault(message, "Remove `crs` if the file is right.", file))
    return crs, notes


def _require_known_datum(crs: CRS, xy: Floats, file: str) -> None:
    """Refuse a datum from which PROJ knows no shift to WGS 84 at the places `xy`, in `crs`.

    It would take the two for the same, which may be hundreds of metres wrong.
    """
    try:
        transformer = Transformer.from_crs(crs, WGS84, always_xy=True)
    except ProjError:
        raise refusal(file, f"{crs.name} cannot be converted to degrees.", SET_CRS) from None
    # Datums on WGS 84's own ellipsoid, or on GRS 80, differ from it by a metre or two.
    if not len(xy) or crs.ellipsoid is None or crs.ellipsoid.semi_major_metre == _WGS84_RADIUS_M:
        return
    transformer.transform(*np.median(xy, axis=0).tolist())
    with suppress(ProjError):  # Where there is a choice, it is made for each place.
        transformer = transformer.get_last_used_operation()
    if "ballpark" not in transformer.description.lower():
        return
    datum = crs.datum.name if crs.datum else crs.name
    with catch_warnings(action="ignore"):  # That the short form says less than WKT.
        unshifted = crs.to_proj4().replace(" +no_defs +type=crs", "")
    raise refusal(
        file,
        f'No shift is known from its datum, "{datum}", to WGS 84, so places may be some hundred '
        "metres off.",
        'Set `crs` for this file to its EPSG code, as in crs = "EPSG:2059" (ED50(ED77), UTM 39N), '
        f'or give the shift in metres: crs = "{unshifted} +towgs84=0,0,0" makes none.',
    )


def _is_on_earth(crs: CRS) -> bool:
    """GeoPackages mark an unknown system with one that is named "Undefined ..."."""
    return (crs.is_geographic or crs.is_projected) and not crs.name.lower().startswith("undefined")
