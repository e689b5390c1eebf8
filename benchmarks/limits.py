"""Gives `geo-larp` an input past each stated limit, under a cap on memory and time. Linux only.

    python benchmarks/limits.py [CASE...]

Prints a JSON line for each case. It holds if the command refuses the input within 10 s and 1 GB,
start-up included, with a message that names the limit. On a busy machine, processor time counts
in place of the clock. The files need up to 1 GB of disk.
"""

import argparse
import gzip
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from itertools import chain, repeat
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

MOST_SECONDS, MOST_MB = 10, 1_000
CAP_SECONDS, CAP_BYTES = 120, 3 * 2**30
"""The cap on memory counts address space, of which the libraries take 1 GB that they never use."""
LINES = 2_000_001
HEADER = ["id", "lon", "lat", "deliver"]
_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_RELATED = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


class Case(NamedTuple):
    role: str
    file: str
    write: Callable[[Path], object]
    said: str
    """Part of the message."""
    hides_size: bool = False
    """Then it may take as long as unpacking it up to the limit."""


def text(path: Path, pieces: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8") as stream:
        stream.writelines(pieces)


def rows(count: int, width: int = 4) -> Iterable[list[str]]:
    yield [*HEADER, *(f"column {number}" for number in range(4, width))]
    for row in range(count):
        yield [f"B{row}", "51.4", "35.7", *[str(row % 97 + 1)] * (width - 3)]


def table(path: Path, count: int, width: int = 4) -> None:
    text(path, (",".join(row) + "\n" for row in rows(count, width)))


def padded(path: Path, start: bytes, size: float) -> None:
    path.write_bytes(start)
    os.truncate(path, int(size))


def packed(path: Path, members: Iterable[tuple[str, Iterable[str]]]) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, pieces in members:
            with archive.open(name, "w", force_zip64=True) as stream:
                stream.writelines(piece.encode() for piece in pieces)


def spaces(path: Path, name: str, megabytes: int) -> None:
    packed(path, [(name, [MEGABYTE] * megabytes)])


def many_files(path: Path) -> None:
    packed(path, ((f"{number}", []) for number in range(400_000)))


def workbook(path: Path, sheet: Iterable[str], strings: Iterable[str] = ()) -> None:
    def related(**targets: str) -> list[str]:
        link = '<Relationship Id="{0}" Type="{1}/{0}" Target="{2}"/>'.format
        links = (link(kind, _RELATED, target) for kind, target in targets.items())
        return ["<Relationships>", *links, "</Relationships>"]

    listed = '<sheets><sheet name="a" sheetId="1" r:id="worksheet"/></sheets>'
    book = f'<workbook {_MAIN} xmlns:r="{_RELATED}">{listed}</workbook>'
    parts = {
        "_rels/.rels": related(officeDocument="book.xml"),
        "_rels/book.xml.rels": related(worksheet="sheet.xml", sharedStrings="strings.xml"),
        "book.xml": [book],
        "sheet.xml": chain(
            [f"<worksheet {_MAIN}><sheetData>"], sheet, ["</sheetData></worksheet>"]
        ),
        "strings.xml": chain([f"<sst {_MAIN}>"], strings, ["</sst>"]),
    }
    packed(path, parts.items())


def cells(count: int, width: int = 4) -> Iterable[str]:
    for row in rows(count, width):
        typed = (
            f'<c t="str"><v>{own}</v></c>' if own > "A" else f"<c><v>{own}</v></c>" for own in row
        )
        yield f"<row>{''.join(typed)}</row>"


def far_cells(path: Path) -> None:
    """Empty cells in Excel's last column, and then too many rows."""
    empty = (f'<row r="{row}"><c r="XFD{row}" s="0"/></row>' for row in range(1, 1_000_000))
    workbook(path, chain(empty, cells(10_001)))


def much_text(path: Path) -> None:
    strings = (f"<si><t>text {number}</t></si>" for number in range(4_000_000))
    workbook(path, ['<row><c t="s"><v>3999999</v></c></row>'], strings)


def old_workbook(path: Path) -> None:
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for number, row in enumerate(rows(65_535, 50)):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell if cell > "A" else float(cell))
        sheet.flush_row_data()
    book.save(str(path))


def layer(path: Path, count: int, *, lines: bool = False, width: int = 1) -> None:
    import geopandas as gpd
    import numpy as np
    import shapely

    xy = np.random.default_rng(0).uniform((51, 35), (52, 36), (count, 2)).round(5)
    shapes = shapely.linestrings(np.stack([xy, xy + 1e-3], axis=1)) if lines else shapely.points(xy)
    columns = {f"c{number}": np.ones(count, "int32") for number in range(width)}
    options = {"SPATIAL_INDEX": "NO"} if path.suffix == ".gpkg" else {}
    gpd.GeoDataFrame(columns, geometry=shapes, crs=4326).to_file(path, **options)


