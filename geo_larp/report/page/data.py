"""What a page's scripts get. Sites, branches, periods, legs and routes are known by index."""

import hashlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any

from pydantic_core import to_json

from geo_larp.report.drawing.legs import Legs, Pair
from geo_larp.report.drawing.records import BranchPlace
from geo_larp.report.facts.broken_rules import broken_rules
from geo_larp.report.facts.duties import duties_of
from geo_larp.report.facts.premises import break_rule, premises
from geo_larp.report.facts.real_days import overflow_chart, overflows_of, risk_basis, unusual_text
from geo_larp.report.facts.recommendation import sentences
from geo_larp.report.facts.run import Run, idle_sites, on_time, route_labels, service_legs
from geo_larp.report.facts.vehicles import vehicles_of
from geo_larp.report.facts.what_if import change_of, change_text, questions, unasked, verdict
from geo_larp.report.words import ISOLATES, LANGUAGES, Words, phrases
from geo_larp.report.words.bilingual import words_of
from geo_larp.result.ranking import ranked
from geo_larp.result.records import PlanResult, RouteResult, StopResult

Data = dict[str, Any]
DutyLinks = Mapping[tuple[str, str, int], str]
"""The address of a duty's own page, relative to this one, by plan id, period and duty number."""
LONGER_SEARCH = 5
_BRANCH_FIELDS = {"id", "name", "lon", "lat", "street", "kind", "vehicles", "line"}
"""The page is sent around, so it holds no address, phone, note or other column for crews."""


def page_data(run: Run, plans: Sequence[PlanResult], links: DutyLinks | None = None) -> Data:
    """Plans share most of their legs and many of their routes, so each is there once."""
    drawing, points = run.drawing, run.drawing.points
    legs = _legs_of(run, plans)
    periods = {day.name: index for index, day in enumerate(drawing.periods)}
    ranks = {plan.id: rank for rank, plan in enumerate(ranked(run.result))}
    routes = {_identity(route): route for plan in plans for route in plan.routes}
    places = {identity: place for place, identity in enumerate(routes)}
    numbers = [[places[_identity(route)] for route in plan.routes] for plan in plans]
    return {
        **drawing.model_dump(include={"language", "attribution", "periods"}),
        "name": run.result.name,
        "run": run.fingerprint,
        "memory": _memory_key(run),
        "units": _worded(partial(_units, run)),
        "unnamedType": _worded(lambda say: say.default_name("vehicle")),
        "assumed": _worded(partial(premises, run)),
        "riskBasis": _worded(partial(risk_basis, run.result)),
        "unusualDays": _worded(partial(_unusual_days, run)),
        "phrases": {language: phrases(language, "page") for language in LANGUAGES},
        "openRange": [drawing.min_open, drawing.max_open],
        "reload": drawing.reload_min,
        "breakMin": drawing.break_min,
        "breakRule": _worded(partial(break_rule, run)) if drawing.break_min else None,
        "margin": drawing.margin_min,
        "longerSearch": _longer_search(run),
        "usualPeriod": periods[run.usual_day.name],
        "cheapest": run.cheapest.id,
        "against": run.against,
        "daysPerYear": run.result.days_per_year,
        "questions": _questions(run),
        "unasked": _worded(lambda say: list(unasked(run, say))),
        "recommended": run.recommended.id,
        "streets": drawing.streets,
        "stretches": legs.stretches,
        "legs": legs.chains,
        "branches": [_branch(run, branch) for branch in points.branches],
        "sites": [{**site.model_dump(), **run.marks[site.id]._asdict()} for site in points.sites],
        "arcs": [
            {
                "period": periods[arc.period],
                "branches": [points.branch_index[branch] for branch in arc.branches],
                "legs": [legs.index[pair] for pair in points.arc_pairs(arc)],
            }
            for arc in run.result.required_arcs
        ],
        "routes": [_route(run, route, legs, periods) for route in routes.values()],
        "plans": [
            {**_plan(run, plan, periods, links or {}), "routes": own, "rank": ranks.get(plan.id)}
            for plan, own in zip(plans, numbers, strict=True)
        ],
    }


