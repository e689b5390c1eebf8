"""The rules on how many vehicles and sites there are, and how much they hold."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from geo_larp.problem.fleet import duty_counts, fleet_of
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.problem.protection import site_loads
from geo_larp.problem.rules.rule import Extension, Rule, fits, type_settings
from geo_larp.problem.schedule import Schedule


class VehicleCount(Rule):
    """`count` limits each period's duties and the whole fleet, and `count_at` those of one site."""

    number, limit = 4, "the number of vehicles"
    remedy = "Raise a vehicle's count or count_at, or its max_trips."

    def check_plan(self, problem: Problem, plan: Plan) -> Iterator[str]:
        in_period, in_fleet = Counter[tuple[int, int]](), Counter[int]()
        for (index, site, kind), used in sorted(duty_counts(plan).items()):
            in_period[index, kind] += used
            period, vehicle = problem.periods[index], problem.periods[index].vehicles[kind]
            if used > (most := vehicle.count_at.get(site, used)):
                uses = f"{period.name} uses {used} vehicles of type {vehicle.name}"
                yield f"{uses} at {problem.sites[site].id}; its count_at there is {most}."
        for (index, kind), used in sorted(in_period.items()):
            period, vehicle = problem.periods[index], problem.periods[index].vehicles[kind]
            if vehicle.count is not None and used > vehicle.count:
                uses = f"{period.name} uses {used} vehicles of type {vehicle.name}"
                yield f"{uses}; its count is {vehicle.count}."
        for (_, kind), owned in fleet_of(problem, plan).items():
            in_fleet[kind] += owned
        for kind, owned in sorted(in_fleet.items()):
            busiest = max(in_period[index, kind] for index in range(len(problem.periods)))
            if busiest <= (limit := problem.fleet_limit(kind)) < owned:
                name = problem.periods[0].vehicles[kind].name
                has = f"the fleet has {owned} vehicles of type {name}"
                yield f"{has}, since each stays at its site; its count is {limit:g}."

    def extensions(self, problem: Problem) -> Iterator[Extension]:
        if len(problem.periods) > 1 and (owned := set(np.flatnonzero(problem.idle_costs).tolist())):
            settings = type_settings(problem, owned, "idle_cost=0")
            yield Extension("idle_cost", "one fleet for all periods", settings)
        vehicles = problem.periods[0].vehicles
        if limited := {kind for kind, vehicle in enumerate(vehicles) if vehicle.count_at}:
            settings = type_settings(problem, limited, "count_at={}")
            yield Extension("count_at", "a count of vehicles at one site", settings)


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
