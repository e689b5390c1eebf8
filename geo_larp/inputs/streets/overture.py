"""Overture Maps' segments, whose lists of rules are rewritten as OpenStreetMap's tags."""

import ast
import json
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geo_larp.common.arrays import Floats, Ints
from geo_larp.inputs.streets.model import RawRestriction
from geo_larp.inputs.streets.vertices import Shapes, Vertices

Rule = dict[str, Any]

_SCOPED = (
    "access_restrictions",
    "road_flags",
    "subclass_rules",
    "level_rules",
    "speed_limits",
    "width_rules",
)
_HEADINGS = ("forward", "backward")
_LIMITED = ("height", "weight", "length")
_LINKED = ("motorway", "trunk", "primary", "secondary", "tertiary")
_OUR_MODES = {"vehicle", "motor_vehicle", "car", "truck"}
_PURPOSES = {"as_customer": "customers", "at_destination": "destination", "to_deliver": "delivery"}
_SIGNS = {"greater_than": ">", "greater_than_equal": ">=", "less_than": "<", "equal": "="}
_SIGNS["less_than_equal"] = "<="
_FLAGS = {"is_bridge": "bridge", "is_tunnel": "tunnel", "is_abandoned": "abandoned"}
_FLAGS["is_under_construction"] = "construction"
_SAME_VERTEX_DEGREES = 5e-6
_UNREADABLE = (TypeError, ValueError, KeyError, AttributeError, IndexError, RecursionError)


def is_overture(table: pd.DataFrame) -> bool:
    columns = {*table.columns}
    linked = not columns.isdisjoint(("connectors", "connector_ids"))
    return "access_restrictions" in columns or (linked and {"subtype", "class"} <= columns)


def as_tagged(table: pd.DataFrame, shapes: Shapes) -> tuple[pd.DataFrame, Shapes, Ints]:
    """The segments with tags for columns, cut where a rule begins or ends; and each one's row."""
    present = [name for name in (*_SCOPED, "names", "subclass") if name in table]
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
    if "class" in tagged and "service" in tagged:
        is_link = tagged["class"].isin(_LINKED) & tagged["service"].str.contains("link", na=False)
        tagged.loc[is_link, "class"] += "_link"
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
    tags["service"] = subclass if isinstance(subclass := cells.get("subclass"), str) else ""
    for name, own in (rules | {"names": _rules(cells.get("names"))}).items():
        for rule in own:
            # None of these says who may pass, and a slip in one must not cost the others.
            with suppress(*_UNREADABLE):
                _add_rule(tags, name, rule)
    return tags


def _add_rule(tags: dict[str, str], name: str, rule: Rule) -> None:
    """Of several rules that hold, the last counts."""
    if name == "road_flags":
        flags = _listed(rule.get("values"))
        tags |= {_FLAGS[flag]: "yes" for flag in flags if flag in _FLAGS}
        tags["service"] += ";link" * ("is_link" in flags)
    elif name == "subclass_rules":
        tags["service"] += ";" + rule["value"]
    elif name == "level_rules":
        tags["layer"] = str(rule["value"])
    elif name == "width_rules":
        tags["width"] = f"{float(rule['value'])} m"
    elif name == "names":
        tags["name"] = rule["primary"] or ""
    elif name == "speed_limits":
        when, limit = rule.get("when") or {}, rule["max_speed"]
        if (terms := _terms(when)) is not None and not _listed(when.get("recognized")):
            terms += [_PURPOSES[purpose] for purpose in _listed(when.get("using"))]
            for heading in _headings(when):
                clause = _clause(f"{limit['value']} {limit['unit']}", terms)
                _append(tags, f"maxspeed:{heading}:conditional", clause)


def _headings(when: Rule) -> list[str]:
    return [_HEADINGS[_HEADINGS.index(when["heading"])]] if when.get("heading") else [*_HEADINGS]


def _clause(value: str, terms: list[str]) -> str:
    return f"{value} @ ({' AND '.join(terms) or '24/7'})"


def _append(tags: dict[str, str], key: str, value: str) -> None:
    tags[key] = f"{tags[key]}; {value}" if key in tags else value


def _access_tags(rules: list[Rule]) -> dict[str, str]:
    """In Overture's lists, as in a conditional tag, the last rule that holds is what counts."""
    tags: dict[str, str] = {}
    for rule in rules:
        try:
            _add_access_rule(tags, rule)
        except _UNREADABLE:
            for heading in _HEADINGS:
                _append(tags, f"access:{heading}:conditional", "no @ (a rule that cannot be read)")
    return tags


