"""Writes the invented city into a folder, without touching what is already there."""

import math
import shutil
import tempfile
from importlib import resources
from pathlib import Path
from string import Template

import geopandas as gpd
import numpy as np

from geo_larp.commands.demo.bank import make_sites, make_units, with_own_hours, with_weekly_hours
from geo_larp.commands.demo.land import make_land
from geo_larp.commands.demo.ledger import (
    LATER_LEDGER,
    LEDGER,
    LEDGER_SCENARIO,
    from_the_ledger,
    make_ledgers,
)
from geo_larp.commands.demo.names import TERMS, UNIT_TITLES, terms
from geo_larp.commands.demo.streets import make_streets, make_zones
from geo_larp.commands.demo.today import make_today
from geo_larp.errors import Fault, InputError, OutputError
from geo_larp.inputs.files import limits
from geo_larp.report.gis.files import gdal_path
from geo_larp.scenario.load import load_scenario
from geo_larp.storage.publish import publish

UNITS, SITES = 517, 14
SIZES = (0.08, 2.0)
_PROVABLE_UNITS = 20
"""The exact algorithm takes a town this small, but neither trips nor traffic."""
_WEEKLY_UNITS = 100
"""A smaller town is for first steps, and has no Thursday, closure at noon or break."""
_CRS = "EPSG:32639"
_OLD_TOWN = (538_000, 3_948_500)
_TODAY = "today.csv"
_FILES = (
    *(f"streets.{suffix}" for suffix in ("cpg", "prj", "dbf", "shx", "shp")),
    *("bazaar.geojson", "branches.csv", "sites.csv", _TODAY, "README.md", "scenario.toml"),
    *(LEDGER, LATER_LEDGER, LEDGER_SCENARIO),
)


def write_demo(
    folder: Path | str,
    *,
    units: int = UNITS,
    sites: int | None = None,
    seed: int = 1,
    size: float = 1.0,
    language: str = "en",
) -> Path:
    """Write the files of the invented city that `folder` lacks.

    Args:
        folder: Files that exist in it are kept, edited or not, so another city needs another.
        units: The number of branches, from 1 to 10,000. Up to 20, `max_trips` and traffic are left
            as comments, so that the exact algorithm can run. From 100, the city has a Thursday, a
            closure at noon, sites with their own hours, and a break for crews.
        sites: The number of sites, from 1 to 500. Unless given it is 14 for 517 units, and grows
            with the square root of their number.
        seed: The same seed gives the same city.
        size: The city's length and breadth as a share of Tehran's, from 0.08 to 2.
        language: `"en"` or `"fa"`: that of the pages, and of the names of the city, its periods and
            its vehicles. A scenario that is kept decides it.

    Returns:
        The path of its scenario file.

    Raises:
        InputError: A number is out of its range, or the language is neither of those.
        OutputError: The folder cannot be written.
    """
    folder = Path(folder)
    sites = max(2, round(SITES * math.sqrt(max(units, 0) / UNITS))) if sites is None else sites
    _check_range("units", units, 1, limits.MAX_BRANCHES)
    _check_range("sites", sites, 1, limits.MAX_SITES)
    _check_range("size", size, *SIZES)
    if language not in TERMS:
        raise InputError(Fault(f'There is no language "{language}".', 'Choose "en" or "fa".'))
    try:
        if missing := _missing(folder):
            with tempfile.TemporaryDirectory(prefix="geo_larp-") as made:
                _generate(Path(made), units, sites, seed, size, _language(folder, language))
                # Whole or not at all, since half a file would be kept as an edit.
                with publish(folder) as staging:
                    for name in missing:
                        shutil.copyfile(Path(made) / name, staging / name)
    except OSError as error:
        message = f"The demo cannot be written: {error.strerror}."
        raise OutputError(Fault(message, "Use another folder.", str(folder))) from None
    return folder / "scenario.toml"


