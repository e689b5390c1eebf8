"""One-way codes. The same letter means opposite things in different products, so never guess."""

from collections.abc import Iterable
from enum import IntEnum
from typing import Any, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geo_larp.common.arrays import Bools, Ints
from geo_larp.inputs.streets.attributes import Attributes
from geo_larp.inputs.streets.cells import code_of, parts_of, read_cells, tally
from geo_larp.inputs.streets.columns import ONEWAY_TAGS, cost_columns, find_columns
from geo_larp.inputs.streets.doubts import direction_columns, shown
from geo_larp.inputs.streets.permission import Permission
from geo_larp.scenario.hints import listing
from geo_larp.scenario.streets import OnewayTable, Preset, StreetColumns


class Flow(IntEnum):
    """Where traffic may go. Along is from a line's first vertex to its last."""

    ALONG = 0
    AGAINST = 1
    BOTH = 2
    CLOSED = 3


Reading = dict[str, Flow]
_WAYS = (Flow.ALONG, Flow.AGAINST)


def _reading(*codes_by_flow: Iterable[str]) -> Reading:
    return {code_of(code): Flow(at) for at, codes in enumerate(codes_by_flow) for code in codes}


_READINGS = {
    # A reversible street changes direction by the hour, so no plan can count on it.
    "osm": _reading(
        ["yes", "true", "1"],
        ["-1", "reverse"],
        ["no", "false", "0", "", "alternating"],
        ["reversible"],
    ),
    "geofabrik": _reading(["F"], ["T"], ["B"]),
    "arcgis": _reading(["FT", "F"], ["TF", "T"], ["", "B"], ["N"]),
    "here": _reading(["F"], ["T"], ["B"], [""]),
    "signed": _reading(["1"], ["-1"], ["0", ""]),
    "true and false": _reading(["T"], [], ["F", ""]),
    "yes and no": _reading(
        ["Y", "yes", "one way", "one-way", "oneway", "بله", "بلی", "یک طرفه", "یکطرفه"],
        [],
        ["N", "no", "", "two way", "two-way", "twoway", "both", "خیر", "نه", "دو طرفه", "دوطرفه"],
    ),
    "words": _reading(
        ["forward", "with", "along", "from-to", "from to", "positive", "digitized direction"],
        ["backward", "against", "to-from", "to from", "negative", "opposite", "reverse"],
        ["both", "both directions", "two way", "two-way", "twoway", "bidirectional", ""],
        ["closed", "neither"],
    ),
}
_NO_WAY_COST = 1e6
"""Programs that allow no negative cost close a direction with a huge one."""
_TELLING_CODES = {"ft", "tf", "b", "-1", "yes", "t", "y", "true"}


def read_directions(streets: Attributes, drivable: Bools) -> Bools:
    """Whether traffic may go along each feature, and whether against it, in two columns.

    Only the values of `drivable` features have to make sense.
    """
    costs = _cost_columns(streets)
    flows = _read_flows(streets, drivable, has_costs=bool(costs))
    open_ways = np.column_stack([np.isin(flows, [way, Flow.BOTH]) for way in _WAYS])
    for pair in costs:
        for way, column in enumerate(pair):
            cost = pd.to_numeric(streets.raw.table[column], errors="coerce").to_numpy(np.float64)
            open_ways[:, way] &= ~((cost < 0) | (cost >= _NO_WAY_COST))
    if any(key.endswith(":conditional") and key in streets.columns for key in ONEWAY_TAGS):
        return _through_the_shift(streets, open_ways, drivable)
    return open_ways


def has_meaning(words: Iterable[str]) -> bool:
    """Whether the words of a coded domain say which way traffic goes."""
    codes = [code_of(word) for word in words]
    readings = (_READINGS[name] for name in ("osm", "arcgis", "yes and no", "words"))
    return len(set(codes)) == len(codes) and any(set(codes) <= own.keys() for own in readings)


def _cost_columns(streets: Attributes) -> list[tuple[str, str]]:
    if streets.settings.columns.oneway == "" or streets.raw.format != "layer":
        return []
    table, pairs = streets.raw.table, cost_columns(streets.raw.table.columns)
    numeric = [p for p in pairs if pd.to_numeric(table[p[1]], errors="coerce").notna().any()]
    if numeric:
        streets.reading["costs"] = ", ".join(column for pair in numeric for column in pair)
    return numeric


def _own_tags(streets: Attributes) -> list[str]:
    """The one-way tags that bear on this vehicle, from the most specific."""
    return [key for key in ONEWAY_TAGS if streets.traveller.heavy or ":hgv" not in key]


