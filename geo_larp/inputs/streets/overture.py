"""Overture Maps' segments, whose lists of rules are rewritten as OpenStreetMap's tags."""

import ast
import json
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_larp.common.arrays import Floats, Ints
from geo_larp.inputs.streets.model import RawRestriction
from geo_larp.inputs.streets.vertices import Shapes, Vertices

Rule = dict[str, Any]

_SCOPED = ("access_restrictions", "road_flags", "subclass_rules", "level_rules")
_OUR_MODES = {"vehicle", "motor_vehicle", "car", "truck"}
_PURPOSES = {"as_customer": "customers", "at_destination": "destination", "to_deliver": "delivery"}
_SIGNS = {"greater_than": ">", "greater_than_equal": ">=", "less_than": "<", "equal": "="}
_SIGNS["less_than_equal"] = "<="
_FLAGS = {"is_bridge": "bridge", "is_tunnel": "tunnel", "is_abandoned": "abandoned"}
_FLAGS["is_under_construction"] = "construction"
_SAME_VERTEX_DEGREES = 5e-6
_UNREADABLE = (TypeError, ValueError, KeyError, AttributeError, IndexError, RecursionError)


def is_overture(table: pd.DataFrame) -> bool:
    return "access_restrictions" in table or {"subtype", "class", "connectors"} <= {*table.columns}


def as_tagged(table: pd.DataFrame, shapes: Shapes) -> tuple[pd.DataFrame, Shapes, Ints]:
    """The segments with tags for columns, cut where a rule begins or ends; and each one's row."""
    present = [name for name in (*_SCOPED, "speed_limits", "names", "subclass") if name in table]
    rows, parts, origin = [], [], []
    for at, cells in enumerate(table[present].to_dict("records") if present else [{}] * len(table)):
        rules = {name: _rules(cells.get(name)) for name in _SCOPED}
        cuts = sorted({0.0, 1.0, *(x for own in rules.values() for r in own for x in _span(r))})
        if shapely.get_type_id(shapes[at]) != shapely.GeometryType.LINESTRING:
            cuts = [0.0, 1.0]
        for (low, high), part in zip(pairwise(cuts), _cut(shapes[at], cuts), strict=True):
            here = {
                name: [r for r in own if _span(r)[0] < high and _span(r)[1] > low]
                for name, own in rules.items()
            }
            rows.append(_tags(here, cells))
            parts.append(part)
            origin.append(at)
    tags = pd.DataFrame(rows, index=range(len(rows)))
    kept = table.drop(columns=present).iloc[origin].reset_index(drop=True)
    tagged = kept.join(tags.drop(columns=kept.columns, errors="ignore"))
    return tagged, np.array(parts, dtype=object), np.array(origin, dtype=np.int64)


def access_tags(cell: object) -> dict[str, str]:
    """The tags that say what a list of `access_restrictions` says. Never raises."""
    return _access_tags(_rules(cell))


def _parsed(cell: object) -> Any:
    if isinstance(cell, np.ndarray):
        cell = cell.tolist()
    if not isinstance(cell, str):
        return cell if isinstance(cell, list | dict) else None
    for parse in (json.loads, ast.literal_eval):
        try:
            return parse(cell.strip() or "null")
        except (*_UNREADABLE, SyntaxError, MemoryError):
            continue
    return [{"unread": cell}]


def _rules(cell: object) -> list[Rule]:
    rules = _parsed(cell) or []
    rules = rules if isinstance(rules, list) else [rules]
    return [rule if isinstance(rule, dict) else {"unread": str(rule)} for rule in rules]


def _span(rule: Rule) -> tuple[float, float]:
    """The shares of the segment's length between which a rule holds."""
    try:
        low, high = map(float, rule["between"])
    except (*_UNREADABLE, OverflowError):
        return 0.0, 1.0
    return (low, high) if 0 <= low < high <= 1 else (0.0, 1.0)


def _listed(value: Any) -> list[Any]:
    """Parquet gives arrays where JSON gives lists, and None for each key that is absent."""
    return [] if value is None else [value] if isinstance(value, str | dict) else list(value)


def _tags(rules: dict[str, list[Rule]], cells: dict[Any, Any]) -> dict[str, str]:
    tags = _access_tags(rules["access_restrictions"])
    try:
        for rule in rules["road_flags"]:
            tags |= {_FLAGS[flag]: "yes" for flag in _listed(rule.get("values")) if flag in _FLAGS}
        uses = [cells.get("subclass"), *(rule.get("value") for rule in rules["subclass_rules"])]
        tags["service"] = ";".join(use for use in uses if isinstance(use, str))
        tags["layer"] = ";".join(str(rule.get("value")) for rule in rules["level_rules"])
        limits = (rule.get("max_speed") for rule in _rules(cells.get("speed_limits")))
        tags["maxspeed"] = ";".join(f"{one['value']} {one['unit']}" for one in limits if one)
        tags["name"] = next((rule.get("primary") or "" for rule in _rules(cells.get("names"))), "")
    except _UNREADABLE:
        pass  # None of these decides who may pass.
    return tags