def _missing(folder: Path) -> list[str]:
    """A scenario that is kept, and has no use for today's routes, gets none."""
    scenario = folder / "scenario.toml"
    wants_today = not scenario.exists() or _TODAY.encode() in scenario.read_bytes()
    wanted = (name for name in _FILES if name != _TODAY or wants_today)
    return [name for name in wanted if not (folder / name).exists()]


def _language(folder: Path, wanted: str) -> str:
    """New tables must have the names of a scenario that is kept."""
    if not (scenario := folder / "scenario.toml").exists():
        return wanted
    return "fa" if TERMS["fa"]["payday"].encode() in scenario.read_bytes() else "en"


def _check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        remedy = f"Choose from {low:,g} to {high:,g}."
        raise InputError(Fault(f"The demo's `{name}` cannot be {value:,g}.", remedy))


def _generate(folder: Path, units: int, sites: int, seed: int, size: float, language: str) -> None:
    rng = np.random.default_rng(seed)
    land = make_land(size, rng)
    streets = make_streets(land, rng)
    unit_table = make_units(land, streets, units, rng)
    with gdal_path(folder / "streets.shp") as shapefile:
        _on_earth(streets).to_file(shapefile, encoding="utf-8")
    bazaar = _on_earth(make_zones(land)).to_crs(4326).to_json(drop_id=True, ensure_ascii=False)
    (folder / "bazaar.geojson").write_text(bazaar, encoding="utf-8")
    site_table = make_sites(land, streets, unit_table, sites, rng)
    named, weekly = terms(language, units), units >= _WEEKLY_UNITS
    if weekly:
        unit_table = with_weekly_hours(unit_table, named["thursday"])
        site_table = with_own_hours(site_table)
    _write_table(site_table, folder / "sites.csv")
    unit_table = unit_table.rename(columns={"deliver_payday": f"deliver_{named['payday']}"})
    if language == "fa":
        unit_table["kind"] = unit_table["kind"].map(UNIT_TITLES)
    _write_table(unit_table, folder / "branches.csv")
    values = {
        **named,
        "language": language,
        "units": units,
        "sites": sites,
        "off": "# " if units <= _PROVABLE_UNITS else "",
        "weekly": "" if weekly else "# ",
        "ordinary_days": 17 if weekly else 21,
        "min_open": math.ceil(sites * 4 / SITES),
        "trucks": 3 + math.ceil(0.15 * units),
        "vans": 2 + math.ceil(0.11 * units),
        "seconds": max(3, round(25 * units / UNITS)),
    }
    for name in ("scenario.toml", "README.md"):
        template = (
            resources.files("geo_larp.commands.demo").joinpath(f"{name}.in").read_text("utf-8")
        )
        (folder / name).write_text(Template(template).substitute(values), encoding="utf-8")
    today = make_today(unit_table, site_table, load_scenario(folder / "scenario.toml"))
    today.to_csv(
        folder / _TODAY, index=False, encoding="utf-8" if language == "en" else "utf-8-sig"
    )
    scenario = from_the_ledger((folder / "scenario.toml").read_text("utf-8"), unit_table)
    (folder / LEDGER_SCENARIO).write_text(scenario, encoding="utf-8")
    ledgers = make_ledgers(unit_table, scenario, rng)
    for name, ledger in zip((LEDGER, LATER_LEDGER), ledgers, strict=True):
        ledger.to_csv(folder / name, index=False)


def _on_earth(table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return table.set_geometry(table.translate(*_OLD_TOWN), crs=_CRS)


def _write_table(table: gpd.GeoDataFrame, path: Path) -> None:
    points = _on_earth(table).geometry.to_crs("EPSG:4326")
    rows = table.drop(columns="geometry")
    rows.insert(2, "lon", points.x.round(6))
    rows.insert(3, "lat", points.y.round(6))
    rows.to_csv(path, index=False, encoding="utf-8-sig")
