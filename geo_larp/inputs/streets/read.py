"""From a street file to clean lines."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from geo_larp.common.arrays import Bools, Ints
from geo_larp.inputs.files.parts import refusal, require_file
from geo_larp.inputs.layers.read import read_layers
from geo_larp.inputs.streets import access, classes, kinds, quantities, tidy
from geo_larp.inputs.streets.access import read_barriers
from geo_larp.inputs.streets.attributes import Attributes
from geo_larp.inputs.streets.cells import code_of, parts_of, read_cells, tally
from geo_larp.inputs.streets.columns import columns_of
from geo_larp.inputs.streets.conditions import Traveller
from geo_larp.inputs.streets.model import UNREAD_COLUMNS, RawStreets, StreetLines, typed_table
from geo_larp.inputs.streets.oneway import read_directions
from geo_larp.inputs.streets.permission import Access
from geo_larp.inputs.streets.quantities import read_stretches
from geo_larp.inputs.streets.restrictions import read_restrictions
from geo_larp.inputs.streets.vector import frame_streets, layer_streets
from geo_larp.inputs.streets.vertices import Vertices
from geo_larp.scenario.hints import abridged, suggest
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
    size = settings.vehicle_height_m or 0, settings.vehicle_weight_t or 0, settings.min_width_m
    traveller = Traveller(shift.start, shift.end, *size)
    streets = Attributes(raw, settings, traveller, columns, reading, list(raw.warnings), faults)
    features, against = _features(streets)
    vertices, end_levels = tidy.parted_by_level(raw, access.read_levels(streets))
    barriers, restrictions = read_barriers(streets), read_restrictions(streets)
    if vertices is not raw.vertices:
        new_key = dict(zip(raw.vertices.key.tolist(), vertices.key.tolist(), strict=True))
        barriers["key"] = np.array([new_key.get(key, -1) for key in barriers["key"]], np.int64)
    table = features.iloc[raw.feature].reset_index(drop=True)
    if not (table["status"] == "permitted").any() and not faults:
        message = f"No street is permitted. The lines are {tally(table['status'].to_numpy())}."
        streets.refuse(message, "See `exclude`, `include`, `min_width_m` and `oneway_codes`.")
    quantities.report_limits(
        streets, table, barriers[barriers["key"].isin(_keys_in_use(table, vertices))]
    )
    _report_unread(streets)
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
        timed=_depends_on_shift(streets),
        reading=reading,
        assumed=streets.assumed,
        from_osm=streets.from_osm,
        joined=raw.format != "layer"
        or (raw.tagged and "connectors" in raw.table)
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
    _check_named_classes(streets, names)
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
    widths = quantities.read_widths(streets, ~excluded & ~closed)
    narrow, misfit = widths < settings.min_width_m - 1e-9, ~usable.any(axis=1)
    reasons = [
        ("excluded", by_class, ""),
        ("excluded", is_area, "the outline of an area"),
        ("excluded", unbuilt != "", unbuilt),
        ("closed", closed, ""),
        ("narrow", narrow, ""),
        ("narrow", misfit, permits.limit),
    ]
    statuses, applies, words = (list(part) for part in zip(*reasons, strict=True))
    status = np.select(applies, statuses, "permitted")
    kinds.report_unknown_classes(streets, rules, names, status == "permitted")
    ways = np.where(np.reshape(misfit, (-1, 1)), directions, usable)
    against = ways[:, 1] & ~ways[:, 0]
    oneway = ways[:, 0] != ways[:, 1]
    along = np.where(against, allowed[:, 1], allowed[:, 0])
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
        "kmh": quantities.read_speeds(streets, rules, names, status == "permitted"),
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
    oneway = rings[directions[rings, 0] != directions[rings, 1]]
    if not len(oneway):
        streets.warn(message)
        return directions
    lines = np.searchsorted(raw.feature, oneway)
    anticlockwise = shapely.is_ccw(vertices.shapes(vertices.first[lines], vertices.last[lines]))
    keeps_left = streets.settings.kerb == "left"
    directions[oneway] = np.column_stack([anticlockwise != keeps_left, anticlockwise == keeps_left])
    streets.warn(
        f"{message} Those that are one-way are driven {'' if keeps_left else 'anti'}clockwise.",
        'Where traffic keeps left, add kerb = "left" under [streets].' * (not keeps_left),
    )
    return directions


def _keys_in_use(table: pd.DataFrame, vertices: Vertices) -> Ints:
    return vertices.key[(table["status"] == "permitted").to_numpy()[vertices.line]]


def _report_unread(streets: Attributes) -> None:
    if streets.unread:
        found = [
            f'{label} at ({lon:.6f}, {lat:.6f}), "{tag[:120]}"'
            for label, tag, lon, lat in streets.unread
        ]
        streets.warn(
            f"Some conditions cannot be read: {abridged(found)}. A ban among them was taken to "
            "hold always, and a permission never.",
            "`geo-larp check` maps them. Write each as in no @ (Mo-Fr 06:00-18:00).",
        )


def _depends_on_shift(streets: Attributes) -> bool:
    keys = set(streets.columns).union(*(node.tags for node in streets.raw.nodes))
    keys.update(*(restriction.tags for restriction in streets.raw.restrictions))
    return any(key.endswith((":conditional", "opening_hours", "hour_on")) for key in keys)


def _check_named_classes(streets: Attributes, names: NDArray[Any]) -> None:
    """A misspelt class would exclude nothing, or give its speed to nothing, in silence."""
    settings = streets.settings
    if "class" not in streets.columns and "status" not in streets.columns:
        if settings.columns.class_ is None and (
            settings.exclude or {*settings.speed_kmh} - {"default"}
        ):
            message = "The scenario names classes, but no class column was recognised."
            streets.warn(message, 'Add class = "ITS NAME" under [streets.columns].')
        return
    present = sorted({*names, *streets.read("status")} - {""})
    codes = {code for text in present for code in parts_of(text)}
    codes |= {
        "default",
        *streets.raw.class_words,
        *(classes.osm_class(code) or "" for code in codes),
    }
    for key in ("exclude", "include", "speed_kmh"):
        for name in getattr(settings, key):
            if code_of(name) not in codes and not (streets.from_osm and classes.is_osm_class(name)):
                message = f'No street has the class "{name}", which `streets.{key}` names.'
                streets.warn(message, suggest(name, present))
