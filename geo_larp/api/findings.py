"""A check of the inputs, which goes on past each error."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd

from geo_larp.api.display import card
from geo_larp.api.scenario import FilePath, Scenario, as_scenario
from geo_larp.commands.check import findings as checking
from geo_larp.commands.check.layers import layers_of
from geo_larp.commands.check.ledger import ledger_picture
from geo_larp.commands.check.summary import overview, summarise
from geo_larp.commands.check.write import GEOPACKAGE, MAP, save_findings, save_graph
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault
from geo_larp.inputs.files.overwriting import refuse_overwriting

if TYPE_CHECKING:
    import folium


class Findings:
    """All that is wrong with a scenario's inputs, and what could be read of them."""

    def __init__(self, inner: checking.CheckResults, inputs: tuple[Path, ...] = ()) -> None:
        self._inner, self._inputs = inner, inputs

    @property
    def errors(self) -> tuple[Fault, ...]:
        """All that would stop a run."""
        return self._inner.errors

    @property
    def warnings(self) -> tuple[Fault, ...]:
        """What was assumed or doubted."""
        return self._inner.warnings

    @property
    def overview(self) -> dict[str, str]:
        """What was read, as a few headed lines for people."""
        return dict(overview(self._inner))

    @property
    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        """The layers of `check.gpkg` by name. A layer with no rows is left out."""
        return {name: layer.copy() for name, layer in layers_of(self._inner).items()}

    def to_dict(self) -> dict[str, Any]:
        """What `geo-larp check --json` prints."""
        return summarise(self._inner)

    def map(self) -> "folium.Map":
        """The map of `check.html`."""
        from geo_larp.commands.check.page import findings_map

        return findings_map(self._inner)

    def save(self, folder: FilePath, *, progress: Progress = SILENT) -> list[Path]:
        """Write `check.html` and `check.gpkg`.

        Args:
            folder: It is made if need be.
            progress: Receives the stages.

        Returns:
            The paths of the files.

        Raises:
            OutputError: The folder cannot be written, or a file would replace an input.
        """
        refuse_overwriting([Path(folder, name) for name in (MAP, GEOPACKAGE)], self._inputs)
        return save_findings(self._inner, Path(folder), progress=progress)

    def save_graphml(self, path: FilePath) -> Path:
        """Write the permitted streets as osmnx's GraphML, with a node at each sound stop.

        Args:
            path: The file to write.

        Returns:
            Its path.

        Raises:
            InputError: The streets cannot be driven.
            OutputError: The file cannot be written, or would replace an input.
        """
        refuse_overwriting([Path(path)], self._inputs)
        return save_graph(self._inner, Path(path))

    def raise_errors(self) -> None:
        """Raise `InputError`, or `ImpossibleError` if only the numbers are against a plan."""
        self._inner.require_sound()

    def __repr__(self) -> str:
        return f"<Findings: {len(self.errors):,} errors, {len(self.warnings):,} warnings>"

    def _repr_html_(self) -> str:
        notes = [f"Error: {fault}" for fault in self.errors]
        notes += [f"Warning: {fault}" for fault in self.warnings]
        history, scenario = self._inner.history, self._inner.scenario
        chart = ledger_picture(history, scenario)["chart"] if history else ""
        return card(repr(self)[1:-1], facts=overview(self._inner), notes=notes, svg=chart)


def check_inputs(
    scenario: Scenario | FilePath, *, use_cache: bool = True, progress: Progress = SILENT
) -> Findings:
    """Find every fault of the inputs in one pass.

    Args:
        scenario: A scenario, or the path of its file.
        use_cache: Whether to reuse and store the prepared streets.
        progress: Receives the stages.

    Returns:
        The errors, the warnings and what could be read.

    Raises:
        InputError: The scenario file itself cannot be used. Bad inputs raise nothing.
    """
    scenario = as_scenario(scenario)
    found = checking.check_inputs(
        scenario._settings, in_memory=scenario._in_memory, use_cache=use_cache, progress=progress
    )
    return Findings(found, scenario._inputs)
