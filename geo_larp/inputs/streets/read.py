"""From a street file to clean lines."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo_larp.common.arrays import Bools
from geo_larp.inputs.files.parts import refusal, require_file
from geo_larp.inputs.layers.read import read_layers
from geo_larp.inputs.streets import access, classes, kinds, quantities, signs, tidy
from geo_larp.inputs.streets.access import read_barriers
from geo_larp.inputs.streets.attributes import Attributes
from geo_larp.inputs.streets.cells import read_cells, tally
from geo_larp.inputs.streets.columns import columns_of
from geo_larp.inputs.streets.conditions import Traveller
from geo_larp.inputs.streets.dates import YEAR
from geo_larp.inputs.streets.model import UNREAD_COLUMNS, RawStreets, StreetLines, typed_table
from geo_larp.inputs.streets.oneway import read_directions
from geo_larp.inputs.streets.permission import Access
from geo_larp.inputs.streets.quantities import read_stretches
from geo_larp.inputs.streets.restrictions import read_restrictions
from geo_larp.inputs.streets.vector import frame_streets, layer_streets
from geo_larp.scenario.settings import ShiftSettings
from geo_larp.scenario.streets import StreetColumns, StreetSettings

if TYPE_CHECKING:
    import networkx as nx

InMemoryStreets: TypeAlias = "gpd.GeoDataFrame | nx.Graph[Any]"

_OSM_ENDINGS = (".osm", ".pbf", ".osm.xml", ".gz", ".bz2")
_NOT_OSM_ENDINGS = (".tar.gz", ".tar.bz2", "json.gz")
_GRAPHML_ENDINGS = (".graphml",)
WHOLE_DAY = ShiftSettings()


def read_streets(
    settings: StreetSettings,
    in_memory: "InMemoryStreets | None" = None,
    shift: ShiftSettings = WHOLE_DAY,
) -> StreetLines:
    """Read a file of any format, or streets that are `in_memory`. InputError if that fails.

    Faults that leave the lines fit to be drawn, such as unclear one-way codes, are in `faults`.
    """
    raw = _read_raw(settings) if in_memory is None else _raw_of(in_memory, settings)
    return interpret(raw, settings, shift)


def interpret(raw: RawStreets, settings: StreetSettings, shift: ShiftSettings) -> StreetLines:
    """Apply the scenario's rules to the columns of each feature."""
    raw = tidy.without_empty_lines(raw)
    if not len(raw.feature):
        raise refusal(raw.file, "It holds no lines.", "Give a layer of street centre lines.")
    columns, faults = columns_of(raw.table, settings.columns, raw.file)
    settable = StreetColumns().model_dump()
    reading = {f"columns.{role}": name for role, name in columns.items() if role in settable}
    size = settings.vehicle_height_m or 0, settings.vehicle_weight_t, settings.min_width_m
    traveller = Traveller(shift.start, shift.end, *size)
    streets = Attributes(raw, settings, traveller, columns, reading, list(raw.warnings), faults)
    streets.assumed.update(raw.assumed)
    features, against = _features(streets)
    vertices, end_levels = tidy.parted_by_level(raw, access.read_levels(streets))
    barriers = read_barriers(streets, (features["status"] == "permitted").to_numpy())
    restrictions = read_restrictions(streets)
    if vertices is not raw.vertices:
        new_key = dict(zip(raw.vertices.key.tolist(), vertices.key.tolist(), strict=True))
        barriers["key"] = np.array([new_key.get(key, -1) for key in barriers["key"]], np.int64)
    table = features.iloc[raw.feature].reset_index(drop=True)
    if not (table["status"] == "permitted").any() and not faults:
        message = f"No street is permitted. The lines are {tally(table['status'].to_numpy())}."
        streets.refuse(message, "See `exclude`, `include`, `min_width_m` and `oneway_codes`.")
    signs.report(streets)
    timed = _timed_tags(streets)
    flipped = against[raw.feature]
    lines = StreetLines(
        file=raw.file,
        format=raw.format,
        table=table,
        vertices=vertices.flipped(flipped),
        end_levels=np.where(flipped[:, None], end_levels[:, ::-1], end_levels),
        restrictions=restrictions,
        barriers=barriers,
        unread=typed_table(streets.unread, UNREAD_COLUMNS),
        timed=bool(timed),
        dated=any(re.search(YEAR, text) for text in timed),
        sized=sorted({sign.measure for sign in streets.signs}),
        reading=reading,
        assumed=streets.assumed,
        from_osm=streets.from_osm,
        joined=raw.format != "layer"
        or (raw.tagged and not {"connectors", "connector_ids"}.isdisjoint(raw.table))
        or (streets.from_osm and "osm_id" in columns),
        warnings=tuple(streets.warnings),
        faults=tuple(faults),
    )
    return tidy.without_duplicates(lines)


def _read_raw(settings: StreetSettings) -> RawStreets:
    path = settings.path
    require_file(path)
    # Imported here, so that each format loads only its own libraries.
    if _ends_with(path, _GRAPHML_ENDINGS):
        from geo_larp.inputs.streets.graphml import graphml_streets

        return graphml_streets(path, settings.crs)
    if _ends_with(path, _OSM_ENDINGS) and not _ends_with(path, _NOT_OSM_ENDINGS):
        from geo_larp.inputs.streets.osm import osm_streets

        return osm_streets(path)
    return layer_streets(read_layers(settings, want="lines"), settings)


def _raw_of(in_memory: InMemoryStreets, settings: StreetSettings) -> RawStreets:
    if isinstance(in_memory, gpd.GeoDataFrame):
        return frame_streets(in_memory, settings)
    from geo_larp.inputs.streets.graphml import graph_streets

    return graph_streets(in_memory, "the street graph", settings.crs)


