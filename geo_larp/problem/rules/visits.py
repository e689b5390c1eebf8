"""The rules on who serves a branch."""

from collections import Counter
from collections.abc import Iterator

from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.problem.rules.rule import Extension, Rule, types_in_service
from geo_larp.problem.rules.violation import Breach, Phrase, Violation
from geo_larp.problem.schedule import Schedule


class OneVisit(Rule):
    """Each branch is served once, unless it has a fee and is left to another carrier."""

    number, limit = 1, "its direction"
    remedy = "Draw the required street in a direction in which it may be driven."
    title = Phrase(
        "Branches missed, served twice or the wrong way", "شعبهٔ جاافتاده، تکراری یا در جهت نادرست"
    )
    breaches = {
        "wrong_way": Breach(
            "{route} serves {branch:branch} against its direction.",
            "{route} به {branch:branch} در خلاف جهت مجاز خدمت می‌دهد.",
        ),
        "missed": Breach(
            "{branch:branch} is not served in {period:name}.",
            "در دورهٔ {period:name} به {branch:branch} مراجعه نمی‌شود.",
        ),
        "repeated": Breach(
            "{branch:branch} is served {times:number} times in {period:name}.",
            "در دورهٔ {period:name} به {branch:branch} {times:number} بار مراجعه می‌شود.",
        ),
    }

    def check_route(
        self, problem: Problem, schedule: Schedule, slack_min: float
    ) -> Iterator[Violation]:
        for at in schedule.route.branches:
            if at in schedule.route.backwards and not problem.branches[at].reversible:
                yield self.broken("wrong_way", branch=problem.branches[at].id)

    def check_plan(self, problem: Problem, plan: Plan) -> Iterator[Violation]:
        for index, period in enumerate(problem.periods):
            visits = Counter(
                at for own in plan.routes if own.period == index for at in own.branches
            )
            for branch in sorted({*period.mandatory, *visits}):
                if (times := visits[branch]) != 1:
                    visit = {"branch": problem.branches[branch].id, "period": period.name}
                    yield self.broken("repeated" if times else "missed", **visit, times=times)

    def extensions(self, problem: Problem) -> Iterator[Extension]:
        if any(period.mandatory != period.required for period in problem.periods):
            yield Extension("fee", "other carriers' fees", ["branches.columns.fee="])


class OwnSiteAndVehicles(Rule):
    """A branch keeps to its `site` and its `vehicles`, and under `same_site` to one site."""

    number, limit = 9, "its `site` or `vehicles`"
    remedy = "Allow it another site or type, or add vehicles."
    title = Phrase(
        "Branches served from a wrong centre or by a wrong vehicle",
        "خدمت از مرکز یا با خودروی غیرمجاز",
    )
    breaches = {
        "wrong_site": Breach(
            "{route} serves {branch:branch}, which must be served from {own:site}.",
            "{route} به {branch:branch} خدمت می‌دهد، که باید از {own:site} خدمت بگیرد.",
            setting="site",
        ),
        "wrong_type": Breach(
            "{route} serves {branch:branch} with its {vehicle:name}; the branch allows only "
            "{allowed:names}.",
            "{route} با {vehicle:name} به {branch:branch} خدمت می‌دهد؛ این شعبه فقط "
            "{allowed:names} را می‌پذیرد.",
            setting="vehicles",
        ),
        "two_sites": Breach(
            "{branch:branch} is served from {site:site} in {period:name} and from "
            "{other_site:site} in {other_period:name}; a branch must keep one centre.",
            "{branch:branch} در دورهٔ {period:name} از {site:site} و در دورهٔ {other_period:name}"
            " از {other_site:site} خدمت می‌گیرد؛ مرکز هر شعبه باید ثابت باشد.",
            setting="branches.same_site",
        ),
    }

    def check_route(
        self, problem: Problem, schedule: Schedule, slack_min: float
    ) -> Iterator[Violation]:
        route = schedule.route
        vehicles = problem.periods[route.period].vehicles
        for branch in (problem.branches[at] for at in route.branches):
            if branch.site is not None and branch.site != route.site:
                yield self.broken("wrong_site", branch=branch.id, own=problem.sites[branch.site].id)
            if not branch.allows_vehicle(route.vehicle):
                allowed = tuple(vehicles[kind].name for kind in sorted(branch.vehicles or ()))
                own = vehicles[route.vehicle].name
                yield self.broken("wrong_type", branch=branch.id, vehicle=own, allowed=allowed)

    def check_plan(self, problem: Problem, plan: Plan) -> Iterator[Violation]:
        homes: dict[int, dict[int, int]] = {}
        for route in plan.routes if problem.same_site else ():
            for branch in route.branches:
                homes.setdefault(branch, {}).setdefault(route.site, route.period)
        for branch, periods in sorted(homes.items()):
            (site, period), *others = periods.items()
            for other_site, other_period in others:
                yield self.broken(
                    "two_sites",
                    branch=problem.branches[branch].id,
                    site=problem.sites[site].id,
                    period=problem.periods[period].name,
                    other_site=problem.sites[other_site].id,
                    other_period=problem.periods[other_period].name,
                )

    def extensions(self, problem: Problem) -> Iterator[Extension]:
        periods = problem.periods
        pins = {problem.branches[at].site for period in periods for at in period.required} - {None}
        if any(problem.usable_sites != (site,) for site in pins):
            yield Extension("site", "the branches' own `site`", ["branches.columns.site="])
        if problem.same_site and len(periods) > 1 and max(problem.open_range, default=0) > 1:
            yield Extension("same_site", "`same_site`", ["branches.same_site=false"], narrows=True)
        indices = range(len(periods))
        if any(types_for_all(problem, at) != types_in_service(problem, at) for at in indices):
            yield Extension(
                "vehicles", "the branches' own `vehicles`", ["branches.columns.vehicles="]
            )


def types_for_all(problem: Problem, period: int) -> set[int]:
    """The vehicle types in service that every branch of the period allows."""
    branches = [problem.branches[at] for at in problem.periods[period].required]
    return {
        k for k in types_in_service(problem, period) if all(b.allows_vehicle(k) for b in branches)
    }
