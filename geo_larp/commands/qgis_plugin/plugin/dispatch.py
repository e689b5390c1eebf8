"""The Processing tool that plans one date."""

from __future__ import annotations

import json
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any, Mapping

from qgis.core import (
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProcessingUtils,
)

from . import form, groups
from .job import Job, settings_options
from .snapshot import save_snapshot
from .tools import Tool

_TEXTS = {
    "WITHOUT": "Vehicles that are out, as S01-van-2, S03-truck-1",
    "PLAN": "Adopted plan, if not the recommended one",
    "PERIOD": "Kind of day, if not the date's",
}


class Dispatch(Tool):
    key, title = "dispatch", "Dispatch a day"
    summary = (
        "<p>Plans one date from an adopted plan and that day's orders, at times that differ from "
        "those of the days before. It writes the day into the result folder, under days, and "
        "loads its routes.</p><p>The orders have one row a visit: branch, deliver, collect, and "
        "any hours for that day alone.</p>"
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self._add_command(needed=True)
        file, text = QgsProcessingParameterFile, QgsProcessingParameterString
        for parameter in (
            file("SCENARIO", "Scenario", fileFilter="Scenarios (*.toml)"),
            file("RESULT", "Result folder", file.Behavior.Folder),
            QgsProcessingParameterFeatureSource(
                "ORDERS", "Orders", [QgsProcessing.SourceType.TypeVector], optional=True
            ),
            file("ORDER_FILE", "Or a file of orders", optional=True),
            text("DATE", "Date, as 1405/10/12 or 2027-01-02"),
            *(text(name, title, optional=True) for name, title in _TEXTS.items()),
            QgsProcessingParameterNumber("SECONDS", "Seconds of search", optional=True, minValue=1),
            form.advanced(text("SETTINGS", "More settings", multiLine=True, optional=True)),
        ):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputHtml("PAGE", "Dispatcher's page"))
        self.addOutput(QgsProcessingOutputFile("PLANS", "The day as a GeoPackage"))
        self.addOutput(QgsProcessingOutputNumber("UNMADE", "Visits that cannot be made"))

    def prepareAlgorithm(self, values: Mapping[str, Any], context: Any, feedback: Any) -> bool:
        """Layers may be asked for their features only here, on QGIS's main thread."""
        filled = form.Form(self, values, context)
        self._project, self._orders = context.project(), filled.source("orders")
        if (self._orders is None) == (not filled.file("ORDER_FILE")):
            raise QgsProcessingException("Give the orders either as a table in QGIS or as a file.")
        return True

    def processAlgorithm(self, values: Mapping[str, Any], context: Any, feedback: Any) -> Any:
        filled = form.Form(self, values, context)
        job, folder = Job(filled.file("COMMAND"), feedback), Path(filled.file("RESULT")).absolute()
        # Only its owner can open it, and QGIS deletes it when it closes.
        scratch = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()))
        orders = Path(filled.file("ORDER_FILE"))
        if self._orders is not None:
            saved = save_snapshot(self._orders, scratch / "orders.gpkg", [], feedback)
            orders, job.snapshots = saved.path, {saved.path.name: saved}
        options = [*self._options(values, context), *settings_options(filled.typed_settings())]
        before = _versions(folder)
        status = job.run("dispatch", filled.file("SCENARIO"), folder, orders, *options)
        # The command names the folder, since only it knows the calendars.
        written = [day for day, stamp in _versions(folder).items() if before.get(day) != stamp]
        if status not in (0, 1) or not written:
            raise job.failure(status)
        day = max(written, key=_versions(folder).__getitem__)
        page, package = day / "index.html", day / "plans.gpkg"
        unmade = json.loads((day / "result.json").read_bytes())["plans"][0]["unmade"]
        if unmade:
            feedback.reportError(f"Visits that cannot be made: {', '.join(unmade)}.")
        if self._project is not None:
            # A file that QGIS holds open could not be replaced when the date is dispatched again.
            copy = Path(shutil.copy(package, scratch))
            self._loader.later(groups.add_result, self._project, copy, page, groups.Titles(day), "")
        self._loader.later(self._loader.offer_page, page, "Open the dispatcher's page")
        return {"PAGE": str(page), "PLANS": str(package), "UNMADE": len(unmade)}

    def _options(self, values: Mapping[str, Any], context: Any) -> list[str]:
        options = []
        for name in ("DATE", "SECONDS", *_TEXTS):
            typed = self.parameterAsString(values, name, context)
            parts = re.split("[,،;]", typed) if name == "WITHOUT" else [typed]
            options += [f"--{name.lower()}={part.strip()}" for part in parts if part.strip()]
        return options


def _versions(folder: Path) -> dict[Path, int]:
    """When each dispatched date was written."""
    return {path.parent: path.stat().st_mtime_ns for path in folder.glob("days/*/result.json")}