def geojson(path: Path, count: int, geometry: str) -> None:
    feature = f'{{"type":"Feature","properties":{{"deliver":1}},"geometry":{geometry}}}'
    start = '{"type":"FeatureCollection","features":['
    text(path, chain([start], repeat(f"{feature},\n", count - 1), [feature, "]}"]))


def osm(path: Path, ways: int) -> None:
    nodes = (f'<node id="{n}" lon="51.4{n}" lat="35.7"/>' for n in (1, 2))
    way = '<way id="{}"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way>\n'.format
    plain = path.with_name("plain.osm") if path.suffix == ".pbf" else path
    text(plain, chain(['<osm version="0.6">'], nodes, map(way, range(1, ways + 1)), ["</osm>"]))
    if plain != path:
        import osmium

        with osmium.SimpleWriter(str(path)) as writer:
            osmium.apply(str(plain), writer)


def many_edges(path: Path) -> None:
    start = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="directed">'
    text(path, [start, '<edge source="1" target="2"/>' * LINES, "</graph></graphml>"])


def large_pbf(path: Path) -> None:
    osm(path, 1)
    os.truncate(path, 44 * 10**8)


def inflating(path: Path, start: bytes) -> None:
    """gzip files may be joined, so one piece is packed once and written many times."""
    path.write_bytes(gzip.compress(start) + gzip.compress(b" " * 10**8) * 45)


def result_folder(path: Path) -> None:
    stored = Path(__file__).resolve().parents[1] / "tests" / "release" / "format1" / "result"
    path.mkdir()
    (path / "result.json").write_bytes((stored / "result.json").read_bytes())
    inflating(path / "drawing.json.gz", b"{")


POINT = '{"type":"Point","coordinates":[51.4,35.7]}'
LINE = '{"type":"LineString","coordinates":[[51.4,35.7],[51.41,35.7]]}'
MARK = "<Placemark><Point><coordinates>51.4,35.7</coordinates></Point></Placemark>"
WKT = '"LINESTRING (51.4 35.7, 51.41 35.7)"\n'
QUOTED_BREAK = '"a\n",1,2,3,4,5,6,7,8,'
MEGABYTE = " " * 10**6
B, S = "branches", "streets"
CASES = {
    "branches-csv": Case(B, "a.csv", lambda p: table(p, 10_001), "10,000"),
    "branches-csv-wide": Case(B, "a.csv", lambda p: table(p, 10_001, 299), "10,000"),
    "branches-csv-long": Case(B, "a.csv", lambda p: table(p, 2_000_000), "10,000"),
    "branches-xlsx": Case(B, "a.xlsx", lambda p: workbook(p, cells(10_001, 95)), "10,000"),
    "branches-xlsx-long": Case(B, "a.xlsx", lambda p: workbook(p, cells(10**6)), "2,000,000"),
    "branches-xlsx-far-cells": Case(B, "a.xlsx", far_cells, "10,000"),
    "branches-xls": Case(B, "a.xls", old_workbook, "10,000"),
    "branches-kml": Case(B, "a.kml", lambda p: text(p, ["<kml>", MARK * 600_000]), "10,000"),
    "branches-gpkg": Case(B, "a.gpkg", lambda p: layer(p, 500_000), "10,000"),
    "branches-geojson": Case(B, "a.geojson", lambda p: geojson(p, 3 * 10**6, POINT), "limit"),
    "sites-csv": Case("sites", "a.csv", lambda p: table(p, 501), "500"),
    "columns-csv": Case(B, "a.csv", lambda p: text(p, ["ab," * 16_000_000]), "1,000"),
    "columns-xlsx": Case(B, "a.xlsx", lambda p: workbook(p, cells(50, 16_384)), "1,000"),
    "columns-gpkg": Case(B, "a.gpkg", lambda p: layer(p, 10_000, width=1_001), "1,000"),
    "cells-csv": Case(B, "a.csv", lambda p: table(p, 10_000, 1_000), "3,000,000"),
    "cells-empty-lines": Case(B, "a.csv", lambda p: text(p, ["id", "\r\n" * 24_000_000]), "3,000"),
    "cells-one-row": Case(B, "a.csv", lambda p: text(p, [QUOTED_BREAK] * 2_000_000), "3,000,000"),
    "table-bytes": Case(B, "a.csv", lambda p: padded(p, b"id", 5e9), "50 MB"),
    "table-bytes-zip": Case(B, "a.zip", lambda p: spaces(p, "a.csv", 3900), "50 MB"),
    "workbook-bytes": Case(B, "a.xlsx", lambda p: workbook(p, [MEGABYTE] * 201), "200 MB"),
    "workbook-elements": Case(B, "a.xlsx", lambda p: workbook(p, cells(9_000, 900)), "2,000,000"),
    "workbook-text": Case(B, "a.xlsx", much_text, "2,000,000"),
    "kmz-bytes": Case(B, "a.kmz", lambda p: spaces(p, "a.kml", 201), "200 MB"),
    "archive-bytes": Case(S, "a.zip", lambda p: spaces(p, "a.shp", 4001), "4,000"),
    "archive-files": Case(S, "a.zip", many_files, "10,000"),
    "lines-shp": Case(S, "a.shp", lambda p: layer(p, LINES, lines=True), "2,000,000"),
    "lines-gpkg": Case(S, "a.gpkg", lambda p: layer(p, LINES, lines=True), "2,000,000"),
    "lines-geojson": Case(S, "a.geojson", lambda p: geojson(p, LINES, LINE), "2,000,000"),
    "lines-csv": Case(S, "a.csv", lambda p: text(p, ["wkt\n", WKT * LINES]), "2,000,000"),
    "lines-osm": Case(S, "a.osm", lambda p: osm(p, LINES), "2,000,000"),
    "lines-pbf": Case(S, "a.osm.pbf", lambda p: osm(p, LINES), "2,000,000"),
    "lines-graphml": Case(S, "a.graphml", many_edges, "2,000,000"),
    "graphml-bytes": Case(S, "a.graphml", lambda p: padded(p, b"<graphml>", 1.1e9), "1,000 MB"),
    "streets-csv-bytes": Case(S, "a.csv", lambda p: padded(p, b"wkt\n", 1.1e9), "1,000 MB"),
    "pbf-bytes": Case(S, "a.osm.pbf", large_pbf, "4,000 MB"),
    "osm-gz-bytes": Case(S, "a.osm.gz", lambda p: inflating(p, b"<osm>"), "4,000 MB", True),
    "scenario-bytes": Case("scenario", "a.toml", lambda p: padded(p, b"#", 5e9), "1 MB"),
    "drawing-bytes": Case("result", "result", result_folder, "limit", True),
}  # fmt: skip


