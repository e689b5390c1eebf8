"""`replay`: a plan on the days of a later ledger."""

import json
from pathlib import Path
from typing import Annotated

import typer

import geo_larp
from geo_larp.cli import console, options


def replay(
    scenario: options.ScenarioArgument,
    folder: Annotated[
        Path, typer.Argument(metavar="RESULT_DIR", help="The folder of a finished run.")
    ],
    ledger: Annotated[
        Path, typer.Argument(metavar="LEDGER", help="Each branch's amounts on each day.")
    ],
    plan: Annotated[
        str, typer.Option("--plan", metavar="ID", help="Such as P03, cheapest or today.")
    ] = "recommended",
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the figures for programs.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="Also write a page, such as replay.html."),
    ] = None,
    no_cache: options.NoCacheOption = False,
    settings: options.SetOption = None,
) -> None:
    """Test a plan on a ledger's days, and say whether to plan again."""
    loaded = options.scenario_with_flags(scenario, settings)
    with console.bars() as progress:
        replayed = geo_larp.replay(
            loaded, folder, ledger, plan=plan, use_cache=not no_cache, progress=progress
        )
    if as_json:
        print(json.dumps(replayed.to_dict(), indent=2))
    else:
        console.out.print("\n".join(replayed.findings))
        verdict = "The plan should be made again:" if replayed.reasons else "The plan still holds."
        console.out.print(f"\n{verdict}", style="bold")
        for reason in replayed.reasons:
            console.out.print(f"  {reason}")
        if replayed.reasons:
            console.out.print(
                "Add these days to the ledger of [history], and run again with --from."
            )
    if out:
        saved = replayed.save(out)
        if not as_json:
            console.show_paths([saved])
    elif not as_json:
        console.out.print("For a page with a picture of the days, add --out replay.html.")
