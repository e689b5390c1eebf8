"""`schedule.xlsx`: a summary, the crews' sheets, and the answers to the bank's questions."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from geo_larp.report.facts.broken_rules import broken_rules
from geo_larp.report.facts.duties import duties_of
from geo_larp.report.facts.real_days import risk_basis
from geo_larp.report.facts.run import Run, fullness, idle_sites, on_time
from geo_larp.report.facts.titles import plan_name, plan_title
from geo_larp.report.facts.vehicles import vehicles_of
from geo_larp.report.facts.what_if import verdict
from geo_larp.report.gis.layers import left_out_rows
from geo_larp.report.words import Words
from geo_larp.report.words.assumptions import assumptions
from geo_larp.report.workbook.crew_sheets import CrewSheets, Layout, columns_of, typed_columns
from geo_larp.report.workbook.sheet import Book, Worksheet
from geo_larp.result.ranking import best_by_centres
from geo_larp.result.records import JudgedPlan, PlanResult

Figures = dict[str, object]
"""A plan's, by the keys of their headings."""

WAITING, EXPOSURE = ("waiting_min", 13, "measure"), ("exposure", 16, "exposure")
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
VEHICLE_COLUMNS = (
    ("period", 14, "text"),
    ("centre", 34, "text"),
    ("vehicle_type", 12, "text"),
    ("fleet", 12, "count"),
    ("hired", 12, "count"),
    ("on_duty", 12, "count"),
    ("idle", 12, "count"),
)
SAVING_COLUMNS = (
    ("plan", 9, "text"),
    ("cost", 16, "money"),
    ("saved_a_day", 16, "money"),
    ("saved_a_year", 18, "money"),
    ("share", 10, "share"),
    ("saved_on_sites", 16, "money"),
    ("saved_on_vehicles", 16, "money"),
    ("saved_on_driving", 16, "money"),
    ("saved_on_fees", 16, "money"),
    ("saved_on_idle", 16, "money"),
)
PRICE_COLUMNS = (
    ("id", 9, "text"),
    ("name", 28, "text"),
    ("price_question", 14, "text"),
    ("daily_site_cost", 16, "money"),
    ("price_extra", 16, "money"),
    ("price_break_even", 16, "money"),
    ("plan", 9, "text"),
    ("price_meaning", 50, "prose"),
)
LEFT_OUT_COLUMNS = (
    ("plan", 9, "text"),
    ("period", 14, "text"),
    ("id", 12, "text"),
    ("name", 28, "text"),
    ("visit_fee", 14, "money"),
    ("deliver", 12, "amount"),
    ("collect", 12, "amount"),
    ("street", 22, "text"),
)


def write_workbook(
    run: Run, plans: Sequence[PlanResult], remarks: Mapping[str, str], path: Path
) -> None:
    """`remarks` are the experts', by plan. Today has crew sheets only if it is among `plans`."""
    say = run.words
    book = Book(right_to_left=say.right_to_left, footer=say("confidential"))
    listed = run.with_today(plans)
    _summary(book.sheet(say("summary")), run, say, listed, remarks)
    for plan in plans:
        name = plan_name(plan, say) if say.right_to_left else plan.id
        for day in run.drawing.periods:
            CrewSheets(book.sheet(f"{name} {say.default_name(day.name)}"), run, plan, day).write()
    if run.today:
        _savings(book.sheet(say("savings_sheet")), run, say, run.today)
    if run.result.site_prices:
        _site_prices(book.sheet(say("prices_sheet")), run, say)
    if len(by_centres := best_by_centres(run.result)) > 1:
        _centre_counts(book.sheet(say("counts_sheet")), run, say, by_centres)
    if run.has_fees:
        _left_out(book.sheet(say("carrier_sheet")), run, say, listed)
    book.save(path)


