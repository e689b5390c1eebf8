"""The kinds of things that a check draws, alike on its map and in QGIS."""

from typing import NamedTuple

from geo_larp.commands.check.layers import LONG_SNAP_M


class Kind(NamedTuple):
    """The rows of `layer` whose `column` has the value `key`, or else all of them."""

    key: str
    label: str
    colour: str
    layer: str
    column: str = ""


# From Okabe and Ito's palette, which colour-blind readers can tell apart.
KINDS = (
    Kind("permitted", "Permitted", "#8f8c84", "streets", "status"),
    Kind("unreachable", "Unreachable", "#d55e00", "streets", "status"),
    Kind("narrow", "Too narrow, low or weak", "#e69f00", "streets", "status"),
    Kind("closed", "Closed to motor traffic", "#cc79a7", "streets", "status"),
    Kind("excluded", "Excluded", "#9fd0ee", "streets", "status"),
    Kind("destination", "For access only", "#999933", "access_only", "access"),
    Kind("private", "Private", "#3b4cc0", "access_only", "access"),
    Kind("zones", "Zones", "#882255", "zones"),
    Kind("blocks", "Barriers that close a street", "#a50f5f", "barriers", "effect"),
    Kind("for access only", "Gates for access only", "#3b4cc0", "barriers", "effect"),
    Kind("open", "Barriers that let vehicles pass", "#8f8c84", "barriers", "effect"),
    Kind("applied", "Turn restrictions applied", "#117733", "restrictions", "verdict"),
    Kind("not applied", "Turn restrictions not applied", "#e69f00", "restrictions", "verdict"),
    Kind("conditions", "Conditions not understood", "#d55e00", "conditions"),
    Kind("crossings", "Crossings with no shared vertex", "#008b9b", "crossings"),
    Kind("gaps", "Repaired gaps", "#7b3294", "gaps"),
    Kind("arcs", "Required arcs", "#009e73", "required_arcs"),
    Kind("matched", "Required streets, as matched", "#0072b2", "required_streets", "verdict"),
    Kind("drawn", "Required streets, as drawn", "#333333", "required_streets", "verdict"),
    Kind("refused", "Lines that cannot be driven", "#c4001a", "required_streets", "verdict"),
    Kind("near", "Snap lines", "#333333", "snaps", "verdict"),
    Kind("long", f"Snaps over {LONG_SNAP_M:g} m", "#b8860b", "snaps", "verdict"),
    Kind("too far", "Snaps beyond the limit", "#c4001a", "snaps", "verdict"),
    Kind("branches", "Branches", "#0072b2", "branches"),
    Kind("sites", "Sites", "#111111", "sites"),
    Kind("problems", "Problems", "#c4001a", "problems"),
)
