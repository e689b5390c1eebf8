"""The Processing tools that check, plan and load."""

from __future__ import annotations

import itertools
import json
import re
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Mapping

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterString,
    QgsProcessingUtils,
)
from qgis.PyQt.QtGui import QIcon

from . import form, groups
from .command import HOW_TO_INSTALL, as_typed
from .faults import save_faults
from .job import Job, known_command, settings_options
from .snapshot import save_snapshot

ICON = str(Path(__file__).with_name("icon.svg"))
_USUAL_FOLDER = Path.home() / "geo_larp results"
_PRIVATE_FOLDER, _PRIVATE_FILE = 0o700, 0o600
_UNFINISHED_SWAP = ".geo_larp-swap"
_INPUTS_HELP = (
    "<p>Pick your layers, or name a scenario file. With both, what you fill in replaces that part "
    "of the scenario. Layers count as QGIS shows them, with selections, filters, joins and unsaved "
    "edits.</p><p>A field that you leave empty is recognised by its name. The log says what was "
    "recognised and what was assumed.</p><p>The output folder keeps the inputs, the scenario and "
    "the command that repeats the run without QGIS.</p>"
)


class Tool(QgsProcessingAlgorithm):
    key = title = summary = ""

    def __init__(self, loader: groups.Loader) -> None:
        super().__init__()
        self._loader = loader

    def createInstance(self) -> Tool:
        return type(self)(self._loader)

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        missing = f"<p><b>The geo-larp command was not found.</b> {HOW_TO_INSTALL}</p>"
        return f"{'' if known_command() else missing}{self.summary}"

    def icon(self) -> Any:
        return QIcon(ICON)

    def _add_command(self, *, needed: bool) -> None:
        """Where it is needed and unknown, it is asked for in plain sight."""
        title, any_name = "The geo-larp command", "All files (*)"  # QGIS's own filter wants a dot.
        parameter = QgsProcessingParameterFile("COMMAND", title, optional=True, fileFilter=any_name)
        self.addParameter(parameter if needed and not known_command() else form.advanced(parameter))


class _InputTool(Tool):
    """Turns the dialog into a scenario and its settings, in a folder of their own."""

    def initAlgorithm(self, config: Any = None) -> None:
        self._add_command(needed=True)
        for parameter in form.parameters(search=self.key == "plan"):
            self.addParameter(parameter)
        self.addParameter(
            QgsProcessingParameterFolderDestination("OUTPUT", "Output folder", str(_USUAL_FOLDER))
        )
        self.addOutput(QgsProcessingOutputFile("SCENARIO_USED", "Scenario"))
        self.addOutput(QgsProcessingOutputFile("FAULTS", "Faults that have a place"))

    def prepareAlgorithm(self, values: Mapping[str, Any], context: Any, feedback: Any) -> bool:
        """Layers may be asked for their features only here, on QGIS's main thread."""
        filled = form.Form(self, values, context)
        self._project, self._typed_command = context.project(), filled.file("COMMAND")
        self._scenario, self._settings = filled.file("SCENARIO"), filled.settings()
        self._files = {"streets": path} if (path := filled.file("STREET_FILE")) else {}
        sources = {role: filled.source(role) for role in form.ROLES}
        self._sources = {role: source for role, source in sources.items() if source is not None}
        self._picked = {role: filled.picked(role) for role in self._sources}
        if self._files and "streets" in self._sources:
            raise QgsProcessingException("Give the streets as a layer or as a file, not as both.")
        if not self._scenario and not {"streets", "branches"} <= {*self._sources, *self._files}:
            raise QgsProcessingException(
                "Pick the streets and the branches, or name a scenario file."
            )
        return True

    def processAlgorithm(self, values: Mapping[str, Any], context: Any, feedback: Any) -> Any:
        job = Job(self._typed_command, feedback)
        feedback.pushCommandInfo(f"Using {job.command}")
        folder = _new_folder(Path(self.parameterAsFileOutput(values, "OUTPUT", context)), feedback)
        try:
            scenario, options = self._scenario_in(folder, job)
            results = self._work(job, folder, [scenario, "--out", str(folder), *options])
        finally:
            faults = save_faults(job.faults, job.snapshots, folder)
            make_private(folder)
            if faults and self._project is not None:
                self._loader.later(groups.add_faults, self._project, faults)
        feedback.setProgress(100)
        found = {"FAULTS": str(faults) if faults else None}
        return {"OUTPUT": str(folder), "SCENARIO_USED": scenario, **found, **results}

    def _work(self, job: Job, folder: Path, arguments: list[str]) -> dict[str, Any]:
        raise NotImplementedError

    def _scenario_in(self, folder: Path, job: Job) -> tuple[str, list[str]]:
        """The scenario file, and the options that it still needs."""
        job.feedback.setProgressText("Saving the layers")
        saved = {
            role: save_snapshot(
                own, folder / "inputs" / f"{role}.gpkg", self._picked[role], job.feedback
            )
            for role, own in self._sources.items()
        }
        job.snapshots = {own.path.name: own for own in saved.values()}
        paths = {**self._files, **{role: str(own.path) for role, own in saved.items()}}
        if self._scenario:
            changes = [line for item in paths.items() for line in self._in_place_of_its_own(*item)]
            return str(Path(self._scenario).absolute()), settings_options(changes + self._settings)
        scenario = folder / "scenario.toml"
        named = settings_options([f"name={saved['branches'].layer_name}", *self._settings])
        inputs = [paths[role] for role in form.ROLES if role in paths]
        status = job.run("init", *inputs, "--out", scenario, *named)
        # Where it has written the scenario all the same, a check can still map what is wrong.
        if job.feedback.isCanceled() or not scenario.exists() or (status and self.key == "plan"):
            raise job.failure(status)
        return str(scenario), []

    def _in_place_of_its_own(self, role: str, path: str) -> list[str]:
        """What a scenario says of its own file does not hold for another."""
        source = self._sources.get(role)
        own = {"path": path, "layer": "" if source is None else role, "encoding": ""}
        if source is None or source.sourceCrs().isValid():  # A plain table may need the scenario's.
            own["crs"] = ""
        return [f"{role}.{key}={value}" for key, value in own.items()]

    def _run_and_record(self, job: Job, folder: Path, arguments: list[str]) -> int:
        line = as_typed([str(job.command), *arguments])
        (folder / "command.txt").write_text(f"{line}\n", encoding="utf-8")
        job.feedback.pushCommandInfo(line)
        return job.run(*arguments)


