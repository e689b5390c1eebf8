"""`geo-larp qgis-plugin`"""

import shutil
import sysconfig
from pathlib import Path
from typing import Annotated

import typer

import geo_larp
from geo_larp.cli import console


def command(
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The zip to write.")] = Path(
        "geo_larp_qgis.zip"
    ),
) -> None:
    """Write the plugin that brings these commands into QGIS."""
    console.out.print(f"Wrote {geo_larp.write_qgis_plugin(out)}")
    console.out.print("In QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")
    if own := shutil.which("geo-larp", path=sysconfig.get_path("scripts")):
        console.out.print(f"If a tool asks for the geo-larp command, it is: {own}")