def _worded(word: Callable[[Words], object]) -> Data:
    return {language: word(words_of(language)) for language in LANGUAGES}


def _unusual_days(run: Run, say: Words) -> str:
    history = run.result.history
    return unusual_text(history.unusual, history.calendar, say) if history else ""


def _overflow_chart(run: Run, plan: PlanResult) -> Data | None:
    history, days = run.result.history, overflows_of(run.result, plan)
    if history is None or days is None:
        return None
    return _worded(partial(overflow_chart, days, 1 - history.cover, history.calendar))


def _memory_key(run: Run) -> str:
    """Two runs may drive the same routes, and so share a fingerprint, but differ in all else."""
    result, costs = run.result, [plan.cost for plan in run.result.plans]
    facts = [run.fingerprint, result.name, result.inputs, result.settings, costs]
    return hashlib.sha256(to_json(facts)).hexdigest()[:16]


def _units(run: Run, say: Words) -> Data:
    """Each has a `name` for headings, and a `form` in which a number takes the place of `{n}`."""
    stated = {"money": run.drawing.currency, "amount": run.drawing.amount_unit}
    exposure = say.exposure_unit(run.drawing.amount_unit)
    return {
        "exposure": {"name": exposure, "form": f"{{n}} {exposure}"},
        **{
            kind: {"name": say.unit(unit), "form": say.measured("{n}", unit)}
            for kind, unit in stated.items()
        },
    }


def _questions(run: Run) -> list[Data]:
    verdicts = {at.site: _worded(partial(verdict, run, at)) for at in run.result.site_prices}
    return [
        {
            "kind": kind,
            "site": run.drawing.points.site_index.get(site or ""),
            "plan": plan and plan.id,
            "verdict": verdicts.get(site or ""),
        }
        for kind, site, plan in questions(run)
    ]


def _identity(route: RouteResult) -> Hashable:
    """What makes two routes one trip. It may have another vehicle in the next plan."""
    stops = tuple((stop.branch, stop.backwards, stop.start_min) for stop in route.stops)
    return route.period, route.site, route.vehicle, route.depart_min, route.cost, stops


def _branch(run: Run, branch: BranchPlace) -> Data:
    return {
        **branch.model_dump(include=_BRANCH_FIELDS),
        "pinned": run.drawing.points.site_index.get(branch.site),
    }


def _longer_search(run: Run) -> str:
    """A line for the scenario's `search` table, in which `iterations` overrules `seconds`."""
    search = run.result.settings.get("search")
    if isinstance(search, dict) and isinstance(iterations := search.get("iterations"), int):
        return f"iterations = {LONGER_SEARCH * iterations}"
    return f"seconds = {LONGER_SEARCH * max(60, round(run.result.search.seconds))}"


def _legs_of(run: Run, plans: Sequence[PlanResult]) -> Legs:
    legs = run.drawing.legs
    if len(plans) > 1:
        return legs
    pairs = run.drawing.points.all_pairs(plans, run.result.required_arcs)
    return Legs.of(pairs, legs.paths(pairs), digits=legs.stretches.digits)


