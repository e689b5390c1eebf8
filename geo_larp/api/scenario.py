"""Scenarios: settings, and the inputs as files or in memory."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import geopandas as gpd
import pandas as pd

from geo_larp.errors import Fault, InputError
from geo_larp.inputs.files.overwriting import paths_in
from geo_larp.inputs.in_memory import ALL_FILES, InMemoryInputs
from geo_larp.scenario import load, model
from geo_larp.scenario.overrides import IN_MEMORY, Changes, Override, as_overrides

if TYPE_CHECKING:
    import networkx as nx

FilePath: TypeAlias = str | os.PathLike[str]
Streets: TypeAlias = "FilePath | gpd.GeoDataFrame | nx.Graph[Any]"
Table: TypeAlias = FilePath | pd.DataFrame


class Scenario:
    """Validated settings and their inputs. It never changes: `change` gives a new one."""

    def __init__(
        self, settings: model.Scenario, in_memory: InMemoryInputs, file: Path | None = None
    ) -> None:
        self._settings, self._in_memory, self._file = settings, in_memory, file

    @property
    def _inputs(self) -> tuple[Path, ...]:
        """The files that no output may replace."""
        return tuple(paths_in([self._file, self._settings]))

    @property
    def name(self) -> str:
        """What the outputs are headed with."""
        return self._settings.name

    @property
    def settings(self) -> dict[str, Any]:
        """Every key of a scenario file, with its default. Times are minutes after midnight."""
        return self._settings.model_dump(mode="json", by_alias=True)

    def change(
        self,
        changes: Changes = (),
        *,
        streets: "Streets | None" = None,
        branches: Table | None = None,
        sites: Table | None = None,
        today: Table | None = None,
        history: Table | None = None,
    ) -> "Scenario":
        """A copy with other settings or inputs, given as for `load_scenario`.

        Data in memory brings its own CRS, and inherits only the column names that it has.

        Args:
            changes: Keys and their new values. None removes a key.
            streets: Other streets.
            branches: Another table of branches.
            sites: Another table of sites.
            today: Another table of today's routes.
            history: Another ledger.

        Returns:
            The new scenario. No input is read yet.

        Raises:
            InputError: A key is unknown, or a value cannot be used.
        """
        inputs = _named(streets, branches, sites, today, history)
        values = load.stated_values(self._settings)
        for role, data in inputs.items():
            if role in values and not isinstance(data, str | os.PathLike):
                _forget_file(values[role], data)
        settings = load.make_scenario(values, overrides=_overrides(changes, inputs))
        return _joined(settings, inputs, self._in_memory, self._file)

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}>"


def load_scenario(
    path: FilePath,
    changes: Changes = (),
    *,
    streets: "Streets | None" = None,
    branches: Table | None = None,
    sites: Table | None = None,
    today: Table | None = None,
    history: Table | None = None,
) -> Scenario:
    """Read a scenario file. An input that is given replaces its `path`, which may then be absent.

    Args:
        path: The TOML file. The paths in it are taken from its folder.
        changes: Such as `{"uncertainty.level": 0.4}`, where None removes a key, or the texts that
            `--set` takes. The paths in them are taken from the current folder.
        streets: A path, a GeoDataFrame of lines with its CRS, or an osmnx graph.
        branches: A path, a DataFrame or a GeoDataFrame. Amounts are in the unit of `capacity`.
        sites: Likewise. Costs are for a day.
        today: A path or a DataFrame with today's routes, or with only each branch's site.
        history: A path or a DataFrame with the ledger, long or wide.

    Returns:
        The validated scenario. No input is read yet.

    Raises:
        InputError: The file cannot be read or has faults. It lists them all, with their lines.
    """
    inputs = _named(streets, branches, sites, today, history)
    settings = load.load_scenario(Path(path), _overrides(changes, inputs))
    return _joined(settings, inputs, ALL_FILES, Path(path).absolute())


def make_scenario(
    values: Mapping[str, Any],
    *,
    streets: "Streets | None" = None,
    branches: Table | None = None,
    sites: Table | None = None,
    today: Table | None = None,
    history: Table | None = None,
) -> Scenario:
    """A scenario from nested dictionaries with a file's keys.

    Args:
        values: The tables of a scenario file. Paths are taken from the current folder.
        streets: As for `load_scenario`.
        branches: Likewise.
        sites: Likewise.
        today: Likewise.
        history: Likewise.

    Returns:
        The validated scenario. No input is read yet.

    Raises:
        InputError: A key is unknown or missing, or a value cannot be used.
    """
    inputs = _named(streets, branches, sites, today, history)
    return _joined(load.make_scenario(values, overrides=_overrides((), inputs)), inputs, ALL_FILES)


def as_scenario(scenario: Scenario | FilePath) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def _named(*given: Any) -> dict[str, Any]:
    """The inputs that were given, by their role."""
    pairs = zip(model.INPUTS, given, strict=True)
    inputs = {role: data for role, data in pairs if data is not None}
    for role, data in inputs.items():
        if role == "streets":
            fits = isinstance(data, gpd.GeoDataFrame) or hasattr(data, "is_directed")
            remedy = "Give a path, a GeoDataFrame of lines or an osmnx graph."
        else:
            fits, remedy = isinstance(data, pd.DataFrame), "Give a path or a DataFrame."
        if not fits and not isinstance(data, str | os.PathLike):
            raise InputError(Fault(f"`{role}` cannot be a {type(data).__name__}.", remedy))
    return inputs


def _overrides(changes: Changes, inputs: Mapping[str, Any]) -> list[Override]:
    overrides = as_overrides(changes)
    for role, data in inputs.items():
        is_path = isinstance(data, str | os.PathLike)
        overrides.append((f"{role}.path", data if is_path else IN_MEMORY))
    return overrides


def _joined(
    settings: model.Scenario,
    inputs: Mapping[str, Any],
    earlier: InMemoryInputs,
    file: Path | None = None,
) -> Scenario:
    held: dict[str, Any] = {}
    for role in model.INPUTS:
        data, table = inputs.get(role, getattr(earlier, role)), getattr(settings, role)
        if table is None or table.path != IN_MEMORY:
            data = None
        elif data is None:
            what = {"today": "routes of today", "history": "rows of the ledger"}.get(role, role)
            raise InputError(Fault(f"The {what} were in memory.", f"Give them again as `{role}=`."))
        # A notebook goes on editing its tables. A graph is too large to copy.
        held[role] = data.copy() if role in inputs and isinstance(data, pd.DataFrame) else data
    return Scenario(settings, InMemoryInputs(**held), file)


def _forget_file(table: dict[str, Any], data: Any) -> None:
    """Remove the keys that were true of an input's file, but are not of the data in its place."""
    stale = ["layer", "encoding"]
    if isinstance(data, pd.DataFrame):
        has = {*map(str, data.columns), *map(str, data.index.names), ""}
        stale += ["crs"] if _has_crs(data) else []
    else:
        has = set()
        stale += ["crs", "oneway_codes", "length_unit", "width_unit", "speed_unit"]
    for key in stale:
        table.pop(key, None)
    titles = {title.casefold() for title in has}
    columns = table.get("columns", {})
    table["columns"] = {name: own for name, own in columns.items() if own.casefold() in titles}


def _has_crs(data: pd.DataFrame) -> bool:
    return isinstance(data, gpd.GeoDataFrame) and bool(data.active_geometry_name and data.crs)
