"""What a page's scripts get. Sites, branches, periods, legs and routes are known by index."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from geo_larp.report.drawing.legs import Legs, Pair
from geo_larp.report.drawing.records import BranchPlace
from geo_larp.report.facts.duties import duties_of
from geo_larp.report.facts.recommendation import sentences
from geo_larp.report.facts.run import Run, on_time, route_labels, service_legs
from geo_larp.report.facts.vehicles import vehicles_of
from geo_larp.report.words import LANGUAGES, Words, phrases
from geo_larp.result.ranking import best_by_centres, ranked
from geo_larp.result.records import JudgedPlan, PlanResult, RouteResult, StopResult

Data = dict[str, Any]
DutyLinks = Mapping[tuple[str, str, int], str]
"""The address of a duty's own page, relative to this one, by plan id, period and duty number."""
LONGER_SEARCH = 5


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
        **drawing.model_dump(include={"language", "currency", "attribution", "periods"}),
        "name": run.result.name,
        "run": run.fingerprint,
        "phrases": {language: phrases(language, "page") for language in LANGUAGES},
        "openRange": [drawing.min_open, drawing.max_open],
        "reload": drawing.reload_min,
        "margin": drawing.margin_min,
        "longerSearch": _longer_search(run),
        "usualPeriod": periods[run.usual_day.name],
        "cheapestCost": run.cheapest.cost,
        "against": run.against,
        "leastSecond": min(map(run.second, run.result.plans)),
        "daysPerYear": run.result.days_per_year,
        "sitePrices": [
            {**price.model_dump(), "site": points.site_index[price.site]}
            for price in run.result.site_prices
        ],
        "unpriced": [points.site_index[site] for site in run.result.unpriced_sites],
        "recommended": run.recommended.id,
        "byCentres": [plan.id for plan in best_by_centres(run.result)],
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


def _identity(route: RouteResult) -> Hashable:
    """What makes two routes one trip. It may have another vehicle in the next plan."""
    stops = tuple((stop.branch, stop.backwards) for stop in route.stops)
    return route.period, route.site, route.vehicle, route.depart_min, route.cost, stops


def _branch(run: Run, branch: BranchPlace) -> Data:
    return {
        **branch.model_dump(exclude={"kerb", "site", "drawn_backwards"}),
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
    is_today = plan is run.today
    saving = None if is_today else run.saving(plan)
    vehicles = vehicles_of(plan)
    return {
        **plan.model_dump(include={"id", "pareto", "cost", "km"}),
        "isToday": is_today,
        "routed": isinstance(plan, JudgedPlan) and plan.routed_by_search,
        "broken": _by_rule(plan.broken_rules) if isinstance(plan, JudgedPlan) else [],
        "saving": saving and asdict(saving),
        "brief": {
            language: [sentence._asdict() for sentence in sentences(run, plan, Words(language))]
            for language in LANGUAGES
        },
        "leftOut": [
            {"period": periods[visit.period], "branch": branches[visit.branch], "fee": visit.fee}
            for visit in plan.left_out
        ],
        "waiting": plan.waiting_min,
        "sites": sorted(sites[site] for site in plan.sites),
        "vehicles": vehicles.count,
        "fleet": vehicles.fleet,
        "hired": list(vehicles.hired.values()),
        "vehiclesText": {language: vehicles.text(Words(language)) for language in LANGUAGES},
        "pools": [
            {
                "period": periods[pool.period],
                "site": sites[pool.site],
                "vehicle": pool.vehicle,
                "owned": pool.owned,
                "onDuty": len(pool.on_duty),
                "idle": pool.idle,
            }
            for pool in vehicles.pools
        ],
        "split": dict(plan.cost_split),
        "risk": plan.risk.overflow_rate if plan.risk else None,
        "onTime": on_time(plan),
        "longestWait": plan.longest_wait_min,
        "exposure": plan.exposure,
        "duties": [
            {
                "number": duty.number,
                "id": duty.vehicle_id,
                "trips": duty.positions,
                "link": links.get((plan.id, duty.period, duty.number)),
            }
            for duty in duties_of(plan)
        ],
        "alternative": [
            {"kind": to.kind, "site": sites.get(to.site or "")} for to in plan.alternative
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


def _by_rule(broken: Sequence[str]) -> list[Data]:
    """The judge's sentences, gathered under the numbers of their rules. 0 is for any other."""
    groups: dict[int, list[str]] = {}
    for sentence in broken:
        found = re.fullmatch(r"Rule (1[01]|[1-9]): (.*)", sentence, re.DOTALL)
        rule, fault = (int(found[1]), found[2]) if found else (0, sentence)
        groups.setdefault(rule, []).append(fault)
    return [{"rule": rule, "faults": faults} for rule, faults in sorted(groups.items())]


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