def write(name: str, folder: Path) -> list[str]:
    """Write a case's file beside sound ones. Gives the arguments of the command."""
    case = CASES[name]
    case.write(folder / case.file)
    table(folder / "places.csv", 1)
    geojson(folder / "streets.geojson", 1, LINE)
    paths = {S: "streets.geojson", B: "places.csv", "sites": "places.csv", case.role: case.file}
    tables = (f'[{role}]\npath = "{paths[role]}"\n' for role in (S, B, "sites"))
    text(folder / "scenario.toml", [*tables, "[[vehicles]]\ncapacity = 9\n"])
    if case.role == "result":
        return ["map", case.file, "--plan", "P01"]
    return ["run", paths.get("scenario", "scenario.toml"), "--no-cache"]


def cap() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CAP_SECONDS, CAP_SECONDS))


def measure(name: str) -> dict[str, object]:
    case = CASES[name]
    with tempfile.TemporaryDirectory() as folder:
        # In another process, since a child's peak of memory starts from its parent's.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            arguments = pool.submit(write, name, Path(folder)).result()
        log, started = Path(folder, "log"), time.perf_counter()
        with log.open("wb") as stream:
            command = [sys.executable, "-m", "geo_larp", *arguments]
            child = subprocess.Popen(
                command, cwd=folder, stdout=stream, stderr=stream, preexec_fn=cap
            )
            _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        said = log.read_text(errors="replace").strip().rpartition("\n")[2]
    cpu_s, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6
    named = child.returncode == 2 and "limit" in said and case.said in said
    quick = case.hides_size or min(seconds, cpu_s) <= MOST_SECONDS
    return {
        "case": name,
        "holds": named and quick and megabytes <= MOST_MB,
        "seconds": round(seconds, 1),
        "cpu_s": round(cpu_s, 1),
        "peak_mb": round(megabytes),
        "said": said[:160],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    held = []
    for name in parser.parse_args().cases or CASES:
        print(json.dumps(measured := measure(name), ensure_ascii=False), flush=True)
        held.append(measured["holds"])
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
