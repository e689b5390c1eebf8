"""`geo-larp compare`"""

from pathlib import Path
from typing import Annotated

import typer

import geo_larp
from geo_larp.cli import options
from geo_larp.cli.console import out, show_paths


def command(
    first: Annotated[
        Path, typer.Argument(metavar="RESULT_DIR", help="The result from which changes count.")
    ],
    second: Annotated[Path, typer.Argument(metavar="RESULT_DIR", help="The other result.")],
    plans: Annotated[
        tuple[str, str],
        typer.Option(
            "--plans", metavar="ID ID", help="A plan of each: P07, cheapest, proposed or today."
        ),
    ] = ("cheapest", "cheapest"),
    folder: options.OutOption = None,
) -> None:
    """Show what differs between two results, and write a page with both fronts and both maps."""
    comparison = geo_larp.compare(first, second, plans=plans)
    out.print(str(comparison))
    page = comparison.save(folder or geo_larp.default_folder("comparison"))
    out.print("\nWritten:")
    show_paths([page])
