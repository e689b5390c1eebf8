"""`geo-larp download`"""

from pathlib import Path
from typing import Annotated

import typer

import geo_larp
from geo_larp.cli import console


def command(
    place: Annotated[str, typer.Argument(metavar="PLACE", help='A city: "Tehran, Iran".')],
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Where to save. Default: gis_inputs/<city>."),
    ] = None,
    banks: Annotated[bool, typer.Option("--banks", help="Save the banks too.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace an earlier download.")] = False,
    timeout: Annotated[
        float, typer.Option("--timeout", metavar="SECONDS", min=0.1, help="For each request.")
    ] = 300,
    nominatim_url: Annotated[
        str | None, typer.Option("--nominatim-url", metavar="URL", help="Another place finder.")
    ] = None,
    overpass_url: Annotated[
        str | None, typer.Option("--overpass-url", metavar="URL", help="Another map server.")
    ] = None,
) -> None:
    """Save a place's streets, and its banks if asked, from OpenStreetMap."""
    with console.bars() as progress:
        saved = geo_larp.download_place(
            place,
            folder=out,
            banks=banks,
            force=force,
            timeout_s=timeout,
            nominatim_url=nominatim_url,
            overpass_url=overpass_url,
            progress=progress,
        )
    console.show_warnings(saved.warnings)
    found = f" and {saved.bank_count:,} banks" if saved.banks else ""
    console.out.print(f"{saved.place}: {saved.ways:,} streets{found}.")
    console.show_paths(filter(None, [saved.streets, saved.banks]))
    console.out.print("© OpenStreetMap contributors, under the ODbL.")
    scenario = saved.streets.with_name("scenario.toml")
    if scenario.exists():
        console.out.print(f'Next: geo-larp check "{scenario}"')
    else:
        branches = f'"{saved.banks}"' if saved.banks else "BRANCHES"
        console.out.print(f'Next: geo-larp init "{saved.streets}" {branches} SITES')
