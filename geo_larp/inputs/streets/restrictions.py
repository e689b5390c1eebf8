"""Which of a file's turn restrictions bind a cash van during its shift."""

import numpy as np
import pandas as pd

from geo_larp.common.arrays import Floats
from geo_larp.inputs.streets.attributes import Attributes
from geo_larp.inputs.streets.cells import code_of, parts_of
from geo_larp.inputs.streets.model import RESTRICTION_COLUMNS, RawRestriction, typed_table
from geo_larp.inputs.streets.permission import Permission

_OTHERS = "for other vehicles"


def read_restrictions(streets: Attributes) -> pd.DataFrame:
    """The RESTRICTION_COLUMNS, with a row for each pair of ways in a restriction."""
    rows = []
    restrictions = streets.raw.restrictions
    for one, place in zip(restrictions, _places(streets), strict=True):
        permission = Permission(_with_conditions(one), streets.traveller)
        rules, outcome = _rules(permission)
        via = one.via_ways or one.via is not None
        if not outcome and not (one.sources and one.targets and via):
            outcome = "incomplete"
        rows += [
            (
                *(one.id, rule, source, -1 if one.via is None else one.via),
                *(" ".join(map(str, one.via_ways)), target, *one.headings, *place, outcome),
            )
            for rule in sorted(rules) or [one.tags.get("restriction", "")]
            for source in one.sources or [0]
            for target in one.targets or [0]
        ]
        streets.note(permission, f"restriction {one.id}", place)
    return typed_table(rows, RESTRICTION_COLUMNS)


def _with_conditions(restriction: RawRestriction) -> dict[str, str]:
    """The tags, with the hours of the older scheme as a condition."""
    tags = dict(restriction.tags)
    if "hour_on" in tags and "hour_off" in tags and "restriction" in tags:
        spans = zip(tags["hour_on"].split(";"), tags["hour_off"].split(";"), strict=False)
        hours = ",".join(f"{on}-{off}" for on, off in spans)
        tags.setdefault("restriction:conditional", f"{tags.pop('restriction')} @ ({hours})")
    return tags


def _rules(permission: Permission) -> tuple[set[str], str]:
    """The rules that bind, such as `no_left_turn`; or else none, and why."""
    tags, modes = permission.tags, set(permission.modes)
    vehicle = tags.get("type", "").partition(":")[2]
    exempt = modes - {"motorcar"} if permission.traveller.heavy else modes
    if vehicle not in {"", *modes} or exempt.intersection(parts_of(tags.get("except", ""))):
        return set(), _OTHERS
    plain = [*(f"restriction:{mode}" for mode in permission.modes), "restriction"]
    keys = [variant for key in plain for variant in (f"{key}:conditional", key)]
    if not any(key in tags for key in keys):
        others = any(key.startswith("restriction:") for key in tags)
        return set(), _OTHERS if others else "incomplete"
    values = permission.in_shift(keys, code_of, "none") - {"none"}
    rules = {value for value in values if value.startswith(("no_", "only_"))}
    if binding := {rule for rule in rules if not rule.endswith("_on_red")}:
        return binding, ""
    if rules:
        return set(), "only at a red light"
    return set(), "incomplete" if values else "not for this shift or vehicle"


def _places(streets: Attributes) -> Floats:
    """Where each restriction is: at its node, or else on one of its ways; NaN if at neither."""
    raw = streets.raw
    places = np.full((len(raw.restrictions), 2), np.nan)
    if not raw.restrictions:
        return places
    vertices = raw.vertices
    of_key = np.full(vertices.key.max() + 1, -1)
    of_key[vertices.key] = np.arange(len(vertices.key))
    middles = (vertices.first + vertices.last + 1) // 2
    of_way = dict(zip(raw.number[raw.feature].tolist(), middles.tolist(), strict=True))
    for at, one in enumerate(raw.restrictions):
        found = [of_key[one.via]] if one.via is not None and 0 <= one.via < len(of_key) else []
        found += [of_way.get(way, -1) for way in (*one.via_ways, *one.sources, *one.targets)]
        if (vertex := next((vertex for vertex in found if vertex >= 0), None)) is not None:
            places[at] = vertices.lonlat[vertex]
    return places
