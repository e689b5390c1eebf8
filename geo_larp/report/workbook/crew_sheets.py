"""The workbook's sheets for crews: one for each plan and period, a vehicle a page."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from geo_larp.common.clock import clock
from geo_larp.common.spans import Span
from geo_larp.report.drawing.records import PeriodAmounts
from geo_larp.report.facts.duties import Duty, duties_in, has_trips, last_load
from geo_larp.report.facts.run import Run, route_labels
from geo_larp.report.facts.titles import plan_title
from geo_larp.report.facts.vehicles import Idle, vehicles_of
from geo_larp.report.workbook.sheet import Column, Worksheet
from geo_larp.result.records import PlanResult, RouteResult, StopResult

Layout = Sequence[tuple[str, int, str]]
"""Each column's key among the words, its width and its style."""

DUTY_COLUMNS = (
    ("vehicle", 13, "text"),
    ("vehicle_type", 9, "text"),
    ("centre", 20, "text"),
    ("leave", 8, "clock"),
    ("back", 8, "clock"),
    ("trips", 7, "count"),
    ("waiting_min", 8, "count"),
    ("stops", 7, "count"),
    ("km", 7, "measure"),
    ("note", 8, "text"),
)
BREAK_COLUMN = ("break_starts", 9, "clock")
STOP_COLUMNS = (
    ("stop", 6, "count"),
    ("id", 9, "text"),
    ("name", 20, "text"),
    ("opens", 9, "clock"),
    ("closes", 9, "clock"),
    ("arrive", 7, "clock"),
    ("waiting_min", 9, "count"),
    ("start", 7, "clock"),
    ("leave", 7, "clock"),
    ("deliver", 9, "amount"),
    ("collect", 9, "amount"),
    ("on_board", 9, "amount"),
    ("street", 17, "text"),
    ("latitude", 9, "degrees"),
    ("longitude", 10, "degrees"),
)
OTHER_WINDOWS = ("other_windows", 15, "prose")
TYPED_COLUMNS = (("address", 26, "prose"), ("phone", 14, "phone"), ("note", 18, "prose"))


def columns_of(run: Run, layout: Layout) -> list[Column]:
    """With headings in the run's language, which name the currency or the unit."""
    say, drawing = run.words, run.drawing

    def heading(key: str, style: str) -> str:
        if style == "exposure":
            return f"{say(key)} ({say.exposure_unit(drawing.amount_unit)})"
        units = {"money": drawing.currency, "amount": drawing.amount_unit}
        return say.headed(say(key), units.get(style, ""))

    return [Column(heading(key, style), width, style) for key, width, style in layout]


def typed_columns(run: Run) -> Layout:
    """Those of address, phone and note that any branch has. The others would only take room."""
    branches = run.drawing.points.branches
    return [one for one in TYPED_COLUMNS if any(getattr(branch, one[0]) for branch in branches)]


