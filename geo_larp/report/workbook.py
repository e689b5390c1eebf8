"""`schedule.xlsx`: a summary, and for each plan and period the crews' sheets, a vehicle a page."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from geo_larp.report.drawing import PeriodAmounts
from geo_larp.report.duties import Duty, duties_of, has_trips
from geo_larp.report.run import Run, fleet_size, fullness, on_time, route_labels
from geo_larp.report.sheet import Column, Sheet, new_workbook
from geo_larp.result import PlanResult, RouteResult

PLAN_COLUMNS = (
    ("plan", 9, "text"),
    ("centres", 34, "text"),
    ("vehicles", 12, "count"),
    ("km", 12, "measure"),
    ("cost", 16, "money"),
    ("over_cheapest", 24, "money"),
    ("waiting_min", 13, "measure"),
    ("overflow_risk", 13, "share"),
    ("remark", 30, "text"),
    ("on_time", 11, "share"),
    ("longest_wait_min", 13, "measure"),
    ("exposure", 13, "measure"),
)
CENTRE_COLUMNS = (
    ("period", 14, "text"),
    ("centre", 34, "text"),
    ("routes", 12, "count"),
    ("branches", 12, "count"),
    ("deliver", 16, "amount"),
    ("collect", 16, "amount"),
    ("capacity", 13, "amount"),
    ("fullness", 13, "share"),
)
DUTY_COLUMNS = (
    ("vehicle", 9, "count"),
    ("vehicle_type", 12, "text"),
    ("centre", 36, "text"),
    ("leave", 10, "clock"),
    ("back", 10, "clock"),
    ("trips", 10, "count"),
    ("waiting_min", 10, "count"),
    ("stops", 10, "count"),
    ("km", 10, "measure"),
)
STOP_COLUMNS = (
    ("stop", 7, "count"),
    ("id", 12, "text"),
    ("name", 36, "text"),
    ("opens", 10, "clock"),
    ("closes", 10, "clock"),
    ("arrive", 10, "clock"),
    ("waiting_min", 10, "count"),
    ("start", 10, "clock"),
    ("leave", 10, "clock"),
    ("deliver", 12, "amount"),
    ("collect", 12, "amount"),
    ("on_board", 12, "amount"),
)


def write_workbook(
    run: Run, plans: Sequence[PlanResult], remarks: Mapping[str, str], path: Path
) -> None:
    """`remarks` are the experts', by plan."""
    say = run.words
    book = new_workbook(right_to_left=say.right_to_left)
    _summary(Sheet(book, say("summary"), right_to_left=say.right_to_left), run, plans, remarks)
    for plan in plans:
        for day in run.drawing.periods:
            sheet = Sheet(book, f"{plan.id} {day.name}", right_to_left=say.right_to_left)
            _CrewSheets(sheet, run, plan, day).write()
    book.save(path)


def _columns(run: Run, columns: Sequence[tuple[str, int, str]]) -> list[Column]:
    return [
        Column(
            run.with_currency(run.words(key)) if style == "money" else run.words(key), width, style
        )
        for key, width, style in columns
    ]


def _summary(
    sheet: Sheet, run: Run, plans: Sequence[PlanResult], remarks: Mapping[str, str]
) -> None:
    sheet.line(run.result.name, "sheet title")
    sheet.line(run.words.in_line(run.words("per_day_note"), run.drawing.attribution))
    sheet.line()
    rows = [_plan_row(run, plan, remarks.get(plan.id, "")) for plan in plans]
    sheet.table(_columns(run, PLAN_COLUMNS), rows)
    for plan in plans:
        sheet.line()
        sheet.line(run.words("plan_named", plan=plan.id), "lead")
        sheet.table(_columns(run, CENTRE_COLUMNS), _centre_rows(run, plan))


def _plan_row(run: Run, plan: PlanResult, remark: str) -> list[object]:
    centres = run.words("comma").join(run.drawing.points.site(site).label for site in plan.sites)
    risk = plan.risk.overflow_rate if plan.risk else None
    costs = [plan.cost, plan.cost - run.cheapest.cost]
    row = [plan.id, centres, fleet_size(plan), plan.km, *costs, plan.waiting_min, risk, remark]
    return [*row, on_time(plan), plan.longest_wait_min, plan.exposure]


def _centre_rows(run: Run, plan: PlanResult) -> list[list[object]]:
    rows: list[list[object]] = []
    duties = duties_of(plan)
    for load in plan.site_loads:
        own = [duty for duty in duties if (duty.period, duty.site) == (load.period, load.site)]
        counts = [sum(len(duty.routes) for duty in own), sum(duty.stops for duty in own)]
        amounts = [load.deliver, load.collect, load.capacity, fullness(load)]
        centre = run.drawing.points.site(load.site).label
        rows.append([load.period, centre, *counts, *amounts])
    return rows