def _through_the_shift(streets: Attributes, open_ways: Bools, drivable: Bools) -> Bools:
    """A direction is open only if it is so at every time of the shift."""
    keys = [key for key in _own_tags(streets) if key != "oneway" and key in streets.columns]
    which, permissions = streets.permissions({key: streets.tag(key) for key in keys})

    def meaning(text: str) -> Flow | None:
        return _READINGS["osm"].get(code_of(text), Flow.CLOSED) if text else Flow.CLOSED

    def verdict(permission: Permission) -> list[bool]:
        flows = permission.in_shift(keys, meaning, None)
        return [None in flows, *(flows <= {None, way, Flow.BOTH} for way in _WAYS)]

    verdicts = np.array([verdict(one) for one in permissions])[which]
    streets.note_features(permissions, which, drivable)
    return np.asarray((open_ways | ~verdicts[:, :1]) & verdicts[:, 1:])


def _read_flows(streets: Attributes, drivable: Bools, *, has_costs: bool) -> Ints:
    codes = streets.read("oneway", code_of)
    for role in reversed(_own_tags(streets)):
        if role in streets.columns and role != "oneway" and not role.endswith(":conditional"):
            specific = streets.tag(role, code_of)
            codes = np.where(specific != "", specific, codes)
    # Costs and Overture's rules say all that there is to say.
    if (has_costs or streets.raw.tagged) and "oneway" not in streets.columns:
        return np.full(len(codes), Flow.BOTH)
    name = _choose_reading(streets, codes, drivable)
    if name is None:
        return np.where(_implied_oneway(streets) & (codes == ""), Flow.ALONG, Flow.BOTH)
    streets.reading["oneway_codes"] = name
    reading = _READINGS.get(name) or _own_reading(streets)
    flows = np.array(pd.Series(codes, dtype=object).map(reading).fillna(-1), dtype=np.int64)
    if name == "osm":
        flows[(codes == "") & _implied_oneway(streets)] = Flow.ALONG
    if name == "geofabrik" and streets.from_osm:
        streets.warn(
            "Geofabrik's shapefiles lack private access and turn restrictions, and may mark "
            "roundabouts as two-way.",
            "The .osm.pbf of the same area has all three.",
        )
        streets.assume("geofabrik")
    if (unread := drivable & (flows < 0)).any():
        _report_unread(streets, name, unread)
    flows[flows < 0] = Flow.CLOSED
    _report_second_column(streets, flows, drivable)
    return flows


def _choose_reading(streets: Attributes, codes: NDArray[Any], drivable: Bools) -> str | None:
    """The name of the reading to use, or None if every street is taken as two-way."""
    chosen, column = streets.settings.oneway_codes, streets.columns.get("oneway")
    if streets.raw.format == "graphml":
        return "osm"  # The reader has put the directions of the edges in these codes.
    if column is None and streets.raw.format != "osm":
        _report_no_column(streets, "No one-way column was recognised")
        return None
    if chosen is not None:
        return "table" if isinstance(chosen, OnewayTable) else chosen
    values = set(codes[drivable])
    if streets.raw.format == "osm" or (streets.from_osm and values <= _READINGS["osm"].keys()):
        return "osm"
    if values <= {""}:
        _report_no_column(streets, f'The one-way column "{column}" is empty')
        return None
    meanings: dict[tuple[Flow, ...], str] = {}
    for name, reading in _READINGS.items():
        if values <= reading.keys():
            meanings.setdefault(tuple(reading[value] for value in sorted(values)), name)
    if len(meanings) == 1:
        return next(iter(meanings.values()))
    _report_ambiguity(streets, list(meanings.values()), drivable)
    return None


def _own_reading(streets: Attributes) -> Reading:
    table = streets.settings.oneway_codes
    assert isinstance(table, OnewayTable)
    lists = [table.along, table.against, table.both, table.closed]
    reading = _reading(*lists)
    twice = [c for at, codes in enumerate(lists) for c in codes if reading[code_of(c)] != at]
    if twice:
        message = f"`streets.oneway_codes` gives two meanings to {listing(twice)}."
        streets.refuse(message, "List each value once.")
    return reading


def _implied_oneway(streets: Attributes) -> Bools:
    circles = {"roundabout", "circular"}
    ring = streets.tag("junction", lambda text: bool(circles & {*parts_of(text)}), bool)
    return np.asarray(ring | streets.tag("class", lambda text: "motorway" in parts_of(text), bool))


def _all_two_way(streets: Attributes) -> str:
    but = ", but motorways and roundabouts as one-way" * bool(_implied_oneway(streets).any())
    return f"so every street was taken as two-way{but}."


