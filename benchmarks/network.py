"""Time and peak memory from the input files to the problem, and their growth with the streets.

    python benchmarks/network.py SCENARIO [--set KEY=VALUE]... [--copies 10]

Each measurement is a new process, whose start and imports count, and prints one JSON line.
`--copies N` also measures, with no cache, one copy of the streets and N copies side by side.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from stopwatch import Stopwatch

from geo_larp.scenario.load import load_scenario
from geo_larp.scenario.model import Scenario


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--set", action="append", default=[], dest="changes", metavar="KEY=VALUE")
    parser.add_argument("--copies", type=int, metavar="N")
    parser.add_argument("--measured", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measured:
        print(json.dumps(work(options.scenario, options.changes)))
        return
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GEO_LARP_CACHE"] = scratch
        measure("first, compiling")
        for entry in Path(scratch, "networks").iterdir():
            entry.unlink()
        measure("no cache")
        measure("cached")
        for copies in (1, options.copies) if options.copies else ():
            path = Path(scratch, f"{copies}.shp")
            write_copies(load_scenario(options.scenario, options.changes), copies, path)
            measure(f"{copies} x the streets", f"--set=streets.path={path}")


def measure(label: str, *more: str) -> None:
    command = [sys.executable, __file__, *sys.argv[1:], *more, "--measured"]
    started, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.PIPE) as child:
        while child.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, child.memory_info().rss)
            time.sleep(0.02)
        seconds = time.perf_counter() - started
        if child.returncode:
            sys.exit(f"{label}: failed with status {child.returncode}")
        figures = json.load(child.stdout)
    line = {"case": label, "seconds": round(seconds, 1), "peak_gb": round(peak / 1e9, 2)}
    print(json.dumps(line | figures), flush=True)


def work(path: Path, changes: list[str]) -> dict[str, object]:
    from geo_larp.case.stages import prepare

    watch = Stopwatch()
    network = prepare(load_scenario(path, changes), progress=watch).network
    return {
        "cpu_seconds": round(time.process_time(), 1),
        "lines": len(network.roads.lines.table),
        "edges": len(network.roads.topology.tail),
        "points": len(network.stops),
        "stages": watch.seconds,
    }


def write_copies(scenario: Scenario, copies: int, path: Path) -> None:
    """Copies to the east, chained by a street each, so that all are searched as one city."""
    import geopandas as gpd
    import numpy as np
    import pandas as pd
    import shapely

    from geo_larp.network.prepare import load_roads

    streets = load_roads(scenario.streets).frame
    step = 1.01 * np.ptp(streets.total_bounds[::2])
    streets = streets.assign(oneway=np.where(streets["oneway"], "yes", "no"))
    streets = streets.rename(columns={"class": "highway", "number": "way_id"})
    gate = streets.geometry[streets["status"] == "permitted"].iloc[0].coords[0]
    parts = [streets.set_geometry(streets.translate(step * copy)) for copy in range(copies)]
    if copies > 1:
        chain = shapely.LineString([(gate[0] + step * copy, gate[1]) for copy in range(copies)])
        parts.append(gpd.GeoDataFrame({"highway": ["primary"]}, geometry=[chain], crs=streets.crs))
    pd.concat(parts)[["way_id", "highway", "oneway", "name", "geometry"]].to_file(path)


if __name__ == "__main__":
    main()
