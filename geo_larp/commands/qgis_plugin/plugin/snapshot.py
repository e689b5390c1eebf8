"""Saves a layer as QGIS shows it: selected, filtered, joined, and with its unsaved edits."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Collection, NamedTuple

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

_ROW_COUNTERS = ("fid", "ogc_fid", "objectid", "oid")
"""Names that geo-larp knows for a GeoPackage's own numbering, and does not take for a column."""
_MOST_SORTED = 100_000
"""A selection's order varies, which would change the plans. Sorting takes memory."""


class Snapshot(NamedTuple):
    """`feature_ids` are those in QGIS, in the order of the file's rows."""

    path: Path
    layer_name: str
    feature_ids: list[int]


def save_snapshot(source: Any, path: Path, picked: Collection[str], feedback: Any) -> Snapshot:
    """Write a GeoPackage with one layer. `picked` names the fields that the user has chosen."""
    fields, kept = QgsFields(), []
    for index, field in enumerate(source.fields()):
        if field.name().lower() != "fid" or field.name() in picked:
            fields.append(field)
            kept.append(index)
    writer = _writer(source, fields, path)
    name, ids = source.sourceName() or path.stem, []
    # A street of no length is "invalid" to Processing, but geo-larp has its own words for it.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    features = source.getFeatures(QgsFeatureRequest(), unchecked)
    if 0 < source.featureCount() <= _MOST_SORTED:
        features = sorted(features, key=lambda own: own.id())
    try:
        for feature in features:
            if feedback.isCanceled():
                raise QgsProcessingException("Cancelled before there was a result.")
            copy, values, shape = QgsFeature(fields), feature.attributes(), feature.geometry()
            copy.setAttributes([values[index] for index in kept])
            if not shape.isNull():
                shape.convertToStraightSegment()
                copy.setGeometry(shape)
            if not writer.addFeature(copy):
                where = f"{name}, feature {feature.id()}"
                raise QgsProcessingException(f"{where} cannot be saved: {writer.errorMessage()}")
            ids.append(feature.id())
    finally:
        del writer  # Only this closes the file.
    if not ids:
        remedy = "Check its filter, and whether 'Selected features only' is ticked."
        raise QgsProcessingException(f"{name} has no features to use. {remedy}")
    feedback.pushInfo(f"{name}: {len(ids):,} features saved as {path.name}")
    return Snapshot(path, name, ids)


def _writer(source: Any, fields: Any, path: Path) -> Any:
    taken = {name.lower() for name in fields.names()}
    counter = next((name for name in _ROW_COUNTERS if name not in taken), "qgis_row")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding, options.layerName = "GPKG", "UTF-8", path.stem
    options.layerOptions = [f"FID={counter}", "GEOMETRY_NAME=qgis_geometry", "SPATIAL_INDEX=NO"]
    path.parent.mkdir(parents=True, exist_ok=True)
    kind, context = QgsWkbTypes.linearType(source.wkbType()), QgsCoordinateTransformContext()
    writer = QgsVectorFileWriter.create(
        str(path), fields, kind, source.sourceCrs(), context, options
    )
    if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
        raise QgsProcessingException(f"{path} cannot be written: {writer.errorMessage()}")
    return writer
