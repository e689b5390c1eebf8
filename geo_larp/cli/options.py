"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

import geo_larp

ScenarioArgument = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario.toml.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting: uncertainty.level=0.4."),
]
NoCacheOption = Annotated[
    bool, typer.Option("--no-cache", help="Prepare the streets again, and store nothing.")
]
OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="The output folder. Default: under outputs/."),
]
SecondsOption = Annotated[
    float | None, typer.Option("--seconds", metavar="N", help="How long to search.")
]
IterationsOption = Annotated[
    int | None,
    typer.Option("--iterations", metavar="N", help="Search this much, repeatably, not by time."),
]
SeedOption = Annotated[int | None, typer.Option("--seed", metavar="N", help="The random seed.")]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Cores to use. Default: all.")
]
AlgorithmOption = Annotated[
    str | None, typer.Option("--algorithm", metavar="NAME", help="default, moda, nsga2 or exact.")
]


def scenario_with_flags(
    path: Path, settings: list[str] | None, **flags: float | str | None
) -> "geo_larp.Scenario":
    """Load a scenario with its `--set` values, and then the search flags that were given."""
    given = {key: value for key, value in flags.items() if value is not None}
    if "seconds" in given and "iterations" in given:
        raise typer.BadParameter("Give --seconds or --iterations, not both.")
    overrides = [*(settings or []), *(f"search.{key}={value}" for key, value in given.items())]
    scenario = geo_larp.load_scenario(path, overrides)
    return scenario.change({"search.iterations": None}) if "seconds" in given else scenario
