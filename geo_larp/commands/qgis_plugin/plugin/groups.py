"""Puts results, checks and faults into the project."""

from __future__ import annotations

import json
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsAbstractMetadataBase,
    QgsAction,
    QgsCategorizedSymbolRenderer,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeatureRequest,
    QgsMarkerSymbol,
    QgsProviderRegistry,
    QgsRenderContext,
    QgsRendererCategory,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSignal, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QPushButton

_OPEN_PAGE = "Open the review page"
_OF_A_DAY = {
    "sites": "Centres",
    "stops": "Stops",
    "left_out": "Left to another carrier",
    "routes": "Routes",
    "required_streets": "Required streets",
}
"""From the top of the map down."""
_SHOWN_OF_A_CHECK = ("sites", "branches", "snaps", "zones", "streets")
_FAULT_COLOURS = {"error": "#c4001a", "warning": "#e69f00"}


class Loader(QObject):
    """Runs a tool's last step on the main thread, to which the project belongs.

    Processing has a step for this, but skips it after Cancel and after a failure: just when the
    plans found so far, or the faults, must be shown.
    """

    _asked = pyqtSignal(object)

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface = iface
        self._asked.connect(self._run)

    def later(self, step: Callable[..., None], *arguments: Any) -> None:
        self._asked.emit(partial(step, *arguments))

    @pyqtSlot(object)
    def _run(self, step: Callable[[], None]) -> None:
        step()

    def offer_page(self, page: Path, label: str = _OPEN_PAGE) -> None:
        if self._iface is not None:
            bar, button = self._iface.messageBar(), QPushButton(label)
            button.clicked.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(page))))
            message = bar.createMessage("geo_larp", "The plans are loaded.")
            message.layout().addWidget(button)
            bar.pushWidget(message)


class Titles:
    """What a result and its plans are called in the legend."""

    def __init__(self, folder: Path) -> None:
        result = json.loads((folder / "result.json").read_text(encoding="utf-8"))
        plans = [*result["plans"], *filter(None, [result.get("today")])]
        self.name = str(result["name"])
        self._recommended = result.get("recommended")
        if day := result["plans"][0].get("day"):
            self.name, self._recommended = f"{self.name} · {day['date']}", None
        self._costs = {plan["id"]: float(plan["cost"]) for plan in plans}

    def of(self, plan: str, period: str) -> str:
        mark = "recommended, " if plan == self._recommended else ""
        cost = f" ({mark}cost {self._costs[plan]:,.0f})" if plan in self._costs else ""
        return f"{plan}{cost} · {period}"


def plans_in(folder: Path) -> list[str]:
    """The ids in a folder's plans.gpkg, in their order there."""
    sites = _layer(folder / "plans.gpkg", "sites", "")
    return (
        list(dict.fromkeys(row["plan"] for row in sites.getFeatures())) if sites.isValid() else []
    )


def add_result(project: Any, package: Path, page: Path, titles: Titles, wanted: str) -> None:
    """A part for each plan and period, of which one shows at a time."""
    names, days = _layer_names(package), _days(package)
    top = project.layerTreeRoot().insertGroup(0, titles.name)
    shown = max(days, key=lambda day: (day[0] == wanted, days[day]), default=None)
    for plan, period in days:
        part = top.addGroup(titles.of(plan, period))
        for name in filter(names.__contains__, _OF_A_DAY):
            layer = _layer(package, name, _OF_A_DAY[name])
            where = {"plan": plan} if name == "sites" else {"plan": plan, "period": period}
            layer.setSubsetString(" AND ".join(_equals(*pair) for pair in where.items()))
            if rows := list(layer.getFeatures(QgsFeatureRequest().setLimit(1))):
                _keep_own_rules(layer, rows[0])
                _link(layer, page)
                _add(project, part, layer).setExpanded(name == "sites")
        part.setExpanded((plan, period) == shown)
    for expanded in (False, True):  # The panel hears only of a change.
        top.setExpanded(expanded)
    if shown is not None:
        top.setIsMutuallyExclusive(True, list(days).index(shown))


