"""Who may drive along each feature and past each barrier, and which features leave the ground."""

from collections.abc import Mapping
from dataclasses import dataclass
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
    parse_metres,
    parts_of,
    read_cells,
    tally,
    unit_in_name,
)
from geo_larp.inputs.streets.classes import meaning_of, osm_class
from geo_larp.inputs.streets.conditions import opening_hours
from geo_larp.inputs.streets.model import BARRIER_COLUMNS, typed_table
from geo_larp.inputs.streets.permission import ACCESS_OF, KEYS, Access, Permission

_DIRECTIONS = ("forward", "backward")
_BY_USE = {
    "driveway": Access.PRIVATE,
    "parking_aisle": Access.DESTINATION,
    "drive-through": Access.DESTINATION,
    "emergency_access": Access.CLOSED,
}
_AMBIGUOUS = ("access", "vehicle")
"""Outside OpenStreetMap, "no" in these may say that access is not controlled."""

NODE_KEYS = ("barrier", "maxheight", "maxheight:physical", "maxweight")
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
    height_m: Floats
    weight_t: Floats


def read_permissions(streets: Attributes, classes: NDArray[Any], relevant: Bools) -> Permissions:
    """Judge each distinct set of tags once. Doubts are reported only for `relevant` features."""
    columns = {key: _access_column(streets, key) for key in KEYS if key in streets.columns}
    for key in ("service", "foot", "bicycle"):
        if key in streets.columns:
            columns[key] = streets.tag(key, code_of)
    columns["class"] = read_cells(classes, lambda text: osm_class(code_of(text)) or "")
    if "status" in streets.columns:
        columns["status"] = streets.read("status", lambda text: meaning_of(code_of(text)) or "")
    which, permissions = streets.permissions(columns)
    judged = [
        (
            [_access(one, way) for way in _DIRECTIONS],
            [one.motor_access(way) for way in _DIRECTIONS],
            [one.fit(way)[0] for way in _DIRECTIONS],
            max(one.fit(way) for way in _DIRECTIONS)[1],
            one.height_limit(),
            one.weight_limit(),
        )
        for one in permissions
    ]
    kinds = (np.int64, np.int64, np.int64, object, np.float64, np.float64)
    parts = zip(*judged, strict=True)
    found = Permissions(*(np.array(p, kind)[which] for p, kind in zip(parts, kinds, strict=True)))
    streets.note_unread_features(permissions, which, relevant)
    strange = np.array([";".join(sorted(one.strange)) for one in permissions], object)[which]
    if len(strange := strange[relevant & (strange != "")]):
        streets.warn(f"Access values that mean nothing known were ignored: {tally(strange)}.")
    return found


def _access_column(streets: Attributes, key: str) -> NDArray[Any]:
    if key in ("maxheight", "maxweight"):
        unit = unit_in_name(streets.columns[key], METRES | TONNES) or ""
        return streets.read(key, lambda text: text + unit if text[-1:].isdigit() else text)
    if streets.from_osm or key not in _AMBIGUOUS:
        return streets.read(key)

    def unmistakable(text: str) -> str:
        code = "private" if meaning_of(code_of(text)) == "driveway" else code_of(text)
        return code if ACCESS_OF.get(code) in (Access.DESTINATION, Access.PRIVATE) else ""

    return streets.read(key, unmistakable)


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
    if len(unread := np.flatnonzero(np.isnan(levels).any(axis=1))):
        message = f"The levels of {streets.raw.name_features(unread)} are not numbers."
        streets.refuse(message, "Write 0 for the ground, 1 for the level above it, and so on.")
    return np.nan_to_num(levels)


def _level(text: str) -> float:
    try:
        level = float(parts_of(text)[0] or 0)
    except ValueError:
        return np.nan
    return level if abs(level) < 1e6 else np.nan


def read_barriers(streets: Attributes) -> pd.DataFrame:
    """The BARRIER_COLUMNS of each tagged node, with `key` as in the raw vertices."""
    rows = []
    for node in streets.raw.nodes:
        permission = Permission(node.tags, streets.traveller)
        kind = code_of(node.tags.get("barrier", ""))
        access = _barrier_access(kind, permission)
        fit, limit = permission.fit()
        if _is_narrow(node.tags, streets.settings.min_width_m):
            fit, limit = Access.CLOSED, "narrow opening"
        label = (limit if fit > access else kind.replace("_", " ")) or "limit"
        limits = permission.height_limit(), permission.weight_limit()
        rows.append((node.key, node.number, label, max(access, fit), *node.lonlat, *limits))
        streets.note_unread(permission, f"node {node.number}", np.array(node.lonlat))
    return typed_table(rows, BARRIER_COLUMNS)


def _barrier_access(kind: str, permission: Permission) -> Access:
    if not kind:
        return Access.PUBLIC
    tags = permission.tags
    passable = kind in _PASSABLE.split() and tags.get("kerb") != "raised"
    shut = not passable or tags.get("locked") == "yes"
    access = permission.access(untagged=Access.CLOSED if shut else Access.PUBLIC)
    if access == Access.PRIVATE and not passable:  # Nobody opens a bollard for a visitor.
        return Access.CLOSED
    if hours := tags.get("opening_hours"):
        times = opening_hours(hours)
        if times is None:
            permission.unread["opening_hours"] = hours
        if times is None or permission.traveller.shift & ~times[1]:
            return Access.CLOSED
    return access


def _is_narrow(tags: Mapping[str, str], least_m: float) -> bool:
    keys = ("maxwidth", "maxwidth:physical")
    return any(parse_metres(tags.get(key, "")) < least_m - 1e-9 for key in keys)
