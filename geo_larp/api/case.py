"""Everything before the search: the streets as vehicles may drive them, and the case on them."""

from functools import cached_property
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import shapely

from geo_larp.api.display import card
from geo_larp.api.scenario import FilePath, Scenario, as_scenario
from geo_larp.case import stages
from geo_larp.commands.check.findings import CheckResults, findings_of
from geo_larp.commands.check.summary import overview
from geo_larp.common.arrays import Floats
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault
from geo_larp.inputs.files.crs import WGS84
from geo_larp.inputs.tables.places import Places
from geo_larp.network import network
from geo_larp.report.gis.layers import arc_layer

if TYPE_CHECKING:
    import folium
    import networkx as nx


class Network:
    """Streets, stops and the fastest paths between them. Stops count from 0, branches first."""

    def __init__(self, inner: network.Network, branch_count: int) -> None:
        self._inner, self._branch_count = inner, branch_count

    @property
    def streets(self) -> gpd.GeoDataFrame:
        """Every line, with its `status`: permitted, unreachable, narrow, closed or excluded."""
        return self._inner.streets.copy()

    @property
    def graph(self) -> "nx.MultiDiGraph[int]":
        """The permitted streets as an osmnx graph. Changing it changes no plan."""
        return self._inner.graph

    @property
    def stops(self) -> gpd.GeoDataFrame:
        """Where vehicles stop: `id`, `role`, `street`, `snap_m` and the `node` of `graph`.

        `role` is `branch`, `site`, or `reverse` for the second direction of a required street. For
        a street, a path leads to where it is entered, and from where it is left.
        """
        stops = self._inner.stops
        role = np.full(len(stops), "site", dtype=object)
        role[: self._branch_count] = "branch"
        role[[way.point for ways in self._inner.ways.values() for way in ways[1:]]] = "reverse"
        table = stops.assign(role=role)[["id", "role", "street", "snap_m", "node"]]
        kerbs = gpd.points_from_xy(stops["lon"], stops["lat"])
        return gpd.GeoDataFrame(table, geometry=kerbs, crs=WGS84)

    @property
    def minutes(self) -> Floats:
        """Driving time from the stop of each row to that of each column, at a speed factor of 1."""
        return _read_only(self._inner.minutes)

    @property
    def km(self) -> Floats:
        """The lengths of the same paths, in kilometres."""
        return _read_only(self._inner.km)

    def path(self, origin: int, destination: int) -> shapely.LineString:
        """The fastest legal path between two stops.

        Args:
            origin: A row number of `stops`.
            destination: Another.

        Returns:
            The line along the streets, in longitude and latitude.

        Raises:
            IndexError: `stops` has no such row.
        """
        numbers = range(len(self._inner.stops))
        return shapely.LineString(self._inner.paths([(numbers[origin], numbers[destination])])[0])

    def __repr__(self) -> str:
        graph = self._inner.roads.topology
        sizes = f"{graph.nodes:,} nodes, {len(graph.tail):,} edges"
        return f"<Network: {sizes}, {len(self._inner.stops):,} stops>"

    def _repr_html_(self) -> str:
        km = self._inner.streets.groupby("status")["length_m"].sum().div(1000).rename("km")
        table = km.sort_values(ascending=False).reset_index()
        return card(repr(self)[1:-1], tables={"Streets": table})


def _read_only(matrix: Floats) -> Floats:
    view = matrix.view()
    view.flags.writeable = False
    return view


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
    def _findings(self) -> CheckResults:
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
    table = places.with_clocks().drop(columns=["row", "lon", "lat"])
    fees = table.filter(regex="^fee")
    table = table.assign(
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
