"""`geo-larp init`"""

from pathlib import Path
from typing import Annotated

import typer

import geo_larp
from geo_larp.cli import console, options


def command(
    streets: Annotated[Path, typer.Argument(metavar="STREETS", help="A file of street lines.")],
    branches: Annotated[Path, typer.Argument(metavar="BRANCHES", help="A table or a layer.")],
    sites: Annotated[Path, typer.Argument(metavar="SITES", help="A table or a layer.")],
    out: Annotated[
        Path, typer.Option("--out", metavar="FILE", help="The scenario file to write.")
    ] = Path("scenario.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace that file.")] = False,
    settings: options.SetOption = None,
) -> None:
    """Write a commented scenario for your own files."""
    with console.bars() as progress:
        starter = geo_larp.write_scenario(
            streets,
            branches,
            sites,
            path=out,
            changes=settings or (),
            force=force,
            progress=progress,
        )
    console.show_warnings(starter.warnings)
    for title, lines in (("Recognised", starter.recognised), ("Assumed", starter.assumed)):
        if lines:
            console.out.print(title, style="bold")
            console.out.print("\n".join(f"  {line}" for line in lines))
    first = "Mend what follows" if starter.errors else "Correct what was assumed"
    console.out.print(f'Wrote {starter.path}. {first}, then: geo-larp check "{starter.path}"')
    if starter.errors:
        raise geo_larp.InputError(*starter.errors)