class Check(_InputTool):
    key, title = "check", "Check the inputs"
    summary = f"<p>Finds every fault in the inputs, and maps what was read.</p>{_INPUTS_HELP}"

    def initAlgorithm(self, config: Any = None) -> None:
        super().initAlgorithm()
        self.addOutput(QgsProcessingOutputHtml("PAGE", "Map of the check"))
        self.addOutput(QgsProcessingOutputNumber("ERRORS", "Errors"))
        self.addOutput(QgsProcessingOutputNumber("WARNINGS", "Warnings"))

    def _work(self, job: Job, folder: Path, arguments: list[str]) -> dict[str, Any]:
        """To find errors is this tool's job, so it fails only where it could not look."""
        status = self._run_and_record(job, folder, ["check", *arguments])
        if not (folder / "check.gpkg").exists():
            raise job.failure(status)
        if self._project is not None:
            self._loader.later(groups.add_check, self._project, folder)
        errors, warnings = len(job.errors), len(job.faults) - len(job.errors)
        say = job.feedback.reportError if errors else job.feedback.pushInfo
        say(f"Errors: {errors:,}. Warnings: {warnings:,}.")
        return {"PAGE": str(folder / "check.html"), "ERRORS": errors, "WARNINGS": warnings}


class Plan(_InputTool):
    key, title = "plan", "Plan centres and routes"
    summary = (
        "<p>Chooses the cash centres to open and the vehicles' routes, and loads the plans. "
        f"Cancel ends the search and keeps the plans found so far.</p>{_INPUTS_HELP}"
    )

    def initAlgorithm(self, config: Any = None) -> None:
        super().initAlgorithm()
        _add_result_outputs(self)

    def _work(self, job: Job, folder: Path, arguments: list[str]) -> dict[str, Any]:
        status = self._run_and_record(job, folder, ["run", *arguments])
        if (folder / "plans.gpkg").exists():
            if job.feedback.isCanceled():
                job.feedback.pushWarning(
                    "QGIS calls a cancelled run failed, but its plans are kept."
                )
            return _load(self._loader, self._project, folder, folder, job.feedback)
        if any(fault.needs_check(job.snapshots) for fault in job.errors):
            job.feedback.setProgressText("Finding where the faults are")
            job.run("check", *arguments, quiet=True)
        raise job.failure(status)