def _plan(run: Run, plan: PlanResult, periods: dict[str, int], links: DutyLinks) -> Data:
    sites, branches = run.drawing.points.site_index, run.drawing.points.branch_index
    vehicles, change = vehicles_of(plan), change_of(run, plan)

    def extra(days: float, say: Words) -> str:
        return say("extra_sum", sum=say.money(change.extra * days, run.drawing.currency))

    return {
        **plan.model_dump(include={"id", "pareto", "cost", "km"}),
        "isToday": plan is run.today,
        "broken": _worded(lambda say: [list(kind) for kind in broken_rules(run, plan, say)]),
        "brief": _worded(lambda say: [one._asdict() for one in sentences(run, plan, say)]),
        "tie": change.tie,
        "change": _worded(
            lambda say: {
                "words": change_text(run, change, say),
                "day": extra(1, say),
                "year": extra(run.result.days_per_year, say),
            }
        ),
        "leftOut": [
            {"period": periods[visit.period], "branch": branches[visit.branch], "fee": visit.fee}
            for visit in plan.left_out
        ],
        "waiting": plan.waiting_min,
        "simulatedWaiting": run.simulated_waiting(plan),
        "sites": sorted(sites[site] for site in plan.sites),
        "idle": [sites[site] for site in idle_sites(plan)],
        "vehiclesText": _worded(vehicles.text),
        "pools": [
            {
                "period": periods[pool.period],
                "site": sites[pool.site],
                "vehicle": pool.vehicle,
                "owned": pool.owned,
                "onDuty": len(pool.on_duty),
                "idle": list(map(_shown_id, pool.idle)),
            }
            for pool in vehicles.pools
        ],
        "split": dict(plan.cost_split),
        "risk": plan.risk.overflow_rate if plan.risk else None,
        "overflowChart": _overflow_chart(run, plan),
        "onTime": on_time(plan),
        "longestWait": plan.longest_wait_min,
        "exposure": plan.exposure,
        "duties": [
            {
                "number": duty.number,
                "id": _shown_id(duty.vehicle_id),
                "trips": duty.positions,
                "breaks": duty.breaks,
                "link": links.get((plan.id, duty.period, duty.number)),
            }
            for duty in duties_of(plan)
        ],
        "labels": route_labels(plan),
        "loads": [
            {
                "period": periods[load.period],
                "site": sites[load.site],
                "deliver": [load.deliver, load.protected_deliver],
                "collect": [load.collect, load.protected_collect],
                "capacity": load.capacity,
            }
            for load in plan.site_loads
        ],
    }


def _shown_id(vehicle_id: str) -> str:
    """The scripts isolate it themselves."""
    return words_of("en").vehicle_id(vehicle_id).translate(ISOLATES)


def _driven(run: Run, route: RouteResult) -> list[tuple[Pair, bool, float]]:
    """Each leg and required street in order, whether it is service, and the most cash on board."""
    points = run.drawing.points
    loads = [route.load, *(stop.load for stop in route.stops)]
    first, *others = zip(points.route_pairs(route), service_legs(route), loads, strict=True)
    driven = [first]
    for stop, before, leg in zip(route.stops, loads, others, strict=False):
        if along := points.street_pair(stop):
            driven.append((along, True, max(before, stop.load)))
        driven.append(leg)
    return driven


def _route(run: Run, route: RouteResult, legs: Legs, periods: dict[str, int]) -> Data:
    """Times are rounded as on the crew sheets. Loads start with the one at departure."""
    points, stops = run.drawing.points, route.stops
    moments: list[RouteResult | StopResult] = [route, *stops]
    driven = _driven(run, route)
    return {
        "period": periods[route.period],
        "site": points.site_index[route.site],
        "vehicle": route.vehicle,
        "capacity": route.capacity,
        "depart": round(route.depart_min),
        "back": round(route.return_min),
        "km": round(route.km, 2),
        "serviceKm": round(run.service_km(route), 2),
        "cost": round(route.cost, 2),
        "waiting": round(route.waiting_min, 2),
        "exposure": None if route.exposure is None else round(route.exposure, 2),
        "legs": [legs.index[pair] for pair, _, _ in driven],
        "service": [int(service) for _, service, _ in driven],
        "cash": [round(cash, 2) for _, _, cash in driven],
        "backwards": [number for number, stop in enumerate(stops) if stop.backwards],
        "branches": [points.branch_index[stop.branch] for stop in stops],
        "arrive": [round(stop.arrive_min) for stop in stops],
        "start": [round(stop.start_min) for stop in stops],
        "leave": [round(stop.leave_min) for stop in stops],
        "loads": [round(moment.load, 2) for moment in moments],
        "protectedLoads": [round(moment.protected_load, 2) for moment in moments],
    }
