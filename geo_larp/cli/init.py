"""`geo-larp init`"""

from pathlib import Path
from typing import Annotated

import typer

import geo_larp
from geo_larp.cli import console, options


def command(
    streets: Annotated[Path, typer.Argument(metavar="STREETS", help="A file of street lines.")],
    branches: Annotated[Path, typer.Argument(metavar="BRANCHES", help="A table or a layer.")],
    sites: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SITES]", help="A table or a layer. Without it, sites are proposed."
        ),
    ] = None,
    propose: Annotated[
        int | None,
        typer.Option("--propose", metavar="N", help="How many sites to propose, in sites.csv."),
    ] = None,
    within: Annotated[
        Path | None,
        typer.Option("--within", metavar="FILE", help="Polygons in which the proposals must lie."),
    ] = None,
    out: Annotated[
        Path, typer.Option("--out", metavar="FILE", help="The scenario file to write.")
    ] = Path("scenario.toml"),
    force: Annotated[
        bool, typer.Option("--force", help="Replace that file, and sites.csv.")
    ] = False,
    settings: options.SetOption = None,
) -> None:
    """Write a commented scenario for your own files."""
    with console.bars() as progress:
        starter = geo_larp.write_scenario(
            streets,
            branches,
            sites,
            path=out,
            propose=propose,
            within=within,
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
    written = " and ".join(str(path) for path in (starter.path, starter.proposals) if path)
    console.out.print(f'Wrote {written}. {first}, then: geo-larp check "{starter.path}"')
    if starter.errors:
        raise geo_larp.InputError(*starter.errors)
