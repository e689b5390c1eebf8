"""The rules on when things happen."""

from collections.abc import Iterator
from itertools import pairwise, product

from geo_larp.common.clock import clock
from geo_larp.problem.model import Problem, Window
from geo_larp.problem.plan import Plan
from geo_larp.problem.rules.rule import (
    Extension,
    Rule,
    table_key,
    type_settings,
    types_in_service,
)
from geo_larp.problem.rules.violation import Breach, Phrase, Value, Violation
from geo_larp.problem.schedule import Duty, Schedule, stretches


class Shift(Rule):
    """A route leaves an open site and returns within their hours, and a duty keeps `max_hours`."""

    number, limit = 2, "the shift, its site's hours or max_hours"
    remedy = "Lengthen the shift or the site's hours, raise max_hours or add vehicles."
    title = Phrase(
        "Routes outside the shift, too long, or from a wrong centre",
        "مسیرهای بیرون از نوبت کاری، بیش از حد طولانی یا از مرکز نادرست",
    )
    breaches = {
        "foreign_vehicle": Breach(
            "{route} uses a {vehicle:name} that belongs to another centre.",
            "{route} از {vehicle:name} متعلق به مرکز دیگری استفاده می‌کند.",
        ),
        "before_shift": Breach(
            "{route} leaves at {depart:clock}; the shift starts at {start:clock}.",
            "{route} ساعت {depart:clock} حرکت می‌کند؛ نوبت کاری ساعت {start:clock} آغاز می‌شود.",
        ),
        "after_shift": Breach(
            "{route} returns at {back:clock}; the shift ends at {end:clock}.",
            "{route} ساعت {back:clock} بازمی‌گردد؛ نوبت کاری ساعت {end:clock} تمام می‌شود.",
        ),
        "site_shut": Breach(
            "{route} is out from {depart:clock} to {back:clock}; its centre is open from "
            "{opens:clock} to {closes:clock}.",
            "{route} از ساعت {depart:clock} تا {back:clock} بیرون است؛ مرکز آن از ساعت "
            "{opens:clock} تا {closes:clock} باز است.",
        ),
        "site_shut_all_day": Breach(
            "{route} leaves a centre that is shut on such days.",
            "{route} از مرکزی حرکت می‌کند که در چنین روزهایی تعطیل است.",
        ),
        "long_route": Breach(
            "{route} lasts {lasts:hours}; its {vehicle:name} may work for {most:hours}.",
            "{route} {lasts:hours} طول می‌کشد؛ سقف کار {vehicle:name} {most:hours} است.",
            setting="max_hours",
        ),
        "long_duty": Breach(
            "{route} ends a duty that lasts {lasts:hours}; its {vehicle:name} may work for "
            "{most:hours}.",
            "روز کاری خودرو تا پایان {route} {lasts:hours} طول می‌کشد؛ سقف کار {vehicle:name} "
            "{most:hours} است.",
            setting="max_hours",
        ),
        "unopened_site": Breach(
            "{route} starts at a site that is not open.",
            "{route} از مکانی آغاز می‌شود که باز نیست.",
        ),
    }

    def check_route(
        self, problem: Problem, schedule: Schedule, slack_min: float
    ) -> Iterator[Violation]:
        vehicle = problem.vehicle_of(schedule.route)
        if vehicle.home not in (None, schedule.route.site):
            yield self.broken("foreign_vehicle", vehicle=vehicle.name)
        route, depart, back = schedule.route, schedule.depart, schedule.back
        start, end = problem.hours(route.period)
        if depart < start - slack_min:
            yield self.broken("before_shift", depart=depart, start=start)
        if back > end + slack_min:
            yield self.broken("after_shift", back=back, end=end)
        opens, closes = problem.hours(route.period, route.site)
        if problem.is_shut(route.period, route.site):
            yield self.broken("site_shut_all_day")
        elif max(depart, start) < opens - slack_min or min(back, end) > closes + slack_min:
            yield self.broken("site_shut", depart=depart, back=back, opens=opens, closes=closes)
        yield from self._too_long(problem, (schedule,), slack_min)

    def check_duty(
        self, problem: Problem, duty: Duty, slack_min: float
    ) -> Iterator[tuple[int, Violation]]:
        for broken in self._too_long(problem, duty, slack_min) if len(duty) > 1 else ():
            yield len(duty) - 1, broken

    def check_plan(self, problem: Problem, plan: Plan) -> Iterator[Violation]:
        for place, route in enumerate(plan.routes):
            if route.site not in plan.sites:
                yield self.broken("unopened_site").of_route(problem, plan, place)

    def extensions(self, problem: Problem) -> Iterator[Extension]:
        periods = product(range(len(problem.periods)), problem.usable_sites)
        if any(problem.hours(at, site) != problem.hours(at) for at, site in periods):
            settings = [f"sites.columns.{name}=" for name in ("working_hours", "opens", "closes")]
            yield Extension("site_hours", "the sites' own hours", settings, narrows=True)

    def _too_long(self, problem: Problem, duty: Duty, slack_min: float) -> Iterator[Violation]:
        vehicle = problem.vehicle_of(duty[0].route)
        if (minutes := duty[-1].back - duty[0].depart) > vehicle.max_minutes + slack_min:
            kind = "long_duty" if len(duty) > 1 else "long_route"
            yield self.broken(kind, lasts=minutes, vehicle=vehicle.name, most=vehicle.max_minutes)


