"""Who may drive along each feature and past each barrier, and which features leave the ground."""

import re
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.inputs.streets.attributes import Attributes
from geo_larp.inputs.streets.cells import (
    METRES,
    TONNES,
    code_of,
    is_set,
    parts_of,
    read_cells,
    tally,
    unit_in_name,
)
from geo_larp.inputs.streets.classes import meaning_of, osm_class
from geo_larp.inputs.streets.conditions import opening_hours
from geo_larp.inputs.streets.model import BARRIER_COLUMNS, typed_table
from geo_larp.inputs.streets.permission import (
    ACCESS_OF,
    DIRECTIONS,
    KEYS,
    POINT_KEYS,
    Access,
    Permission,
)
from geo_larp.scenario.hints import listing

_BY_USE = {
    "driveway": Access.PRIVATE,
    "parking_aisle": Access.DESTINATION,
    "drive-through": Access.DESTINATION,
    "emergency_access": Access.CLOSED,
}
_AMBIGUOUS = ("access", "vehicle")
"""Outside OpenStreetMap, "no" in these may say that access is not controlled."""
_WITH_UNITS = ("maxwidth", "maxwidth:physical", "maxspeed")
"""`quantities` reads these, in the units that the scenario may state."""
_SIZES = {"maxheight": METRES, "maxlength": METRES, "maxweight": TONNES, "maxaxleload": TONNES}
_BARE = re.compile(r"\d+(\.\d*)?")

NODE_KEYS = ("barrier", *POINT_KEYS)
"""A node with none of these stops nobody."""
# As in OSRM, any other kind stops a vehicle unless the barrier's own tags let it pass.
_PASSABLE = (
    "no gate lift_gate swing_gate sliding_gate sliding_beam bump_gate hampshire_gate toll_booth "
    "border_control checkpoint sally_port cattle_grid entrance arch coupure height_restrictor kerb"
)


@dataclass(frozen=True, eq=False)
class Permissions:
    """One row a feature. Arrays of Access have two columns: along the line, and against it."""

    access: Ints
    motor: Ints
    """What is granted to vehicles by name."""
    fit: Ints
    limit: NDArray[Any]
    """The limit that the vehicle exceeds, in words."""
    ban: NDArray[Any]
    """The ban that it is too large for, where that alone closes a street."""
    height_m: Floats
    weight_t: Floats
    kmh: Floats
    """Limits for one direction, time or kind of vehicle, in two columns."""


def read_permissions(streets: Attributes, classes: NDArray[Any], relevant: Bools) -> Permissions:
    """Judge each distinct set of tags once. Doubts are reported only for `relevant` features."""
    keys = (key for key in KEYS if key in streets.columns and key not in _WITH_UNITS)
    columns = {key: _access_column(streets, key) for key in keys}
    for key in ("service", "foot", "bicycle"):
        if key in streets.columns:
            columns[key] = streets.tag(key, code_of)
    columns["class"] = read_cells(classes, lambda text: osm_class(code_of(text)) or "")
    if "status" in streets.columns:
        columns["status"] = streets.read("status", lambda text: meaning_of(code_of(text)) or "")
    which, permissions = streets.permissions(columns)
    judged = [
        (
            [_access(one, way) for way in DIRECTIONS],
            [one.motor_access(way) for way in DIRECTIONS],
            [one.fit(way)[0] for way in DIRECTIONS],
            max(one.fit(way) for way in DIRECTIONS)[1],
            one.size_ban(),
            one.limit("height"),
            one.limit("weight"),
            [one.speed_limit(way) for way in DIRECTIONS],
        )
        for one in permissions
    ]
    kinds = (np.int64, np.int64, np.int64, object, object, np.float64, np.float64, np.float64)
    parts = zip(*judged, strict=True)
    found = Permissions(*(np.array(p, kind)[which] for p, kind in zip(parts, kinds, strict=True)))
    streets.note_features(permissions, which, relevant)
    strange = np.array([";".join(sorted(one.strange)) for one in permissions], object)[which]
    _report_strange(streets, strange, relevant & (strange != ""))
    return found


def _report_strange(streets: Attributes, values: NDArray[Any], doubted: Bools) -> None:
    """Among OpenStreetMap's tags they are slips. Elsewhere they may be codes of the file's own."""
    if not doubted.any():
        return
    message = f"Some access values mean nothing known: {tally(values[doubted])}."
    if streets.from_osm:
        streets.warn(f"{message} Vehicles enter those streets only for a stop.", at=doubted)
        return
    keys = (key for key in KEYS if key in streets.columns and not key.startswith("max"))
    remedy = (
        f"In {listing(streets.columns[key] for key in keys)}, write yes, no, destination or "
        "private. If a column is about something else, rename it."
    )
    streets.refuse(message, remedy, doubted)


def _access_column(streets: Attributes, key: str) -> NDArray[Any]:
    if key in _SIZES:
        return streets.read(key, partial(_with_unit, streets, key))
    if streets.from_osm or key not in _AMBIGUOUS:
        return streets.read(key)

    def unmistakable(text: str) -> str:
        code = "private" if meaning_of(code_of(text)) == "driveway" else code_of(text)
        return code if ACCESS_OF.get(code) in (Access.DESTINATION, Access.PRIVATE) else ""

    return streets.read(key, unmistakable)


