"""`geo-larp tune`"""

from typing import Annotated

import typer

import geo_larp
from geo_larp.cli import console, options
from geo_larp.cli.study import SchedulerOption, print_table


def command(
    scenario: options.ScenarioArgument,
    algorithm: Annotated[
        str | None, typer.Option(metavar="NAME", help="moda or nsga2. Default: the scenario's.")
    ] = None,
    out: options.OutOption = None,
    seconds: options.SecondsOption = None,
    iterations: options.IterationsOption = None,
    repeats: Annotated[int, typer.Option(metavar="N", help="Seeds for each run of the array.")] = 3,
    levels: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=A,B,C", help="A parameter's own three levels. May be repeated."),
    ] = None,
    seed: options.SeedOption = None,
    workers: options.WorkersOption = None,
    scheduler: SchedulerOption = None,
    no_cache: options.NoCacheOption = False,
    settings: options.SetOption = None,
) -> None:
    """Tune MODA or NSGA-II with the paper's Taguchi experiment."""
    loaded = options.scenario_with_flags(
        scenario, settings, seconds=seconds, iterations=iterations, seed=seed, workers=workers
    )
    name = (algorithm or loaded.settings["search"]["algorithm"]).lower()
    folder = out or geo_larp.default_folder(loaded.name) / f"tune-{name}"
    with console.bars() as progress:
        tuning = geo_larp.tune(
            loaded,
            folder,
            algorithm=algorithm,
            repeats=repeats,
            levels=dict(map(_levels, levels or [])),
            scheduler=scheduler,
            use_cache=not no_cache,
            progress=progress,
        )
        with progress.stage("Writing the report"):
            paths = tuning.save(folder, progress=progress)
    for title, table in tuning.overview.items():
        print_table(title, table)
    for note in tuning.notes:
        console.out.print(note)
    console.out.print("\nWritten:")
    console.show_paths(paths)


def _levels(text: str) -> tuple[str, list[float]]:
    """PowerShell turns the commas into spaces."""
    name, _, values = text.partition("=")
    try:
        return name.strip(), [float(value) for value in values.replace(",", " ").split()]
    except ValueError:
        example = "--levels population=50,100,200"
        raise typer.BadParameter(f'"{text}" cannot be read. Write it as {example}.') from None
