"""The rules on who serves a branch."""

from collections import Counter
from collections.abc import Iterator

from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Plan
from geo_larp.problem.rules.rule import Extension, Rule, types_in_service
from geo_larp.problem.schedule import Schedule


class OneVisit(Rule):
    """Each branch is served once, unless it has a fee and is left to another carrier."""

    number, limit = 1, "its direction"
    remedy = "Draw the required street in a direction in which it may be driven."

    def check_route(self, problem: Problem, schedule: Schedule, slack_min: float) -> Iterator[str]:
        for at in schedule.route.branches:
            if at in schedule.route.backwards and not problem.branches[at].reversible:
                yield f"serves {problem.branches[at].id} against its direction."

    def check_plan(self, problem: Problem, plan: Plan) -> Iterator[str]:
        for index, period in enumerate(problem.periods):
            visits = Counter(
                at for own in plan.routes if own.period == index for at in own.branches
            )
            for branch in sorted({*period.mandatory, *visits}):
                if visits[branch] != 1:
                    served = f"served {visits[branch]} times" if visits[branch] else "not served"
                    yield f"{problem.branches[branch].id} is {served} in {period.name}."

    def extensions(self, problem: Problem) -> Iterator[Extension]:
        if any(period.mandatory != period.required for period in problem.periods):
            yield Extension("fee", "other carriers' fees", ["branches.columns.fee="])


class OwnSiteAndVehicles(Rule):
    """A branch keeps to its `site` and its `vehicles`, and under `same_site` to one site."""

    number, limit = 9, "its `site` or `vehicles`"
    remedy = "Allow it another site or type, or add vehicles."

    def check_route(self, problem: Problem, schedule: Schedule, slack_min: float) -> Iterator[str]:
        route = schedule.route
        vehicles = problem.periods[route.period].vehicles
        for branch in (problem.branches[at] for at in route.branches):
            if branch.site is not None and branch.site != route.site:
                yield f"serves {branch.id}, whose `site` is {problem.sites[branch.site].id}."
            if not branch.allows_vehicle(route.vehicle):
                names = ", ".join(vehicles[kind].name for kind in sorted(branch.vehicles or ()))
                own = vehicles[route.vehicle].name
                yield f"serves {branch.id} with a {own}; it allows {names}."

    def check_plan(self, problem: Problem, plan: Plan) -> Iterator[str]:
        homes: dict[int, dict[int, int]] = {}
        for route in plan.routes if problem.same_site else ():
            for branch in route.branches:
                homes.setdefault(branch, {}).setdefault(route.site, route.period)
        for branch, periods in sorted(homes.items()):
            if len(periods) > 1:
                where = " and ".join(
                    f"from {problem.sites[site].id} in {problem.periods[period].name}"
                    for site, period in periods.items()
                )
                yield f"{problem.branches[branch].id} is served {where}; same_site is on."

    def extensions(self, problem: Problem) -> Iterator[Extension]:
        periods = problem.periods
        pins = {problem.branches[at].site for period in periods for at in period.required} - {None}
        if any(problem.usable_sites != (site,) for site in pins):
            yield Extension("site", "the branches' own `site`", ["branches.columns.site="])
        if problem.same_site and len(periods) > 1 and max(problem.open_range, default=0) > 1:
            yield Extension("same_site", "`same_site`", ["branches.same_site=false"])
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
