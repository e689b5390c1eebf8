"""Which format a `result.json` has, and reading one of any format."""

from pathlib import Path

from geo_larp.result.records import Format, Result
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.settings import RULE_COLUMNS, in_period
from geo_larp.storage.json_files import read_stored

NEWEST_FORMAT: Format = 2


def result_format(scenario: Scenario, *, required_streets: bool = False) -> Format:
    """2 if it uses a rule that the first release lacks, so that this refuses its plans; else 1."""
    periods, uncertainty = scenario.periods, scenario.uncertainty
    later_rules = (
        any(in_period(v.max_trips, p.name) > 1 for v in scenario.vehicles for p in periods),
        scenario.shift.reload_min > 0,
        any(factor != 1 for period in periods for factor in period.traffic.values()),
        uncertainty.margin_min > 0,
        uncertainty.travel > 0,
        any(own for key, own in scenario.branches.columns.items() if key.startswith(RULE_COLUMNS)),
        scenario.search.against != "waiting",
        any(vehicle.max_exposure is not None for vehicle in scenario.vehicles),
        scenario.branches.same_site,
        scenario.branches.scale != 1,
        required_streets,
        scenario.streets.uses_later_rules,
        len(scenario.branches.layers) > 1 or len(scenario.sites.layers) > 1,
    )
    return 2 if any(later_rules) else 1


def result_file(path: Path | str) -> Path:
    """The path itself or, if it is a result folder, its `result.json`."""
    return Path(path) / "result.json" if Path(path).is_dir() else Path(path)


def read_result(path: Path | str) -> Result:
    """Read a `result.json`, or the one in a result folder."""
    return read_stored(result_file(path), Result, newest=NEWEST_FORMAT)