def _access_tags(rules: list[Rule]) -> dict[str, str]:
    """In Overture's lists, as in a conditional tag, the last rule that holds is what counts."""
    clauses: dict[str, list[str]] = {"forward": [], "backward": []}
    tags: dict[str, str] = {}
    for rule in rules:
        try:
            when = rule.get("when") or {}
            value, terms = _value(rule["access_type"], when), _terms(when)
            headings = [str(when["heading"])] if when.get("heading") else list(clauses)
            if value is None or terms is None:
                continue
            if value == "no" and (limit := _limit(terms)):
                key, amount = limit
                tags |= {f"{key}:{heading}": amount for heading in headings}
                continue
            for heading in headings:
                clauses[heading].append(f"{value} @ ({' AND '.join(terms) or '24/7'})")
        except _UNREADABLE:
            for own in clauses.values():
                own.append("no @ (a rule that cannot be read)")
    # `access` is too general to open a footway, which a rule for all travellers must not do.
    for heading, own in clauses.items():
        if own:
            tags[f"access:{heading}:conditional"] = "; ".join(own)
    return tags


def _value(kind: str, when: Rule) -> str | None:
    """The access value of a rule, or None if the rule is for other people."""
    allowed = {"allowed": True, "designated": True, "denied": False}[kind]
    purposes, statuses = _listed(when.get("using")), _listed(when.get("recognized"))
    if not purposes and not statuses:
        return "yes" if allowed else "no"
    if allowed and "as_private" in statuses:
        return "private"
    ours = [_PURPOSES[purpose] for purpose in purposes if purpose in _PURPOSES]
    return ours[0] if allowed and ours and not statuses else None


def _terms(when: Rule) -> list[str] | None:
    """The conditions of a rule, or None if it is for other vehicles."""
    modes, terms = set(_listed(when.get("mode"))), []
    if modes and not modes & _OUR_MODES:
        if "hgv" not in modes:
            return None
        terms.append("weight>3.5")
    for one in _listed(when.get("vehicle")):
        amount = f"{one['value']} {one.get('unit') or ''}".strip()
        terms.append(f"{one['dimension']}{_SIGNS[one['comparison']]}{amount}")
    return [*terms, str(when["during"])] if when.get("during") else terms


def _limit(terms: list[str]) -> tuple[str, str] | None:
    """A ban on all that is higher or heavier is a limit, of which a warning may then tell."""
    name, _, amount = terms[0].partition(">") if len(terms) == 1 else ("", "", "")
    is_limit = name in ("height", "weight") and amount[:1].isdigit() and terms != ["weight>3.5"]
    return (f"max{name}", amount) if is_limit else None


def _along(xy: Floats) -> Floats:
    """The distance to each vertex, in degrees of latitude. Overture's coordinates are degrees."""
    scale = math.cos(math.radians(xy[0, 1])) if abs(xy[0, 1]) <= 90 else 1
    return np.concatenate([[0], np.cumsum(np.hypot(*(np.diff(xy, axis=0) * (scale, 1)).T))])


def _cut(shape: Any, shares: list[float]) -> list[Any]:
    if len(shares) == 2 or shape.is_empty:
        return [shape] * (len(shares) - 1)
    xy = np.asarray(shapely.get_coordinates(shape))
    along = _along(xy)
    marks = np.array(shares) * along[-1]
    closest = along[np.abs(along[:, None] - marks).argmin(axis=0)]
    marks = np.where(np.abs(closest - marks) < _SAME_VERTEX_DEGREES, closest, marks)
    spans = ([low, *along[(along > low) & (along < high)], high] for low, high in pairwise(marks))
    return [
        shapely.LineString(np.column_stack([np.interp(span, along, axis) for axis in xy.T]))
        for span in spans
    ]


def prohibited_transitions(
    table: pd.DataFrame, vertices: Vertices, row_of_line: Ints
) -> Iterator[RawRestriction]:
    """The forbidden turns of the uncut `table`. Its rows are numbered from 1."""
    if not {"prohibited_transitions", "id"} <= {*table.columns}:
        return
    number = {segment: at + 1 for at, segment in enumerate(table["id"])}
    connectors = table.get("connectors", pd.Series([None] * len(table))).to_numpy()
    count = 0
    for at, cell in enumerate(table["prohibited_transitions"]):
        for rule in _rules(cell):
            count += 1
            try:
                when, steps = rule.get("when") or {}, _listed(rule["sequence"])
                terms = _terms(when)
                *via_ways, target = (number.get(step["segment_id"], 0) for step in steps)
                shares = {one["connector_id"]: one["at"] for one in _rules(connectors[at])}
                via = _key_at(vertices, row_of_line, at, shares[steps[0]["connector_id"]])
                signs = {"forward": 1, "backward": -1, None: 0}
                headings = signs[when.get("heading")], signs[rule.get("final_heading")]
            except _UNREADABLE:
                yield RawRestriction(count, {}, (at + 1,), None, (), ())
                continue
            key = "restriction:others" if terms is None else "restriction:conditional"
            tags = {key: f"no_turn @ ({' AND '.join(terms or ['24/7'])})"}
            yield RawRestriction(count, tags, (at + 1,), via, tuple(via_ways), (target,), headings)


def _key_at(vertices: Vertices, row_of_line: Ints, row: int, share: float) -> int:
    first, after = np.searchsorted(row_of_line, [row, row + 1])
    own = np.arange(vertices.first[first], vertices.last[after - 1] + 1)
    along = vertices.along_m[own] - vertices.along_m[own[0]]
    return int(vertices.key[own[np.abs(along - share * along[-1]).argmin()]])