class CrewSheets:
    """One plan's pages for one period."""

    def __init__(self, sheet: Worksheet, run: Run, plan: PlanResult, day: PeriodAmounts) -> None:
        self.sheet, self.run, self.plan, self.day = sheet, run, plan, day
        self.say, self.labels = run.words, route_labels(plan)
        self.typed = typed_columns(run)
        self.windows = [OTHER_WINDOWS] if day.windows else []
        self.columns = columns_of(run, [*STOP_COLUMNS, *self.windows, *self.typed])

    def write(self) -> None:
        duties = duties_in(self.plan, self.day.name, self.run.drawing.points.site_index)
        idle = [one for one in vehicles_of(self.plan).idle if one.period == self.day.name]
        with_trips = has_trips(self.plan)
        if not (duties or idle):
            self.sheet.line(self.say("no_routes"))
        elif with_trips or self.plan.fleet:
            self.sheet.rows(self.columns, [])  # The widest table settles how much a page holds.
            self._list_of_vehicles(duties, idle)
        for duty in duties:
            if with_trips:
                self._day_of_trips(duty)
            else:
                route = self.say("route_named", route=self.labels[duty.positions[0]])
                start_page = partial(self._start_page, duty, route)
                start_page()
                self._stops(self._stop_rows(duty.routes[0]), start_page)

    def _stops(self, rows: Sequence[Sequence[object]], start_page: Callable[[], None]) -> None:
        """A route that no one page can hold goes on under the same heading."""
        if self.sheet.has_room(self.columns, rows, more=0):
            self.sheet.rows(self.columns, rows)
            return
        for number, row in enumerate(rows):
            if number and not self.sheet.has_room(self.columns, [row], more=0):
                start_page()
            self.sheet.rows(self.columns, [row])

    def _list_of_vehicles(self, duties: Sequence[Duty], idle: Sequence[Idle]) -> None:
        """The dispatcher's pages."""
        say = self.say
        routes = sum(len(duty.routes) for duty in duties)
        counts = [
            say("n_vehicles", n=len(duties) + len(idle)),
            say("n_idle", n=len(idle)) if idle else "",
            say("n_trips", n=routes),
        ]
        breaks = [BREAK_COLUMN] if self.run.drawing.break_min else []
        columns = columns_of(self.run, [*DUTY_COLUMNS, *breaks])
        rows: list[list[object]] = [
            [
                *(duty.vehicle_id, say.default_name(duty.vehicle), self._centre(duty)),
                *(duty.depart_min, duty.return_min, len(duty.routes)),
                *(round(duty.waiting_min) or None, duty.stops, duty.km, None),
                *[next((duty.routes[at - 1].return_min for at in duty.breaks), None)] * len(breaks),
            ]
            for duty in duties
        ]
        rows += [
            [
                *(one.vehicle_id, say.default_name(one.vehicle), self._centre(one)),
                *[None] * 6,
                say("idle"),
                *[None] * len(breaks),
            ]
            for one in idle
        ]
        for row in rows:
            if not self.sheet.row or not self.sheet.has_room(columns, [row], more=0):
                self._heading(say("fleet_day"), *counts)
                self.sheet.table(columns, [])
            self.sheet.rows(columns, [row])

    def _day_of_trips(self, duty: Duty) -> None:
        """A trip that the page cannot hold starts the next one, under the same heading."""
        say, sheet = self.say, self.sheet
        start_page = partial(self._start_page, duty, say("n_trips", n=len(duty.routes)))
        for trip, (position, route) in enumerate(zip(duty.positions, duty.routes, strict=True)):
            rows = self._stop_rows(route)
            if trip:
                sheet.line(self._reload(duty.routes[trip - 1], route), "stay")
            if not trip or not sheet.has_room(self.columns, rows, more=2):
                start_page()
            facts = [
                say("trip_of", trip=trip + 1, all=len(duty.routes)),
                say("route_named", route=self.labels[position]),
                say("n_stops", n=len(route.stops)),
                say("n_km", n=route.km),
            ]
            sheet.line(say.in_line(*facts), "lead")
            self._stops(rows, start_page)

    def _reload(self, back: RouteResult, out: RouteResult) -> str:
        say, drawing = self.say, self.run.drawing
        stay = round(out.depart_min) - round(back.return_min)
        return say.in_line(
            say("stay_at_centre", n=stay),
            say("break_takes", n=drawing.break_min) if out.after_break else "",
            say("reload_takes", n=drawing.reload_min) if drawing.reload_min else "",
            # With every digit, since the centre counts what it is handed.
            say("hand_in", n=self._cash(last_load(back))),
            say("load_up", n=self._cash(out.load)),
        )

    def _hours(self, spans: Iterable[Span]) -> str | None:
        ends = ([self.say.digits(clock(time)) for time in span] for span in spans)
        return self.say.in_line(*(self.say("from_to", start=a, end=b) for a, b in ends)) or None

    def _cash(self, amount: float) -> str:
        return self.say.measured(self.say.amount(amount), self.run.drawing.amount_unit)

    def _start_page(self, duty: Duty, trips: str) -> None:
        say = self.say
        self._heading(
            say.in_line(
                say("vehicle_named", vehicle=say.vehicle_id(duty.vehicle_id)), self._centre(duty)
            ),
            say.default_name(duty.vehicle),
            say("capacity_of", n=self._cash(duty.routes[0].capacity)),
            trips,
            say("n_stops", n=duty.stops),
            say("n_km", n=duty.km),
        )
        self.sheet.table(self.columns, [])

    def _heading(self, title: str, *facts: str) -> None:
        say, sheet = self.say, self.sheet
        if sheet.row:
            sheet.line()
            sheet.new_page()
        sheet.line(title, "sheet title")
        sheet.line(say.in_line(plan_title(self.plan, say), say.default_name(self.day.name), *facts))
        # A page is handed out on its own, so each says what it was made from.
        sheet.line(say.in_line(self.run.result.name, self.run.drawing.attribution))

    def _centre(self, vehicle: Duty | Idle) -> str:
        return self.run.drawing.points.site(vehicle.site).label

    def _stop_rows(self, route: RouteResult) -> list[list[object]]:
        """The stops, between a row for leaving the centre and one for the return."""
        site = self.run.drawing.points.site(route.site)
        home = [None, site.id, site.name, None, None]
        where = [site.street, site.lat, site.lon, *[None] * len([*self.windows, *self.typed])]
        return [
            [*home, None, None, None, route.depart_min, None, None, route.load, *where],
            *(self._stop_row(number, stop) for number, stop in enumerate(route.stops, start=1)),
            [*home, route.return_min, None, None, None, None, None, last_load(route), *where],
        ]

    def _stop_row(self, number: int, stop: StopResult) -> list[object]:
        drawing, day = self.run.drawing, self.day
        index = drawing.points.branch_index[stop.branch]
        branch, (lon, lat) = drawing.points.branches[index], drawing.destination(stop)
        street = branch.street
        if pair := drawing.points.street_pair(stop):
            street = self.say.in_line(street, self.say("drive_along", n=drawing.km(pair)))
        window = day.window_of(index, stop)
        others = self._hours(own for own in day.windows_of(index) if own != window)
        waited = round(stop.start_min) - round(stop.arrive_min)
        return [
            *(number, stop.branch, branch.name, *window),
            *(stop.arrive_min, waited or None, stop.start_min, stop.leave_min),
            *(day.deliver[index], day.collect[index], stop.load, street, lat, lon),
            *[others] * len(self.windows),
            *(getattr(branch, key) for key, _, _ in self.typed),
        ]
