"""What was read: as plain values for programs, and in a few lines for people.

The same data gives the same text.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_larp.commands.check.findings import CheckResults, Remark
from geo_larp.commands.check.ledger import ledger_figures, ledger_lines
from geo_larp.inputs.streets.permission import Access
from geo_larp.network.build.roads import Roads
from geo_larp.network.stops.required_streets import Traversal

STATUSES = ("permitted", "unreachable", "narrow", "closed", "excluded")


def summarise(findings: CheckResults) -> dict[str, Any]:
    """What `geo-larp check --json` prints. A stage that errors stopped gives null or nothing."""
    problem, remarks, history = findings.problem, findings.remarks, findings.history
    return {
        "streets": street_figures(findings.roads) if findings.roads else None,
        "branches": _records(findings, "branches"),
        "sites": _records(findings, "sites"),
        **({"history": ledger_figures(history, findings.scenario)} if history else {}),
        "required_arcs": {day.name: len(day.arcs) for day in problem.periods} if problem else {},
        "warnings": [_text(note) for note in remarks if note.severity == "warning"],
        "errors": [_text(note) for note in remarks if note.severity != "warning"],
    }


def street_figures(roads: Roads) -> dict[str, Any]:
    """The permitted streets before any is split at a stop. A two-way street's km count once."""
    graph, table = roads.topology, roads.stretches[2]
    km = table.groupby("status")["length_m"].sum() / 1000
    permitted = table[table["status"] == "permitted"]  # As on the map: none is unreachable.
    barriers = roads.lines.barriers["access"]
    return {
        "nodes": graph.nodes,
        "edges": len(graph.tail),
        "km": round(float(graph.metres[: graph.pieces].sum()) / 1000, 3),
        "oneway_km": round(float(graph.metres[graph.oneway].sum()) / 1000, 3),
        "connected_share": round(roads.connected_share, 4),
        "km_by_status": {status: round(float(km.get(status, 0)), 3) for status in STATUSES},
        "lines": len(roads.lines.table),
        "lines_of_unknown_width": int(permitted["width_m"].isna().sum()),
        "repaired_gaps": len(roads.repairs),
        "turn_restrictions": roads.moves.outcomes["applied"],
        "turn_restrictions_not_applied": roads.unapplied_turns,
        "barriers": int((barriers == Access.CLOSED).sum()),
        "gates_for_access_only": int(barriers.isin([Access.DESTINATION, Access.PRIVATE]).sum()),
        "access_only_km": _km(table[table["access"].isin(["destination", "private"])]),
        "zones": len(roads.zones),
        "zone_km": _km(table[table["zone"] != ""]),
        "crossings": len(roads.crossings),
        "unread_conditions": len(roads.lines.unread),
    }


def _km(stretches: pd.DataFrame) -> float:
    return round(float(stretches["length_m"].sum()) / 1000, 3)


def _records(findings: CheckResults, source: str) -> list[dict[Any, object]]:
    if source not in findings.places:
        return []
    table = findings.places[source].table.drop(columns=["geometry", "row"])
    table = table.round({"lon": 7, "lat": 7})
    if source in findings.snaps:
        snaps = findings.snaps[source].table
        table["snap_m"] = np.round(snaps["snap_m"], 1)
        if "line" in table:
            table["directions"] = snaps["traversals"].map(_directions)
    return [{name: _plain(cell) for name, cell in row.items()} for row in table.to_dict("records")]


def _directions(ways: tuple[Traversal, ...]) -> Any:
    return [
        {"backwards": way.backwards, "km": round(way.km, 4), "minutes": round(way.minutes, 3)}
        for way in ways
    ]


def _plain(cell: object) -> object:
    """JSON has no infinity, so an unlimited capacity is null."""
    if isinstance(cell, tuple):
        return list(cell)
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def _text(remark: Remark) -> str:
    """The input's role stands in for its file."""
    return str(replace(remark.fault, message=remark.message, file=remark.source))


def overview(findings: CheckResults) -> list[tuple[str, str]]:
    """Pairs of a heading and its text."""
    lines = list(_streets(findings.roads)) if findings.roads else []
    for source, places in findings.places.items():
        text, is_point = f"{len(places):,}", shapely.is_missing(places.lines)
        if source in findings.snaps and is_point.any():
            metres = findings.snaps[source].table["snap_m"][is_point]
            text += f"; median snap {metres.median():,.0f} m, longest {metres.max():,.0f} m"
        lines.append((source.capitalize(), text))
    if findings.history:
        lines += ledger_lines(findings.history, findings.scenario)
    if findings.network and (ways := findings.network.ways.values()):
        km, one_way = sum(own[0].km for own in ways), sum(len(own) == 1 for own in ways)
        text = f"{len(ways):,} matched, {km:,.1f} km; {one_way:,} in one direction only"
        lines.append(("Lines", text))
    if findings.problem:
        counts = (f"{len(day.arcs):,} ({day.name})" for day in findings.problem.periods)
        lines.append(("Required arcs", ", ".join(counts)))
    return lines


def _streets(roads: Roads) -> Iterator[tuple[str, str]]:
    figures = street_figures(roads)
    km = "{km:,.1f} km permitted, {oneway_km:,.1f} km one-way, {connected_share:.1%} connected"
    yield "Streets", km.format(**figures)
    yield "Graph", "{nodes:,} nodes, {edges:,} edges".format(**figures)
    unused = figures["km_by_status"].items()
    if parts := [f"{km:,.1f} km {status}" for status, km in unused if km and status != "permitted"]:
        yield "Not used", ", ".join(parts)
    if unknown := figures["lines_of_unknown_width"]:
        permitted = (roads.stretches[2]["status"] == "permitted").sum()
        yield "Widths", f"unknown for {unknown:,} of {permitted:,} permitted lines"
    if figures["access_only_km"]:
        yield "Access only", "{access_only_km:,.1f} km".format(**figures)
    if figures["barriers"] or figures["gates_for_access_only"]:
        text = "{barriers:,} closing a street, {gates_for_access_only:,} for access only"
        yield "Barriers", text.format(**figures)
    if figures["zones"]:
        yield "Zones", "{zones:,}, on {zone_km:,.1f} km of streets".format(**figures)
    if figures["crossings"]:
        done = "joined" if roads.settings.join_crossings else "not joined"
        yield "Crossings", f"{figures['crossings']:,} with no shared vertex, {done}"
    unapplied = sum(figures["turn_restrictions_not_applied"].values())
    if figures["turn_restrictions"] or unapplied:
        others = f", {unapplied:,} not" if unapplied else ""
        yield "Turns", f"{figures['turn_restrictions']:,} restrictions applied{others}"
    if figures["unread_conditions"]:
        yield "Conditions", f"{figures['unread_conditions']:,} not understood"
    if reading := roads.lines.reading:
        yield "Read as", ", ".join(f'{key} = "{value}"' for key, value in reading.items())