def add_check(project: Any, folder: Path) -> None:
    """Points above lines. Its `problems` are left to the layer of faults."""
    package = folder / "check.gpkg"
    group = project.layerTreeRoot().insertGroup(0, "Check of the inputs")
    names = [name for name in _layer_names(package) if name not in ("problems", "layer_styles")]
    layers = {name: _layer(package, name, name.replace("_", " ").capitalize()) for name in names}
    for name in sorted(names, key=lambda name: (name == "streets", not _is_points(layers[name]))):
        node = _add(project, group, layers[name])
        node.setItemVisibilityChecked(name in _SHOWN_OF_A_CHECK)
        node.setExpanded(False)


def add_faults(project: Any, path: Path) -> None:
    layer = _layer(path, "faults", "Faults")
    categories = []
    for severity, colour in _FAULT_COLOURS.items():
        ring = {"color": "0,0,0,0", "outline_color": colour, "outline_width": "0.9", "size": "6"}
        symbol = QgsMarkerSymbol.createSimple(ring)
        categories.append(QgsRendererCategory(severity, symbol, severity.title()))
    layer.setRenderer(QgsCategorizedSymbolRenderer("severity", categories))
    layer.setDisplayExpression('"message"')
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)


def _layer(package: Path, name: str, title: str) -> Any:
    """With the style that the GeoPackage holds for it."""
    return QgsVectorLayer(f"{package}|layername={name}", title, "ogr")


def _layer_names(package: Path) -> list[str]:
    parts = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(package))
    return [part.name() for part in parts]


def _is_points(layer: Any) -> bool:
    return bool(layer.renderer().symbols(QgsRenderContext())[0].type() == QgsMarkerSymbol().type())


def _days(package: Path) -> dict[tuple[str, str], bool]:
    """Each plan and period, and whether the stored style ticks it."""
    days: dict[tuple[str, str], bool] = {}
    for name in ("routes", "left_out"):
        layer = _layer(package, name, "")
        for row in layer.getFeatures():
            if (day := (row["plan"], row["period"])) not in days:
                rule = _group_of(layer, row)
                days[day] = rule is not None and rule.active()
    return days


def _group_of(layer: Any, feature: Any) -> Any:
    """The rule of the stored style that stands for the feature's plan and period."""
    if not isinstance(layer.renderer(), QgsRuleBasedRenderer):
        return None
    context = QgsRenderContext()
    scopes = QgsExpressionContextUtils.globalProjectLayerScopes(layer)
    context.setExpressionContext(QgsExpressionContext(scopes))
    rules = layer.renderer().rootRule().children()
    return next((rule for rule in rules if rule.isFilterOK(feature, context)), None)


def _keep_own_rules(layer: Any, feature: Any) -> None:
    if (group := _group_of(layer, feature)) is not None:
        root = QgsRuleBasedRenderer.Rule(None)
        for rule in group.children():
            root.appendChild(rule.clone())
        layer.setRenderer(QgsRuleBasedRenderer(root))


def _link(layer: Any, page: Path) -> None:
    """In the layer's information and among its actions, both of which a project keeps."""
    address = page.as_uri()
    metadata = layer.metadata()
    metadata.addLink(QgsAbstractMetadataBase.Link(_OPEN_PAGE, "WWW:LINK", address))
    layer.setMetadata(metadata)
    action = QgsAction(QgsAction.ActionType.OpenUrl, _OPEN_PAGE, address)
    action.setActionScopes({"Canvas", "Feature", "Layer"})
    layer.actions().addAction(action)


def _add(project: Any, group: Any, layer: Any) -> Any:
    project.addMapLayer(layer, False)
    return group.addLayer(layer)


def _equals(column: str, text: str) -> str:
    """In SQLite's words, in which only a quote needs escaping."""
    return "\"{}\" = '{}'".format(column, text.replace("'", "''"))
