"""Packs the QGIS plugin. Its code, in `plugin/`, runs in QGIS's Python and never in ours."""

import zipfile
from contextlib import suppress
from importlib import resources
from pathlib import Path

from geo_larp.errors import Fault, OutputError
from geo_larp.storage.publish import publish
from geo_larp.version import __version__

PACKAGE = "geo_larp_qgis"
"""Not `geo_larp`, which it would hide from QGIS's Python console."""
USUAL_NAME = f"{PACKAGE}.zip"


def write_qgis_plugin(path: Path | str = USUAL_NAME) -> Path:
    """Write the zip file that QGIS installs with Plugins > Manage > Install from ZIP.

    Args:
        path: The file to write, whose name ends in `.zip`, or a folder to write it in.

    Returns:
        The path of the file.

    Raises:
        OutputError: The name does not end in `.zip`, is another file's, or cannot be written.
    """
    path = Path(path) / USUAL_NAME if Path(path).is_dir() else Path(path)
    if path.suffix.lower() != ".zip":
        remedy = f"Give a name such as {USUAL_NAME}."
        raise OutputError(Fault("QGIS installs only files that end in .zip.", remedy, str(path)))
    if path.exists() and not _is_plugin(path):
        message = "This file would be replaced, and it is no earlier copy of the plugin."
        raise OutputError(Fault(message, f"Give a name such as {USUAL_NAME}.", str(path)))
    files = sorted(resources.files(__name__).joinpath("plugin").iterdir(), key=lambda f: f.name)
    with publish(path.parent) as staging, zipfile.ZipFile(staging / path.name, "w") as archive:
        for file in files:
            if file.name.endswith((".py", ".svg", ".txt")):
                text = file.read_text("utf-8")
                if file.name == "metadata.txt":
                    text = text.format(version=__version__)
                entry = zipfile.ZipInfo(f"{PACKAGE}/{file.name}")
                entry.external_attr = 0o644 << 16
                archive.writestr(entry, text, zipfile.ZIP_DEFLATED)
    return path


def _is_plugin(path: Path) -> bool:
    """Streets and tables come in zip files too."""
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return f"{PACKAGE}/metadata.txt" in archive.namelist()
    return False
