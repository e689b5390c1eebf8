"""A city's streets as a graph, before any branch is put on them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.errors import Fault
from geo_larp.inputs.files.crs import WGS84
from geo_larp.inputs.streets.model import StreetLines, counted, name_numbers, places_at
from geo_larp.inputs.streets.permission import Access
from geo_larp.inputs.streets.vertices import runs
from geo_larp.network.build.topology import Topology
from geo_larp.network.build.turns import APPLIED, NOT_UNDERSTOOD, Moves
from geo_larp.scenario.hints import abridged
from geo_larp.scenario.streets import StreetSettings

_OSM_CREDIT = "© OpenStreetMap contributors"
_WELL_CONNECTED = 0.9
_FEW_CROSSINGS = 10
_FLYOVERS_TO_A_JUNCTION = 0.25
"""No city has as many."""
_MAPPED = "`geo-larp check` maps them."
_CUT_OFF = "That is usual on islands and at the edge of an extract; `geo-larp check` maps it."
_NOT_JOINED = (
    "`geo-larp check` maps it. If lines miss each other, add join_m = 2 under [streets]; if they "
    "cross with no vertex, join_crossings = true."
)
_PRIVATE_COLUMNS = [
    "stretch",
    "grade",
    "main",
    "express",
    "flipped",
    "access_along",
    "access_against",
    "kmh_against",
]


@dataclass(frozen=True, kw_only=True, eq=False)
class Roads:
    """Repaired lines, and what follows from them alone."""

    lines: StreetLines
    repairs: pd.DataFrame
    """The `repair.REPAIR_COLUMNS`."""
    zones: pd.DataFrame
    """The `zones.ZONE_COLUMNS`."""
    zone_warnings: tuple[Fault, ...]
    crossings: pd.DataFrame
    """The `repair.CROSSING_COLUMNS`. With `join_crossings`, these have been joined."""
    settings: StreetSettings
    key: str | None = None
    """What the cache knows these streets by; None where it is not used."""
    from_cache: bool = False

    @cached_property
    def topology(self) -> Topology:
        return Topology.of(self.lines)

    @cached_property
    def moves(self) -> Moves:
        return Moves.of(self.lines, self.topology)

    @cached_property
    def reachable(self) -> Bools:
        """Whether each piece can be driven to, and away from, within the main part."""
        pieces = self.topology.piece[self.moves.in_main_part]
        return np.bincount(pieces, minlength=self.topology.pieces) > 0

    @cached_property
    def access_needed(self) -> Ints:
        """For each piece, the Access without which it cannot be reached and left."""
        needed = np.full(self.topology.pieces, Access.PRIVATE, dtype=np.int64)
        np.minimum.at(needed, self.topology.piece, self.moves.access_needed)
        return needed

    @cached_property
    def stretches(self) -> tuple[Ints, Ints, pd.DataFrame]:
        """The first and last vertex and the columns of every line, cut where its status changes."""
        vertices, graph = self.lines.vertices, self.topology
        cut_off = np.flatnonzero(~self.reachable)
        lost = np.zeros(len(vertices.line), dtype=bool)
        lost[runs(graph.start[cut_off], graph.end[cut_off] - 1)[0]] = True
        steps = np.flatnonzero(np.diff(vertices.line) == 0)
        kind = (2 * vertices.line + lost)[steps]
        start = steps[np.diff(kind, prepend=-1) != 0]
        end = steps[np.diff(kind, append=-1) != 0] + 1
        table = self.lines.table.iloc[vertices.line[start]].reset_index(drop=True)
        table["status"] = table["status"].mask(lost[start], "unreachable")
        table["length_m"] = (vertices.along_m[end] - vertices.along_m[start]) * table["stretch"]
        names = np.array(["public", "destination", "private", ""], dtype=object)
        access = names[table[["access_along", "access_against"]].max(axis=1)]
        table["access"] = np.where(table["status"].isin(["permitted", "unreachable"]), access, "")
        return start, end, table.rename(columns={"kmh": "speed_kmh"})

    @cached_property
    def frame(self) -> gpd.GeoDataFrame:
        """The `stretches` as lines. A one-way line runs the way that traffic goes."""
        start, end, table = self.stretches
        shapes = self.lines.vertices.shapes(start, end)
        return gpd.GeoDataFrame(table.drop(columns=_PRIVATE_COLUMNS), geometry=shapes, crs=WGS84)

    def locate(self, edges: Ints, shares: Floats) -> tuple[Ints, Floats]:
        """For points at shares of edges: the vertex before each, and the share of its step."""
        along, start, end = self.lines.vertices.along_m, self.topology.start, self.topology.end
        start, end = start[edges], end[edges]
        place = (1 - shares) * along[start] + shares * along[end]
        after = np.searchsorted(along, place, side="right") - 1
        after = after.clip(np.minimum(start, end), np.maximum(start, end) - 1)
        step_m = np.maximum(along[after + 1] - along[after], 1e-9)
        return after, ((place - along[after]) / step_m).clip(0, 1)

    def credit(self, settings: StreetSettings) -> str:
        """The scenario's attribution, or else OpenStreetMap's where the data came from there."""
        return settings.attribution or (_OSM_CREDIT if self.lines.from_osm else "")

    @property
    def connected_share(self) -> float:
        """The share of the permitted streets' length that lies in the main part."""
        metres = self.topology.metres[: self.topology.pieces]
        return float(metres[self.reachable].sum() / metres.sum()) if metres.sum() else 0.0

    @property
    def unapplied_turns(self) -> dict[str, int]:
        """How many turn restrictions were not applied, by the reason."""
        return {why: count for why, count in sorted(self.moves.outcomes.items()) if why != APPLIED}

    @property
    def faults(self) -> tuple[Fault, ...]:
        """Why no vehicle can be routed over these streets."""
        if self.lines.faults:
            return self.lines.faults
        if self._lacks_junctions:
            message = f"Streets have {self._crossings}: too many to be flyovers."
            remedy = "Add join_crossings = true under [streets], or false if they are flyovers."
            return (self._fault(message, remedy, self.crossings),)
        if self.stoppable.any():
            return ()
        message = "There is no street on which a vehicle can stop, drive on and come back."
        remedy = "Check the one-way codes, and that lines share a vertex where they meet."
        if closing := self.zones.loc[self.zones["effect"] == "closed", "zone"].tolist():
            remedy = f"Check the zone {abridged(closing)}."
        return (Fault(message, remedy, self.lines.file),)

    @property
    def stoppable(self) -> Bools:
        """Whether a branch or site may snap to each piece."""
        line = self.topology.line[: self.topology.pieces]
        return np.asarray(self.reachable & self.lines.table["can_stop"].to_numpy()[line])

    @property
    def warnings(self) -> tuple[Fault, ...]:
        """Each has a place. One about the whole file has a street in the middle of it."""
        found = (*self.lines.warnings, *self._own_warnings(), *self.zone_warnings)
        return tuple(own if own.places else replace(own, places=self._middle) for own in found)

    @property
    def assumed(self) -> dict[str, dict[str, float]]:
        """As `StreetLines.assumed`, with what only the graph shows."""
        assumed = dict(self.lines.assumed)
        if self.lines.restrictions.empty:
            assumed["no_turn_bans"] = {}
        if unclear := sum(self.moves.outcomes[why] for why in NOT_UNDERSTOOD):
            assumed["unclear_turn_bans"] = {"n": unclear}
        if self._has_flyovers and not self.settings.states("join_crossings"):
            assumed["flyovers"] = {"n": len(self.crossings)}
        if self.connected_share < _WELL_CONNECTED:
            assumed["cut_off"] = {"share": round(100 * (1 - self.connected_share))}
        return assumed

    @cached_property
    def _middle(self) -> tuple[tuple[float, float], ...]:
        lonlat = self.lines.vertices.lonlat
        return places_at(lonlat[[np.abs(lonlat - lonlat.mean(axis=0)).sum(axis=1).argmin()]])

    @property
    def _has_flyovers(self) -> bool:
        """Whether lines cross in a file that does not say what joins what."""
        return len(self.crossings) > 0 and not self.lines.joined

    @property
    def _lacks_junctions(self) -> bool:
        if not self._has_flyovers or self.settings.states("join_crossings"):
            return False
        junctions = (self.topology.degree() >= 3).sum()
        return bool(len(self.crossings) > max(_FEW_CROSSINGS, _FLYOVERS_TO_A_JUNCTION * junctions))

    def _fault(self, message: str, remedy: str, at: Floats | pd.DataFrame) -> Fault:
        return Fault(message, remedy, self.lines.file, places=places_at(at))

    def _own_warnings(self) -> Iterator[Fault]:
        if len(self.repairs):
            ends = name_numbers(self.lines.format, self.repairs["number"].to_numpy(np.int64))
            closed = (
                f"{counted(len(self.repairs), 'gap')} of up to {self.repairs['gap_m'].max():.2f} m"
            )
            remedy = "`geo-larp check` lists each. To join none, add join_m = 0 under [streets]."
            message = f"Lines were joined across {closed}, at the ends of {ends}."
            yield self._fault(message, remedy, self.repairs)
        # A graph's edges may be drawn without their bends.
        is_real = self.lines.format != "graphml" or self.settings.join_crossings
        if len(self.crossings) and is_real and not self._lacks_junctions:
            yield self._fault(*self._crossings_note(), self.crossings)
        if self.unapplied_turns:
            kinds = ", ".join(f"{count:,} {why}" for why, count in self.unapplied_turns.items())
            table = self.lines.restrictions.drop_duplicates("id")
            unapplied = table[table["id"].map(self.moves.outcome_of) != APPLIED]
            yield self._fault(
                f"Some turn restrictions were not applied: {kinds}.", _MAPPED, unapplied
            )
        if self.connected_share < _WELL_CONNECTED and not self.lines.faults:
            share = f"Only {self.connected_share:.0%} of the permitted streets, by length,"
            message = f"{share} can be reached from each other. The rest is not used."
            graph, lost = self.topology, np.flatnonzero(~self.reachable)
            longest = lost[np.argsort(-graph.metres[lost], kind="stable")]
            middles = self.lines.vertices.point_at(*self.locate(longest, np.full(len(lost), 0.5)))
            yield self._fault(message, _CUT_OFF if self.lines.joined else _NOT_JOINED, middles)

    @property
    def _crossings(self) -> str:
        table = self.crossings
        places = [f"({lon:.6f}, {lat:.6f})" for lon, lat in table[["lon", "lat"]].to_numpy()]
        return f"{counted(len(table), 'crossing')} with no shared vertex, at {abridged(places, 3)}"

    def _crossings_note(self) -> tuple[str, str]:
        if self.settings.join_crossings:
            remedy = f"{_MAPPED} Mark flyovers in a `bridge` column."
            return f"Streets were joined at {self._crossings}.", remedy
        remedy = f"{_MAPPED} If they are junctions, add join_crossings = true under [streets]."
        if self.lines.joined:
            remedy = f"{_MAPPED} In OpenStreetMap they are mostly bridges that lack their tag."
        return f"Streets have {self._crossings}. No vehicle can turn there.", remedy