def _summary(
    sheet: Worksheet,
    run: Run,
    say: Words,
    plans: Sequence[PlanResult],
    remarks: Mapping[str, str],
) -> None:
    sheet.line(run.result.name, "sheet title")
    recommends = say("we_recommend", plan=say.name(run.recommended.id))
    sheet.line(say.in_line(f"{recommends} {say('per_day_note')}", run.drawing.attribution))
    sheet.line(say("confidential"))
    in_use, other = (EXPOSURE, WAITING) if run.against == "exposure" else (WAITING, EXPOSURE)
    layout = [
        *(("plan", 9, "text"), ("centres", 34, "text"), ("vehicles", 12, "count")),
        *(("km", 12, "measure"), ("cost", 16, "money"), ("over_cheapest", 24, "money"), in_use),
        *(("overflow_risk", 13, "share"), ("remark", 30, "text"), ("on_time", 11, "share")),
        *(("longest_wait_min", 13, "measure"), other),
    ]
    if run.has_fees:
        layout += [("visits_left_out", 14, "count"), ("daily_fees", 14, "money")]
    if run.today:
        layout += [("saved_a_day", 16, "money"), ("saved_a_year", 18, "money")]
    figures = [_figures(run, say, plan) | {"remark": remarks.get(plan.id)} for plan in plans]
    _table(sheet, run, [*layout, *_hired_column(figures)], figures)
    for plan in plans:
        sheet.line()
        sheet.line(plan_title(plan, say), "lead")
        sheet.table(columns_of(run, CENTRE_COLUMNS), _centre_rows(run, plan))
        sheet.line()
        sheet.table(columns_of(run, VEHICLE_COLUMNS), _vehicle_rows(run, plan))
    _sentences(
        sheet,
        say("assumed_title"),
        [*assumptions(run.result, say.language), risk_basis(run.result, say)],
    )


def _sentences(sheet: Worksheet, title: str, sentences: Sequence[str]) -> None:
    if sentences:
        sheet.line()
        sheet.line(title, "lead")
    for sentence in sentences:
        sheet.paragraph(sentence)


def _table(sheet: Worksheet, run: Run, layout: Layout, figures: Sequence[Figures]) -> None:
    sheet.table(columns_of(run, layout), [[row[key] for key, _, _ in layout] for row in figures])


def _hired_column(figures: Sequence[Figures]) -> Layout:
    return [("of_which_hired", 24, "prose")] * any(row["of_which_hired"] for row in figures)


def _figures(run: Run, say: Words, plan: PlanResult) -> Figures:
    vehicles = vehicles_of(plan)
    saving = None if plan is run.today else run.saving(plan)
    return {
        "plan": plan_name(plan, say),
        "centres": say("comma").join(_centre(run, plan, site) for site in plan.sites),
        "centre_count": len(plan.sites),
        "idle_centres": len(idle_sites(plan)),
        "vehicles": vehicles.count,
        "of_which_hired": vehicles.hired_text(say),
        "km": plan.km,
        "cost": plan.cost,
        "over_cheapest": plan.cost - run.cheapest.cost,
        "over_recommended": plan.cost - run.recommended.cost,
        "waiting_min": plan.waiting_min,
        "overflow_risk": plan.risk and plan.risk.overflow_rate,
        "on_time": on_time(plan),
        "longest_wait_min": plan.longest_wait_min,
        "exposure": plan.exposure,
        "visits_left_out": len(plan.left_out),
        "daily_fees": plan.cost_split.fees,
        "saved_a_day": saving and saving.day,
        "saved_a_year": saving and saving.year,
        "share": saving and saving.share,
        "saved_on_sites": saving and saving.sites,
        "saved_on_vehicles": saving and saving.vehicles,
        "saved_on_driving": saving and saving.driving,
        "saved_on_fees": saving and saving.fees,
        "saved_on_idle": saving and saving.idle,
    }


def _centre(run: Run, plan: PlanResult, site: str) -> str:
    label = run.drawing.points.site(site).label
    return run.words("named_idle", name=label) if site in idle_sites(plan) else label


