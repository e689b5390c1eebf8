"""`geo-larp map`"""

from pathlib import Path
from typing import Annotated

import typer

import geo_larp
from geo_larp.cli.console import bars, out, show_paths


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="RESULT_DIR", help="The folder of a finished run.")
    ],
    more: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ID or CHOICE.json]...", help="More plans, or saved choices."),
    ] = None,
    plan: Annotated[
        list[str] | None,
        typer.Option("--plan", metavar="ID...", help="P07 P12, today, or a saved choice."),
    ] = None,
    shapefiles: Annotated[
        bool, typer.Option("--shapefiles", help="Also export shapefiles, for ArcMap.")
    ] = False,
) -> None:
    """Write maps, duty pages and exports for any plans of a finished run, with no new search."""
    # An option takes one value, so in `--plan P07 P12` the second arrives as an argument.
    named = [*(plan or []), *(more or [])]
    files = [name for name in named if name.lower().endswith(".json") or Path(name).is_file()]
    ids = [part for name in named if name not in files for part in name.split(",") if part]
    if not named and not shapefiles and folder.is_dir():
        raise typer.BadParameter("Name a plan, as in --plan P07, or give a saved choice.")
    with bars() as progress:
        paths = geo_larp.export_plans(
            folder, plans=ids, choices=files, shapefiles=shapefiles, progress=progress
        )
    out.print("Written:")
    show_paths(paths)
    out.print(
        "These files show where and when cash travels. Give them only to those who need them."
    )
