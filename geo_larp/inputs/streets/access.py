"""Who may drive along each feature, in each direction, and which features leave the ground."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.inputs.streets.attributes import Attributes
from geo_larp.inputs.streets.cells import code_of, is_set, parts_of, read_cells, tally
from geo_larp.inputs.streets.class_words import meaning_of
from geo_larp.inputs.streets.classes import osm_class
from geo_larp.inputs.streets.measures import METRES, TONNES, unit_in_name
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