def _add_access_rule(tags: dict[str, str], rule: Rule) -> None:
    when = rule.get("when") or {}
    value, terms = _value(rule["access_type"], when), _terms(when)
    if value is None or terms is None:
        return
    limit = _limit(terms) if value == "no" else None
    for heading in _headings(when):
        if limit:  # Of several values, the least counts.
            _append(tags, f"{limit[0]}:{heading}", limit[1])
            continue
        # `access` is too general to open a footway, which a rule for all travellers must not do.
        _append(tags, f"access:{heading}:conditional", _clause(value, terms))
        # A later rule may spare those with a stop from a weight limit. No bridge rises for them.
        if value in _PURPOSES.values() and f"maxweight:{heading}" in tags:
            _append(tags, f"maxweight:{heading}:conditional", _clause("none", [*terms, value]))


def _value(kind: str, when: Rule) -> str | None:
    """The access value of a rule, or None if the rule is for other people."""
    allowed = {"allowed": True, "designated": True, "denied": False}[kind]
    purposes, statuses = _listed(when.get("using")), _listed(when.get("recognized"))
    if not purposes and not statuses:
        return "yes" if allowed else "no"
    if allowed and "as_private" in statuses:
        return "private"
    ours = [_PURPOSES[purpose] for purpose in purposes if purpose in _PURPOSES]
    if not ours or statuses:
        return None
    return ours[0] if allowed else "no"


def _terms(when: Rule) -> list[str] | None:
    """The conditions of a rule, or None if it is for other vehicles."""
    modes, terms = set(_listed(when.get("mode"))), []
    if modes and not modes & _OUR_MODES:
        if "hgv" not in modes:
            return None
        terms.append("weight>3.5")
    for one in _listed(when.get("vehicle")):
        amount = f"{one['value']} {one.get('unit') or ''}".strip()
        measure = one["dimension"].replace("axle_count", "axles")
        terms.append(f"{measure}{_SIGNS[one['comparison']]}{amount}")
    return [*terms, str(when["during"])] if when.get("during") else terms


def _limit(terms: list[str]) -> tuple[str, str] | None:
    """A ban on all that is higher, heavier or longer is a limit, which messages can name."""
    name, _, amount = terms[0].partition(">") if len(terms) == 1 else ("", "", "")
    is_limit = name in _LIMITED and amount[:1].isdigit() and terms != ["weight>3.5"]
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


def joined_by_connectors(table: pd.DataFrame, vertices: Vertices, row_of_line: Ints) -> Vertices:
    """Segments of the uncut `table` join at a shared vertex only if they share a connector.

    A connector's `at` is not asked, since it is wrong once a segment has been clipped. A segment
    that lists none joins whatever it touches.
    """
    cells = table.get("connectors", table.get("connector_ids"))
    if cells is None or not len(vertices.key):
        return vertices
    pairs = np.column_stack([vertices.key, row_of_line[vertices.line]])
    visits, visit = np.unique(pairs, axis=0, return_inverse=True)
    shared = pd.DataFrame(visits, columns=["place", "row"]).reset_index(names="visit")
    shared = shared[shared["place"].duplicated(keep=False)]
    shared = shared.assign(connector=cells.map(_connector_ids).to_numpy()[shared["row"]])
    shared = shared.explode("connector")
    is_open = shared["connector"].isna().groupby(shared["place"]).transform("any")
    joints = shared.groupby(["place", shared["connector"].mask(is_open, "").to_numpy()])["visit"]
    ends = shared["visit"].to_numpy(np.int64), joints.transform("first").to_numpy(np.int64)
    links = coo_array((np.ones(len(shared)), ends), shape=(len(visits),) * 2)
    key = connected_components(links, directed=False)[1].astype(np.int64)
    return replace(vertices, key=key[visit.ravel()])


def _connector_ids(cell: object) -> list[str]:
    """From a list of connectors or, in older releases, of their ids."""
    entries = parsed if isinstance(parsed := _parsed(cell), list) else []
    ids = (one.get("connector_id") if isinstance(one, dict) else one for one in entries)
    return [one for one in ids if isinstance(one, str)]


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
            tags = {key: _clause("no_turn", terms or [])}
            yield RawRestriction(count, tags, (at + 1,), via, tuple(via_ways), (target,), headings)


def _key_at(vertices: Vertices, row_of_line: Ints, row: int, share: float) -> int:
    first, after = np.searchsorted(row_of_line, [row, row + 1])
    own = np.arange(vertices.first[first], vertices.last[after - 1] + 1)
    along = vertices.along_m[own] - vertices.along_m[own[0]]
    return int(vertices.key[own[np.abs(along - share * along[-1]).argmin()]])
