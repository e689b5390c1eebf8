"""Which streets are closed to motor traffic, and which leave the ground."""

import numpy as np

from geo_larp.inputs.streets.attributes import Attributes
from geo_larp.inputs.streets.cells import parts_of, tally
from geo_larp.inputs.streets.columns import ACCESS_TAGS
from geo_larp.inputs.streets.vertices import Flags, Floats, Ints

_OPEN = {"yes", "permissive", "destination", "delivery", "designated", "customers", "public"}
_BARRED = {"no", "private"}
_FOR_OTHERS = {"agricultural", "forestry", "emergency", "psv", "bus", "taxi", "military", "permit"}
_FALSE = {"", "no", "n", "f", "false", "0", "خیر", "نه", "ندارد"}


def read_closed(streets: Attributes, drivable: Flags) -> Flags:
    """Whether each feature is closed, by the most specific access tag that can be understood."""
    closed = streets.tag("service", lambda text: "emergency_access" in parts_of(text), bool)
    strange = []
    for role in reversed(ACCESS_TAGS):
        verdict = streets.tag(role, _verdict)
        closed = np.where(verdict == "open", False, closed | (verdict == "closed"))
        strange.extend(streets.tag(role)[drivable & (verdict == "strange")])
    if strange:
        streets.warn(
            f"Access values that mean nothing known were ignored: {tally(np.array(strange))}."
        )
    return closed


def read_areas(streets: Attributes) -> Flags:
    """The outlines of squares and car parks, which are not streets."""
    return streets.tag("area", lambda text: "yes" in parts_of(text), bool)


def read_structures(streets: Attributes) -> tuple[Flags, Ints]:
    """Whether each feature is a bridge or tunnel, and its grade: its layer, or else 1, -1 or 0."""
    bridge, tunnel = streets.read("bridge", _is_set, bool), streets.read("tunnel", _is_set, bool)
    layer = np.nan_to_num(streets.tag("layer", _level, float)).astype(np.int64)
    return bridge | tunnel, np.where(layer != 0, layer, bridge.astype(np.int64) - tunnel)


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


def _verdict(text: str) -> str:
    values = set(parts_of(text)) - {"", "unknown"}
    # A bar joins the values of a merged edge, of which one closed stretch closes all.
    if values & _BARRED or ("|" in text and values & _FOR_OTHERS):
        return "closed"
    if values & _OPEN:
        return "open"
    if values & _FOR_OTHERS:
        return "closed"
    return "strange" if values else ""


def _is_set(text: str) -> bool:
    return not _FALSE.issuperset(parts_of(text))


def _level(text: str) -> float:
    try:
        level = float(parts_of(text)[0] or 0)
    except ValueError:
        return np.nan
    return level if abs(level) < 1e6 else np.nan
