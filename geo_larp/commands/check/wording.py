"""The few lines that say what was read, for the terminal and the map."""

from collections.abc import Iterator

import shapely

from geo_larp.commands.check.results import CheckResults
from geo_larp.commands.check.summary import street_figures
from geo_larp.network.build.roads import Roads


def overview(findings: CheckResults) -> list[tuple[str, str]]:
    """Pairs of a heading and its text."""
    lines = list(_streets(findings.roads)) if findings.roads else []
    for source, places in findings.places.items():
        text, is_point = f"{len(places):,}", shapely.is_missing(places.lines)
        if source in findings.snaps and is_point.any():
            metres = findings.snaps[source].table["snap_m"][is_point]
            text += f"; median snap {metres.median():,.0f} m, longest {metres.max():,.0f} m"
        lines.append((source.capitalize(), text))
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
        yield "Widths", f"unknown for {unknown:,} permitted lines"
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
