"""Writes the invented city into a folder, without touching what is already there."""

import math
import shutil
import tempfile
from importlib import resources
from pathlib import Path
from string import Template

import geopandas as gpd
import numpy as np

from geo_larp.demo.bank import make_sites, make_units
from geo_larp.demo.land import make_land
from geo_larp.demo.streets import make_streets, make_zones
from geo_larp.errors import Fault, InputError, OutputError
from geo_larp.inputs import limits
from geo_larp.report.gis_files import gdal_path

UNITS, SITES = 517, 14
SIZES = (0.08, 2.0)
_PROVABLE_UNITS = 20
"""The exact algorithm takes a town this small, but neither trips nor traffic."""
_CRS = "EPSG:32639"
_OLD_TOWN = (538_000, 3_948_500)
_FILES = (
    *(f"streets.{suffix}" for suffix in ("cpg", "prj", "dbf", "shx", "shp")),
    *("bazaar.geojson", "branches.csv", "sites.csv", "README.md", "scenario.toml"),
)


def write_demo(
    folder: Path | str,
    *,
    units: int = UNITS,
    sites: int | None = None,
    seed: int = 1,
    size: float = 1.0,
) -> Path:
    """Write the files of the invented city that `folder` lacks, and return its scenario file.

    Files that exist are kept, edited or not, so another city needs another folder. `size` scales
    the city's length and breadth. Unless given, `sites` is 14 for 517 units and grows with the
    square root of their number. Up to 20 units, trips and traffic are left as comments, so that
    the exact algorithm can run.
    """
    folder = Path(folder)
    sites = max(2, round(SITES * math.sqrt(max(units, 0) / UNITS))) if sites is None else sites
    _check_range("units", units, 1, limits.MAX_BRANCHES)
    _check_range("sites", sites, 1, limits.MAX_SITES)
    _check_range("size", size, *SIZES)
    if missing := [name for name in _FILES if not (folder / name).exists()]:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix="geo_larp-") as staging:
                _generate(Path(staging), units, sites, seed, size)
                for name in missing:
                    # Whole or not at all, since half a file would be kept as an edit.
                    part = shutil.copyfile(Path(staging) / name, folder / f".{name}.part")
                    part.replace(folder / name)
        except OSError as error:
            message = f"The demo cannot be written: {error.strerror}."
            raise OutputError(Fault(message, "Use another folder.", str(folder))) from None
    return folder / "scenario.toml"


def _check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        remedy = f"Choose from {low:,g} to {high:,g}."
        raise InputError(Fault(f"The demo's `{name}` cannot be {value:,g}.", remedy))


def _generate(folder: Path, units: int, sites: int, seed: int, size: float) -> None:
    rng = np.random.default_rng(seed)
    land = make_land(size, rng)
    streets = make_streets(land, rng)
    unit_table = make_units(land, streets, units, rng)
    with gdal_path(folder / "streets.shp") as shapefile:
        _on_earth(streets).to_file(shapefile, encoding="utf-8")
    bazaar = _on_earth(make_zones(land)).to_crs(4326).to_json(drop_id=True, ensure_ascii=False)
    (folder / "bazaar.geojson").write_text(bazaar, encoding="utf-8")
    _write_table(unit_table, folder / "branches.csv")
    _write_table(make_sites(land, streets, unit_table, sites, rng), folder / "sites.csv")
    values = {
        "units": units,
        "sites": sites,
        "off": "# " if units <= _PROVABLE_UNITS else "",
        "min_open": math.ceil(sites * 4 / SITES),
        "trucks": 3 + math.ceil(0.15 * units),
        "vans": 2 + math.ceil(0.11 * units),
        "seconds": max(3, round(25 * units / UNITS)),
    }
    for name in ("scenario.toml", "README.md"):
        template = resources.files("geo_larp.demo").joinpath(f"{name}.in").read_text("utf-8")
        (folder / name).write_text(Template(template).substitute(values), encoding="utf-8")


def _on_earth(table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return table.set_geometry(table.translate(*_OLD_TOWN), crs=_CRS)


def _write_table(table: gpd.GeoDataFrame, path: Path) -> None:
    points = _on_earth(table).geometry.to_crs("EPSG:4326")
    rows = table.drop(columns="geometry")
    rows.insert(2, "lon", points.x.round(6))
    rows.insert(3, "lat", points.y.round(6))
    rows.to_csv(path, index=False, encoding="utf-8-sig")
