"""Everything before the search."""

from functools import cached_property
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np

from geo_larp.api.display import card
from geo_larp.api.network import Network
from geo_larp.api.scenario import FilePath, Scenario, as_scenario
from geo_larp.case import stages
from geo_larp.commands.check import results
from geo_larp.commands.check.inputs import findings_of
from geo_larp.commands.check.wording import overview
from geo_larp.common.clock import exact_clock
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault
from geo_larp.inputs.tables.places import Places
from geo_larp.report.gis.layers import arc_layer

if TYPE_CHECKING:
    import folium


class Case:
    """A scenario with its inputs read, its stops on the streets and its branches merged."""

    def __init__(self, scenario: Scenario, inner: stages.Case) -> None:
        self._scenario, self._inner = scenario, inner

    @property
    def scenario(self) -> Scenario:
        """What this case was prepared from."""
        return self._scenario

    @property
    def warnings(self) -> tuple[Fault, ...]:
        """What was assumed or doubted while reading."""
        return self._inner.warnings

    @property
    def network(self) -> Network:
        """The streets, the graph and the matrices."""
        return Network(self._inner.network, len(self._inner.branches))

    @property
    def branches(self) -> gpd.GeoDataFrame:
        """The branches as read, before `branches.scale`, with times as text.

        Edited, it can go into `Scenario.change`.
        """
        return _as_input(self._inner.branches)

    @property
    def sites(self) -> gpd.GeoDataFrame:
        """The sites, likewise. An unlimited capacity is infinite."""
        return _as_input(self._inner.sites)

    @property
    def required_arcs(self) -> gpd.GeoDataFrame:
        """The runs of neighbouring branches in each period, as lines along the streets."""
        inner = self._inner
        return arc_layer(inner.problem, inner.network, inner.branches, inner.sites)

    def map(self) -> "folium.Map":
        """The map of `geo-larp check`: streets by status, snaps and required arcs."""
        from geo_larp.commands.check.page import findings_map

        return findings_map(self._findings)

    @cached_property
    def _findings(self) -> results.CheckResults:
        return findings_of(self._inner)

    def __repr__(self) -> str:
        sizes = f"{len(self._inner.branches):,} branches, {len(self._inner.sites):,} sites"
        return f"<Case {self._scenario.name!r}: {sizes}>"

    def _repr_html_(self) -> str:
        notes = [remark.fault for remark in self._findings.remarks]
        return card(self._scenario.name, facts=overview(self._findings), notes=notes)


def prepare(
    scenario: Scenario | FilePath, *, use_cache: bool = True, progress: Progress = SILENT
) -> Case:
    """Read the inputs, find the fastest paths and merge branches into required arcs.

    Args:
        scenario: A scenario, or the path of its file.
        use_cache: Whether to reuse and store the prepared streets. Those in memory never are.
        progress: Receives the stages and the warnings.

    Returns:
        The case, which `solve`, `evaluate` and `verify` take.

    Raises:
        InputError: An input cannot be used. It lists each fault with its file and row.
    """
    scenario = as_scenario(scenario)
    inner = stages.prepare(
        scenario._settings, in_memory=scenario._in_memory, use_cache=use_cache, progress=progress
    )
    progress.warn(inner.warnings)
    return Case(scenario, inner)


def as_case(source: Case | Scenario | FilePath, use_cache: bool, progress: Progress) -> Case:
    if isinstance(source, Case):
        return source
    return prepare(source, use_cache=use_cache, progress=progress)


def _as_input(places: Places) -> gpd.GeoDataFrame:
    """One home for each fact, and no bare minutes, which could be read as 730 for 07:30."""
    table = places.table.drop(columns=["row", "lon", "lat"])
    times = table.filter(regex="^(earliest|latest|ready)")
    fees = table.filter(regex="^fee")
    table = table.assign(
        **{name: times[name].map(exact_clock) for name in times.columns},
        **{name: fees[name].where(np.isfinite(fees[name])) for name in fees.columns},
    )
    if "vehicles" in table:
        table["vehicles"] = table["vehicles"].map(", ".join)
    if "line" in table:
        shapes = [line or point for line, point in zip(places.lines, table.geometry, strict=True)]
        table = table.drop(columns="line").assign(
            geometry=gpd.GeoSeries(shapes, crs=places.table.crs)
        )
    return gpd.GeoDataFrame(table)
