"""A tuning as people read it, and its folder."""

from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, OutputError
from geo_larp.report.study.figures import COLOURS, finish_axes, label_front
from geo_larp.report.study.tables import Table, headed, number
from geo_larp.report.study.write import png, render, write_table
from geo_larp.solvers.paper.gate import SIMPLIFIED
from geo_larp.storage.publish import publish
from geo_larp.study.tuning.results import TuningResults

PAGE, SETTINGS = "index.html", "tuned.toml"
TABLES = ("runs", "effects")
SIGNIFICANT = 0.05
_FEW_GENERATIONS = 10
_RIVALS = {"tuned": "Tuned", "table2": "Table 2"}
_MEASURES = {
    "sn_db": ("S/N, dB", "z.2f"),
    "hypervolume": ("Hypervolume", ".3f"),
    "cheapest": ("Cheapest plan", "money"),
    "plans": ("Plans", "count"),
    "generations": ("Generations", "count"),
}


def require_tuning_folder(folder: Path) -> None:
    """A run's review page has the same name as a tuning's page."""
    if (folder / PAGE).exists() and not (folder / SETTINGS).exists():
        message = "The tuning's page would replace this file, which belongs to no earlier tuning."
        raise OutputError(Fault(message, "Choose another --out.", str(folder / PAGE)))


def save_tuning(tuning: TuningResults, folder: Path, progress: Progress = SILENT) -> list[Path]:
    """Write the four files and return their paths. Earlier ones move to `earlier/`."""
    require_tuning_folder(folder)
    with publish(folder, keep_earlier=progress) as staging:
        for name in TABLES:
            write_table(getattr(tuning, name), staging / f"{name}.csv")
        (staging / SETTINGS).write_text(tuned_toml(tuning), encoding="utf-8")
        page = render(
            "tuning.html",
            tuning=tuning,
            verdict=verdict(tuning),
            remarks=remarks(tuning),
            settings=tuned_toml(tuning),
            effects=effect_table(tuning),
            confirmation=confirmation_table(tuning),
            runs=run_table(tuning),
            effects_image=png(partial(effects_figure, tuning)),
            fronts_image=png(partial(fronts_figure, tuning)),
        )
        (staging / PAGE).write_text(page, encoding="utf-8")
    return [folder / name for name in (PAGE, SETTINGS, *(f"{name}.csv" for name in TABLES))]


def tuned_toml(tuning: TuningResults) -> str:
    """It replaces the scenario's table, so it repeats the settings there that were not tuned."""
    algorithm = tuning.experiment.algorithm
    kept = getattr(tuning.scenario.search, algorithm).model_dump(exclude_defaults=True)
    values = dict(tuning.best) | kept | dict(tuning.best)
    lines = [f"{name} = {str(value).lower()}" for name, value in values.items()]
    return "\n".join([f"# {verdict(tuning)}", f"[search.{algorithm}]", *lines, ""])


def verdict(tuning: TuningResults) -> str:
    if tuning.best == tuning.experiment.papers:
        return "The best levels are those of Table 2."
    seeds, wins = len(tuning.margins), sum(margin > 0 for margin in tuning.margins)
    return {
        "better": f"These values beat Table 2's on all {seeds} new seeds.",
        "worse": f"These values lost to Table 2's on all {seeds} new seeds: keep the defaults.",
        "unclear": f"These values beat Table 2's on {wins} of {seeds} new seeds: no clear gain.",
        "same": f"These values did just as well as Table 2's on all {seeds} new seeds.",
    }[tuning.verdict]


def remarks(tuning: TuningResults) -> list[str]:
    """What a reader must know before trusting the choice."""
    searches = tuning.searched.values()
    said = list(dict.fromkeys(own.note for own in searches if own.front and SIMPLIFIED in own.note))
    said += tuning.scenario.model_notes
    if failed := [own for own in searches if not own.front]:
        said.append(f"{len(failed)} of {len(searches)} searches found no plan. {failed[0].note}")
    if (tuning.effects["p_value"] > SIGNIFICANT).all():
        said.append(
            "No parameter's effect stands out from the noise, so the best levels may be chance."
        )
    if len(tuning.experiment.seeds) == 1:
        said.append("With one repeat, S/N says nothing of how much a setting varies by seed.")
    if (fewest := tuning.runs["generations"].min()) < _FEW_GENERATIONS:
        said.append(
            f"Some runs made only {fewest:.0f} generation{'s' * (round(fewest) != 1)}. "
            "The best levels hold for this budget: tune with the one that you will search with."
        )
    if not tuning.experiment.iterations and len({own.workers for own in searches}) > 1:
        said.append("The searches had the same time but not the same cores.")
    return said


