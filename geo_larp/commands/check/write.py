"""Writes a check's map and GeoPackage."""

from pathlib import Path

from geo_larp.commands.check.findings import CheckResults
from geo_larp.commands.check.layers import KINDS, layers_of
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, InputError, OutputError
from geo_larp.network.to_osmnx import osmnx_graph, save_graphml
from geo_larp.report.gis.files import write_geopackage
from geo_larp.report.gis.qgis_styles import Group, Rule, render_style
from geo_larp.storage.publish import publish

MAP, GEOPACKAGE = "check.html", "check.gpkg"
_LINE_WIDTHS_MM = {
    "streets": 0.3,
    "access_only": 0.6,
    "zones": 0.6,
    "snaps": 0.4,
    "required_streets": 0.8,
    "required_arcs": 1.2,
}


def save_findings(
    findings: CheckResults, folder: Path | str, *, progress: Progress = SILENT
) -> list[Path]:
    """Write `check.html` and `check.gpkg`. A run's outputs in the same folder are left alone."""
    from geo_larp.commands.check.page import findings_map  # folium loads slowly.

    folder = Path(folder)
    with (
        progress.stage("Drawing what was found"),
        publish(folder, record=True, progress=progress) as staging,
    ):
        layers = layers_of(findings)
        page = findings_map(findings, layers).get_root().render()
        (staging / MAP).write_text(page, encoding="utf-8")
        types = {name: "LineString" if name in _LINE_WIDTHS_MM else "Point" for name in layers}
        styles = {name: _style(name) for name in layers}
        write_geopackage(layers, styles, staging / GEOPACKAGE, geometry_types=types)
    return [folder / MAP, folder / GEOPACKAGE]


def save_graph(findings: CheckResults, path: Path) -> Path:
    """Write the osmnx graph as GraphML. It needs sound streets, but no sound branch or site."""
    roads = findings.roads
    if roads is None or roads.faults:
        raise InputError(*findings.errors)
    if path.is_dir():
        remedy = f"Name a file, such as {path / 'streets.graphml'}."
        raise OutputError(Fault("The graph cannot be saved: this is a folder.", remedy, str(path)))
    graph = findings.network.graph if findings.network else osmnx_graph(roads)
    save_graphml(graph, path)
    return path


def _style(name: str) -> str:
    rules = [
        Rule(kind.label, f"\"{kind.column}\" = '{kind.key}'" if kind.column else "", kind.colour)
        for kind in KINDS
        if kind.layer == name
    ]
    groups = [Group(name, "", True, rules)]
    if name in _LINE_WIDTHS_MM:
        return render_style(groups, kind="line", size=_LINE_WIDTHS_MM[name], opacity=1)
    return render_style(groups, kind="marker", size=4 if name == "sites" else 2.2, opacity=1)