class Windows(Rule):
    """Service starts within one of the branch's windows, less the margin."""

    number, limit = 3, "its time window"
    remedy = "Widen its window, add vehicles or open a nearer site."
    title = Phrase(
        "Stops that miss their window or its safety margin",
        "توقف‌های بیرون از بازهٔ مجاز یا حاشیهٔ اطمینان آن",
    )
    breaches = {
        "late": Breach(
            "{route} starts service at {branch:branch} at {start:clock}, {late:minutes} after its"
            " window closes at {closes:clock}.",
            "{route} خدمت در {branch:branch} را ساعت {start:clock} آغاز می‌کند، یعنی "
            "{late:minutes} پس از پایان بازهٔ مجاز در ساعت {closes:clock}.",
            title=Phrase("Stops that start late", "توقف‌های دیرهنگام"),
        ),
        "in_margin": Breach(
            "{route} starts service at {branch:branch} at {start:clock}. That is within its "
            "window, which closes at {closes:clock}, but leaves less than the safety margin of "
            "{margin:minutes}.",
            "{route} خدمت در {branch:branch} را ساعت {start:clock} آغاز می‌کند. این در بازهٔ مجاز"
            " (تا ساعت {closes:clock}) است، ولی حاشیهٔ اطمینان آن کمتر از {margin:minutes} است.",
            setting="uncertainty.margin_min",
            title=Phrase(
                "Stops on time, but with too little safety margin",
                "توقف‌های به‌موقع، ولی با حاشیهٔ اطمینان ناکافی",
            ),
        ),
    }

    def check_route(
        self, problem: Problem, schedule: Schedule, slack_min: float
    ) -> Iterator[Violation]:
        for stop in schedule.stops:
            kept, closes = problem.less_margin(stop.window)[1], stop.window[1]
            if stop.start - kept <= slack_min:
                continue
            visit: dict[str, Value] = {
                "branch": problem.branches[stop.branch].id,
                "start": stop.start,
                "closes": closes,
            }
            if (late := stop.start - closes) > slack_min:
                yield self.broken("late", **visit, late=late)
            else:
                yield self.broken("in_margin", **visit, margin=closes - kept)

    def extensions(self, problem: Problem) -> Iterator[Extension]:
        """A margin, and traffic that never changes during the shift, can be put in its terms."""
        names = [period.name for period in problem.periods]
        changing = [at for at in range(len(names)) if len(set(problem.traffic_factors(at))) > 1]
        if changing:
            settings = [f"periods.{table_key(names, at)}.traffic={{}}" for at in changing]
            yield Extension("traffic", "traffic by time of day", settings)
        if any(not own.windows.keys().isdisjoint(own.required) for own in problem.periods):
            settings = [f"branches.columns.{name}=" for name in ("window", "working_hours")]
            yield Extension("windows", "several windows for a branch", settings)


