"""`geo-larp run`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import geo_larp
from geo_larp.cli import options
from geo_larp.cli.console import bars, show_warnings

if TYPE_CHECKING:
    from geo_larp.scenario.model import Scenario


def command(
    scenario: options.ScenarioArgument,
    out: options.OutOption = None,
    seconds: options.SecondsOption = None,
    iterations: options.IterationsOption = None,
    seed: options.SeedOption = None,
    workers: options.WorkersOption = None,
    algorithm: options.AlgorithmOption = None,
    start: Annotated[
        Path | None,
        typer.Option("--from", metavar="RESULT.json", help="Repair and improve earlier plans."),
    ] = None,
    shapefiles: Annotated[
        bool, typer.Option("--shapefiles", help="Also export shapefiles, for ArcMap.")
    ] = False,
    no_cache: options.NoCacheOption = False,
    settings: options.SetOption = None,
) -> None:
    """Go from streets to plans to maps."""
    loaded = options.scenario_with_flags(
        scenario,
        settings,
        seconds=seconds,
        iterations=iterations,
        seed=seed,
        workers=workers,
        algorithm=algorithm,
    )
    run_scenario(loaded, out, start=start, shapefiles=shapefiles, use_cache=not no_cache)


def run_scenario(
    scenario: "Scenario",
    folder: Path | None,
    *,
    start: Path | None = None,
    shapefiles: bool = False,
    use_cache: bool = True,
) -> None:
    from geo_larp.cli.summary import show_result

    folder = folder or geo_larp.default_folder(scenario.name)
    geo_larp.require_result_folder(folder)
    with bars() as progress:
        case = geo_larp.prepare(scenario, use_cache=use_cache, progress=progress)
        show_warnings(case.warnings)
        result = geo_larp.solve(case, start=start, progress=progress)
        paths = geo_larp.save(case, result, folder, shapefiles=shapefiles, progress=progress)
    show_result(result, paths)
