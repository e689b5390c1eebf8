"""Writes a study's folder."""

import base64
import io
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib import style
from matplotlib.figure import Figure

from geo_larp.common.progress import SILENT, Progress
from geo_larp.report.markup import write_csv
from geo_larp.report.study import tables
from geo_larp.report.study.figures import figure5, figure6
from geo_larp.report.words.bilingual import template
from geo_larp.storage.publish import publish
from geo_larp.study.results import StudyResults
from geo_larp.version import __version__

PAGE = "study.html"
TABLES = ("table3", "prices", "choices", "fronts", "claims", "searches", "realised", "points")
FIGURES = {"figure5": figure5, "figure6": figure6}


def save_study(study: StudyResults, folder: Path | str, progress: Progress = SILENT) -> list[Path]:
    """Write the offline report, each table as CSV and each figure as PNG. Returns their paths.

    An earlier report moves to `earlier/`.
    """
    with publish(Path(folder), keep_earlier=progress) as staging:
        for name in TABLES:
            write_table(getattr(study, name), staging / f"{name}.csv")
        images = {
            name: png(partial(draw, study), staging / f"{name}.png")
            for name, draw in FIGURES.items()
        }
        (staging / PAGE).write_text(
            render("page.html", study=study, images=images), encoding="utf-8"
        )
    names = [PAGE, *(f"{name}.csv" for name in TABLES), *(f"{name}.png" for name in FIGURES)]
    return [Path(folder) / name for name in names]


def write_table(frame: pd.DataFrame, path: Path) -> None:
    rows = (
        [None if pd.isna(cell) else cell for cell in row]
        for row in frame.round(6).itertuples(index=False)
    )
    write_csv(path, list(frame.columns), rows)


def png(draw: Callable[[], Figure], path: Path | None = None) -> str:
    """A figure in base 64, for a page. With a `path`, it is saved there too."""
    picture = io.BytesIO()
    with style.context("default"):
        draw().savefig(picture, format="png", dpi=150)
    if path is not None:
        path.write_bytes(picture.getvalue())
    return base64.b64encode(picture.getvalue()).decode("ascii")


def render(page: str, **values: object) -> str:
    return template(f"study/{page}").render(tables=tables, version=__version__, **values)
