"""From a street file to clean lines."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_larp.inputs.files import refusal, require_file
from geo_larp.inputs.layers import read_layer
from geo_larp.inputs.streets import access, quantities, tidy
from geo_larp.inputs.streets.attributes import Attributes
from geo_larp.inputs.streets.cells import code_of, parts_of, tally
from geo_larp.inputs.streets.classes import ClassRules, allows_stopping, is_osm_class, osm_class
from geo_larp.inputs.streets.columns import find_columns
from geo_larp.inputs.streets.model import RawStreets, StreetLines
from geo_larp.inputs.streets.oneway import Flow, read_flows
from geo_larp.inputs.streets.vector import frame_streets, layer_streets
from geo_larp.inputs.streets.vertices import Flags
from geo_larp.scenario.hints import suggest
from geo_larp.scenario.streets import StreetColumns, StreetSettings

if TYPE_CHECKING:
    import networkx as nx

GivenStreets: TypeAlias = "gpd.GeoDataFrame | nx.Graph[Any]"

_OSM_ENDINGS = (".osm", ".pbf", ".osm.xml", ".gz", ".bz2")
_NOT_OSM_ENDINGS = (".tar.gz", ".tar.bz2", "json.gz")
_GRAPHML_ENDINGS = (".graphml",)


def read_streets(settings: StreetSettings, given: "GivenStreets | None" = None) -> StreetLines:
    """Read a file of any format, or what is `given` in its place. InputError if that fails.

    Faults that leave the lines fit to be drawn, such as unclear one-way codes, are in `faults`.
    """
    raw = _read_raw(settings) if given is None else _given_raw(given, settings)
    return interpret(raw, settings)


def interpret(raw: RawStreets, settings: StreetSettings) -> StreetLines:
    """Apply the scenario's rules to the columns of each feature."""
    raw = tidy.without_empty_lines(raw)
    if not len(raw.feature):
        raise refusal(raw.file, "It holds no lines.", "Give a layer of street centre lines.")
    columns, faults = find_columns(raw.table.columns, settings.columns, raw.file)
    settable = StreetColumns().model_dump()
    reading = {f"columns.{role}": name for role, name in columns.items() if role in settable}
    streets = Attributes(raw, settings, columns, reading, list(raw.warnings), faults)
    features, against = _features(streets)
    vertices, end_levels = tidy.parted_by_level(raw, access.read_levels(streets))
    table = features.iloc[raw.feature].reset_index(drop=True)
    if not (table["status"] == "permitted").any() and not faults:
        message = f"No street is permitted. The lines are {tally(table['status'].to_numpy())}."
        streets.refuse(message, "See `exclude`, `include`, `min_width_m` and `oneway_codes`.")
    flipped = against[raw.feature]
    lines = StreetLines(
        file=raw.file,
        format=raw.format,
        table=table,
        vertices=vertices.flipped(flipped),
        end_levels=np.where(flipped[:, None], end_levels[:, ::-1], end_levels),
        restrictions=raw.restrictions,
        unapplied=raw.unapplied,
        reading=reading,
        from_osm=streets.from_osm,
        joined=raw.format != "layer" or (streets.from_osm and "osm_id" in columns),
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
    return layer_streets(read_layer(settings, want="lines"))


def _given_raw(given: GivenStreets, settings: StreetSettings) -> RawStreets:
    if isinstance(given, gpd.GeoDataFrame):
        return frame_streets(given, settings.crs)
    from geo_larp.inputs.streets.graphml import graph_streets

    return graph_streets(given, "the street graph", settings.crs)


def _ends_with(path: Path, endings: tuple[str, ...]) -> bool:
    return path.is_file() and path.name.lower().endswith(endings)


def _features(streets: Attributes) -> tuple[pd.DataFrame, Flags]:
    """The columns of StreetLines.table for each feature, and whether it must be turned round."""
    raw, settings = streets.raw, streets.settings
    rules = ClassRules.of(settings, known_only=raw.format == "osm")
    _check_named_classes(streets)
    excluded = streets.read("class", rules.excludes, bool) | access.read_areas(streets)
    closed = access.read_closed(streets, ~excluded)
    flows = read_flows(streets, ~excluded & ~closed)
    closed |= flows == Flow.CLOSED
    # Lengths come first, since their unit bears on that of widths and speeds.
    measured_m = np.bincount(raw.feature, raw.vertices.line_m, minlength=len(raw.table))
    stretches = quantities.read_stretches(streets, measured_m.astype(np.float64))
    widths = quantities.read_widths(streets, ~excluded & ~closed)
    narrow = widths < settings.min_width_m - 1e-9
    status = np.select([excluded, closed, narrow], ["excluded", "closed", "narrow"], "permitted")
    off_ground, grade = access.read_structures(streets)
    table = {
        "number": raw.number,
        "name": streets.read("name", lambda text: text.replace("|", " / ")),
        "class": streets.read("class"),
        "oneway": np.isin(flows, [Flow.ALONG, Flow.AGAINST]),
        "status": status,
        "width_m": widths,
        "kmh": quantities.read_speeds(streets, rules, status == "permitted"),
        "stretch": stretches,
        "can_stop": streets.read("class", allows_stopping, bool) & ~off_ground,
        "grade": grade,
    }
    return pd.DataFrame(table), flows == Flow.AGAINST


def _check_named_classes(streets: Attributes) -> None:
    """A misspelt class would exclude nothing, or give its speed to nothing, in silence."""
    settings = streets.settings
    if "class" not in streets.columns:
        if settings.columns.class_ is None and (
            settings.exclude or {*settings.speed_kmh} - {"default"}
        ):
            message = "The scenario names classes, but no class column was recognised."
            streets.warn(message, 'Add class = "ITS NAME" under [streets.columns].')
        return
    present = sorted(set(streets.read("class")) - {""})
    codes = {code for text in present for code in parts_of(text)}
    codes |= {"default", *map(osm_class, codes)}
    for key in ("exclude", "include", "speed_kmh"):
        for name in getattr(settings, key):
            if code_of(name) not in codes and not (streets.from_osm and is_osm_class(name)):
                message = f'No street has the class "{name}", which `streets.{key}` names.'
                streets.warn(message, suggest(name, present))