def holds_codes(column: "pd.Series[Any]") -> bool:
    """Whether all its values are known one-way codes, and not only such as anything could have."""
    seen = set(read_cells(column, code_of))
    known = {code for reading in _READINGS.values() for code in reading}
    return seen <= known and bool(seen & _TELLING_CODES)


def _report_second_column(streets: Attributes, flows: Ints, drivable: Bools) -> None:
    """Some files say in one column that a street is one-way, and in another which way."""
    if streets.settings.columns.oneway is not None or streets.raw.format != "layer":
        return
    table = streets.unused
    second = find_columns(table.columns, StreetColumns(), streets.raw.file)[0].get("oneway")
    if not second or not holds_codes(table[second]):
        return
    codes = pd.Series(read_cells(table[second], code_of))
    differences = [drivable & (codes.map(own).to_numpy() != flows) for own in _READINGS.values()]
    if (differing := min(differences, key=np.sum)).any():
        first = streets.reading.pop("columns.oneway")  # So that `init` does not settle it.
        streets.refuse(
            f'Two columns hold one-way codes, and they differ: "{first}" has '
            f'{tally(streets.read("oneway"))}, and "{second}" has '
            f"{tally(read_cells(table[second]))}.",
            f'Name the right one under [streets.columns], as in oneway = "{second}".',
            differing,
        )


def _report_no_column(streets: Attributes, lack: str) -> None:
    """Every street is two-way only if the scenario says so, or if no column could tell."""
    if streets.settings.columns.oneway == "":
        return
    is_named = streets.settings.columns.oneway is not None
    if is_named and "oneway" not in streets.columns:
        return  # It is reported as missing.
    remedy = 'If there is one, add oneway = "ITS NAME" under [streets.columns].'
    table = streets.unused
    likely = [] if is_named else direction_columns(table, holds_codes, from_osm=streets.from_osm)
    if likely:
        streets.reading.pop("columns.oneway", None)
        streets.refuse(
            f"{lack}, but directions could be in {listing(likely)}.",
            'Under [streets.columns], add oneway = "ITS NAME", or oneway = "" if every street is '
            f"two-way. They hold:{shown(table, likely)}",
        )
    elif streets.settings.oneway_codes is not None:
        streets.refuse("`oneway_codes` is set, but no one-way column was recognised.", remedy)
    else:
        streets.warn(f"{lack}, {_all_two_way(streets)}", remedy)
        streets.assume("two_way")


def _report_ambiguity(streets: Attributes, fitting: list[str], drivable: Bools) -> None:
    texts = streets.read("oneway")[drivable]
    held = f'The one-way column "{streets.columns["oneway"]}" holds {tally(texts)}'
    values = sorted(set(texts))
    if fitting:
        lines = "\n".join(f"  {_line_for(name, values)}" for name in fitting)
        remedy = f"Add the line that is right under [streets]:\n{lines}"
        streets.refuse(f"{held}, which can be read in {len(fitting)} ways.", remedy)
    else:
        remedy = (
            "Under [streets], add this line and move each value to its list (along is from a "
            f"line's first vertex to its last):\n  {_table_line({}, values[:20])}\n"
            'If the column is not about one-way streets, add oneway = "" under [streets.columns].'
        )
        streets.refuse(f"{held}, which fit no known set of codes.", remedy)


def _report_unread(streets: Attributes, name: str, unread: Bools) -> None:
    texts = streets.read("oneway")
    where = streets.raw.name_features(np.flatnonzero(unread))
    message = f"The one-way codes ({name}) have no meaning for {tally(texts[unread])}, in {where}."
    if streets.raw.format == "osm":
        streets.warn(f"{message} They were taken as closed.", "Correct the `oneway` tags.", unread)
        return
    line = _table_line(_READINGS.get(name) or _own_reading(streets), sorted(set(texts))[:20])
    streets.refuse(message, f"Correct them, or list every value under [streets]:\n  {line}", unread)


def _line_for(name: str, values: list[str]) -> str:
    """The line of a scenario that chooses a reading, with its meaning as a comment."""
    reading = _READINGS[name]
    if name not in get_args(Preset):
        return f"{_table_line(reading, values)}  # {name}"
    meanings = (f"{value or 'empty'}: {reading[code_of(value)].name.lower()}" for value in values)
    return f'oneway_codes = "{name}"  # {", ".join(meanings)}'


def _table_line(reading: Reading, values: list[str]) -> str:
    members = {
        flow: [value for value in values if reading.get(code_of(value), Flow.BOTH) == flow]
        for flow in Flow
    }
    lists = (f"{flow.name.lower()} = [{listing(codes)}]" for flow, codes in members.items())
    return f"oneway_codes = {{ {', '.join(lists)} }}"
