"""The rules on how many vehicles and sites there are, and how much they hold."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from geo_larp.problem.fleet import duty_counts, fleet_of
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.problem.protection import site_loads
from geo_larp.problem.rules.rule import Extension, Rule, fits, type_settings
from geo_larp.problem.rules.violation import Breach, Phrase, Value, Violation
from geo_larp.problem.schedule import Schedule


class VehicleCount(Rule):
    """`count` limits each period's duties and the whole fleet, and `count_at` those of one site."""

    number, limit = 4, "the number of vehicles"
    remedy = "Raise a vehicle's count or count_at, or its max_trips."
    title = Phrase("More vehicles than the bank may have", "خودروی بیش از تعداد مجاز")
    breaches = {
        "too_many_at_site": Breach(
            "the number of vehicles of type {vehicle:name} at {site:site} in {period:name} is "
            "{used:number}; the limit there is {most:number}.",
            "طرح در دورهٔ {period:name} در {site:site} {used:number} دستگاه {vehicle:name} به کار"
            " می‌گیرد؛ سقف آن مرکز {most:number} دستگاه است.",
            setting="count_at",
        ),
        "too_many": Breach(
            "the number of vehicles of type {vehicle:name} in {period:name} is {used:number}; "
            "the limit is {most:number}.",
            "طرح در دورهٔ {period:name} {used:number} دستگاه {vehicle:name} به کار می‌گیرد؛ سقف "
            "آن {most:number} دستگاه است.",
            setting="count",
        ),
        "fleet_too_large": Breach(
            "the fleet has {used:number} vehicles of type {vehicle:name}, since each stays at its "
            "centre; the limit is {most:number}.",
            "چون هر خودرو در مرکز خود می‌ماند، ناوگان {used:number} دستگاه {vehicle:name} دارد؛ "
            "سقف آن {most:number} دستگاه است.",
            setting="count",
        ),
    }

    def check_plan(self, problem: Problem, plan: Plan) -> Iterator[Violation]:
        in_period, in_fleet = Counter[tuple[int, int]](), Counter[int]()
        for (index, site, kind), used in sorted(duty_counts(plan).items()):
            in_period[index, kind] += used
            period, vehicle = problem.periods[index], problem.periods[index].vehicles[kind]
            if used > (most := vehicle.count_at.get(site, used)):
                where = {"period": period.name, "site": problem.sites[site].id}
                yield self.broken(
                    "too_many_at_site", **where, vehicle=vehicle.name, used=used, most=most
                )
        for (index, kind), used in sorted(in_period.items()):
            period, vehicle = problem.periods[index], problem.periods[index].vehicles[kind]
            if (count := vehicle.count) is not None and used > count:
                yield self.broken(
                    "too_many", period=period.name, vehicle=vehicle.name, used=used, most=count
                )
        for (_, kind), owned in fleet_of(problem, plan).items():
            in_fleet[kind] += owned
        for kind, owned in sorted(in_fleet.items()):
            busiest = max(in_period[index, kind] for index in range(len(problem.periods)))
            if busiest <= (limit := problem.fleet_limit(kind)) < owned:
                name = problem.periods[0].vehicles[kind].name
                yield self.broken("fleet_too_large", vehicle=name, used=owned, most=limit)

    def extensions(self, problem: Problem) -> Iterator[Extension]:
        if len(problem.periods) > 1 and (owned := set(np.flatnonzero(problem.idle_costs).tolist())):
            settings = type_settings(problem, owned, "idle_cost=0")
            yield Extension("idle_cost", "one fleet for all periods", settings, narrows=True)
        vehicles = problem.periods[0].vehicles
        if limited := {kind for kind, vehicle in enumerate(vehicles) if vehicle.count_at}:
            settings = type_settings(problem, limited, "count_at={}")
            yield Extension("count_at", "a count of vehicles at one site", settings, narrows=True)


