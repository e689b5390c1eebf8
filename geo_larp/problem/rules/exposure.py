"""The rule on how much cash a route keeps in the street, and for how long."""

import math
from collections.abc import Iterator

from geo_larp.problem.chain import route_chain
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Route
from geo_larp.problem.rules.rule import (
    Extension,
    Obstacle,
    Rule,
    fits,
    type_settings,
    types_in_service,
)
from geo_larp.problem.rules.violation import Breach, Phrase, Violation
from geo_larp.problem.schedule import Schedule


class Exposure(Rule):
    number, limit = 10, "max_exposure"
    remedy = "Raise max_exposure, or a vehicle's count or max_trips."
    may_be_mended = True
    title = Phrase("Routes with too much exposure", "مسیرهای با پول در معرض خطر بیش از سقف")
    breaches = {
        "exposed": Breach(
            "{route} has an exposure of {exposure:exposure}; the limit for its {vehicle:name} is "
            "{most:number}.",
            "پول در معرض خطر در {route} {exposure:exposure} است؛ سقف آن برای {vehicle:name} "
            "{most:number} است.",
            setting="max_exposure",
        ),
    }

    def check_route(
        self, problem: Problem, schedule: Schedule, slack_min: float
    ) -> Iterator[Violation]:
        vehicle = problem.vehicle_of(schedule.route)
        if not fits(schedule.exposure, vehicle.max_exposure):
            yield self.broken(
                "exposed",
                exposure=schedule.exposure,
                vehicle=vehicle.name,
                most=vehicle.max_exposure,
            )

    def obstacle(self, problem: Problem, trip: Route, branch: int) -> Obstacle | None:
        vehicle = problem.vehicle_of(trip)
        limit = vehicle.max_exposure
        if limit == math.inf or fits(least := _least_exposure(problem, trip, branch), limit):
            return None
        return Obstacle(
            least / limit,
            f"even alone, from {problem.sites[trip.site].id}, its exposure is at least "
            f"{least:,.2f}, and a {vehicle.name}'s max_exposure is {limit:,.10g}.",
            "Raise max_exposure, split the amount over two rows, or add a nearer site.",
        )

    def extensions(self, problem: Problem) -> Iterator[Extension]:
        if problem.against == "exposure":
            name = "exposure as the second objective"
            yield Extension("against", name, ["search.against=waiting"])
        shift = max(end - start for start, end in map(problem.hours, range(len(problem.periods))))
        # A route carries at most a vehicleful out and another back, for at most all of its hours.
        capped = {
            kind
            for index, period in enumerate(problem.periods)
            for kind in types_in_service(problem, index)
            if (own := period.vehicles[kind]).max_exposure
            < 2 * own.capacity * min(shift, own.max_minutes) / 60
        }
        if capped:
            settings = type_settings(problem, capped, "max_exposure=")
            yield Extension("max_exposure", "a limit on exposure", settings)


def _least_exposure(problem: Problem, trip: Route, branch: int) -> float:
    """That of the branch's own cash on this trip, in amount × hours, whenever it leaves.

    It counts no waiting, and the lightest traffic around the branch's window.
    """
    period, travel = problem.periods[trip.period], problem.travel(trip.period)
    chain = route_chain(problem, trip)
    place = trip.branches.index(branch)
    before, own, after = chain.calls[:place], chain.calls[place], chain.calls[place + 1 :]
    outward = own.driving + sum(call.driving for call in before)
    homeward = chain.last_leg + sum(call.driving for call in after)
    first, last = problem.hours(trip.period, trip.site)
    if len(trip.branches) == 1:
        first = max(first, travel.leave_by(own.earliest, outward))
        last = min(last, travel.arrive(own.latest + own.service, homeward))
    fastest = max(travel.factors_between(first, last))
    along = travel.along(problem.branches[branch].way(branch in trip.backwards).minutes)
    delivering = (outward + along) / fastest + sum(call.service for call in (*before, own))
    collecting = homeward / fastest + sum(call.service for call in (own, *after))
    return float(period.deliver[branch] * delivering + period.collect[branch] * collecting) / 60
