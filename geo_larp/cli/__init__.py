"""The `geo-larp` command. It only parses and prints, and imports libraries as late as it can."""

import atexit
import gc
import os
import sys
from collections.abc import Callable
from contextlib import redirect_stderr
from pathlib import Path
from typing import Annotated

import typer

from geo_larp import GeoLarpError, __version__, signals_as_ctrl_c
from geo_larp.cli import dispatch, events, plans, replay, setup, studies
from geo_larp.cli.console import Unfailing, err, show_faults, use_utf8

COMMANDS: dict[str, Callable[..., None]] = {
    "demo": plans.demo,
    "init": setup.init,
    "check": setup.check,
    "run": plans.run,
    "verify": plans.verify,
    "evaluate": plans.evaluate,
    "replay": replay.replay,
    "map": plans.map_plans,
    "compare": plans.compare,
    "dispatch": dispatch.dispatch,
    "study": studies.study,
    "tune": studies.tune,
    "download": setup.download,
    "qgis-plugin": setup.qgis_plugin,
}
_INTERRUPTED = 130


def main() -> None:
    # The libraries, streets and plans are half a million lasting objects. Searching them for
    # cycles, again and again and at the exit, adds two to five seconds to a city's run.
    gc.set_threshold(100_000, 20, 20)
    atexit.register(gc.freeze)
    use_utf8()
    # It is meant for debugging other programs. The kernels work only compiled.
    os.environ.pop("NUMBA_DISABLE_JIT", None)
    with redirect_stderr(Unfailing(sys.stderr)), signals_as_ctrl_c():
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
    for name, command in COMMANDS.items():
        app.command(name)(command)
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
