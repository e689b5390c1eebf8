"""Streets, stops and the fastest paths between them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import geopandas as gpd
import pandas as pd

from geo_larp.common.arrays import Floats
from geo_larp.errors import Fault
from geo_larp.network.build.roads import Roads
from geo_larp.network.paths.stop_paths import Routing, Trace
from geo_larp.network.stops.places import Snaps
from geo_larp.network.to_osmnx import osmnx_graph
from geo_larp.scenario.streets import StreetSettings

if TYPE_CHECKING:
    import networkx as nx


class ServiceWay(NamedTuple):
    """One direction in which a required street may be served."""

    point: int
    """Its column in the matrices is the way to its entry, and its row the way on from its exit."""
    km: float
    minutes: float
    backwards: bool
    """Whether it runs against the line as drawn."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Network:
    """Points are numbered branches first, then sites, then required streets' second directions."""

    minutes: Floats
    """From the point of each row to that of each column, by the fastest legal path."""
    km: Floats
    """The length of that path."""
    ways: Mapping[int, tuple[ServiceWay, ...]]
    """For each branch that is a required street, one or two. The first has the branch's point."""
    stops: pd.DataFrame
    """One row a point: `id`, `lon` and `lat` of its kerb or entry, `snap_m`, `street`, `node`."""
    warnings: tuple[Fault, ...]
    attribution: str | None
    snaps: tuple[Snaps, ...]
    roads: Roads
    routing: Routing
    minutes_under: Callable[[StreetSettings], Floats | None] | None = None
    """Finds `minutes` anew under other rules, or None if those leave a place off the streets."""

    @property
    def streets(self) -> gpd.GeoDataFrame:
        """Every line in EPSG:4326, cut where its `status` changes.

        That is permitted, unreachable, narrow, closed or excluded. The other columns are `number`,
        `name`, `class`, `oneway`, `reason`, `access`, `width_m`, `height_m`, `weight_t`,
        `speed_kmh`, `can_stop`, `zone` and `length_m`.
        """
        return self.roads.frame

    @cached_property
    def graph(self) -> "nx.MultiDiGraph[int]":
        """The permitted streets as an osmnx graph, split at the stops."""
        return osmnx_graph(self.roads, self.routing)

    def paths(self, pairs: Iterable[tuple[int, int]]) -> list[Floats]:
        """For each pair of points, longitudes and latitudes along the streets as driven."""
        return [trace.lonlat for trace in self.traces(pairs)]

    def traces(self, pairs: Iterable[tuple[int, int]]) -> list[Trace]:
        """The `paths` with their streets. From a required street to itself is the way along it."""
        return self.routing.traces([(int(a), int(b)) for a, b in pairs])
