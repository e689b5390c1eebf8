"""The vehicles that a plan pays for: its fleet on every day, and those hired for a period."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from geo_larp.report.facts.duties import duties_of
from geo_larp.report.words import Words
from geo_larp.result.records import PlanResult, vehicle_id


class Pool(NamedTuple):
    """The vehicles of one site and type in one period. They are all owned, or all hired."""

    period: str
    site: str
    vehicle: str
    owned: int
    on_duty: tuple[str, ...]
    out: tuple[str, ...] = ()
    """Those of any pool that a dispatch does without. They are not idle, but cannot be sent."""

    @property
    def hired(self) -> int:
        return 0 if self.owned else len(self.on_duty)

    @property
    def idle(self) -> list[str]:
        ids = (vehicle_id(self.site, self.vehicle, n + 1) for n in range(self.owned))
        return [one for one in ids if one not in (*self.on_duty, *self.out)]


class Idle(NamedTuple):
    """A vehicle of the fleet that has no duty in a period."""

    period: str
    vehicle_id: str
    site: str
    vehicle: str


@dataclass(frozen=True)
class Vehicles:
    periods: dict[str, list[Pool]]

    def at(self, site: str) -> "Vehicles":
        return Vehicles(
            {name: [one for one in own if one.site == site] for name, own in self.periods.items()}
        )

    @property
    def pools(self) -> list[Pool]:
        return [pool for own in self.periods.values() for pool in own]

    @property
    def idle(self) -> list[Idle]:
        return [Idle(at.period, one, at.site, at.vehicle) for at in self.pools for one in at.idle]

    @property
    def hired(self) -> dict[str, int]:
        """By period."""
        return {name: sum(pool.hired for pool in own) for name, own in self.periods.items()}

    @property
    def most_hired(self) -> int:
        return max(self.hired.values(), default=0)

    @property
    def fleet(self) -> int:
        return self.count - self.most_hired

    @property
    def by_type(self) -> Counter[str]:
        """The fleet, and those hired in the period that hires most: all are paid for at once."""
        counts, hired = Counter[str](), self.hired
        for pool in self.periods[max(hired, key=hired.__getitem__)] if hired else ():
            counts[pool.vehicle] += pool.owned + pool.hired
        return counts

    @property
    def count(self) -> int:
        return self.by_type.total()

    def hired_text(self, say: Words) -> str:
        """As in "ordinary: 3, payday: 4". Empty where none is hired."""
        counts = (
            say("in_period", period=say.name(say.default_name(name)), n=n)
            for name, n in self.hired.items()
        )
        return say("comma").join(counts) if self.most_hired else ""

    def types_text(self, say: Words) -> str:
        """As in "2 × truck, 3 × van"."""
        counts = ((say.name(say.default_name(name)), n) for name, n in self.by_type.items() if n)
        return say("comma").join(say("n_of_type", n=n, type=name) for name, n in counts)

    def text(self, say: Words) -> str:
        """For a sentence: the fleet, the hired vehicles, or both."""
        if not self.most_hired:
            return say("fleet_of" if self.fleet else "no_vehicles", n=self.fleet)
        hired = say("n_hired", n=self.most_hired)
        if len(set(self.hired.values())) > 1:
            hired = say("hired_by_period", counts=self.hired_text(say))
        if not self.fleet:
            return hired
        return say("fleet_and_hired", fleet=say("fleet_of", n=self.fleet), hired=hired)


def vehicles_of(plan: PlanResult) -> Vehicles:
    owned = {(entry.site, entry.vehicle): entry.count for entry in plan.fleet}
    working: dict[str, dict[tuple[str, str], list[str]]] = {name: {} for name in plan.vehicles}
    for duty in duties_of(plan):
        period = working.setdefault(duty.period, {})
        period.setdefault((duty.site, duty.vehicle), []).append(duty.vehicle_id)
    out = plan.day.without if plan.day else ()
    return Vehicles(
        {
            name: [
                Pool(name, *kind, owned.get(kind, 0), tuple(ids.get(kind, ())), out)
                for kind in sorted({*owned, *ids})
            ]
            for name, ids in working.items()
        }
    )
