"""`geo-larp run`"""

from pathlib import Path
from typing import Annotated

import typer

import geo_larp
from geo_larp.cli import options
from geo_larp.cli.console import bars
from geo_larp.cli.summary import show_result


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
    scenario: "geo_larp.Scenario",
    folder: Path | None,
    *,
    start: Path | None = None,
    shapefiles: bool = False,
    use_cache: bool = True,
) -> None:
    folder = folder or geo_larp.default_folder(scenario.name)
    with bars() as progress:
        result = geo_larp.run(
            scenario,
            folder,
            start=start,
            shapefiles=shapefiles,
            use_cache=use_cache,
            progress=progress,
        )
    show_result(result)