def _ends_with(path: Path, endings: tuple[str, ...]) -> bool:
    return path.is_file() and path.name.lower().endswith(endings)


def _features(streets: Attributes) -> tuple[pd.DataFrame, Bools]:
    """The columns of StreetLines.table for each feature, and whether it must be turned round."""
    raw, settings = streets.raw, streets.settings
    rules = classes.ClassRules.of(settings, known_only=raw.format == "osm", words=raw.class_words)
    names = kinds.read_classes(streets)
    kinds.check_named_classes(streets, names)
    by_class, is_area = read_cells(names, rules.excludes, bool), access.read_areas(streets)
    openable = read_cells(names, rules.may_be_opened, bool)
    permits = access.read_permissions(streets, names, openable & ~is_area)
    granted = openable & by_class & (permits.motor <= Access.DESTINATION).any(axis=1)
    allowed = np.where(np.reshape(granted, (-1, 1)), permits.motor, permits.access)
    by_class &= ~granted
    unbuilt = kinds.read_unbuilt(streets, rules, ~by_class & ~is_area)
    excluded = by_class | is_area | (unbuilt != "")
    barred = (allowed == Access.CLOSED).all(axis=1)
    directions = read_directions(streets, ~excluded & ~barred)
    directions = _rings_turned(streets, directions, ~excluded)
    legal = directions & (allowed < Access.CLOSED)
    closed = ~legal.any(axis=1)
    allowed = np.maximum(allowed, permits.fit)
    usable = directions & (allowed < Access.CLOSED)
    # Lengths come first, since their unit bears on that of widths and speeds.
    stretches = read_stretches(streets)
    widths = quantities.read_widths(streets, ~excluded & ~closed & raw.has_line)
    narrow, misfit = widths < settings.min_width_m - 1e-9, ~usable.any(axis=1)
    reasons = [
        ("excluded", by_class, ""),
        ("excluded", is_area, "the outline of an area"),
        ("excluded", unbuilt != "", unbuilt),
        ("closed", closed, permits.ban),
        ("narrow", narrow, ""),
        ("narrow", misfit, permits.limit),
    ]
    statuses, applies, words = (list(part) for part in zip(*reasons, strict=True))
    status = np.select(applies, statuses, "permitted")
    driven = (status == "permitted") & raw.has_line
    kinds.report_unknown_classes(streets, rules, names, driven)
    ways = np.where(np.reshape(misfit, (-1, 1)), directions, usable)
    against = ways[:, 1] & ~ways[:, 0]
    oneway = ways[:, 0] != ways[:, 1]
    along = np.where(against, allowed[:, 1], allowed[:, 0])
    limits = np.where(against[:, None], permits.kmh[:, ::-1], permits.kmh)
    kmh = np.minimum(quantities.read_speeds(streets, rules, names, driven)[:, None], limits)
    off_ground, grade = access.read_structures(streets)
    table = {
        "number": raw.number,
        "name": streets.read("name", lambda text: text.replace("|", " / ")),
        "class": names,
        "oneway": oneway,
        "status": status,
        "reason": np.select(applies, [np.asarray(own, dtype=object) for own in words], ""),
        "access_along": along.astype(np.int8),
        "access_against": np.where(oneway, along, allowed[:, 1]).astype(np.int8),
        "width_m": widths,
        "height_m": permits.height_m,
        "weight_t": permits.weight_t,
        "kmh": kmh[:, 0],
        "kmh_against": kmh[:, 1],
        "stretch": stretches,
        "can_stop": read_cells(names, classes.allows_stopping, bool) & ~off_ground,
        "main": read_cells(names, classes.is_main, bool),
        "express": read_cells(names, classes.is_express, bool),
        "zone": "",
        "flipped": against,
        "grade": grade,
    }
    return pd.DataFrame(table), against


def _rings_turned(streets: Attributes, directions: Bools, drivable: Bools) -> Bools:
    """Formats wind polygons as they please, so a one-way ring goes the way of the traffic."""
    raw, vertices = streets.raw, streets.raw.vertices
    rings = raw.rings[drivable[raw.rings]]
    if not len(rings):
        return directions
    message = f"Polygons were read as ring streets: {raw.name_features(rings)}."
    marked = np.isin(np.arange(len(drivable)), rings)
    oneway = rings[directions[rings, 0] != directions[rings, 1]]
    if not len(oneway):
        streets.warn(message, at=marked)
        return directions
    lines = np.searchsorted(raw.feature, oneway)
    anticlockwise = shapely.is_ccw(vertices.shapes(vertices.first[lines], vertices.last[lines]))
    keeps_left = streets.settings.kerb == "left"
    directions[oneway] = np.column_stack([anticlockwise != keeps_left, anticlockwise == keeps_left])
    streets.warn(
        f"{message} Those that are one-way are driven {'' if keeps_left else 'anti'}clockwise.",
        'Where traffic keeps left, add kerb = "left" under [streets].' * (not keeps_left),
        marked,
    )
    return directions


def _timed_tags(streets: Attributes) -> set[str]:
    """The values of the tags that hold only at some times."""
    endings, raw = (":conditional", "opening_hours", "hour_on"), streets.raw
    found = {text for key in streets.columns if key.endswith(endings) for text in streets.read(key)}
    items = [node.tags for node in raw.nodes] + [turn.tags for turn in raw.restrictions]
    tags = (pair for own in items for pair in own.items())
    return found.union(text for key, text in tags if key.endswith(endings))