def _with_unit(streets: Attributes, key: str, text: str) -> str:
    """A limit with the unit of its column's name, or else the one that its number must be in."""
    unit = unit_in_name(streets.columns[key], _SIZES[key])
    if not unit and _BARE.fullmatch(text):
        in_feet = not streets.from_osm and streets.raw.in_feet
        if _SIZES[key] is TONNES:
            unit = ("lb" if in_feet else "kg") * (float(text) >= 500)
        else:
            feet = in_feet and streets.settings.width_unit != "m"
            unit = "ft" if feet else "cm" * (float(text) >= 100)
    return text + unit if unit and text[-1:].isdigit() else text


def _access(permission: Permission, direction: str) -> Access:
    tags = permission.tags
    uses = [*tags.get("service", "").replace("|", ";").split(";"), tags.get("class", "")]
    uses.append(tags.get("status", ""))
    implied = max(_BY_USE.get(use, Access.PUBLIC) for use in uses)
    if tags.get("class") == "ferry" and ("foot" in tags or "bicycle" in tags):
        implied = Access.CLOSED  # It names its passengers, so vehicles must be named too.
    access = permission.access(direction, untagged=implied)
    # A public car park is still no way through.
    return max(access, implied) if implied == Access.DESTINATION else access


def read_areas(streets: Attributes) -> Bools:
    """The outlines of squares and car parks, which are not streets."""
    return streets.tag("area", lambda text: "yes" in parts_of(text), bool)


def read_structures(streets: Attributes) -> tuple[Bools, Ints]:
    """Whether each feature is a bridge or tunnel, and its grade: its layer, or else 1, -1 or 0."""
    bridge, tunnel = streets.read("bridge", is_set, bool), streets.read("tunnel", is_set, bool)
    layer = streets.tag("layer", _level, float)
    if "z_level" in streets.columns:
        layer = streets.read("z_level", _level, float)
    grade = np.nan_to_num(layer).astype(np.int64)
    return bridge | tunnel, np.where(grade != 0, grade, bridge.astype(np.int64) - tunnel)


def read_levels(streets: Attributes) -> Floats:
    """The level of each feature's start and end. An empty cell is the ground."""
    roles = ("from_level", "to_level")
    present = [role for role in roles if role in streets.columns]
    if len(present) == 1:
        (absent,) = set(roles) - set(present)
        message = f'The level column "{streets.columns[present[0]]}" has no partner.'
        remedy = f'Under [streets.columns], add {absent} = "ITS NAME", or else {present[0]} = "".'
        streets.refuse(message, remedy)
    levels: Floats = np.column_stack([streets.read(role, _level, float) for role in roles])
    if (unread := np.isnan(levels.sum(axis=1))).any():
        where = streets.raw.name_features(np.flatnonzero(unread))
        remedy = "Write 0 for the ground, 1 for the level above it, and so on."
        streets.refuse(f"The levels of {where} are not numbers.", remedy, unread)
    return np.nan_to_num(levels)


def _level(text: str) -> float:
    try:
        level = float(parts_of(text)[0] or 0)
    except ValueError:
        return np.nan
    return level if abs(level) < 1e6 else np.nan


def read_barriers(streets: Attributes, permitted: Bools) -> pd.DataFrame:
    """The BARRIER_COLUMNS of each node with a barrier or a sign. `key` is the raw vertex's.

    Doubts are reported only for nodes on `permitted` features.
    """
    raw, rows = streets.raw, []
    keys = raw.vertices.key[permitted[raw.feature][raw.vertices.line]]
    in_use = np.isin([node.key for node in raw.nodes], keys)
    for node, is_in_use in zip(raw.nodes, in_use, strict=True):
        permission = Permission(node.tags, streets.traveller)
        kind = code_of(node.tags.get("barrier", ""))
        access = _barrier_access(kind, permission)
        fit, limit = permission.fit()
        label = limit if fit > access else permission.size_ban() or kind.replace("_", " ")
        limits = permission.limit("height"), permission.limit("weight")
        if kind or access or fit or not np.isnan(limits).all():
            verdict = label or "sign", max(access, fit)
            rows.append((node.key, node.number, *verdict, *node.lonlat, *limits))
        if is_in_use:
            streets.note(permission, f"node {node.number}", np.array(node.lonlat))
    return typed_table(rows, BARRIER_COLUMNS)


def _barrier_access(kind: str, permission: Permission) -> Access:
    if not kind:  # Its hours would be those of a shop or a car park.
        return permission.access()
    tags = permission.tags
    passable = kind in _PASSABLE.split() and tags.get("kerb") != "raised"
    shut = not passable or tags.get("locked") == "yes"
    access = permission.access(untagged=Access.CLOSED if shut else Access.PUBLIC)
    if access == Access.PRIVATE and not passable:  # Nobody opens a bollard for a visitor.
        return Access.CLOSED
    if hours := tags.get("opening_hours"):
        times = opening_hours(hours, permission.traveller.today)
        if times is None:
            permission.unread["opening_hours"] = hours
        if times is None or permission.traveller.shift & ~times[1]:
            return Access.CLOSED
    return access
