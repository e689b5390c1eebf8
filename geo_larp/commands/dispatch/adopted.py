"""What an adopted plan gives a day: its centres, their vehicles, and each branch's centre."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from geo_larp.errors import Fault, InputError
from geo_larp.inputs.tables.ids import Ids
from geo_larp.problem.evaluate import judge_duty
from geo_larp.problem.model import Problem
from geo_larp.problem.plan import Route
from geo_larp.problem.protection import site_loads
from geo_larp.problem.stated import StatedPlan, Translator
from geo_larp.result.records import FleetEntry, PlanResult, vehicle_id
from geo_larp.solvers.default.day.centre import Crew, renumbered

_OTHER_SCENARIO = "Give the scenario from which the plan was made, or plan again with `run --from`."
_MOST_HIRED = 12
"""Of one type at one centre, beyond those of the plan."""


class Adopted:
    """A plan in the numbers of a `day`, which is a problem of one period."""

    def __init__(self, plan: PlanResult, day: Problem, hired: Collection[int]) -> None:
        """`hired` has the types that are in no fleet."""
        self.plan, self._day, self._hired = plan, day, hired
        self._period, translator = day.periods[0], Translator(day)
        numbers = {
            kind: {name: at for at, name in enumerate(ids)} for kind, ids in translator.ids.items()
        }
        self._require_known(numbers)
        sites, kinds, branches = numbers["site"], numbers["vehicle"], numbers["branch"]
        self.sites = sorted(sites[site] for site in plan.sites)
        today = sorted(
            (route for route in plan.routes if route.period == self._period.name),
            key=lambda route: route.depart_min,
        )
        stated = StatedPlan.model_validate({"id": plan.id, "sites": plan.sites, "routes": today})
        ordered = set(self._period.required)
        self.routes: dict[str, list[Route]] = {}
        """By vehicle, less the stops that are not ordered."""
        for record, whole in zip(today, translator.plan(stated).routes, strict=True):
            kept = {
                at: at for at in whole.branches if at in ordered and self._is_at(at, whole.site)
            }
            if (route := renumbered(whole, kept, whole.site, whole.vehicle)).branches:
                self.routes.setdefault(record.vehicle_id, []).append(replace(route, duty=None))
        self.vehicle_of = {stop.branch: own.vehicle_id for own in today for stop in own.stops}
        self.km = sum(route.km for route in today)
        self.carried = {
            branches[visit.branch]
            for visit in plan.left_out
            if visit.period == self._period.name
            and visit.branch in branches
            and self._period.has_fee(branches[visit.branch])
        }
        """The visits that stay with another carrier."""
        self._homes = {
            branches[stop.branch]: sites[route.site]
            for route in (*plan.routes, *today)
            for stop in route.stops
            if stop.branch in branches
        }
        self.fleet = self._fleet(kinds)
        # The bank's own routes may change a vehicle's centre or type, which its first one settles.
        named = {own.vehicle_id: (own.site, own.vehicle) for own in plan.routes[::-1]}
        for own in self.fleet:
            ids = (vehicle_id(own.site, own.vehicle, number + 1) for number in range(own.count))
            named |= dict.fromkeys(ids, (own.site, own.vehicle))
        on_duty = {route.vehicle_id for route in today}
        self.crews = [
            Crew(name, sites[site], kinds[kind], is_spare=name not in on_duty)
            for name, (site, kind) in sorted(named.items(), key=lambda own: (len(own[0]), own[0]))
        ]

    def _fleet(self, kinds: Mapping[str, int]) -> tuple[FleetEntry, ...]:
        """The most duties in any period, of the types that the scenario does not hire."""
        firsts = (self.plan.routes[duty[0]] for duty in self.plan.duties)
        most = Counter[tuple[str, str]]()
        for (site, kind, _), count in Counter(
            (r.site, r.vehicle, r.period) for r in firsts
        ).items():
            if kinds[kind] not in self._hired:
                most[site, kind] = max(most[site, kind], count)
        return tuple(
            FleetEntry(site=site, vehicle=kind, count=most[site, kind])
            for site, kind in sorted(
                most, key=lambda own: (self.plan.sites.index(own[0]), kinds[own[1]])
            )
        )

    def _is_at(self, branch: int, site: int) -> bool:
        return self._day.branches[branch].allows_site(site)

    def _require_known(self, numbers: Mapping[str, Mapping[str, int]]) -> None:
        plan, sites = self.plan, numbers["site"]
        kinds = {own.vehicle for own in plan.routes}
        lacking = [f'the site "{own}"' for own in plan.sites if own not in sites]
        lacking += [f'the vehicle type "{own}"' for own in sorted(kinds - {*numbers["vehicle"]})]
        faults = [f"Plan {plan.id} uses {own}, which the scenario lacks." for own in lacking]
        faults += [
            f'Plan {plan.id} uses the site "{own}", which the scenario has closed.'
            for own in plan.sites
            if own in sites and sites[own] not in self._day.usable_sites
        ]
        if self._period.name not in plan.vehicles:
            faults.append(f'Plan {plan.id} has no period "{self._period.name}".')
        if faults:
            raise InputError(*(Fault(message, _OTHER_SCENARIO) for message in faults))

    @property
    def kinds(self) -> set[int]:
        """The types of which the bank has a vehicle, or can hire one."""
        for_hire = (kind for kind in self._hired if self._period.vehicles[kind].count != 0)
        return {crew.kind for crew in self.crews}.union(for_hire)

    def find_vehicles(self, typed: Sequence[str]) -> list[str]:
        known = Ids([crew.id for crew in self.crews])
        if unknown := [own for own in typed if known.find(own) is None]:
            raise InputError(
                *(
                    Fault(f'Plan {self.plan.id} has no vehicle "{own}".', known.hint(own))
                    for own in unknown
                )
            )
        return list(dict.fromkeys(filter(None, map(known.find, typed))))

    def homes(self, without: Collection[str]) -> tuple[dict[int, int], list[int]]:
        """The centre of each visit that the bank is to make, and the branches new to theirs."""
        homes, new = {}, []
        for at in (at for at in self._period.required if at not in self.carried):
            if at in self._homes and self._is_at(at, self._homes[at]):
                homes[at] = self._homes[at]
            else:
                new.append(at)
        for at in new:
            branch = self._day.branches[at]
            if not (allowed := [site for site in self.sites if self._is_at(at, site)]):
                message = f"Plan {self.plan.id} opens no centre that may serve {branch.label}."
                raise InputError(branch.fault(message, "Change its `site`, or plan again."))
            homes[at] = min(allowed, key=lambda site: self._unfitness(at, site, homes, without))
        return homes, new

    def _unfitness(
        self, branch: int, site: int, homes: Mapping[int, int], without: Collection[str]
    ) -> tuple[bool, bool, float]:
        """The best centre can reach the branch, has room for its cash, and is the nearest."""
        day = self._day
        kinds = {own.kind for own in self.crews if own.site == site and own.id not in without}
        trips = ([Route(0, site, kind, (branch,))] for kind in kinds.union(self._hired))
        served = [branch, *(at for at, home in homes.items() if home == site)]
        centre, way = day.sites[site].point, day.branches[branch].way(False)
        return (
            all(judge_duty(day, trip).broken for trip in trips),
            max(site_loads(day, self._period, served)) > self._period.site_capacity[site],
            float(day.minutes[centre, way.entry] + day.minutes[way.exit, centre]),
        )

    def available(self, without: Collection[str], displaced: Mapping[int, int]) -> list[Crew]:
        """Those on duty, and as many spare ones as the scenario's counts allow.

        `displaced` counts by site the visits that no adopted route can make. Where spare vehicles
        are scarce they go to the sites with most, and only such sites may hire.
        """
        crews = [own for own in self.crews if not own.is_spare and own.id not in without]
        # A hired vehicle that is out for the day still counts as one of those that can be had.
        out = [own for own in self.crews if own.id in without and own.kind in self._hired]
        if excess := next((own for own in crews if self._room(crews, own) < 0), None):
            name = self._period.vehicles[excess.kind].name
            message = f"Plan {self.plan.id} has more of `{name}` on duty than the scenario allows."
            raise InputError(Fault(message, "Name those that are out with --without."))
        spare = [own for own in self._spare(displaced) if own.id not in without]
        given = Counter[int]()
        while spare := [own for own in spare if self._room([*crews, *out], own) > 0]:
            crew = max(spare, key=lambda own: (displaced[own.site] + 0.5) / (given[own.site] + 1))
            spare.remove(crew)
            crews.append(crew)
            given[crew.site] += 1
        return crews

    def _spare(self, displaced: Mapping[int, int]) -> Iterator[Crew]:
        yield from (own for own in self.crews if own.is_spare and own.kind not in self._hired)
        busy = {own.id for own in self.crews if not own.is_spare}
        for site, kind in ((site, kind) for site in self.sites for kind in self._hired):
            names = self._day.sites[site].id, self._period.vehicles[kind].name
            ids = (vehicle_id(*names, number + 1) for number in range(len(busy) + _MOST_HIRED))
            free = [own for own in ids if own not in busy][: min(displaced[site], _MOST_HIRED)]
            yield from (Crew(own, site, kind, is_spare=True) for own in free)

    def _room(self, crews: Sequence[Crew], like: Crew) -> float:
        """How many more of a vehicle's type may work at its site."""
        vehicle = self._period.vehicles[like.kind]
        sites = [own.site for own in crews if own.kind == like.kind]
        in_all = math.inf if vehicle.count is None else vehicle.count
        at_site = vehicle.count_at.get(like.site, math.inf)
        return min(in_all - len(sites), at_site - sites.count(like.site))
