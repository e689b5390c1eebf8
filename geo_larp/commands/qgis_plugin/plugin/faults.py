"""What geo-larp found wrong, in QGIS's terms, and as a layer of points."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, Iterator, Mapping, NamedTuple, Sequence

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingException,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from .snapshot import Snapshot

FAULTS_FILE = "faults.gpkg"
_LON_LAT = re.compile(r"\((-?\d{1,3}\.\d{5,}), (-?\d{1,2}\.\d{5,})\)")
_COLUMNS = {
    "severity": "string(0)",
    "input": "string(0)",
    "feature": "long",
    "row": "long",
    "message": "string(0)",
    "remedy": "string(0)",
}


class Fault(NamedTuple):
    severity: str
    message: str
    remedy: str
    file: str
    row: int | None

    @classmethod
    def of(cls, event: Mapping[str, Any]) -> Fault:
        return cls(*(event[name] for name in cls._fields))

    @property
    def is_error(self) -> bool:
        return self.severity != "warning"

    def origin(self, snapshots: Mapping[str, Snapshot]) -> tuple[str, int | None]:
        """The layer and the feature's id in it or, for a file that QGIS did not save, its name."""
        if (snapshot := snapshots.get(Path(self.file).name)) is None:
            return self.file, None
        ids = snapshot.feature_ids
        return snapshot.layer_name, ids[self.row - 1] if self.row and self.row <= len(ids) else None

    def text(self, snapshots: Mapping[str, Snapshot]) -> str:
        name, feature = self.origin(snapshots)
        row = "" if self.row is None else f"row {self.row}"
        place = ", ".join(filter(None, [name, row if feature is None else f"feature {feature}"]))
        return f"{place}{': ' if place else ''}{self.message} {self.remedy}".rstrip()

    def needs_check(self, snapshots: Mapping[str, Snapshot]) -> bool:
        """Whether only `geo-larp check` can say where it is."""
        in_snapshot = Path(self.file).name in snapshots
        return self.row is not None and not in_snapshot and not _LON_LAT.search(self.message)


def save_faults(
    faults: Sequence[Fault], snapshots: Mapping[str, Snapshot], folder: Path
) -> Path | None:
    """Write those that have a place into the folder, if there are any."""
    columns = "".join(f"&field={name}:{kind}" for name, kind in _COLUMNS.items())
    layer = QgsVectorLayer(f"Point?crs=EPSG:4326{columns}", "faults", "memory")
    places = _Places(snapshots, folder / "check.gpkg")
    for fault in faults:
        for point in places.of(fault):
            feature = QgsFeature(layer.fields())
            where = (*fault.origin(snapshots), fault.row)
            feature.setAttributes([fault.severity, *where, fault.message, fault.remedy])
            feature.setGeometry(point)
            layer.dataProvider().addFeature(feature)
    if not layer.featureCount():
        return None
    path, options = folder / FAULTS_FILE, QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "GPKG", "UTF-8"
    context = QgsCoordinateTransformContext()
    error, words, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)
    if error != QgsVectorFileWriter.WriterError.NoError:
        raise QgsProcessingException(f"{path} cannot be written: {words}")
    return path


class _Places:
    def __init__(self, snapshots: Mapping[str, Snapshot], checked: Path) -> None:
        self._layers = {name: QgsVectorLayer(str(own.path)) for name, own in snapshots.items()}
        self._checked = {}
        if checked.exists():
            for found in QgsVectorLayer(f"{checked}|layername=problems").getFeatures():
                if found.hasGeometry():
                    key = found["file"], found["row"] or None
                    self._checked[key] = found.geometry().pointOnSurface()

    def of(self, fault: Fault) -> Iterator[Any]:
        """The points that its message names, or else its row's."""
        if named := _LON_LAT.findall(fault.message):
            for lon, lat in named:
                yield QgsGeometry.fromPointXY(QgsPointXY(float(lon), float(lat)))
        elif (point := self._at_row(fault)) is not None:
            yield point
        elif fault.row is not None and (fault.file, fault.row) in self._checked:
            yield self._checked[fault.file, fault.row]

    def _at_row(self, fault: Fault) -> Any:
        layer = self._layers.get(Path(fault.file).name)
        if layer is None or fault.row is None or not layer.crs().isValid():
            return None
        point = layer.getFeature(fault.row).geometry().pointOnSurface()
        if point.isNull() or point.isEmpty():
            return None
        wgs84, context = QgsCoordinateReferenceSystem("EPSG:4326"), QgsCoordinateTransformContext()
        try:
            point.transform(QgsCoordinateTransform(layer.crs(), wgs84, context))
        except QgsCsException:
            return None
        return QgsGeometry.fromPointXY(point.asPoint())
