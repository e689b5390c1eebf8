"""A block with one of everything that a check reports."""

import csv

import shapely

from tests.support import streets
from tests.support.streets import BLOCK, degrees, write_layer

HOSTILE = "</script><img src=x>${x} {{ 1+1 }} {% بانک"
LINES = [
    *BLOCK,
    [(200, 299.8), (200, 200)],  # Misses the north side.
    [(100, 100), (150, 100)],  # Cut off.
    [(400, 0), (500, 0)],  # Narrow.
    [(0, 0), (-80, 0)],  # A footway.
]
SCENARIO = """
name = "town"
model = "paper"
streets = { path = "streets.gpkg", attribution = "Invented" }
branches = { path = "branches.csv", merge_m = 250 }
sites.path = "sites.csv"
vehicles = [{ capacity = 10 }]
"""


def write_town(folder, more_branches=(), *, oneway="10000000", status="candidate"):
    """Further branches are (id, x, y, amount). `status` is the second site's, if not the usual."""
    folder.mkdir(exist_ok=True)
    classes, widths = ["residential"] * 7 + ["footway"], [6] * 6 + [1.5, 3]
    write_layer(folder, LINES, "streets.gpkg", oneway=list(oneway), type=classes, width=widths)
    branches = [("007", 100, -10, 2), ("B2", 300, -10, 2), ("B3", 100, 450, 2), *more_branches]
    rows = [(id, HOSTILE, *degrees([(x, y)])[0], amount, "07:30") for id, x, y, amount in branches]
    _write(folder / "branches.csv", "id name lon lat deliver earliest", rows)
    sites = [("S1", *degrees([(-5, 150)])[0], "candidate")]
    sites += [("S2", *sites[0][1:3], status)] * (status != "candidate")
    _write(folder / "sites.csv", "id lon lat status", sites)
    (folder / "scenario.toml").write_text(SCENARIO, encoding="utf-8")
    return folder / "scenario.toml"


def write_ruled_town(folder):
    """A bollard, a street for access only, a crossing, two restrictions, a condition and zones."""
    nodes = {8: (0, -100), 9: (600, -100), 10: (100, -50), 11: (100, 50)}
    ways = {
        5: ([2, 8], {"access": "destination"}),
        6: ([4, 9], {"access:conditional": "no @ (market days)"}),
        7: ([10, 11], {}),
    }
    ban = {"restriction": "no_left_turn"}
    bans = [(1, 2, 3, ban), (3, 4, 2, ban | {"except": "goods"})]
    streets.write_town(folder, node={"barrier": "bollard"}, more=(nodes, ways), restrictions=bans)
    write_layer(folder, [shapely.box(200, 150, 250, 250), shapely.Point(-50, 0)], "slow.geojson")
    _write(folder / "branches.csv", "id lon lat deliver", [("B", *degrees([(650, 0)])[0], 1)])
    _write(folder / "sites.csv", "id lon lat", [("S", *degrees([(-80, 5)])[0])])
    zones = 'zones = [{ path = "slow.geojson", speed_factor = 0.5 }]'
    text = SCENARIO.replace('"streets.gpkg"', f'"streets.osm", {zones}')
    (folder / "scenario.toml").write_text(text, encoding="utf-8")
    return folder / "scenario.toml"


def write_street_town(folder, *more_lines):
    """Required streets: "against" is drawn against the one-way south side. "point" is a branch."""
    scenario = write_town(folder)
    lines = {"against": [(300, 3), (100, -2)], "corner": [(300, 302), (403, 304), (398, 200)]}
    lines |= {f"more{at}": line for at, line in enumerate(more_lines)}
    shapes = [*lines.values(), shapely.Point(-5, 250)]
    write_layer(folder, shapes, "rounds.gpkg", id=[*lines, "point"], deliver=[2] * len(shapes))
    scenario.write_text(SCENARIO.replace("branches.csv", "rounds.gpkg"), encoding="utf-8")
    return scenario


def _write(path, header, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header.split(), *rows])
