"""`geo-larp verify`"""

from pathlib import Path
from typing import Annotated

import typer

import geo_larp
from geo_larp.cli import options
from geo_larp.cli.console import bars, out


def command(
    scenario: options.ScenarioArgument,
    result: Annotated[Path, typer.Argument(metavar="RESULT.json", help="The plans to check.")],
    no_cache: options.NoCacheOption = False,
    settings: options.SetOption = None,
) -> None:
    """Recompute plans and list each broken rule."""
    loaded = options.scenario_with_flags(scenario, settings)
    with bars() as progress:
        verdicts = geo_larp.verify(loaded, result, use_cache=not no_cache, progress=progress)
    for verdict in verdicts:
        figures = ""
        if verdict.cost is not None:
            figures = f"  cost {verdict.cost:,.2f}, waiting {verdict.waiting_min:,.2f} min"
            if loaded.settings["search"]["against"] == "exposure":
                figures += f", exposure {verdict.exposure:,.2f}"
        if verdict.left_out:
            figures += f", visits left to another carrier {len(verdict.left_out):,}"
        out.print(f"{verdict.id}  {'passes' if verdict.passed else 'FAILS'}{figures}")
        for rule in verdict.broken_rules:
            out.print(f"  {rule}")
    passed = sum(verdict.passed for verdict in verdicts)
    out.print(f"Plans that pass: {passed} of {len(verdicts)}.")
    if passed < len(verdicts):
        raise typer.Exit(1)
