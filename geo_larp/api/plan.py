"""One plan: its open sites, and its routes in every period."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from geo_larp.api.display import card
from geo_larp.api.scenario import FilePath
from geo_larp.report.facts.broken_rules import broken_rules
from geo_larp.report.facts.duties import has_trips
from geo_larp.report.facts.run import Run, idle_sites, on_time
from geo_larp.report.facts.titles import plan_title
from geo_larp.report.facts.vehicles import Idle, vehicles_of
from geo_larp.report.folder.export import export_duty_pages
from geo_larp.report.gis.layers import duty_table, empty_layer, plan_layers
from geo_larp.report.words import Words
from geo_larp.result.records import FleetEntry, JudgedPlan, PlanResult, Saving

if TYPE_CHECKING:
    import folium


class Plan:
    """A plan of a result, today's, or one from `evaluate`. Totals are for an average day."""

    def __init__(self, run: Run, record: PlanResult) -> None:
        self._run, self._record = run, record
        self._broken_rules = record.broken_rules if isinstance(record, JudgedPlan) else ()

    @property
    def id(self) -> str:
        """Such as `P07`."""
        return self._record.id

    @property
    def cost(self) -> float:
        """In the scenario's currency."""
        return self._record.cost

    @property
    def cost_split(self) -> dict[str, float]:
        """Its parts: `sites`, `vehicles` (those with a duty), `idle`, `driving` and `fees`."""
        return dict(self._record.cost_split)

    @property
    def saving(self) -> Saving | None:
        """Against today's routes, for a day and a year. None without `[today]`."""
        return self._run.saving(self._record)

    @property
    def waiting_min(self) -> float:
        """Minutes that loaded vehicles wait for a branch's window to open."""
        return self._record.waiting_min

    @property
    def longest_wait_min(self) -> float | None:
        """The longest wait at one stop, in any period. None if an older result lacks it."""
        return self._record.longest_wait_min

    @property
    def on_time(self) -> float | None:
        """The share of stops, from 0 to 1, that start by `latest` on simulated days, or None."""
        return on_time(self._record)

    @property
    def exposure(self) -> float | None:
        """Amounts times the hours for which they are in the street, or None."""
        return self._record.exposure

    @property
    def open_sites(self) -> tuple[str, ...]:
        """Their ids."""
        return self._record.sites

    @property
    def idle_sites(self) -> tuple[str, ...]:
        """Those of `open_sites` that are paid for but serve no branch."""
        return tuple(idle_sites(self._record))

    @property
    def fleet(self) -> pd.DataFrame:
        """The vehicles that are paid for on every day: the `count` by `site` and `vehicle` type."""
        return pd.DataFrame(map(dict, self._record.fleet), columns=list(FleetEntry.model_fields))

    @property
    def hired(self) -> pd.DataFrame:
        """Likewise, and by `period`, for the types that have no `idle_cost`."""
        pools = vehicles_of(self._record).pools
        rows = [(pool.period, pool.site, pool.vehicle, pool.hired) for pool in pools if pool.hired]
        return pd.DataFrame(rows, columns=["period", *FleetEntry.model_fields])

    @property
    def idle(self) -> pd.DataFrame:
        """One row for each `period` and `vehicle_id` of the fleet that has no duty then."""
        return pd.DataFrame(vehicles_of(self._record).idle, columns=list(Idle._fields))

    @property
    def broken_rules(self) -> tuple[str, ...]:
        """A sentence for each. A plan that a search found breaks none."""
        return self._broken_rules

    @property
    def routed_by_search(self) -> bool:
        """Whether this is a table of only branches and sites, whose routes the search supplied."""
        return isinstance(self._record, JudgedPlan) and self._record.routed_by_search

    @property
    def left_out(self) -> gpd.GeoDataFrame:
        """One point a visit that is left to another carrier, with its `fee`, as in `plans.gpkg`."""
        return self._layers.get("left_out", empty_layer("left_out")).copy()

    @property
    def sites(self) -> gpd.GeoDataFrame:
        """Every site, and whether it is `open`. The columns are those in `plans.gpkg`."""
        return self._layers["sites"].copy()

    @property
    def routes(self) -> gpd.GeoDataFrame:
        """One line a route, along the streets in driving order, as in `plans.gpkg`."""
        return self._layers["routes"].copy()

    @property
    def duties(self) -> pd.DataFrame:
        """One row a vehicle's day. `period` and `duty` join it to `routes`."""
        return duty_table(self._record)

    @property
    def stops(self) -> gpd.GeoDataFrame:
        """One point a stop, as in `plans.gpkg`, and its `vehicle`. `evaluate` reads it, edited.

        It has `duty` and `trip` only where a vehicle may make several trips. Elsewhere a stop
        moves to another route by a change of `route` alone.
        """
        routes = self._record.routes
        stops = self._layers["stops"].copy()
        vehicles = [routes[route].vehicle for route in stops["route"]]
        stops.insert(list(stops.columns).index("stop"), "vehicle", vehicles)
        if all(route.duty is None for route in routes):
            del stops["duty"], stops["trip"]
        return stops

    def map(self) -> "folium.Map":
        """The routes and required arcs on the city's streets. It needs no network."""
        from geo_larp.report.page.review import plan_map

        return plan_map(self._run, self._record)

    def write_duty_pages(self, folder: FilePath) -> list[Path]:
        """Write a printable page and a GPX file for each vehicle's day.

        They show where and when cash travels, so give them only to those who need them.

        Args:
            folder: It is made if need be. Pages that were written there before are replaced.

        Returns:
            The files, the dispatcher's list `index.html` first.

        Raises:
            OutputError: The folder cannot be written, or has an `index.html` of another kind.
        """
        return export_duty_pages(self._run, self._record, Path(folder))

    def to_dict(self) -> dict[str, Any]:
        """The plan as `result.json` holds it. One of your own also has `broken_rules`."""
        return self._record.model_dump(mode="json")

    @cached_property
    def _layers(self) -> dict[str, gpd.GeoDataFrame]:
        return plan_layers(self._run, self._record)

    def __repr__(self) -> str:
        figures = f"cost {self.cost:,.1f}, waiting {self.waiting_min:,.1f} min"
        if self._run.against == "exposure":
            figures = f"cost {self.cost:,.1f}, exposure {self._run.second(self._record):,.1f}"
        broken = f", broken rules {len(self._broken_rules)}" if self._broken_rules else ""
        return f"<Plan {self.id}: {figures}, sites {len(self.open_sites)}{broken}>"

    def _repr_html_(self) -> str:
        run, record, say = self._run, self._record, Words("en")
        points, currency = run.drawing.points, run.drawing.currency
        # The isolates keep a Persian name from reordering the ids beside it.
        names = {site: f"{site} \u2068{points.site(site).name}\u2069" for site in self.open_sites}
        names |= {site: say("named_idle", name=names[site]) for site in self.idle_sites}
        facts = [
            (say.headed("Cost a day", currency), f"{self.cost:,.1f}"),
            ("Waiting a day, all vehicles", f"{self.waiting_min:,.1f} min"),
            ("Driving a day", f"{record.km:,.1f} km"),
            ("Open sites", ", ".join(names.values())),
            ("Vehicles", vehicles_of(record).text(say)),
        ]
        if (saving := self.saving) and record is not run.today:
            sums = f"{saving.day:,.1f} a day, {saving.year:,.0f} a year"
            facts.insert(1, (say.headed("Saving against today", currency), sums))
        if self.routed_by_search:
            facts.append(("Routes", "Found by the search, from each branch's site"))
        if self.on_time is not None:
            facts.append(("Stops on time", f"{self.on_time:.1%}"))
        if self.longest_wait_min is not None:
            facts.append(("Longest wait", f"{self.longest_wait_min:,.1f} min"))
        if self.exposure is not None:
            unit = say.exposure_unit(run.drawing.amount_unit)
            facts.append(("Exposure a day", f"{self.exposure:,.1f} ({unit})"))
        if record.risk:
            facts.append(("Routes that overflow", f"{record.risk.overflow_rate:.1%}"))
        figures = ["vehicle_id", "stops", "depart", "return", "km", "cost", "waiting_min"]
        keys, tables = ["period", "route", "label"], {}
        costs = currency and f", with costs in {say.unit(currency)}"
        if record.fleet:
            tables["The fleet"] = self.fleet
        if has_trips(record):
            keys += ["duty", "trip"]
            tables[f"Vehicles' days{costs}"] = self.duties[
                ["period", "duty", "site", "routes", *figures]
            ]
        if len(idle := self.idle):
            tables["Idle vehicles"] = idle
        tables[f"Routes{costs}"] = pd.DataFrame(self._layers["routes"][[*keys, *figures]])
        if record.left_out:
            tables[f"Left to another carrier{costs}"] = pd.DataFrame(
                self.left_out[["period", "branch", "name", "fee"]]
            )
        faults = [fault for group in broken_rules(run, record, say) for fault in group.faults]
        return card(plan_title(record, say), facts=facts, notes=faults, tables=tables)
