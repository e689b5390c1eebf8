"""The commands that repeat the paper's experiments: `study` and `tune`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer
from rich import box
from rich.table import Table

import geo_larp
from geo_larp.cli import console, options

if TYPE_CHECKING:
    import pandas as pd

Item = TypeVar("Item")
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Search on this Dask cluster.")
]


def _list_option(name: str, text: str) -> Any:
    return typer.Option(f"--{name}s", f"--{name}", metavar="LIST", help=text)


def study(
    scenario: options.ScenarioArgument,
    out: options.OutOption = None,
    algorithms: Annotated[
        list[str] | None,
        _list_option("algorithm", "Default: the scenario's own, or else default,moda,nsga2."),
    ] = None,
    seeds: Annotated[
        list[str] | None, _list_option("seed", "Such as 1,2,3. Default: the scenario's seed.")
    ] = None,
    levels: Annotated[
        list[str] | None, _list_option("level", "Uncertainty levels. Default: 0.2,0.4,0.8,1.")
    ] = None,
    gammas: Annotated[
        list[str] | None,
        _list_option("gamma", "Budgets for vehicles, as 1,3,5, or for sites too, as 1:5,3:15."),
    ] = None,
    realisations: Annotated[
        int, typer.Option(metavar="N", help="How many drawn days each plan meets.")
    ] = 1000,
    plan: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="Which to test: cheapest, knee, least-waiting or least-exposure."
        ),
    ] = "cheapest",
    seconds: options.SecondsOption = None,
    iterations: options.IterationsOption = None,
    workers: options.WorkersOption = None,
    scheduler: SchedulerOption = None,
    no_cache: options.NoCacheOption = False,
    settings: options.SetOption = None,
) -> None:
    """Compare robust with deterministic plans, and algorithms."""
    loaded = options.scenario_with_flags(
        scenario, settings, seconds=seconds, iterations=iterations, workers=workers
    )
    folder = out or geo_larp.default_folder(loaded.name) / "study"
    with console.bars() as progress:
        found = geo_larp.run_study(
            loaded,
            folder,
            algorithms=_items(algorithms, str.lower, "--algorithms default,moda"),
            seeds=_items(seeds, int, "--seeds 1,2,3"),
            levels=_items(levels, float, "--levels 0.2,0.4"),
            gammas=_items(gammas, _gamma, "--gammas 1,3 or --gammas 1:5,3:15"),
            realisations=realisations,
            plan=plan,
            scheduler=scheduler,
            use_cache=not no_cache,
            progress=progress,
        )
        with progress.stage("Writing the report"):
            paths = found.save(folder, progress=progress)
    _show(found, paths)


def _items(given: list[str] | None, read: Callable[[str], Item], example: str) -> list[Item]:
    """An option may be repeated, or list its values with commas. PowerShell makes those spaces."""
    try:
        return [read(item) for text in given or [] for item in text.replace(",", " ").split()]
    except ValueError:
        typed = " ".join(given or [])
        raise typer.BadParameter(f'"{typed}" cannot be read. Write it as {example}.') from None


def _gamma(text: str) -> float | tuple[float, float]:
    vehicle, colon, site = text.partition(":")
    return (float(vehicle), float(site)) if colon else float(vehicle)


def _show(study: "geo_larp.Study", paths: list[Path]) -> None:
    for note in study.notes:
        console.err.print(note)
    for title, table in study.overview.items():
        _print_table(title, table)
    console.out.print("Written:")
    console.show_paths(paths)


def _print_table(title: str, table: "pd.DataFrame") -> None:
    shown = Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), show_edge=False)
    for heading in table.index.names:
        shown.add_column(str(heading), overflow="fold")
    for heading in table.columns:
        shown.add_column(heading.replace(" ", "\n"), justify="right", overflow="fold")
    for row in table.reset_index().to_numpy():
        shown.add_row(*row)
    console.out.print(title, style="bold")
    console.out.print(shown, "", soft_wrap=False)


def tune(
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
        _print_table(title, table)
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