class Load(Tool):
    key, title = "load", "Load a result"
    summary = (
        "<p>Loads a folder that geo-larp has written, as a styled group: one part for each plan "
        "and kind of day.</p><p>To see another plan of the review page, give its id.</p>"
    )

    def initAlgorithm(self, config: Any = None) -> None:
        folder = QgsProcessingParameterFile.Behavior.Folder
        self.addParameter(QgsProcessingParameterFile("RESULT", "Result folder", folder))
        self.addParameter(QgsProcessingParameterString("PLAN", "Plan, as P07", optional=True))
        self._add_command(needed=False)
        _add_result_outputs(self)

    def prepareAlgorithm(self, values: Mapping[str, Any], context: Any, feedback: Any) -> bool:
        self._project = context.project()
        return True

    def processAlgorithm(self, values: Mapping[str, Any], context: Any, feedback: Any) -> Any:
        filled = form.Form(self, values, context)
        given = Path(filled.file("RESULT")).absolute()
        folder = exports = given.parent if given.is_file() else given
        job = Job(filled.file("COMMAND"), feedback)
        if (folder / _UNFINISHED_SWAP).exists():  # Any command that opens it puts it right.
            with tempfile.TemporaryDirectory(prefix="geo_larp-") as scratch:
                job.run("compare", folder, folder, "--out", scratch, quiet=True)
        if not (folder / "result.json").is_file() or not (folder / "plans.gpkg").is_file():
            remedy = "Give the folder that holds result.json and plans.gpkg."
            raise QgsProcessingException(f"{folder} holds no result. {remedy}")
        plan = self.parameterAsString(values, "PLAN", context).strip()
        if plan and plan not in groups.plans_in(folder):
            exports, plan = _export(folder, plan, job)
        return _load(self._loader, self._project, folder, exports, feedback, plan)


def _add_result_outputs(tool: Any) -> None:
    tool.addOutput(QgsProcessingOutputHtml("PAGE", "Review page"))
    tool.addOutput(QgsProcessingOutputFile("PLANS", "Plans as a GeoPackage"))


def _load(
    loader: groups.Loader, project: Any, folder: Path, exports: Path, feedback: Any, plan: str = ""
) -> dict[str, Any]:
    try:
        titles = groups.Titles(folder)
    except (OSError, ValueError, LookupError, TypeError):
        raise QgsProcessingException(f"{folder / 'result.json'} is damaged.") from None
    if not groups.plans_in(exports):
        raise QgsProcessingException(f"{exports / 'plans.gpkg'} holds no plan, or is damaged.")
    page = folder / "index.html"
    if project is not None:
        loader.later(groups.add_result, project, exports / "plans.gpkg", page, titles, plan)
    loader.later(loader.offer_page, page)
    feedback.pushInfo(f"The review page: {page}")
    return {"PAGE": str(page), "PLANS": str(exports / "plans.gpkg")}


def _export(folder: Path, plan: str, job: Job) -> tuple[Path, str]:
    """Export a plan from a copy of the result, since QGIS may hold its own plans.gpkg open."""
    if not re.fullmatch(r"\w[\w-]*", plan):
        raise QgsProcessingException(f'"{plan}" is no id of a plan. Give one such as P07.')
    copy = _unused(folder / f"plan {plan.upper()}")
    try:
        copy.mkdir(_PRIVATE_FOLDER)
        for name in ("result.json", "drawing.json.gz"):
            shutil.copyfile(folder / name, copy / name)
        make_private(copy)
        if status := job.run("map", copy, "--plan", plan):
            raise job.failure(status)
    except (OSError, QgsProcessingException) as error:
        shutil.rmtree(copy, ignore_errors=True)
        raise QgsProcessingException(str(error)) from None
    newest = json.loads((copy / "exported.json").read_bytes())["plans"][0]
    return copy, newest["id"]


def _new_folder(asked: Path, feedback: Any) -> Path:
    """A run never replaces another, whose layers QGIS may have open."""
    folder = asked.absolute()
    try:
        if folder == _USUAL_FOLDER or (folder.exists() and any(folder.iterdir())):
            folder = _unused(folder / time.strftime("%Y-%m-%d_%H-%M-%S"))
        for own in reversed([folder, *folder.parents]):
            if not own.is_dir():
                own.mkdir(_PRIVATE_FOLDER, exist_ok=True)
        make_private(folder)
    except OSError as error:
        message = f"{folder} cannot be written: {error.strerror}. Choose another output folder."
        raise QgsProcessingException(message) from None
    if Path(QgsProcessingUtils.tempFolder()) in folder.parents:
        feedback.pushWarning("The output folder is temporary: QGIS deletes it when it closes.")
    return folder


def make_private(folder: Path) -> None:
    """What QGIS has written shows where cash travels, as geo-larp's own outputs do."""
    for path in (folder, *folder.rglob("*")):
        with suppress(OSError):  # A memory stick has no permissions.
            path.chmod(_PRIVATE_FOLDER if path.is_dir() else _PRIVATE_FILE)


def _unused(path: Path) -> Path:
    others = (path.with_name(f"{path.name}_{number}") for number in itertools.count(2))
    return next(own for own in itertools.chain([path], others) if not own.exists())
