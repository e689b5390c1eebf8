"""Robust against deterministic plans, and algorithm against algorithm."""

import io
import operator
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from geo_larp.api.case import Case, as_case
from geo_larp.api.display import card
from geo_larp.api.scenario import FilePath, Scenario, as_scenario
from geo_larp.errors import Fault, InputError
from geo_larp.progress import SILENT, Progress
from geo_larp.report.study import tables
from geo_larp.report.study.write import FIGURES, TABLES, save_study
from geo_larp.scenario.hints import suggest
from geo_larp.study import findings, run
from geo_larp.study.design import design_study


class Study:
    """All that a study found."""

    def __init__(self, inner: findings.Study) -> None:
        self._inner = inner

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Each CSV file of a study's folder by its name, such as `table3` and `prices`."""
        return {name: getattr(self._inner, name).copy() for name in TABLES}

    @property
    def overview(self) -> dict[str, pd.DataFrame]:
        """The main findings as headed tables of text for people, indexed by their labels."""
        shown = {
            "The price of robustness, a day": tables.price_table(self._inner),
            "The paper's claims": tables.claim_table(self._inner),
        }
        return {
            title: pd.DataFrame(table.rows, columns=table.header).set_index(
                table.header[: table.labels]
            )
            for title, table in shown.items()
        }

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader must know before comparing the rows."""
        return tuple(tables.remarks(self._inner))

    def figure(self, name: str) -> Figure:
        """`figure5`, cost and waiting by level, or `figure6`, the fronts."""
        if name not in FIGURES:
            raise InputError(Fault(f'A study has no figure "{name}".', suggest(name, FIGURES)))
        drawn = FIGURES[name](self._inner)
        # Jupyter draws a bare figure only once pyplot has been used.
        drawn._repr_png_ = partial(_png, drawn)  # type: ignore[attr-defined]
        return drawn

    def save(self, folder: FilePath, *, progress: Progress = SILENT) -> list[Path]:
        """Write `study.html`, the tables and the figures, and return their paths."""
        return save_study(self._inner, Path(folder), progress)

    def __repr__(self) -> str:
        return f"<Study {self._inner.scenario.name!r}: {len(self._inner.measured)} searches>"

    def _repr_html_(self) -> str:
        shown = {title: table.reset_index() for title, table in self.overview.items()}
        return card(f"Study of {self._inner.scenario.name}", notes=self.notes, tables=shown)


def run_study(
    case: Case | Scenario | FilePath,
    folder: FilePath,
    *,
    algorithms: Sequence[str] = (),
    seeds: Sequence[int] = (),
    levels: Sequence[float] = (),
    gammas: Sequence[float | tuple[float, float]] = (),
    realisations: int = 1000,
    plan: str = "cheapest",
    scheduler: str | None = None,
    use_cache: bool = True,
    progress: Progress = SILENT,
) -> Study:
    """Search with and without protection, and drive the plans through the same drawn days.

    The keywords are the options of `geo-larp study`, with the same defaults. Each search has the
    scenario's budget, and is kept in `folder`, so that it is never made twice.
    """
    source = case if isinstance(case, Case) else as_scenario(case)
    design = design_study(
        (source.scenario if isinstance(source, Case) else source)._settings,
        algorithms=[algorithms] if isinstance(algorithms, str) else list(algorithms),
        seeds=[operator.index(seed) for seed in seeds],
        levels=list(levels),
        gammas=list(gammas),
        realisations=realisations,
        plan=plan,
    )
    inner = as_case(source, use_cache, progress)._inner
    return Study(
        run.run_study(inner, Path(folder), design=design, scheduler=scheduler, progress=progress)
    )


def _png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=90)
    return picture.getvalue()
