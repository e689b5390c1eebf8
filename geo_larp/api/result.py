"""What a search found."""

import io
from dataclasses import astuple, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from geo_larp.api.display import card
from geo_larp.api.plan import Plan
from geo_larp.api.scenario import FilePath
from geo_larp.commands.run.save import save
from geo_larp.common.progress import SILENT, Progress
from geo_larp.errors import Fault, InputError
from geo_larp.problem.front import knee_index
from geo_larp.report.facts.real_days import risk_basis
from geo_larp.report.facts.recommendation import recommendation
from geo_larp.report.facts.run import Run
from geo_larp.report.facts.what_if import verdict
from geo_larp.report.folder.stored import load_run
from geo_larp.report.gis.layers import plan_layers
from geo_larp.report.words import Words
from geo_larp.report.workbook.csv_tables import plan_row
from geo_larp.result.ranking import best_by_centres
from geo_larp.result.records import Saving

if TYPE_CHECKING:
    import folium

_PRICE_TYPES = {
    "site": object,
    "name": object,
    "used": bool,
    "site_cost": float,
    "extra_cost": float,
    "break_even_cost": float,
    "tie": bool,
    "plan": object,
    "measured_from": object,
    "verdict": object,
}


class Result:
    """The Pareto front and the alternatives with other sites. It needs no input file."""

    def __init__(
        self, run: Run, inputs: tuple[Path, ...] = (), files: tuple[Path, ...] = ()
    ) -> None:
        self._run, self._inputs, self._files = run, inputs, files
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
        """The plan with this id, such as `P07`.

        Args:
            plan_id: An id from `plans`, `recommended`, `cheapest` or `today`.

        Returns:
            That plan.

        Raises:
            InputError: The result has no such plan.
        """
        return Plan(self._run, self._run.plan(str(plan_id)))

    @property
    def cheapest(self) -> Plan:
        """One end of the front."""
        return Plan(self._run, self._front[0])

    @property
    def knee(self) -> Plan:
        """The plan beyond which less waiting, or less exposure, grows expensive."""
        index = knee_index([(plan.cost, self._run.second(plan)) for plan in self._front])
        return Plan(self._run, self._front[index])

    @property
    def least_waiting(self) -> Plan:
        """The plan of the front that waits least: its other end, if it is against waiting."""
        return Plan(self._run, min(self._front, key=lambda plan: plan.waiting_min))

    @property
    def least_exposure(self) -> Plan | None:
        """Likewise for exposure. None for an older result that lacks the figure."""
        if self._front[0].exposure is None:
            return None
        return Plan(self._run, min(self._front, key=lambda plan: plan.exposure or 0.0))

    @property
    def against(self) -> str:
        """What the front sets against cost: `"waiting"` or `"exposure"`."""
        return self._run.against

    @property
    def today(self) -> Plan | None:
        """The bank's present routes, with the rules that they break. None without `[today]`."""
        return None if self._run.today is None else Plan(self._run, self._run.today)

    @property
    def savings(self) -> pd.DataFrame:
        """One row a plan, with the fields of its `Saving`. It has no rows without `[today]`."""
        saved = {plan.id: self._run.saving(plan) for plan in self._run.result.plans}
        rows = {plan: astuple(saving) for plan, saving in saved.items() if saving}
        columns = [field.name for field in fields(Saving)]
        table = pd.DataFrame(list(rows.values()), index=list(rows), columns=columns, dtype=float)
        return table.rename_axis("id")

    @property
    def site_prices(self) -> pd.DataFrame:
        """One row a priced site, indexed by its id. Costs are for an average day.

        Each price is `measured_from` the cheapest plan, and `used` says whether that opens it.
        `plan` is the best that does the opposite, at `extra_cost` more; both are empty if none was
        found. A used site loses its place when its `site_cost` rises above `break_even_cost`, and
        an unused one wins a place below it. `tie` marks an extra cost within the search's noise.
        `verdict` says in English what the row means, and whether the site is idle in `plan`.
        """
        run, site = self._run, self._run.drawing.points.site
        rows = [
            dict(own, name=site(own.site).name, verdict=verdict(run, own, Words("en")))
            for own in run.result.site_prices
        ]
        return pd.DataFrame(rows, columns=list(_PRICE_TYPES)).astype(_PRICE_TYPES).set_index("site")

    @property
    def by_centres(self) -> pd.DataFrame:
        """The best plan for each number of centres, indexed by that number.

        The columns are those of `plans`, but `extra_cost` is above the recommended plan.
        """
        run = self._run
        rows = [
            plan_row(run, plan) | {"extra_cost": round(plan.cost - run.recommended.cost, 6)}
            for plan in best_by_centres(run.result)
        ]
        return pd.DataFrame(rows).set_index("site_count")

    @property
    def unpriced_sites(self) -> tuple[str, ...]:
        """The ids of the candidates that `site_prices` leaves out, such as the less promising."""
        return self._run.result.unpriced_sites

    @property
    def recommended(self) -> Plan:
        """The plan that every output starts with.

        Under a limit on waiting it is the cheapest. With no limit, or against exposure, it
        balances the two objectives.
        """
        return Plan(self._run, self._run.recommended)

    def recommendation(self, language: str | None = None) -> tuple[str, ...]:
        """The plain sentences on `recommended` with which the review page opens.

        Args:
            language: `"en"` or `"fa"`. With none, the scenario's `report.language`.

        Returns:
            Its centres, vehicles, cost, saving and punctuality, and the runner-up.

        Raises:
            InputError: The language is neither of those.
        """
        if language not in (None, "en", "fa"):
            raise InputError(Fault(f'There is no language "{language}".', 'Choose "en" or "fa".'))
        return recommendation(self._run, language)

    @property
    def still_improving(self) -> bool | None:
        """Whether more time would probably give a cheaper plan. None if the search cannot tell."""
        return self._run.result.search.still_improving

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
    def risk_basis(self) -> str:
        """Where the overflow risk comes from: a ledger's days, or independent draws."""
        return risk_basis(self._run.result, Words("en"))

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the run assumed because neither the scenario nor a file says, a sentence each."""
        return self._run.result.assumptions

    @property
    def files(self) -> tuple[Path, ...]:
        """What `run` wrote, the review page first. Empty for a result from anywhere else."""
        return self._files

    def map(self) -> "folium.Map":
        """The review page, `index.html`: every plan, with the controls for choosing one."""
        from geo_larp.report.page.review import review_page

        return review_page(self._run)

    def to_dict(self) -> dict[str, Any]:
        """The content of `result.json`."""
        return self._run.result.model_dump(mode="json")

    def outline(self) -> dict[str, Any]:
        """The same without the stops of its plans, which are most of it."""
        stops = {"plans": {"__all__": {"routes": {"__all__": {"stops"}}}}}
        return self._run.result.model_dump(mode="json", exclude=stops)

    def save(
        self, folder: FilePath, *, shapefiles: bool = False, progress: Progress = SILENT
    ) -> list[Path]:
        """Write a result folder, whole or not at all. A result that is there moves to `earlier/`.

        Args:
            folder: It is made if need be.
            shapefiles: Whether to write shapefiles too.
            progress: Receives the stages and the warnings.

        Returns:
            The paths of the files, the review page first.

        Raises:
            OutputError: The folder cannot be written, or holds other files of the same names.
        """
        return save(self._run, Path(folder), self._inputs, shapefiles=shapefiles, progress=progress)

    def __repr__(self) -> str:
        others = len(self._run.result.plans) - len(self._front)
        return f"<Result {self.name!r}: {len(self._front)} on the front, {others} with other sites>"

    def _repr_html_(self) -> str:
        from geo_larp.report.figures.charts import write_front_figure

        run, chart = self._run, io.BytesIO()
        write_front_figure(run, [run.recommended], chart)
        plans = self.plans.reset_index()
        plans["on_time"] = plans["on_time"].map("{:.1%}".format, na_action="ignore")
        stated = [key for key in ("on_time", "longest_wait_min", "exposure") if plans[key].count()]
        if run.today is not None:
            plans["saving"] = self.savings["day"].to_numpy()
            stated.append("saving")
        vehicles = [key for key in ("fleet", "hired") if plans[key].any()]
        idle = ["idle_sites"] if plans["idle_sites"].any() else []
        columns = ["id", "cost", "waiting_min", "km", *vehicles, "routes", *stated, "sites", *idle]
        tables = {"The front": plans.query("pareto")[columns]}
        if len(others := plans.query("alternative != ''")):
            tables["With other sites"] = others[["alternative", *columns]]
        if len(counts := self.by_centres.reset_index()) > 1:
            second = "exposure" if run.against == "exposure" else "waiting_min"
            shown = ["site_count", "id", "cost", "extra_cost", second, *vehicles, "sites", *idle]
            tables[f"Each number of centres, against {run.recommended.id}"] = counts[shown]
        if run.result.site_prices:
            tables["The price of each site"] = self.site_prices.reset_index()
        if self.assumptions:
            tables["What the run assumed"] = pd.DataFrame({"": self.assumptions})
        say = Words("en")
        facts = [("Recommended", run.recommended.id), ("Figures", "for an average day")]
        if currency := say.unit(run.drawing.currency):
            facts.append(("Costs and savings", f"in {currency}"))
        if "exposure" in stated:
            facts.append(("Exposure", f"in {say.exposure_unit(run.drawing.amount_unit)}"))
        return card(self.name, facts=facts, notes=self.notes, png=chart.getvalue(), tables=tables)


def load_result(folder: FilePath) -> Result:
    """Open a result that this or any earlier release wrote. It needs neither scenario nor inputs.

    Args:
        folder: A result folder, or the `result.json` in one.

    Returns:
        The result, with all of its plans.

    Raises:
        InputError: A file is missing, damaged or of a newer format.
    """
    return Result(load_run(Path(folder)))
