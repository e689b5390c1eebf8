"""The rules on when things happen."""

from collections.abc import Iterator
from itertools import pairwise

from geo_larp.common.clock import clock
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.problem.rules.rule import (
    Extension,
    Rule,
    route_label,
    table_key,
    type_settings,
    types_in_service,
)
from geo_larp.problem.schedule import Duty, Schedule


class Shift(Rule):
    """A route leaves an open site and returns inside the shift, and a duty keeps `max_hours`."""

    number, limit = 2, "the shift or max_hours"
    remedy = "Lengthen the shift, raise max_hours or add vehicles."

    def check_route(self, problem: Problem, schedule: Schedule, slack_min: float) -> Iterator[str]:
        vehicle = problem.vehicle_of(schedule.route)
        if vehicle.home not in (None, schedule.route.site):
            yield f"uses a {vehicle.name}, which belongs to another site."
        if schedule.depart < (start := problem.shift_start) - slack_min:
            yield f"departs at {clock(schedule.depart)}; the shift starts at {clock(start)}."
        if schedule.back > problem.shift_end + slack_min:
            end = clock(problem.shift_end)
            yield f"returns at {clock(schedule.back)}; the shift ends at {end}."
        yield from self._too_long(problem, (schedule,), slack_min)

    def check_duty(
        self, problem: Problem, duty: Duty, slack_min: float
    ) -> Iterator[tuple[int, str]]:
        for words in self._too_long(problem, duty, slack_min) if len(duty) > 1 else ():
            yield len(duty) - 1, f"ends a duty that {words}"

    def check_plan(self, problem: Problem, plan: Plan) -> Iterator[str]:
        for place, route in enumerate(plan.routes):
            if route.site not in plan.sites:
                yield f"{route_label(problem, plan, place)} starts at a site that is not open."

    def _too_long(self, problem: Problem, duty: Duty, slack_min: float) -> Iterator[str]:
        vehicle = problem.vehicle_of(duty[0].route)
        if (minutes := duty[-1].back - duty[0].depart) > vehicle.max_minutes + slack_min:
            limit = f"a {vehicle.name}'s max_hours is {vehicle.max_minutes / 60:g}"
            yield f"lasts {minutes / 60:.2f} hours; {limit}."


class Windows(Rule):
    """Service starts within the branch's window, less the margin."""

    number, limit = 3, "its time window"
    remedy = "Widen its window, add vehicles or open a nearer site."

    def check_route(self, problem: Problem, schedule: Schedule, slack_min: float) -> Iterator[str]:
        period = schedule.route.period
        for stop in schedule.stops:
            if (late := stop.start - problem.latest_starts[period][stop.branch]) > slack_min:
                where = f"{problem.branches[stop.branch].id} at {clock(stop.start)}"
                when = f"{late:.2f} min after {window_end(problem, period, stop.branch)}"
                yield f"starts service at {where}, {when}."

    def extensions(self, problem: Problem) -> Iterator[Extension]:
        """A margin, and traffic that never changes during the shift, can be put in its terms."""
        names = [period.name for period in problem.periods]
        changing = [at for at in range(len(names)) if len(set(problem.traffic_factors(at))) > 1]
        if changing:
            settings = [f"periods.{table_key(names, at)}.traffic={{}}" for at in changing]
            yield Extension("traffic", "traffic by time of day", settings)


class Trips(Rule):
    """A duty's routes share a site and a type, and each leaves once it is reloaded and `ready`."""

    number, limit = 8, "the number of trips"
    remedy = "Raise a vehicle's max_trips or count."

    def check_route(self, problem: Problem, schedule: Schedule, slack_min: float) -> Iterator[str]:
        period = problem.periods[schedule.route.period]
        for branch in schedule.route.branches:
            if schedule.depart < (ready := period.ready_time([branch])) - slack_min:
                packed = f"the cash for {problem.branches[branch].id} is ready at {clock(ready)}"
                yield f"departs at {clock(schedule.depart)}; {packed}."

    def check_duty(
        self, problem: Problem, duty: Duty, slack_min: float
    ) -> Iterator[tuple[int, str]]:
        first, vehicle = duty[0].route, problem.vehicle_of(duty[0].route)
        for trip, (before, schedule) in enumerate(pairwise(duty), start=1):
            if schedule.route.site != first.site:
                site = problem.sites[first.site].id
                yield trip, f"is in a duty that began at another site, {site}."
            if schedule.route.vehicle != first.vehicle:
                yield trip, f"is in a duty that began with another type, {vehicle.name}."
            if schedule.depart < before.back + problem.reload_min - slack_min:
                back = f"its vehicle is back at {clock(before.back)}"
                needs = f"{back}, and reload_min is {problem.reload_min:g}"
                yield trip, f"departs at {clock(schedule.depart)}; {needs}."
            if trip == vehicle.max_trips:
                limit = f"a {vehicle.name}'s max_trips is {vehicle.max_trips}"
                yield trip, f"is trip {trip + 1} of its duty; {limit}."

    def extensions(self, problem: Problem) -> Iterator[Extension]:
        reloading = {
            kind
            for index, period in enumerate(problem.periods)
            for kind in types_in_service(problem, index)
            if period.vehicles[kind].max_trips > 1
        }
        if reloading:
            settings = type_settings(problem, reloading, "max_trips=1")
            yield Extension("max_trips", "several trips a vehicle", settings)
        if any(own.ready_time(own.required) > problem.shift_start for own in problem.periods):
            yield Extension("ready", "the branches' `ready` times", ["branches.columns.ready="])


class Waiting(Rule):
    """No route stands in the street for longer than `max_wait_min` in all."""

    number, limit = 11, "the limit on waiting"
    remedy = "Add vehicles or trips, or lift the limit with --set shift.max_wait_min=inf."
    may_be_mended = True

    def check_route(self, problem: Problem, schedule: Schedule, slack_min: float) -> Iterator[str]:
        if schedule.waiting > problem.max_wait_min + slack_min:
            limit = f"shift.max_wait_min is {problem.max_wait_min:g}"
            yield f"waits {schedule.waiting:.2f} min in the street; {limit}."

    def extensions(self, problem: Problem) -> Iterator[Extension]:
        if problem.limits_waiting:
            yield Extension("max_wait_min", "a limit on waiting", ["shift.max_wait_min=inf"])


def window_end(problem: Problem, period: int, branch: int) -> str:
    """The last start of a service in words that follow "after", with the margin if it counts."""
    stated, kept = problem.periods[period].latest[branch], problem.latest_starts[period][branch]
    if kept == stated:
        return f"its window closes at {clock(stated)}"
    return f"{clock(kept)}, which is its `latest`, {clock(stated)}, less uncertainty.margin_min"
