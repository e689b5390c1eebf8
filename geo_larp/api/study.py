"""The paper's experiments: the robustness study, and the tuning of MODA or NSGA-II."""

import io
import operator
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from geo_larp.api.case import Case, prepare
from geo_larp.api.display import card
from geo_larp.api.scenario import FilePath, Scenario, as_scenario
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, InputError
from geo_larp.inputs.files.overwriting import refuse_overwriting
from geo_larp.report.study import tables
from geo_larp.report.study import tuning as report
from geo_larp.report.study.write import FIGURES, PAGE, TABLES, save_study
from geo_larp.scenario.hints import suggest
from geo_larp.study import run
from geo_larp.study.design import design_study
from geo_larp.study.results import StudyResults
from geo_larp.study.tuning.experiment import design_experiment
from geo_larp.study.tuning.results import TuningResults
from geo_larp.study.tuning.run import run_tuning

_STUDY_FILES = (PAGE, *(f"{name}.csv" for name in TABLES), *(f"{name}.png" for name in FIGURES))
_TUNING_FILES = (report.PAGE, report.SETTINGS, *(f"{name}.csv" for name in report.TABLES))


class Study:
    """All that a study found."""

    def __init__(self, inner: StudyResults, inputs: tuple[Path, ...] = ()) -> None:
        self._inner, self._inputs = inner, inputs

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Each CSV file of a study's folder by its name, such as `table3` and `prices`."""
        return {name: getattr(self._inner, name).copy() for name in TABLES}

    @property
    def overview(self) -> dict[str, pd.DataFrame]:
        """The main findings as headed tables of text for people, indexed by their labels."""
        shown = {
            "The price of robustness, a day": tables.price_table(self._inner),
            "The cheapest protection, and its setting": tables.setting_table(self._inner),
            "The paper's claims": tables.claim_table(self._inner),
        }
        return {title: table.frame() for title, table in shown.items()}

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader must know before comparing the rows."""
        return (*tables.remarks(self._inner), tables.gamma_note(self._inner))

    def figure(self, name: str) -> Figure:
        """Draw one of the paper's figures from this study.

        Args:
            name: "figure5", cost and waiting by level, or "figure6", the fronts.

        Returns:
            A matplotlib figure.

        Raises:
            InputError: There is no figure of that name.
        """
        if name not in FIGURES:
            raise InputError(Fault(f'A study has no figure "{name}".', suggest(name, FIGURES)))
        return for_jupyter(FIGURES[name](self._inner))

    def save(self, folder: FilePath, *, progress: Progress = SILENT) -> list[Path]:
        """Write `study.html`, the tables and the figures.

        Args:
            folder: Where to write. An earlier report moves to its `earlier/`.
            progress: Is told of that move.

        Returns:
            The paths written.

        Raises:
            OutputError: The folder cannot be written.
        """
        _spare(self._inputs, folder, _STUDY_FILES)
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

    Args:
        case: What to search. Each search has its `search.seconds` or `search.iterations`.
        folder: Where finished searches are kept, so that none is made twice. `Study.save` writes
            the report.
        algorithms: By default the scenario's own or, if it names none, all but "exact". Where the
            scenario names no model and any of these is not "default", all use the paper's.
        seeds: By default, the scenario's seed.
        levels: How far amounts may vary, as shares. By default 0.2, 0.4, 0.8 and 1.
        gammas: Budgets of protection for vehicles, or pairs of them for vehicles and sites.
        realisations: How many drawn days each plan meets at each level.
        plan: Which plan of each front is tested: "cheapest", "knee", or "least-waiting" or
            "least-exposure", as the scenario's second objective is.
        scheduler: The address of a Dask cluster. Without one, the searches take turns here.
        use_cache: Whether prepared streets are reused and stored.
        progress: Receives the stages, and a note for each search.

    Returns:
        The study's tables and figures.

    Raises:
        InputError: An input or a choice cannot be used, or a named algorithm refuses a rule.
        NoPlanError: No search found a plan.
        OutputError: The folder cannot be written.
    """
    source = case if isinstance(case, Case) else as_scenario(case)
    design = design_study(
        _scenario_of(source)._settings,
        algorithms=[algorithms] if isinstance(algorithms, str) else list(algorithms),
        seeds=[operator.index(seed) for seed in seeds],
        levels=list(levels),
        gammas=list(gammas),
        realisations=realisations,
        plan=plan,
    )
    inputs = _scenario_of(source)._inputs
    _spare(inputs, folder, _STUDY_FILES)
    inner = _prepared(source, design.algorithms, use_cache, progress)._inner
    found = run.run_study(
        inner, Path(folder), design=design, scheduler=scheduler, progress=progress
    )
    return Study(found, inputs)


def _spare(inputs: Sequence[Path], folder: FilePath, names: Sequence[str]) -> None:
    refuse_overwriting([Path(folder, name) for name in names], inputs)


def _scenario_of(source: Case | Scenario) -> Scenario:
    return source.scenario if isinstance(source, Case) else source


def _prepared(
    source: Case | Scenario, algorithms: Sequence[str], use_cache: bool, progress: Progress
) -> Case:
    """All searches share one model, which is the paper's if any of them would take that."""
    algorithm = next((name for name in algorithms if name != "default"), "default")
    # Today's routes play no part in a study, so a fault in their table must not stop one.
    scenario = _scenario_of(source).change({"search.algorithm": algorithm, "today": None})
    if isinstance(source, Case) and source.scenario._settings.model == scenario._settings.model:
        return source
    return prepare(scenario, use_cache=use_cache, progress=progress)


def for_jupyter(figure: Figure) -> Figure:
    """Jupyter draws a bare figure only once pyplot has been used."""
    figure._repr_png_ = partial(_png, figure)  # type: ignore[attr-defined]
    return figure


def _png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=90)
    return picture.getvalue()


class Tuning:
    """All that `tune` found."""

    def __init__(self, inner: TuningResults, inputs: tuple[Path, ...] = ()) -> None:
        self._inner, self._inputs = inner, inputs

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
        _spare(self._inputs, folder, _TUNING_FILES)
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
        algorithm: "moda" or "nsga2". By default, the scenario's. Where the scenario names no
            model, it is the paper's.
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
    source = case if isinstance(case, Case) else as_scenario(case)
    experiment = design_experiment(
        _scenario_of(source)._settings, algorithm, repeats=operator.index(repeats), levels=levels
    )
    inputs = _scenario_of(source)._inputs
    _spare(inputs, folder, _TUNING_FILES)
    report.require_tuning_folder(Path(folder))
    inner = _prepared(source, [experiment.algorithm], use_cache, progress)._inner
    found = run_tuning(inner, Path(folder), experiment, scheduler=scheduler, progress=progress)
    return Tuning(found, inputs)
