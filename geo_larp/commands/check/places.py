"""Where on the map each remark of a check belongs."""

import shapely

from geo_larp.commands.check.findings import CheckResults, Remark

LonLat = tuple[float, float]


def places_of_remarks(findings: CheckResults) -> list[list[LonLat]]:
    """In the order of the remarks. An error has none if what it is about could not be read."""
    tables = {source: _rows(findings, source) for source in findings.places}
    # Today's routes have no places but those of the branches.
    everywhere = {source: list(rows.values()) for source, rows in tables.items()}
    everywhere["today"] = everywhere.get("branches", [])

    def places(remark: Remark) -> list[LonLat]:
        fault, rows = remark.fault, tables.get(remark.source, {})
        named = [rows[row] for row in (fault.row, *fault.rows) if row in rows]
        whole = everywhere.get(remark.source, []) if remark.severity == "warning" else []
        return named or list(fault.places) or whole

    return list(map(places, findings.remarks))


def _rows(findings: CheckResults, source: str) -> dict[int | None, LonLat]:
    """Each row's point, or the spot at which its line cannot be driven."""
    places = findings.places[source]
    lonlat = shapely.get_coordinates(places.table.geometry)
    if snaps := findings.snaps.get(source):
        broken = snaps.table["refused"].to_numpy() & ~shapely.is_missing(places.lines)
        lonlat[broken] = snaps.table.loc[broken, ["lon", "lat"]].to_numpy()
    return {
        row: (x, y)
        for row, (x, y) in zip(places.table["row"], lonlat.round(7).tolist(), strict=True)
    }
