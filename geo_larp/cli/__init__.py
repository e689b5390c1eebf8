"""The `geo-larp` command. It only parses and prints, and imports libraries as late as it can."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from geo_larp import GeoLarpError, __version__
from geo_larp.cli import events
from geo_larp.cli.console import err, show_faults, use_utf8

COMMANDS = (
    "demo",
    "init",
    "check",
    "run",
    "verify",
    "evaluate",
    "map",
    "compare",
    "study",
    "tune",
    "download",
    "qgis-plugin",
)
_INTERRUPTED = 130


def main() -> None:
    use_utf8()
    try:
        build_app()(prog_name="geo-larp")
    except GeoLarpError as error:
        show_faults(error.faults, "Error", "bold red")
        sys.exit(error.exit_status)
    except KeyboardInterrupt:
        err.print("Stopped.")
        sys.exit(_INTERRUPTED)


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in COMMANDS:
        app.command(name)(import_module(f"geo_larp.cli.{name.replace('-', '_')}").command)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
    as_events: Annotated[
        bool,
        typer.Option("--events", help="Report progress and faults as JSON lines, for programs."),
    ] = False,
    stop_file: Annotated[
        Path | None,
        typer.Option(
            "--stop-file", metavar="FILE", help="Stop as on Ctrl-C once this file exists."
        ),
    ] = None,
) -> None:
    """Choose a bank's cash centres and vehicle routes. Start with `geo-larp demo`."""
    events.start(events=as_events, stop_file=stop_file)
