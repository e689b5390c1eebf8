"""The rules on how many vehicles and sites there are, and how much they hold."""

from collections import Counter
from collections.abc import Iterator

from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.problem.protection import site_loads
from geo_larp.problem.rules.rule import Rule, fits
from geo_larp.problem.schedule import Schedule


class VehicleCount(Rule):
    number, limit = 4, "the number of vehicles"
    remedy = "Raise a vehicle's count, or its max_trips."

    def check_plan(self, problem: Problem, plan: Plan) -> Iterator[str]:
        firsts = [plan.routes[duty[0]] for duty in plan.duties]
        for (index, kind), used in sorted(
            Counter((at.period, at.vehicle) for at in firsts).items()
        ):
            period = problem.periods[index]
            vehicle = period.vehicles[kind]
            if vehicle.count is not None and used > vehicle.count:
                uses = f"{period.name} uses {used} vehicles of type {vehicle.name}"
                yield f"{uses}; its count is {vehicle.count}."


class OpenSites(Rule):
    number, limit = 5, "the sites that may open"
    remedy = "Change a site's status, sites.min_open or sites.max_open."

    def check_plan(self, problem: Problem, plan: Plan) -> Iterator[str]:
        for index, site in enumerate(problem.sites):
            if site.status == "fixed" and index not in plan.sites:
                yield f"site {site.id} is fixed, but it is not open."
            if site.status == "closed" and index in plan.sites:
                yield f"site {site.id} is closed, but the plan opens it."
        count = len(plan.sites)
        if count < problem.min_open:
            yield f"{count} sites are open; min_open is {problem.min_open}."
        if problem.max_open is not None and count > problem.max_open:
            yield f"{count} sites are open; max_open is {problem.max_open}."


class VehicleCapacity(Rule):
    """What is on board fits the vehicle with its protection, at departure and after each stop."""

    number, limit = 6, "vehicle capacity"
    remedy = "Raise a vehicle's max_trips, count or capacity, or lower uncertainty.level."

    def check_route(self, problem: Problem, schedule: Schedule, slack_min: float) -> Iterator[str]:
        vehicle = problem.vehicle_of(schedule.route)
        loads = [(schedule.protected_load, "on leaving the site")] + [
            (stop.protected_load, f"after {problem.branches[stop.branch].id}")
            for stop in schedule.stops
        ]
        peak, when = max(loads, key=lambda load: load[0])
        if not fits(peak, vehicle.capacity):
            limit = f"a {vehicle.name}'s capacity is {vehicle.capacity:,.10g}"
            yield f"carries {peak:,.2f} with protection {when}; {limit}."


class SiteCapacity(Rule):
    """A site holds its deliveries with their protection, and its collections on their own."""

    number, limit = 7, "site capacity"
    remedy = "Raise a site's capacity or sites.max_open, or add a site."

    def check_plan(self, problem: Problem, plan: Plan) -> Iterator[str]:
        served: dict[tuple[int, int], list[int]] = {}
        for route in plan.routes:
            served.setdefault((route.period, route.site), []).extend(route.branches)
        for (index, site), branches in sorted(served.items()):
            period = problem.periods[index]
            loads, capacity = (
                site_loads(problem, period, branches),
                float(period.site_capacity[site]),
            )
            for load, what in zip(loads, ("deliveries", "collections"), strict=True):
                if not fits(load, capacity):
                    has = f"site {problem.sites[site].id} has {what} of {load:,.2f} with protection"
                    yield f"{has} in {period.name}; its capacity is {capacity:,.10g}."
