"""An analyst's session, which QGIS Desktop runs with `--code`. It saves what it saw as JSON."""

import csv
import json
import os
import traceback
from pathlib import Path

import processing
import pyplugin_installer
from qgis.core import (
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis.PyQt.QtCore import QSize, QTime, QTimer
from qgis.PyQt.QtWidgets import QProgressBar, QPushButton, QTextEdit
from qgis.utils import iface

HOME, PROJECT, SEEN = Path(os.environ["SESSION_FOLDER"]), QgsProject.instance(), {}
CITY = HOME / "city"


def scratch(name, form, rows):
    layer = QgsVectorLayer(form, name, "memory")
    for values, point in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(values)
        if point:
            feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*point)))
        layer.dataProvider().addFeature(feature)
    return PROJECT.addMapLayer(layer)


def open_layers():
    """Scratch branches with joined amounts and an unsaved edit, and a filtered table of sites."""
    with (CITY / "branches.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    streets = PROJECT.addMapLayer(QgsVectorLayer(str(CITY / "streets.shp"), "Streets"))
    form = "Point?crs=EPSG:4326&field=fid:int&field=id:string&field=name:string&field=by:time"
    points = [
        ([7, r["id"], r["name"], QTime(13, 5)], (float(r["lon"]), float(r["lat"]))) for r in rows
    ]
    branches = scratch("شعبه‌ها", form, points)
    amounts = [([row["id"], 10.0], None) for row in rows]
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(scratch("bank", "None?field=code:string&field=cash out:double", amounts))
    join.setJoinFieldName("code")
    join.setTargetFieldName("id")
    branches.addJoin(join)
    branches.startEditing()
    branches.changeAttributeValue(2, 2, "Not saved")
    branches.selectByIds(list(range(2, 20)))
    sites = PROJECT.addMapLayer(QgsVectorLayer(str(CITY / "sites.csv"), "Sites"))
    sites.setSubsetString("id <> 'S02'")
    SEEN["selected"] = [row["id"] for row in rows[1:19]]
    return branches, {
        "STREETS": streets.id(),
        "BRANCHES": QgsProcessingFeatureSourceDefinition(branches.id(), True),
        "BRANCHES_DELIVER": "bank_cash out",
        "BRANCHES_LATEST": "by",
        "SITES": sites.id(),
        "CAPACITY": 70,
        "FIXED_COST": 80,
        "SHIFT_START": "06:30",
        "SHIFT_END": "15:30",
        "LEVEL": 0.2,
        "SETTINGS": "--set search.workers=1",
    }


def describe(node):
    if hasattr(node, "layer"):
        layer = node.layer()
        symbols = layer.renderer().symbols(QgsRenderContext())
        return {
            "name": node.name(),
            "features": len(list(layer.getFeatures())),
            "drawn_with": sorted(
                {part.layerType() for own in symbols for part in own.symbolLayers()}
            ),
            "links": [link.url for link in layer.metadata().links()],
        }
    children = [describe(child) for child in node.children()]
    return {"name": node.name(), "shown": node.isVisible(), "children": children}


def take_newest():
    node = PROJECT.layerTreeRoot().children()[0]
    seen = describe(node)
    PROJECT.layerTreeRoot().removeChildNode(node)
    return seen


def labels_when_opened_by_hand(package):
    layers = [QgsVectorLayer(f"{package}|layername={n}", n) for n in ("sites", "stops", "routes")]
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[0].crs())
    settings.setOutputSize(QSize(1200, 900))
    settings.setExtent(layers[1].extent().buffered(0.004))
    scope = QgsExpressionContextUtils.mapSettingsScope(settings)
    scope.setVariable("map_scale", 20000)  # Vehicles are named, and branches not yet.
    settings.setExpressionContext(QgsExpressionContext([scope]))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(HOME / "by-hand.png"))
    results = job.takeLabelingResults()
    labels = results.labelsWithinRect(settings.visibleExtent())
    return {own.name(): [x.labelText for x in labels if x.layerID == own.id()] for own in layers}


def plan_in_the_dialog(values):
    dialog = processing.createAlgorithmDialog("geo_larp:plan", values)
    dialog.resize(900, 1000)
    dialog.show()
    yield
    dialog.grab().save(str(HOME / "dialog.png"))
    before = len(PROJECT.layerTreeRoot().children())
    dialog.runButton().click()
    log, shares = dialog.findChild(QTextEdit, "txtLog"), []
    while len(set(shares)) < 3 and not dialog.runButton().isEnabled():
        if "\nSearching" in log.toPlainText():
            shares.append(dialog.findChild(QProgressBar, "progressBar").value())
        yield
    dialog.findChild(QPushButton, "buttonCancel").click()
    while not dialog.runButton().isEnabled():
        yield
    yield
    dialog.grab().save(str(HOME / "log.png"))
    loaded = len(PROJECT.layerTreeRoot().children()) - before
    SEEN["dialog"] = {"log": log.toPlainText(), "progress": shares, "loaded": loaded}
    dialog.close()


def session():
    pyplugin_installer.instance().installFromZipFile(str(HOME / "plugin.zip"))
    iface.mainWindow().resize(1400, 900)
    branches, values = open_layers()
    yield from plan_in_the_dialog({**values, "SECONDS": 100, "OUTPUT": str(HOME / "plan")})
    iface.mapCanvas().zoomToFullExtent()
    for _ in range(10):
        yield
    iface.mainWindow().grab().save(str(HOME / "map.png"))
    SEEN["group"] = take_newest()
    SEEN["labels"] = labels_when_opened_by_hand(HOME / "plan" / "plans.gpkg")

    processing.run(
        "geo_larp:load", {"RESULT": str(HOME / "earlier"), "PLAN": os.environ["OTHER_PLAN"]}
    )
    SEEN["other_plan"] = take_newest()

    amounts = [([branch, 1.5], None) for branch in SEEN["selected"][:5]]
    orders = scratch("orders", "None?field=branch:string&field=deliver:double", amounts)
    day = {"SCENARIO": str(CITY / "scenario.toml"), "RESULT": str(HOME / "earlier")}
    day |= {"ORDERS": orders.id(), "DATE": "1405/10/12", "PERIOD": "ordinary", "SECONDS": 1}
    dialog = processing.createAlgorithmDialog("geo_larp:dispatch", day)
    dialog.resize(900, 700)
    dialog.show()
    yield
    dialog.grab().save(str(HOME / "dispatch.png"))
    dialog.close()
    SEEN["dispatch"] = processing.run("geo_larp:dispatch", day)
    SEEN["day"] = take_newest()

    branches.changeAttributeValue(5, 1, SEEN["selected"][0])
    SEEN["check"] = processing.run("geo_larp:check", {**values, "OUTPUT": str(HOME / "check")})
    SEEN["faults"] = take_newest()
    SEEN["check_group"] = take_newest()


def advance(steps):
    try:
        next(steps)
    except Exception as error:
        SEEN["crash"] = None if isinstance(error, StopIteration) else traceback.format_exc()
        (HOME / "seen.json").write_text(json.dumps(SEEN, default=str), encoding="utf-8")
        os._exit(0)  # QGIS would ask whether to save the edits.
    QTimer.singleShot(250, lambda: advance(steps))


QTimer.singleShot(0, lambda: advance(session()))
