"""`schedule.xlsx`: a summary, and for each plan and period the crews' sheets, one route a page."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from geo_larp.report.drawing import Day
from geo_larp.report.run import Run, fleet_size, fullness, route_labels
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
    ("remark", 40, "text"),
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
            _crew_sheets(sheet, run, plan, day)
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
    return [plan.id, centres, fleet_size(plan), plan.km, *costs, plan.waiting_min, risk, remark]


def _centre_rows(run: Run, plan: PlanResult) -> list[list[object]]:
    rows: list[list[object]] = []
    for load in plan.site_loads:
        routes = [r for r in plan.routes if (r.period, r.site) == (load.period, load.site)]
        counts = [len(routes), sum(len(route.stops) for route in routes)]
        amounts = [load.deliver, load.collect, load.capacity, fullness(load)]
        rows.append([load.period, run.drawing.points.site(load.site).label, *counts, *amounts])
    return rows


def _crew_sheets(sheet: Sheet, run: Run, plan: PlanResult, day: Day) -> None:
    say, points = run.words, run.drawing.points
    columns = _columns(run, STOP_COLUMNS)
    routes = sorted(
        (
            pair
            for pair in zip(plan.routes, route_labels(plan), strict=True)
            if pair[0].period == day.name
        ),
        key=lambda pair: (points.site_index[pair[0].site], pair[0].depart_min),
    )
    if not routes:
        sheet.line(say("no_routes"))
    for number, (route, label) in enumerate(routes):
        if number:
            sheet.line()
            sheet.new_page()
        sheet.line(
            say.in_line(say("route_named", route=label), points.site(route.site).label),
            "sheet title",
        )
        facts = [
            say("plan_named", plan=plan.id),
            day.name,
            route.vehicle,
            say("capacity_of", n=route.capacity),
            say("n_stops", n=len(route.stops)),
            say("n_km", n=route.km),
        ]
        sheet.line(say.in_line(*facts))
        # A page is handed out on its own, so each says what it was made from.
        sheet.line(say.in_line(run.result.name, run.drawing.attribution))
        sheet.table(columns, _stop_rows(run, route, day))


def _stop_rows(run: Run, route: RouteResult, day: Day) -> list[list[object]]:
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