class OpenSites(Rule):
    number, limit = 5, "the sites that may open"
    remedy = "Change a site's status, sites.min_open or sites.max_open."
    title = Phrase("Centres that are not allowed, or are missing", "مراکز غیرمجاز یا جاافتاده")
    breaches = {
        "fixed_not_open": Breach(
            "site {site:site} must stay open, but the plan does not open it.",
            "{site:site} باید باز بماند، ولی طرح آن را باز نمی‌کند.",
        ),
        "closed_open": Breach(
            "site {site:site} is closed, but the plan opens it.",
            "{site:site} کنار گذاشته شده است، ولی طرح آن را باز می‌کند.",
        ),
        "too_few": Breach(
            "the number of centres is {count:number}; it must be at least {least:number}.",
            "تعداد مراکز {count:number} است؛ باید دست‌کم {least:number} باشد.",
            setting="sites.min_open",
        ),
        "too_many": Breach(
            "the number of centres is {count:number}; it may be at most {most:number}.",
            "تعداد مراکز {count:number} است؛ باید حداکثر {most:number} باشد.",
            setting="sites.max_open",
        ),
    }

    def check_plan(self, problem: Problem, plan: Plan) -> Iterator[Violation]:
        for index, site in enumerate(problem.sites):
            if site.status == "fixed" and index not in plan.sites:
                yield self.broken("fixed_not_open", site=site.id)
            if site.status == "closed" and index in plan.sites:
                yield self.broken("closed_open", site=site.id)
        count = len(plan.sites)
        if count < problem.min_open:
            yield self.broken("too_few", count=count, least=problem.min_open)
        if problem.max_open is not None and count > problem.max_open:
            yield self.broken("too_many", count=count, most=problem.max_open)


class VehicleCapacity(Rule):
    """What is on board fits the vehicle with its protection, at departure and after each stop."""

    number, limit = 6, "vehicle capacity"
    remedy = "Raise a vehicle's max_trips, count or capacity, or lower uncertainty.level."
    title = Phrase("Vehicles over capacity", "بار بیش از ظرفیت خودرو")
    breaches = {
        "full_leaving": Breach(
            "{route} carries {load:amount} as it leaves, counting the reserve for larger amounts;"
            " its {vehicle:name} holds {capacity:amount}.",
            "بار {route} هنگام حرکت، با ذخیره برای مبالغ بیشتر، {load:amount} است؛ ظرفیت "
            "{vehicle:name} {capacity:amount} است.",
        ),
        "full_after": Breach(
            "{route} carries {load:amount} after {branch:branch}, counting the reserve for larger"
            " amounts; its {vehicle:name} holds {capacity:amount}.",
            "بار {route} پس از {branch:branch}، با ذخیره برای مبالغ بیشتر، {load:amount} است؛ "
            "ظرفیت {vehicle:name} {capacity:amount} است.",
        ),
    }

    def check_route(
        self, problem: Problem, schedule: Schedule, slack_min: float
    ) -> Iterator[Violation]:
        vehicle = problem.vehicle_of(schedule.route)
        loads = [schedule.protected_load, *(stop.protected_load for stop in schedule.stops)]
        if fits(peak := max(loads), vehicle.capacity):
            return
        full: dict[str, Value] = {
            "load": peak,
            "vehicle": vehicle.name,
            "capacity": vehicle.capacity,
        }
        if stops := loads.index(peak):
            branch = problem.branches[schedule.stops[stops - 1].branch]
            yield self.broken("full_after", **full, branch=branch.id)
        else:
            yield self.broken("full_leaving", **full)


class SiteCapacity(Rule):
    """A site holds its deliveries with their protection, and its collections on their own."""

    number, limit = 7, "site capacity"
    remedy = "Raise a site's capacity or sites.max_open, or add a site."
    title = Phrase("Centres over capacity", "بار بیش از ظرفیت مرکز")
    breaches = {
        "deliveries": Breach(
            "site {site:site} has deliveries of {load:amount} in {period:name}, counting the "
            "reserve for larger amounts; it holds {capacity:amount}.",
            "جمع تحویل {site:site} در دورهٔ {period:name}، با ذخیره برای مبالغ بیشتر، "
            "{load:amount} است؛ ظرفیت آن {capacity:amount} است.",
        ),
        "collections": Breach(
            "site {site:site} has collections of {load:amount} in {period:name}, counting the "
            "reserve for larger amounts; it holds {capacity:amount}.",
            "جمع‌آوری {site:site} در دورهٔ {period:name}، با ذخیره برای مبالغ بیشتر، "
            "{load:amount} است؛ ظرفیت آن {capacity:amount} است.",
        ),
    }

    def check_plan(self, problem: Problem, plan: Plan) -> Iterator[Violation]:
        served: dict[tuple[int, int], list[int]] = {}
        for route in plan.routes:
            served.setdefault((route.period, route.site), []).extend(route.branches)
        for (index, site), branches in sorted(served.items()):
            period = problem.periods[index]
            loads, capacity = (
                site_loads(problem, period, branches),
                float(period.site_capacity[site]),
            )
            where = {"period": period.name, "site": problem.sites[site].id}
            for load, kind in zip(loads, ("deliveries", "collections"), strict=True):
                if not fits(load, capacity):
                    yield self.broken(kind, **where, load=load, capacity=capacity)
