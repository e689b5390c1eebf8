"""Registers the tools with QGIS."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .dispatch import Dispatch
from .groups import Loader
from .tools import ICON, Check, Load, Plan


class Provider(QgsProcessingProvider):
    def __init__(self, loader: Loader) -> None:
        super().__init__()
        self._loader = loader

    def id(self) -> str:
        return "geo_larp"

    def name(self) -> str:
        return "geo_larp"

    def icon(self) -> Any:
        return QIcon(ICON)

    def loadAlgorithms(self) -> None:
        for tool in (Check, Plan, Load, Dispatch):
            self.addAlgorithm(tool(self._loader))


class Plugin:
    """`iface` is None under qgis_process, which calls only `initProcessing`."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider(Loader(self._iface))
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
