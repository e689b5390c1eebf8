"""The command that plans one date."""

import re
from pathlib import Path
from typing import Annotated

import typer

import geo_larp
from geo_larp.cli import options
from geo_larp.cli.console import bars, out, show_paths


def dispatch(
    scenario: options.ScenarioArgument,
    folder: Annotated[
        Path, typer.Argument(metavar="RESULT_DIR", help="The folder of the adopted plan.")
    ],
    orders: Annotated[
        Path, typer.Argument(metavar="ORDERS", help="One row a visit: branch, deliver, collect.")
    ],
    date: Annotated[
        str, typer.Option("--date", metavar="DATE", help="As 1405/10/12 or 2027-01-02.")
    ],
    plan: Annotated[
        str, typer.Option("--plan", metavar="ID", help="The adopted plan.")
    ] = "recommended",
    period: Annotated[
        str | None,
        typer.Option("--period", metavar="NAME", help="The kind of day. Default: the date's."),
    ] = None,
    without: Annotated[
        list[str] | None,
        typer.Option("--without", metavar="VEHICLE_ID", help="A vehicle that is out. Repeatable."),
    ] = None,
    seconds: options.SecondsOption = None,
    iterations: options.IterationsOption = None,
    seed: Annotated[
        int | None,
        typer.Option("--seed", metavar="N", help="Default: from the system, so none can guess it."),
    ] = None,
    workers: options.WorkersOption = None,
    no_cache: options.NoCacheOption = False,
    settings: options.SetOption = None,
) -> None:
    """Plan one date's routes from an adopted plan and that day's orders, at varied times."""
    loaded = options.scenario_with_flags(
        scenario, settings, seconds=seconds, iterations=iterations, seed=seed, workers=workers
    )
    # A seed that the scenario file states is one that anybody can read.
    if any(re.match(r"\s*search\s*\.\s*seed\s*=", own) for own in settings or ()):
        seed = loaded.settings["search"]["seed"]
    with bars() as progress:
        day = geo_larp.dispatch(
            loaded,
            folder,
            orders,
            date,
            plan=plan,
            period=period,
            without=without or (),
            seed=seed,
            use_cache=not no_cache,
            progress=progress,
        )
    out.print("", *day.summary(), sep="\n")
    out.print("\nOutputs:")
    show_paths(day.files)
    out.print("They show where and when cash travels. Give them only to those who need them.")
    if len(day.unmade):
        raise typer.Exit(1)
