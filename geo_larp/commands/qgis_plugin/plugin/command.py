"""Finds the `geo-larp` command and runs it. Nothing here needs QGIS."""

from __future__ import annotations

import json
import os
import queue
import re
import shlex
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import IO, Any, Callable, Iterator, Mapping, Sequence

HOW_TO_INSTALL = (
    "geo-larp is installed apart from QGIS. With Python 3.11 or later, in geo_larp's folder, type "
    "`python -m venv .venv`, activate it, and type `python -m pip install .`. Then "
    "`geo-larp qgis-plugin` prints the path to give as 'The geo-larp command', which is remembered."
)
PATIENCE_S = 120.0
"""A command that was asked to stop, and has then been silent for this long, is killed."""
_QGIS_VARIABLE = re.compile(
    r"(PYTHON|GDAL|OGR_|CPL_|PROJ_|PROJSO|GEOTIFF_|GEOS_|QGIS_|QT_|OSGEO4W|GIS(BASE|RC)|MPL)", re.I
)
_SEARCH_PATHS = ("PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "DYLD_FRAMEWORK_PATH")
_SYSTEM_FOLDERS = (Path("/"), Path("/usr"), Path("/usr/local"))


def find_command(*named: str) -> Path | None:
    """The first of these that is the command or holds it, or else one in a usual place."""
    on_path = [
        own for own in os.environ.get("PATH", "").split(os.pathsep) if Path(own).is_absolute()
    ]
    places: list[str | Path] = [*filter(None, named), *on_path, *_usual_folders()]
    return next(filter(None, map(command_at, places)), None)


def command_at(place: str | Path) -> Path | None:
    """`place` is the command, its folder or its virtual environment."""
    path = Path(str(place).strip().strip('"')).expanduser()
    name = "geo-larp.exe" if sys.platform == "win32" else "geo-larp"
    for file in (path, path / name, path / "Scripts" / name, path / "bin" / name):
        if os.access(file, os.X_OK) and file.is_file():
            return file.absolute()
    return None


def _usual_folders() -> Iterator[Path]:
    """Where pip, pipx and uv put commands. On Windows, QGIS starts with a PATH of its own."""
    yield Path.home() / ".local" / "bin"
    for variable, below in (("APPDATA", "Python"), ("LOCALAPPDATA", "Programs/Python")):
        if variable in os.environ:
            yield from sorted(Path(os.environ[variable], below).glob("Python3*"), reverse=True)


def clean_environment(variables: Mapping[str, str], qgis_folders: Sequence[str]) -> dict[str, str]:
    """Without what would make the command load QGIS's Python, GDAL or PROJ in place of its own."""
    named = [*qgis_folders, variables.get("OSGEO4W_ROOT", ""), variables.get("PYTHONHOME", "")]
    roots = {Path(folder) for folder in named if folder}.difference(_SYSTEM_FOLDERS)
    kept = {name: value for name, value in variables.items() if not _QGIS_VARIABLE.match(name)}
    for name in [name for name in kept if name.upper() in _SEARCH_PATHS]:
        entries = [Path(entry) for entry in kept.pop(name).split(os.pathsep) if entry]
        if others := [str(own) for own in entries if roots.isdisjoint([own, *own.parents])]:
            kept[name] = os.pathsep.join(others)
    return kept


def as_typed(arguments: Sequence[str]) -> str:
    """For this system's terminal."""
    return subprocess.list2cmdline(arguments) if sys.platform == "win32" else shlex.join(arguments)


def run_command(
    command: Path,
    arguments: Sequence[str],
    environment: Mapping[str, str],
    on_event: Callable[[dict[str, Any]], None],
    cancelled: Callable[[], bool],
) -> int:
    """Run it to its end, and return its exit status. Once `cancelled`, it is asked to stop.

    A line that is no event arrives as the event `out` or `err`, with its `text`.
    """
    with tempfile.TemporaryDirectory(prefix="geo_larp-") as scratch:
        stop_file = Path(scratch, "stop")
        process = subprocess.Popen(
            [str(command), "--events", "--stop-file", str(stop_file), *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**environment, "COLUMNS": "100"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            start_new_session=True,  # Ctrl-C in qgis_process must reach it once, through the file.
        )
        with process:
            try:
                _follow(process, stop_file, on_event, cancelled)
            except BaseException:
                process.kill()
                raise
        return process.returncode


def _follow(
    process: subprocess.Popen[bytes],
    stop_file: Path,
    on_event: Callable[[dict[str, Any]], None],
    cancelled: Callable[[], bool],
) -> None:
    events: queue.Queue[dict[str, Any] | None] = queue.Queue()
    for stream in ((process.stdout, "out"), (process.stderr, "err")):
        threading.Thread(target=_read, args=(*stream, events), daemon=True).start()
    open_streams, stopping, heard = 2, False, time.monotonic()
    while open_streams:
        if not stopping and cancelled():
            stop_file.touch()
            stopping, heard = True, time.monotonic()
        try:
            event = events.get(timeout=0.1)
        except queue.Empty:
            if stopping and time.monotonic() > heard + PATIENCE_S:
                process.kill()
            continue
        heard = time.monotonic()
        if event is None:
            open_streams -= 1
        else:
            on_event(event)


def _read(stream: IO[bytes], name: str, events: queue.Queue[dict[str, Any] | None]) -> None:
    try:
        for line in stream:
            text = line.decode("utf-8", errors="replace").rstrip()
            is_event = name == "err" and text.startswith('{"event": ')
            try:
                events.put(json.loads(text) if is_event else {"event": name, "text": text})
            except ValueError:
                events.put({"event": name, "text": text})
    finally:
        events.put(None)
