"""The Taguchi experiment that tunes MODA or NSGA-II."""

import operator
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from geo_larp.api.case import Case, as_case
from geo_larp.api.display import card
from geo_larp.api.scenario import FilePath, Scenario
from geo_larp.api.study import for_jupyter, to_study
from geo_larp.common.progress import SILENT, Progress
from geo_larp.report.study import tuning as report
from geo_larp.study.tuning import results
from geo_larp.study.tuning.experiment import design_experiment
from geo_larp.study.tuning.run import run_tuning


class Tuning:
    """All that `tune` found."""

    def __init__(self, inner: results.TuningResults) -> None:
        self._inner = inner

    @property
    def changes(self) -> dict[str, float]:
        """The best levels for `Scenario.change`, as in `{"search.moda.population": 100}`."""
        table = f"search.{self._inner.experiment.algorithm}"
        return {f"{table}.{name}": value for name, value in self._inner.best}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """`runs` and `effects`, as in their CSV files, and `confirmation`, against Table 2."""
        names = (*report.TABLES, "confirmation")
        return {name: getattr(self._inner, name).copy() for name in names}

    @property
    def overview(self) -> dict[str, pd.DataFrame]:
        """The main findings as headed tables of text for people, indexed by their labels."""
        return {
            "Main effects": report.effect_table(self._inner).frame(),
            "The confirming run": report.confirmation_table(self._inner).frame(),
        }

    @property
    def notes(self) -> tuple[str, ...]:
        """Whether the best levels beat Table 2, and then what limits that finding."""
        return (report.verdict(self._inner), *report.remarks(self._inner))

    def figure(self) -> Figure:
        """The plot of main effects: the mean signal-to-noise ratio, in dB, at each level."""
        return for_jupyter(report.effects_figure(self._inner))

    def save(self, folder: FilePath, *, progress: Progress = SILENT) -> list[Path]:
        """Write `index.html`, `tuned.toml`, `runs.csv` and `effects.csv`.

        Args:
            folder: Where to write. An earlier tuning moves to its `earlier/`.
            progress: Is told of that move.

        Returns:
            The paths written.

        Raises:
            OutputError: The folder cannot be written, or holds another kind of page.
        """
        return report.save_tuning(self._inner, Path(folder), progress)

    def __repr__(self) -> str:
        return f"<Tuning of {self._inner.experiment.algorithm} on {self._inner.scenario.name!r}>"

    def _repr_html_(self) -> str:
        shown = {title: table.reset_index() for title, table in self.overview.items()}
        return card(f"Tuning on {self._inner.scenario.name}", notes=self.notes, tables=shown)


def tune(
    case: Case | Scenario | FilePath,
    folder: FilePath,
    *,
    algorithm: str | None = None,
    repeats: int = 3,
    levels: Mapping[str, Sequence[float]] | None = None,
    scheduler: str | None = None,
    use_cache: bool = True,
    progress: Progress = SILENT,
) -> Tuning:
    """Try an orthogonal array of settings, and test the best levels against the paper's Table 2.

    Args:
        case: What to search. Each search has its `search.seconds` or `search.iterations`.
        folder: Where finished searches are kept, so that none is made twice. `Tuning.save`
            writes the report.
        algorithm: "moda" or "nsga2". By default, the scenario's.
        repeats: How many seeds each run of the array gets, from the scenario's seed on.
        levels: Three values for any of the parameters, in place of the usual ones.
        scheduler: The address of a Dask cluster. Without one, the searches take turns here.
        use_cache: Whether prepared streets are reused and stored.
        progress: Receives the stages, and a note for each search.

    Returns:
        The runs, the main effects, the best levels and their confirmation.

    Raises:
        InputError: An input or a choice cannot be used, or the algorithm refuses a rule.
        NoPlanError: No search of the array found a plan.
        OutputError: The folder cannot be written, or holds another kind of result.
    """
    source = to_study(case)
    settings = (source.scenario if isinstance(source, Case) else source)._settings
    experiment = design_experiment(
        settings, algorithm, repeats=operator.index(repeats), levels=levels
    )
    report.require_tuning_folder(Path(folder))
    inner = as_case(source, use_cache, progress)._inner
    return Tuning(
        run_tuning(inner, Path(folder), experiment, scheduler=scheduler, progress=progress)
    )
