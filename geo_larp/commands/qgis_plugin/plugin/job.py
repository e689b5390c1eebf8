"""The commands of one tool's run, with their progress and faults shown in its dialog."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import Any, Mapping, Sequence

from qgis.core import QgsApplication, QgsProcessingException, QgsSettings

from .command import HOW_TO_INSTALL, clean_environment, command_at, find_command, run_command
from .faults import Fault
from .snapshot import Snapshot

SETTING = "geo_larp/command"
_SEARCH_STAGES = ("Searching", "Proving")
_SEARCH_SHARE, _OTHER_SHARE = 0.85, 0.05
"""How much of the bar that is left a stage takes, since their number is not known beforehand."""


def known_command() -> Path | None:
    remembered = QgsSettings().value(SETTING, "", type=str)
    return find_command(os.environ.get("GEO_LARP_COMMAND", ""), remembered)


class Job:
    """`typed` is the command that the user has named, if any."""

    def __init__(self, typed: str, feedback: Any) -> None:
        self.feedback = feedback
        self.faults: list[Fault] = []
        self.snapshots: Mapping[str, Snapshot] = {}
        """By the names of their files."""
        self._typed = typed
        self._bar = (0.0, 0.0)
        self._cost = ""
        self._heading = ""
        self._too_old = self._answered = False

    @property
    def command(self) -> Path:
        found = command_at(self._typed) if self._typed else known_command()
        if found is None:
            where = f" at {self._typed}" if self._typed else ""
            raise QgsProcessingException(
                f"The geo-larp command was not found{where}. {HOW_TO_INSTALL}"
            )
        return found

    @property
    def errors(self) -> list[Fault]:
        return [fault for fault in self.faults if fault.is_error]

    def run(self, *arguments: str | Path, quiet: bool = False) -> int:
        """The exit status. With `quiet`, only what is wrong reaches the log."""
        command, texts = self.command, [str(argument) for argument in arguments]
        environment = clean_environment(os.environ, [QgsApplication.prefixPath(), sys.base_prefix])

        def on_event(event: dict[str, Any]) -> None:
            if not quiet or event["event"] in ("fault", "err"):
                self._show(event)

        try:
            status = run_command(command, texts, environment, on_event, self.feedback.isCanceled)
        except OSError as error:
            message = f"{command} cannot be started: {error.strerror}. {HOW_TO_INSTALL}"
            raise QgsProcessingException(message) from None
        if self._too_old:
            remedy = "Install the geo_larp that wrote this plugin, or a later one."
            raise QgsProcessingException(f"{command} is too old for this plugin. {remedy}")
        if self._typed and self._answered:
            QgsSettings().setValue(SETTING, str(command))
        return status

    def failure(self, status: int) -> Exception:
        """Why the last command gave nothing."""
        if self.feedback.isCanceled():
            message = "Cancelled before there was a result."
        elif errors := self.errors:
            others = f" The log has {len(errors) - 1:,} more." if len(errors) > 1 else ""
            message = f"{errors[0].text(self.snapshots)}{others}"
        else:
            message = f"geo-larp ended with the exit status {status}. The log has its last words."
        error: Exception = QgsProcessingException(message)
        return error

    def _show(self, event: dict[str, Any]) -> None:
        """Events of a later geo-larp that are unknown here are passed over."""
        kind, feedback = event["event"], self.feedback
        self._answered |= kind not in ("out", "err")
        if kind == "fault":
            self._show_fault(Fault.of(event))
        elif kind == "stage" and event["depth"] == 0:
            share = _SEARCH_SHARE if event["label"].startswith(_SEARCH_STAGES) else _OTHER_SHARE
            done = self._bar[1]
            self._bar = done, done + share * (100 - done)
            feedback.setProgress(done)
            feedback.setProgressText(event["label"])
        elif kind == "progress" and event["depth"] == 0:
            start, end = self._bar
            feedback.setProgress(start + event["share"] * (end - start))
        elif kind == "best_cost":
            self._show_cost(event["cost"])
        elif kind in ("note", "out", "err") and event["text"]:
            self._too_old |= kind == "err" and "No such option" in event["text"]
            self._show_line(kind, event["text"])

    def _show_fault(self, fault: Fault) -> None:
        if fault not in self.faults:  # Each command reads the inputs, and so repeats their faults.
            self.faults.append(fault)
            say = self.feedback.reportError if fault.is_error else self.feedback.pushWarning
            say(fault.text(self.snapshots))

    def _show_cost(self, cost: float) -> None:
        """Only when its first three digits change, or the log would drown."""
        if f"{cost:.3g}" != self._cost:
            self._cost = f"{cost:.3g}"
            self.feedback.pushInfo(f"Cheapest plan so far: {cost:,.1f} a day")

    def _show_line(self, kind: str, text: str) -> None:
        if kind == "out" and not text.startswith(" "):
            self._heading = text
        if kind != "out":
            self.feedback.pushInfo(text)
        elif text.startswith("Wrote "):
            return  # It goes on to name the next command, which the tool runs by itself.
        elif self._heading != "Assumed":
            self.feedback.pushConsoleInfo(text)
        elif text != self._heading:
            self.feedback.pushWarning(f"Assumed: {text.strip()}")


def settings_options(settings: Sequence[str]) -> list[str]:
    return [word for setting in settings for word in ("--set", setting)]
