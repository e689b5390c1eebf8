"""`geo-larp evaluate`"""

import json
from pathlib import Path
from typing import Annotated

import typer

import geo_larp
from geo_larp.cli import options
from geo_larp.cli.console import bars
from geo_larp.cli.summary import show_own_plan


def command(
    scenario: options.ScenarioArgument,
    routes: Annotated[
        Path, typer.Argument(metavar="ROUTES", help="One row a stop, or only branch and site.")
    ],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the plan as in result.json.")
    ] = False,
    open_sites: Annotated[
        list[str] | None,
        typer.Option("--open", metavar="SITE", help="A site that is open, but has no route."),
    ] = None,
    no_cache: options.NoCacheOption = False,
    settings: options.SetOption = None,
) -> None:
    """Score a table of routes, and list the rules that it breaks."""
    loaded = options.scenario_with_flags(scenario, settings)
    # Only where it is this very table does `[today]` have a bearing: it says how to read it.
    own = loaded.settings["today"]
    is_today = own is not None and Path(own["path"]) == routes.resolve()
    with bars() as progress:
        case = geo_larp.prepare(
            loaded if is_today else loaded.change({"today": None}),
            use_cache=not no_cache,
            progress=progress,
        )
        plan = geo_larp.evaluate(case, routes, open_sites=open_sites or (), progress=progress)
    if as_json:
        print(json.dumps(plan.to_dict(), indent=2))
    else:
        show_own_plan(plan)
    if plan.broken_rules:
        raise typer.Exit(1)
