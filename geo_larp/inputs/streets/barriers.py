"""Bollards, gates and the like on the nodes of streets."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geo_larp.inputs.streets.attributes import Attributes
from geo_larp.inputs.streets.cells import code_of
from geo_larp.inputs.streets.conditions import opening_hours
from geo_larp.inputs.streets.measures import parse_metres
from geo_larp.inputs.streets.model import BARRIER_COLUMNS, typed_table
from geo_larp.inputs.streets.permission import Access, Permission

NODE_KEYS = ("barrier", "maxheight", "maxheight:physical", "maxweight")
"""A node with none of these stops nobody."""
# As in OSRM, any other kind stops a vehicle unless the barrier's own tags let it pass.
_PASSABLE = (
    "no gate lift_gate swing_gate sliding_gate sliding_beam bump_gate hampshire_gate toll_booth "
    "border_control checkpoint sally_port cattle_grid entrance arch coupure height_restrictor kerb"
)


def read_barriers(streets: Attributes) -> pd.DataFrame:
    """The BARRIER_COLUMNS of each tagged node, with `key` as in the raw vertices."""
    rows = []
    for node in streets.raw.nodes:
        permission = Permission(node.tags, streets.traveller)
        kind = code_of(node.tags.get("barrier", ""))
        access = _access(kind, permission)
        fit, limit = permission.fit()
        if _is_narrow(node.tags, streets.settings.min_width_m):
            fit, limit = Access.CLOSED, "narrow opening"
        label = (limit if fit > access else kind.replace("_", " ")) or "limit"
        limits = permission.height_limit(), permission.weight_limit()
        rows.append((node.key, node.number, label, max(access, fit), *node.lonlat, *limits))
        streets.note_unread(permission, f"node {node.number}", np.array(node.lonlat))
    return typed_table(rows, BARRIER_COLUMNS)


def _access(kind: str, permission: Permission) -> Access:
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
