"""Gives a day's plan the adopted fleet, and records how it differs from the adopted plan."""

from collections import Counter
from collections.abc import Iterator, Mapping

from geo_larp.commands.dispatch.planning import PlannedDay
from geo_larp.result.day import Change, ChangeKind, DayRecord, Unmade, Unvaried
from geo_larp.result.records import PlanResult
from geo_larp.solvers.default.day.centre import is_unvaried


def as_dispatch(plan: PlanResult, day: PlannedDay) -> PlanResult:
    """`plan` describes the day's routes as if they were a plan of their own."""
    problem, routed = day.case.problem, day.routed
    period = problem.periods[0]
    driven_by = {
        problem.branches[branch].id: vehicle
        for vehicle, routes in routed.routes.items()
        for route in routes
        for branch in route.branches
    }
    routes = tuple(
        route.model_copy(update={"vehicle_id": driven_by[route.stops[0].branch]})
        for route in plan.routes
    )
    plan = _with_fleet(plan.model_copy(update={"routes": routes}), day)
    unmade = tuple(
        Unmade(branch=problem.branches[at].id, site=problem.sites[routed.homes[at]].id, reason=why)
        for at, why in sorted(routed.left.items())
        if not period.has_fee(at)
    )
    usual = set(day.adopted.vehicle_of.values())
    record = DayRecord(
        date=day.date.date,
        calendar=day.date.calendar,
        period=period.name,
        without=tuple(day.without),
        stepped_in=tuple(vehicle for vehicle in routed.routes if vehicle not in usual),
        vary_min=day.case.scenario.dispatch.vary_min,
        earlier_dates=tuple(day.earlier_dates),
        adopted_km=round(day.adopted.km, 4),
        unmade=unmade,
        changes=tuple(_changes(day, driven_by)),
        unvaried=tuple(_unvaried(plan, day)),
    )
    return plan.model_copy(update={"unmade": tuple(own.branch for own in unmade), "day": record})


def _with_fleet(plan: PlanResult, day: PlannedDay) -> PlanResult:
    """Every vehicle that the bank owns is paid for, also in the workshop."""
    fleet = day.adopted.fleet
    on_duty = Counter(
        (plan.routes[own[0]].site, plan.routes[own[0]].vehicle) for own in plan.duties
    )
    prices = {own.name: own.idle_cost for own in day.case.problem.periods[0].vehicles}
    idle = dict.fromkeys(plan.sites, 0.0)
    for own in fleet:
        idle[own.site] += prices[own.vehicle] * (own.count - on_duty[own.site, own.vehicle])
    loads = (own.model_copy(update={"idle_cost": idle[own.site]}) for own in plan.site_loads)
    total = sum(idle.values())
    return plan.model_copy(
        update={
            "fleet": fleet,
            "cost": round(plan.cost - plan.cost_split.idle + total, 4),
            "cost_split": plan.cost_split.model_copy(update={"idle": total}),
            "site_loads": tuple(loads),
        }
    )


def _changes(day: PlannedDay, driven_by: Mapping[str, str]) -> Iterator[Change]:
    problem, routed, adopted = day.case.problem, day.routed, day.adopted
    sites = {crew.id: problem.sites[crew.site].id for crew in adopted.crews}
    for at, branch in enumerate(problem.branches):
        before, now = adopted.vehicle_of.get(branch.id, ""), driven_by.get(branch.id, "")
        kind: ChangeKind
        if at in routed.new:
            kind = "new_branch"
        elif at in routed.left and problem.periods[0].has_fee(at):
            kind = "to_carrier"
        elif before == now or at in routed.left:
            continue
        else:
            kind = "added" if not before else "moved" if now else "cancelled"
        site = problem.sites[routed.homes[at]].id if at in routed.homes else sites[before]
        yield Change(branch=branch.id, kind=kind, site=site, adopted_vehicle=before, vehicle_id=now)


def _unvaried(plan: PlanResult, day: PlannedDay) -> Iterator[Unvaried]:
    no_room = {day.case.problem.branches[at].id for at in day.routed.no_room}
    for route in plan.routes:
        for stop in route.stops:
            earlier = day.earlier.get(stop.branch, [])
            if is_unvaried(stop.start_min, earlier, day.case.scenario.dispatch.vary_min):
                yield Unvaried(
                    branch=stop.branch,
                    vehicle_id=route.vehicle_id,
                    start_min=stop.start_min,
                    earlier_min=tuple(earlier),
                    reason="no_room" if stop.branch in no_room else "too_dear",
                )