def _centre_rows(run: Run, plan: PlanResult) -> list[list[object]]:
    rows: list[list[object]] = []
    duties = duties_of(plan)
    for load in plan.site_loads:
        own = [duty for duty in duties if (duty.period, duty.site) == (load.period, load.site)]
        counts = [sum(len(duty.routes) for duty in own), sum(duty.stops for duty in own)]
        amounts = [load.deliver, load.collect, load.capacity, fullness(load)]
        centre = _centre(run, plan, load.site)
        rows.append([run.words.default_name(load.period), centre, *counts, *amounts])
    return rows


def _vehicle_rows(run: Run, plan: PlanResult) -> list[list[object]]:
    named = run.words.default_name
    return [
        [
            *(named(pool.period), run.drawing.points.site(pool.site).label, named(pool.vehicle)),
            *(pool.owned, pool.hired, len(pool.on_duty), len(pool.idle)),
        ]
        for pool in vehicles_of(plan).pools
    ]


def _centre_counts(sheet: Worksheet, run: Run, say: Words, plans: Sequence[PlanResult]) -> None:
    sheet.line(say("counts_title"), "sheet title")
    sheet.line(say("counts_help", plan=run.recommended.id))
    sheet.line()
    figures = [_figures(run, say, plan) for plan in plans]
    layout = [
        *(("centre_count", 12, "count"), ("plan", 9, "text"), ("vehicles", 12, "count")),
        *(("cost", 16, "money"), ("over_recommended", 24, "money")),
        *(EXPOSURE if run.against == "exposure" else WAITING, ("centres", 50, "text")),
    ]
    if any(row["idle_centres"] for row in figures):
        layout.insert(1, ("idle_centres", 12, "count"))
    _table(sheet, run, [*layout, *_hired_column(figures)], figures)


def _savings(sheet: Worksheet, run: Run, say: Words, today: JudgedPlan) -> None:
    """Of every plan of the run, since these take only a row each."""
    sheet.line(say("savings_title"), "sheet title")
    sheet.line(say("savings_note", n=run.result.days_per_year))
    sheet.line(say("today_routed") if today.routed_by_search else "")
    figures = [_figures(run, say, plan) for plan in (today, *run.result.plans)]
    _table(sheet, run, SAVING_COLUMNS, figures)
    if today.broken_rules:
        sheet.line()
        sheet.line(say("today_breaks", n=len(today.broken_rules)), "lead")
    for title, faults in broken_rules(run, today, say):
        _sentences(sheet, title, faults)


def _site_prices(sheet: Worksheet, run: Run, say: Words) -> None:
    points = run.drawing.points
    sheet.line(say("prices_title"), "sheet title")
    sheet.line(say("prices_note", plan=run.result.site_prices[0].measured_from))
    unpriced = run.result.unpriced_sites
    sheet.line(say("prices_lacking", n=len(unpriced)) if unpriced else "")
    rows: list[list[object]] = [
        [
            *(price.site, points.site(price.site).name),
            say("price_without" if price.used else "price_with"),
            *(price.site_cost, price.extra_cost, price.break_even_cost, price.plan),
            verdict(run, price, say),
        ]
        for price in run.result.site_prices
    ]
    rows += [
        [site.id, site.name, None, site.cost, None, None, None, say("price_not_searched")]
        for site in map(points.site, unpriced)
    ]
    sheet.table(columns_of(run, PRICE_COLUMNS), rows)


def _left_out(sheet: Worksheet, run: Run, say: Words, plans: Sequence[PlanResult]) -> None:
    sheet.line(say("carrier_title"), "sheet title")
    sheet.line(say("carrier_note" if any(plan.left_out for plan in plans) else "carrier_none"))
    sheet.line()
    typed = typed_columns(run)
    keys = ("branch", "name", "fee", "deliver", "collect", "street")
    rows = [
        [
            plan_name(plan, say),
            say.default_name(str(row["period"])),
            *(row[key] for key in keys),
            *(row[key] for key, _, _ in typed),
        ]
        for plan in plans
        for row in left_out_rows(run, plan)
    ]
    sheet.table(columns_of(run, [*LEFT_OUT_COLUMNS, *typed]), rows)
