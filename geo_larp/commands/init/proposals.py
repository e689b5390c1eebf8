"""Candidate sites for a user who has none yet."""

import math
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geo_larp.common.arrays import Floats
from geo_larp.common.progress import Progress
from geo_larp.compiling.jit import announce_compiling
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.layers.read import read_layer, single_parts
from geo_larp.inputs.streets.vector import to_degrees
from geo_larp.inputs.streets.vertices import Shapes
from geo_larp.inputs.tables.places import Places
from geo_larp.inputs.tables.vocabulary import AMOUNTS
from geo_larp.network.build.roads import Roads
from geo_larp.network.p_median import candidate_places, choose_medians
from geo_larp.network.stops.snapping import Kerbs
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.settings import FileSettings, in_period

_FEWEST, _MOST = 3, 20
_USUAL_COST = 100
_PROPOSAL = {"en": "Proposal", "fa": "پیشنهاد"}


def read_polygons(path: Path) -> Shapes:
    """The polygons of a file, in EPSG:4326. InputError if it has none."""
    table = read_layer(FileSettings(path=path), want="shapes").table
    assert table.crs is not None
    parts = single_parts(np.asarray(table.geometry.dropna()))[0]
    parts = parts[(shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)]
    polygons = shapely.transform(parts, partial(to_degrees, crs=table.crs))
    if not len(polygons) or not np.isfinite(shapely.get_coordinates(polygons)).all():
        remedy = "Give a layer of the areas in which a site may lie, with its coordinate system."
        raise InputError(Fault("It has no polygons that lie on the earth.", remedy, path.name))
    return np.asarray(polygons)


def propose_sites(
    scenario: Scenario,
    roads: Roads,
    branches: Places,
    *,
    count: int | None,
    within: tuple[Path, Shapes] | None,
    progress: Progress,
) -> pd.DataFrame:
    """A table of sites, the one nearest to most demand first. InputError where there is no room.

    `within` is a file and its `read_polygons`.
    """
    if roads.faults:
        raise InputError(*roads.faults)
    kerbs, area = Kerbs(roads), None
    lonlat, weights = _demand(scenario, kerbs, branches)
    usual = min(max(round(math.sqrt(len(lonlat)) / 2), _FEWEST), _MOST)
    wanted = count or max(usual, scenario.sites.min_open)
    if within:
        flat = shapely.transform(within[1], kerbs.plane.project)
        area = shapely.union_all(shapely.make_valid(flat))
    candidates = candidate_places(kerbs, lonlat, wanted, area)
    if within and candidates.empty:
        message = "Its polygons hold no public street on which a vehicle can stop."
        remedy = "Draw them so that they take in a street, and check their coordinate system."
        raise InputError(Fault(message, remedy, within[0].name))
    if count and len(candidates) < count:
        message = (
            f"The streets{' in it' * bool(within)} have room for only {len(candidates)} sites."
        )
        file = within[0].name if within else roads.lines.file
        raise InputError(Fault(message, f"Use --propose {len(candidates)}, or fewer.", file))
    with (
        progress.stage("Proposing sites") as advance,
        announce_compiling(progress, "the path search"),
    ):
        wanted = min(wanted, len(candidates))
        chosen = candidates.iloc[
            choose_medians(kerbs, candidates, lonlat, weights, wanted, advance)
        ]
    word, digits = _PROPOSAL[scenario.report.language], max(2, len(str(wanted)))
    streets = enumerate(chosen["street"], start=1)
    columns = {
        "id": [f"P{number:0{digits}d}" for number in range(1, wanted + 1)],
        "name": [f"{word} {number}" + f" ({name})" * bool(name) for number, name in streets],
        "lon": chosen["lon"].round(6).to_list(),
        "lat": chosen["lat"].round(6).to_list(),
        "cost": assumed_cost(scenario),
    }
    return pd.DataFrame(columns)


def assumed_cost(scenario: Scenario) -> float:
    """The scenario's default, or else that of a vehicle, which at least is in its currency."""
    cost = scenario.sites.defaults.cost
    if "cost" not in scenario.sites.defaults.model_fields_set:
        first = scenario.periods[0].name
        cost = max(in_period(own.fixed_cost, first) for own in scenario.vehicles) or _USUAL_COST
    return int(cost) if float(cost).is_integer() else cost


def _demand(scenario: Scenario, kerbs: Kerbs, branches: Places) -> tuple[Floats, Floats]:
    """Where the branches lie that can be served, and their amounts over all days."""
    lonlat = branches.table[["lon", "lat"]].to_numpy()
    amounts = [
        day.days * branches.numbers(base, day.name) for day in scenario.periods for base in AMOUNTS
    ]
    weights = np.sum(amounts, axis=0)
    kept = (weights > 0) & (kerbs.distances(lonlat) <= scenario.branches.max_snap_m)
    if not kept.any():
        message = "No branch with an amount lies near a street."
        remedy = "Check its coordinates, and `crs` for both files."
        raise InputError(Fault(message, remedy, branches.file))
    return lonlat[kept], weights[kept]