class _CrewSheets:
    """One plan's pages for one period."""

    def __init__(self, sheet: Sheet, run: Run, plan: PlanResult, day: PeriodAmounts) -> None:
        self.sheet, self.run, self.plan, self.day = sheet, run, plan, day
        self.say, self.labels = run.words, route_labels(plan)
        self.columns = _columns(run, STOP_COLUMNS)

    def write(self) -> None:
        sites = self.run.drawing.points.site_index
        duties = [duty for duty in duties_of(self.plan) if duty.period == self.day.name]
        duties.sort(key=lambda duty: (sites[duty.site], duty.depart_min))
        if not duties:
            self.sheet.line(self.say("no_routes"))
        elif has_trips(self.plan):
            self._list_of_vehicles(duties)
            for duty in duties:
                self._day_of_trips(duty)
        else:
            for duty in duties:
                self._start_page(
                    duty, self.say("route_named", route=self.labels[duty.positions[0]])
                )
                self.sheet.table(self.columns, _stop_rows(self.run, duty.routes[0], self.day))

    def _list_of_vehicles(self, duties: Sequence[Duty]) -> None:
        """The dispatcher's pages."""
        say = self.say
        routes = sum(len(duty.routes) for duty in duties)
        counts = say("n_vehicles", n=len(duties)), say("n_trips", n=routes)
        columns = _columns(self.run, DUTY_COLUMNS)
        rows = [
            [
                *(duty.number, duty.vehicle, self._centre(duty), duty.depart_min, duty.return_min),
                *(len(duty.routes), round(duty.waiting_min) or None, duty.stops, duty.km),
            ]
            for duty in duties
        ]
        for row in rows:
            if not self.sheet.row or not self.sheet.has_room(1):
                self._heading(say("fleet_day"), *counts)
                self.sheet.table(columns, [])
            self.sheet.rows(columns, [row])

    def _day_of_trips(self, duty: Duty) -> None:
        """A trip that the page cannot hold starts the next one, under the same heading."""
        say, sheet = self.say, self.sheet
        for trip, (position, route) in enumerate(zip(duty.positions, duty.routes, strict=True)):
            rows = _stop_rows(self.run, route, self.day)
            if trip:
                sheet.line(self._reload(duty.routes[trip - 1], route), "stay")
            if not trip or not sheet.has_room(len(rows) + 2):
                # As text, since a vehicle's number is a name and takes no thousands mark.
                vehicle = say("vehicle_named", vehicle=say.number(duty.number, "d"))
                self._start_page(duty, vehicle, say("n_trips", n=len(duty.routes)))
                sheet.table(self.columns, [])
            facts = [
                say("trip_of", trip=trip + 1, all=len(duty.routes)),
                say("route_named", route=self.labels[position]),
                say("n_stops", n=len(route.stops)),
                say("n_km", n=route.km),
            ]
            sheet.line(say.in_line(*facts), "lead")
            sheet.rows(self.columns, rows)

    def _reload(self, back: RouteResult, out: RouteResult) -> str:
        say, reload_min = self.say, self.run.drawing.reload_min
        stay = round(out.depart_min) - round(back.return_min)
        return say.in_line(
            say("stay_at_centre", n=stay),
            say("reload_takes", n=reload_min) if reload_min else "",
            # With every digit, since the centre counts what it is handed.
            say("hand_in", n=say.amount(back.stops[-1].load if back.stops else back.load)),
            say("load_up", n=say.amount(out.load)),
        )

    def _start_page(self, duty: Duty, title: str, trips: str = "") -> None:
        say = self.say
        self._heading(
            say.in_line(title, self._centre(duty)),
            duty.vehicle,
            say("capacity_of", n=duty.routes[0].capacity),
            trips,
            say("n_stops", n=duty.stops),
            say("n_km", n=duty.km),
        )

    def _heading(self, title: str, *facts: str) -> None:
        say, sheet = self.say, self.sheet
        if sheet.row:
            sheet.line()
            sheet.new_page()
        sheet.line(title, "sheet title")
        sheet.line(say.in_line(say("plan_named", plan=self.plan.id), self.day.name, *facts))
        # A page is handed out on its own, so each says what it was made from.
        sheet.line(say.in_line(self.run.result.name, self.run.drawing.attribution))

    def _centre(self, duty: Duty) -> str:
        return self.run.drawing.points.site(duty.site).label


def _stop_rows(run: Run, route: RouteResult, day: PeriodAmounts) -> list[list[object]]:
    """The stops, between a row for leaving the centre and one for the return."""
    points = run.drawing.points
    site = points.site(route.site)
    home = [None, site.id, site.name, None, None]
    rows: list[list[object]] = [[*home, None, None, None, route.depart_min, None, None, route.load]]
    load = route.load
    for number, stop in enumerate(route.stops, start=1):
        index, load = points.branch_index[stop.branch], stop.load
        waited = round(stop.start_min) - round(stop.arrive_min)
        place = [number, stop.branch, points.branches[index].name]
        window = [day.earliest[index], day.latest[index]]
        times = [stop.arrive_min, waited or None, stop.start_min, stop.leave_min]
        rows.append([*place, *window, *times, day.deliver[index], day.collect[index], load])
    return [*rows, [*home, route.return_min, None, None, None, None, None, load]]