def effect_table(tuning: TuningResults) -> Table:
    """The parameter that matters most comes first."""
    papers, rows = dict(tuning.experiment.papers), []
    best = tuning.effects[tuning.effects["best"]]
    for _, own in best.sort_values("range_db", ascending=False, kind="stable").iterrows():
        name = own["parameter"]
        levels = ", ".join(f"{value:g}" for value in tuning.experiment.levels[name])
        figures = f"{own['range_db']:.2f}", f"{own['share']:.0%}", f"{own['p_value']:.3f}"
        rows.append([name, levels, f"{own['value']:g}", f"{papers[name]:g}", *figures])
    header = ["Parameter", "Levels", "Best", "Table\u00a02", "Range, dB", "Share", "p"]
    return Table(header, rows, 2)


def confirmation_table(tuning: TuningResults) -> Table:
    rows = [
        [
            _RIVALS[own["settings"]],
            *(number(own[key], form) for key, (_, form) in _MEASURES.items()),
        ]
        for _, own in tuning.confirmation.iterrows()
    ]
    return Table(
        ["Settings", *(headed(tuning.scenario, *one) for one in _MEASURES.values())], rows, 1
    )


def run_table(tuning: TuningResults) -> Table:
    plain = ["run", *tuning.experiment.levels]
    columns = {name: (name.capitalize(), "g") for name in plain} | _MEASURES
    rows = [
        [number(own[key], form) for key, (_, form) in columns.items()]
        for _, own in tuning.runs.iterrows()
    ]
    return Table([headed(tuning.scenario, *one) for one in columns.values()], rows, 1)


def effects_figure(tuning: TuningResults) -> Figure:
    """Mean S/N at each level, on one scale, so that a steep line is a parameter that matters."""
    experiment = tuning.experiment
    page = Figure(figsize=(10, 3.6), layout="constrained")
    panels = page.subplots(1, len(experiment.levels), sharey=True)
    colour, papers = COLOURS[experiment.algorithm], dict(experiment.papers)
    for axes, name in zip(panels, experiment.levels, strict=True):
        own = tuning.effects[tuning.effects["parameter"] == name]
        best, paper = own[own["best"]], own[own["value"] == papers[name]]
        axes.axhline(tuning.runs["sn_db"].mean(), color="#59636e", ls=":", label="Mean of all runs")
        axes.plot(own["level"], own["sn_db"], "o-", color=colour, mfc="white")
        axes.plot(best["level"], best["sn_db"], "o", color=colour, label="Best level")
        axes.plot(paper["level"], paper["sn_db"], "ks", mfc="none", ms=12, label="Table 2")
        finish_axes(axes, name)
        axes.set_xticks(own["level"], [f"{value:g}" for value in own["value"]])
        axes.margins(x=0.18, y=0.1)
    panels[0].set_ylabel("Mean S/N of hypervolume, dB")
    legend = panels[0].get_legend_handles_labels()
    page.legend(*legend, loc="outside lower center", ncols=3, frameon=False)
    return page


def fronts_figure(tuning: TuningResults) -> Figure:
    """The confirming searches, with a line for each seed."""
    page = Figure(figsize=(10, 4), layout="constrained")
    axes, experiment = page.add_subplot(), tuning.experiment
    looks = {"tuned": (COLOURS[experiment.algorithm], ".-"), "table2": ("#59636e", ".--")}
    for name, parameters in tuning.rivals.items():
        colour, line = looks[name]
        for seed in experiment.confirming_seeds:
            front = tuning.search(parameters, seed).front
            label = _RIVALS[name] if seed == experiment.confirming_seeds[0] else None
            second, cost = [point[1] for point in front], [point[0] for point in front]
            axes.plot(second, cost, line, color=colour, lw=0.8, label=label)
    label_front(axes, tuning.scenario)
    axes.legend(frameon=False)
    finish_axes(axes, "Fronts on the new seeds")
    return page
