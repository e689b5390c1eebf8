"""The paper's Figures 5 and 6, drawn from a study."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geo_larp.report.study.tables import NAMES, headed
from geo_larp.scenario.model import Scenario
from geo_larp.study.compare import GAMMAS
from geo_larp.study.design import DETERMINISTIC
from geo_larp.study.results import StudyResults

COLOURS = {"default": "#0072b2", "moda": "#d55e00", "nsga2": "#009e73", "exact": "#1f2933"}
_MARKERS = "osD^vPX"
_PANELS = {
    "mean_cost": ("Mean cost a day", "money"),
    "mean_waiting_min": ("Mean waiting a day, min", ""),
    "sd_cost": ("Standard deviation of cost", "money"),
    "sd_waiting_min": ("Standard deviation of waiting, min", ""),
}


def figure5(study: StudyResults) -> Figure:
    """Means and standard deviations by level. Deterministic plans are dashed."""
    page = Figure(figsize=(10, 7), layout="constrained")
    for axes, (measure, title) in zip(page.subplots(2, 2).flat, _PANELS.items(), strict=True):
        for algorithm in study.design.algorithms:
            own = study.table3[study.table3["algorithm"] == algorithm]
            name, colour = NAMES[algorithm], COLOURS[algorithm]
            plain = own.groupby("level")[f"{measure}_deterministic"].mean()
            axes.plot(plain, "o--", color=colour, mfc="white", label=f"{name}, deterministic")
            for number, gamma in enumerate(study.design.gammas):
                rows = own[(own[GAMMAS] == list(gamma)).all(axis=1)]
                budget = ", Γ {:g}:{:g}".format(*gamma) if len(study.design.gammas) > 1 else ""
                line, label = f"{_MARKERS[number % len(_MARKERS)]}-", f"{name}, robust{budget}"
                axes.plot(rows["level"], rows[f"{measure}_robust"], line, color=colour, label=label)
        axes.set(xlabel="Uncertainty level", xticks=study.design.levels)
        finish_axes(axes, headed(study.scenario, *title))
    _legend(page, len(study.design.algorithms))
    return page


def figure6(study: StudyResults) -> Figure:
    """A panel for each model, with a line for each algorithm and seed."""
    models = list(dict.fromkeys(task.model for task in study.measured))
    columns = min(3, len(models))
    rows = math.ceil(len(models) / columns)
    page = Figure(figsize=(10, 3.2 * rows + 0.5), layout="constrained")
    for number, model in enumerate(models, 1):
        axes = page.add_subplot(rows, columns, number)
        for task, own in study.measured.items():
            if task.model == model:
                second, cost = [point[1] for point in own.front], [point[0] for point in own.front]
                colour, name = COLOURS[task.algorithm], NAMES[task.algorithm]
                axes.plot(second, cost, ".-", color=colour, lw=0.7, ms=4, alpha=0.8, label=name)
        if not any(own.front for task, own in study.measured.items() if task.model == model):
            axes.text(0.5, 0.5, "No plan", ha="center", transform=axes.transAxes)
        label_front(axes, study.scenario)
        robust = "Level {:g}, Γ {:g}:{:g}".format(*model)
        finish_axes(axes, "Deterministic" if model == DETERMINISTIC else robust)
    _legend(page, len(study.design.algorithms))
    return page


def label_front(axes: Axes, scenario: Scenario) -> None:
    """A currency is the user's text, in which a dollar sign starts no formula."""
    second = "Waiting a day, min"
    if scenario.search.against == "exposure":
        second = headed(scenario, "Exposure a day", "exposure")
    axes.set_xlabel(second, parse_math=False)
    axes.set_ylabel(headed(scenario, "Cost a day", "money"), parse_math=False)


def finish_axes(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", size=11, parse_math=False)
    axes.ticklabel_format(useOffset=False)
    axes.grid(color="#e6e8eb")
    axes.spines[["top", "right"]].set_visible(False)


def _legend(page: Figure, columns: int) -> None:
    lines = {str(line.get_label()): line for line in page.axes[0].lines}
    page.legend(lines.values(), lines, loc="outside lower center", ncols=columns, frameon=False)
