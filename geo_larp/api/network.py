"""The streets as vehicles may drive them."""

from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import shapely

from geo_larp.api.display import card
from geo_larp.common.arrays import Floats
from geo_larp.inputs.files.crs import WGS84
from geo_larp.network import network

if TYPE_CHECKING:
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
