"""Writes a study's folder."""

import base64
from pathlib import Path

import jinja2
import pandas as pd
from matplotlib import style

from geo_larp.progress import SILENT, Progress
from geo_larp.publish import publish
from geo_larp.report.csv_file import write_csv
from geo_larp.report.study import tables
from geo_larp.report.study.figures import figure5, figure6
from geo_larp.study.findings import Study
from geo_larp.version import __version__

PAGE = "study.html"
TABLES = ("table3", "prices", "choices", "fronts", "claims", "searches", "realised", "points")
FIGURES = {"figure5": figure5, "figure6": figure6}


def save_study(study: Study, folder: Path | str, progress: Progress = SILENT) -> list[Path]:
    """Write the offline report, each table as CSV and each figure as PNG. Returns their paths.

    An earlier report moves to `earlier/`.
    """
    with publish(Path(folder), keep_earlier=progress) as staging:
        for name in TABLES:
            _write_table(getattr(study, name), staging / f"{name}.csv")
        images = {}
        for name, draw in FIGURES.items():
            with style.context("default"):
                draw(study).savefig(staging / f"{name}.png", dpi=150)
            images[name] = base64.b64encode((staging / f"{name}.png").read_bytes()).decode("ascii")
        (staging / PAGE).write_text(_page(study, images), encoding="utf-8")
    names = [PAGE, *(f"{name}.csv" for name in TABLES), *(f"{name}.png" for name in FIGURES)]
    return [Path(folder) / name for name in names]


def _write_table(frame: pd.DataFrame, path: Path) -> None:
    rows = ([None if pd.isna(cell) else cell for cell in row] for row in frame.round(6).to_numpy())
    write_csv(path, list(frame.columns), rows)


def _page(study: Study, images: dict[str, str]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("geo_larp.report.study", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html")
    return page.render(study=study, tables=tables, images=images, version=__version__)
