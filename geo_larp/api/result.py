"""What a search found."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from geo_larp.api.display import card
from geo_larp.api.plan import Plan
from geo_larp.api.scenario import FilePath
from geo_larp.pipeline.save import save
from geo_larp.problem.front import knee_index
from geo_larp.progress import SILENT, Progress
from geo_larp.report.figures import write_front_figure
from geo_larp.report.folder import load_run
from geo_larp.report.layers import plan_layers
from geo_larp.report.page import review_page
from geo_larp.report.pareto_table import plan_row
from geo_larp.report.run import Run

if TYPE_CHECKING:
    import folium


class Result:
    """The Pareto front and the alternatives with other sites. It needs no input file."""

    def __init__(self, run: Run, files: tuple[Path, ...] = ()) -> None:
        self._run, self._files = run, files
        self._front = [plan for plan in run.result.plans if plan.pareto]

    @property
    def name(self) -> str:
        """The scenario's."""
        return self._run.result.name

    @property
    def plans(self) -> pd.DataFrame:
        """One row a plan, indexed by its id, with the columns of `pareto.csv`."""
        rows = [plan_row(self._run, plan) for plan in self._run.result.plans]
        return pd.DataFrame(rows).set_index("id")

    @property
    def front(self) -> pd.DataFrame:
        """The Pareto plans among `plans`, cheapest first."""
        return self.plans.query("pareto")

    def plan(self, plan_id: str) -> Plan:
        """The plan with this id, such as `P07`."""
        return Plan(self._run, self._run.plan(str(plan_id)))

    @property
    def cheapest(self) -> Plan:
        """One end of the front."""
        return Plan(self._run, self._front[0])

    @property
    def knee(self) -> Plan:
        """The plan beyond which less waiting grows dear."""
        index = knee_index([(plan.cost, plan.waiting_min) for plan in self._front])
        return Plan(self._run, self._front[index])

    @property
    def least_waiting(self) -> Plan:
        """The other end of the front."""
        return Plan(self._run, self._front[-1])

    @property
    def required_arcs(self) -> gpd.GeoDataFrame:
        """As `Case.required_arcs`."""
        return plan_layers(self._run)["required_arcs"]

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended the search early."""
        return self._run.result.search.interrupted

    @property
    def notes(self) -> tuple[str, ...]:
        """What the search has to say, such as that it was stopped early."""
        stopped = ("The search was stopped early. These are the plans found until then.",)
        return (*(stopped if self.interrupted else ()), *self._run.result.search.notes)

    @property
    def files(self) -> tuple[Path, ...]:
        """What `run` wrote, the review page first. Empty for a result from anywhere else."""
        return self._files

    def map(self) -> "folium.Map":
        """The review page, `index.html`: every plan, with the controls for choosing one."""
        return review_page(self._run)

    def to_dict(self) -> dict[str, Any]:
        """The content of `result.json`."""
        return self._run.result.model_dump(mode="json")

    def save(
        self, folder: FilePath, *, shapefiles: bool = False, progress: Progress = SILENT
    ) -> list[Path]:
        """Write a result folder, whole or not at all, and return the paths of its files."""
        return save(self._run, Path(folder), shapefiles=shapefiles, progress=progress)

    def __repr__(self) -> str:
        others = len(self._run.result.plans) - len(self._front)
        return f"<Result {self.name!r}: {len(self._front)} on the front, {others} with other sites>"

    def _repr_html_(self) -> str:
        run, chart = self._run, io.BytesIO()
        write_front_figure(run, [run.plans[plan] for plan in run.result.chosen], chart)
        plans = self.plans.reset_index()
        plans["on_time"] = plans["on_time"].map("{:.1%}".format, na_action="ignore")
        stated = [key for key in ("on_time", "longest_wait_min", "exposure") if plans[key].count()]
        columns = ["id", "cost", "waiting_min", "km", "vehicles", "routes", *stated, "sites"]
        tables = {"The front": plans.query("pareto")[columns]}
        if len(others := plans.query("alternative != ''")):
            tables["With other sites"] = others[["alternative", *columns]]
        return card(self.name, notes=self.notes, png=chart.getvalue(), tables=tables)


def load_result(folder: FilePath) -> Result:
    """Open a result folder, or the `result.json` in one. It needs neither scenario nor inputs."""
    return Result(load_run(Path(folder)))