class Trips(Rule):
    """A duty's routes share a site and a type, and each leaves once it is reloaded and `ready`."""

    number, limit = 8, "the number of trips"
    remedy = "Raise a vehicle's max_trips or count."
    title = Phrase(
        "Trips too many, too early or with the wrong vehicle",
        "سفرهای بیش از حد، زودهنگام یا با خودروی نادرست",
    )
    breaches = {
        "cash_not_ready": Breach(
            "{route} leaves at {depart:clock}; the cash for {branch:branch} is ready at "
            "{ready:clock}.",
            "{route} ساعت {depart:clock} حرکت می‌کند؛ پول {branch:branch} ساعت {ready:clock} "
            "آماده می‌شود.",
        ),
        "changes_site": Breach(
            "{route} is in a duty that began at another centre, {first:site}.",
            "خودروی {route} روز کاری را از مرکز دیگری آغاز کرده است: {first:site}.",
        ),
        "changes_type": Breach(
            "{route} is in a duty that began with another type of vehicle, {first:name}.",
            "{route} در روز کاری‌ای است که با نوع دیگری از خودرو آغاز شده است: {first:name}.",
        ),
        "not_reloaded": Breach(
            "{route} leaves at {depart:clock}; its vehicle is back at {back:clock}, and reloading"
            " takes {reload:minutes}.",
            "{route} ساعت {depart:clock} حرکت می‌کند؛ خودروی آن ساعت {back:clock} بازمی‌گردد و "
            "بارگیری {reload:minutes} طول می‌کشد.",
            setting="shift.reload_min",
        ),
        "extra_trip": Breach(
            "{route} is trip {trip:number} of its duty; its {vehicle:name} may make {most:number}"
            " a day.",
            "{route} سفر شمارهٔ {trip:number} خودروی خود است؛ سقف سفرهای روزانهٔ {vehicle:name} "
            "{most:number} است.",
            setting="max_trips",
        ),
    }

    def check_route(
        self, problem: Problem, schedule: Schedule, slack_min: float
    ) -> Iterator[Violation]:
        period = problem.periods[schedule.route.period]
        for branch in schedule.route.branches:
            if schedule.depart < (ready := period.ready_time([branch])) - slack_min:
                packed = problem.branches[branch].id
                yield self.broken(
                    "cash_not_ready", depart=schedule.depart, branch=packed, ready=ready
                )

    def check_duty(
        self, problem: Problem, duty: Duty, slack_min: float
    ) -> Iterator[tuple[int, Violation]]:
        first, vehicle = duty[0].route, problem.vehicle_of(duty[0].route)
        for trip, (before, schedule) in enumerate(pairwise(duty), start=1):
            if schedule.route.site != first.site:
                yield trip, self.broken("changes_site", first=problem.sites[first.site].id)
            if schedule.route.vehicle != first.vehicle:
                yield trip, self.broken("changes_type", first=vehicle.name)
            if schedule.depart < before.back + problem.reload_min - slack_min:
                times = {"depart": schedule.depart, "back": before.back}
                yield trip, self.broken("not_reloaded", **times, reload=problem.reload_min)
            if trip == vehicle.max_trips:
                yield (
                    trip,
                    self.broken("extra_trip", trip=trip + 1, vehicle=vehicle.name, most=trip),
                )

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
        periods = enumerate(problem.periods)
        if any(own.ready_time(own.required) > problem.hours(at)[0] for at, own in periods):
            yield Extension("ready", "the branches' `ready` times", ["branches.columns.ready="])


class Waiting(Rule):
    """No route stands in the street for longer than `max_wait_min` in all."""

    number, limit = 11, "the limit on waiting"
    remedy = "Add vehicles or trips, or lift the limit with --set shift.max_wait_min=inf."
    may_be_mended = True
    title = Phrase(
        "Routes that wait too long in the street", "مسیرهای با انتظار بیش از حد در خیابان"
    )
    breaches = {
        "waits": Breach(
            "{route} waits {waits:minutes} in the street; the limit is {most:minutes}.",
            "{route} {waits:minutes} در خیابان منتظر می‌ماند؛ سقف انتظار {most:minutes} است.",
            setting="shift.max_wait_min",
        ),
    }

    def check_route(
        self, problem: Problem, schedule: Schedule, slack_min: float
    ) -> Iterator[Violation]:
        if schedule.waiting > problem.max_wait_min + slack_min:
            yield self.broken("waits", waits=schedule.waiting, most=problem.max_wait_min)

    def extensions(self, problem: Problem) -> Iterator[Extension]:
        if problem.limits_waiting:
            settings = ["shift.max_wait_min=inf"]
            yield Extension("max_wait_min", "a limit on waiting", settings, narrows=True)


class Breaks(Rule):
    """A crew works for at most `break_after_hours` without a break at its site."""

    number, limit = 12, "the crews' break"
    remedy = "Add vehicles or trips, or raise shift.break_after_hours."
    title = Phrase("Crews that work too long without a break", "کار طولانی خدمه بدون استراحت")
    breaches = {
        "no_break": Breach(
            "{route} ends {lasts:hours} of work without a break of {rest:minutes}; the limit is "
            "{most:hours}.",
            "تا پایان {route}، خدمه {lasts:hours} بدون استراحت {rest:minutes} کار می‌کنند؛ سقف "
            "آن {most:hours} است.",
            setting="shift.break_after_hours",
        ),
    }

    def check_duty(
        self, problem: Problem, duty: Duty, slack_min: float
    ) -> Iterator[tuple[int, Violation]]:
        most = problem.longest_stretch
        for first, end in stretches(problem, duty, slack_min):
            if (lasts := duty[end - 1].back - duty[first].depart) > most + slack_min:
                yield (
                    end - 1,
                    self.broken("no_break", lasts=lasts, rest=problem.break_min, most=most),
                )

    def extensions(self, problem: Problem) -> Iterator[Extension]:
        if problem.needs_breaks:
            yield Extension("break_min", "a break", ["shift.break_min=0"], narrows=True)


def window_end(problem: Problem, window: Window) -> str:
    """The last start of a service in words that follow "after", with the margin if it counts."""
    stated, kept = window[1], problem.less_margin(window)[1]
    if kept == stated:
        return f"its window closes at {clock(stated)}"
    return f"{clock(kept)}, which is its `latest`, {clock(stated)}, less uncertainty.margin_min"
