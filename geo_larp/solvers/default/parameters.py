"""The constants of a whole search. Those of one iteration are in `kernels/parameters.py`."""

from dataclasses import dataclass
from typing import NamedTuple

HOT, WARM, MILD, COLD = 3.0, 0.5, 0.15, 0.04
"""Temperatures in units of the cost of a short leg. HOT forgets the routes that it starts from."""


class PhaseWeights(NamedTuple):
    """Each phase's claim on the budget. One that has nothing to do leaves it to the others."""

    first_routes: float
    race: float
    width: float
    ends: float
    fleet: float
    design: float
    middle: float
    alternatives: float


WEIGHTS = {
    "cost alone":      PhaseWeights(3, 22, 0,   54, 19, 12, 0,   13),
    "waiting":         PhaseWeights(3, 10, 1.5, 66, 9,  9,  16,  13),
    "limited waiting": PhaseWeights(2, 6,  1,   56, 19, 12, 3,   13),
    "exposure":        PhaseWeights(3, 10, 0,   81, 9,  9,  26,  13),
    "tiny":            PhaseWeights(3, 22, 0,   54, 0,  90, 200, 17),
}  # fmt: skip


@dataclass(frozen=True)
class AnnealingParameters:
    steady_penalty: float = 1
    """The most, as a factor on the usual one, in a search that holds its heat."""
    archive_size: int = 64
    blink: float = 0.03
    """The chance that an insertion overlooks a place."""
    random_walk_blink: tuple[float, float] = (0.15, 0.6)
    fleet_heat: float = 0.03
    """The share of a vehicle's fixed cost by which HOT is hotter, so that the fleet can change."""
    never_cools: int = 6
    """Up to this many units, a random walk meets most solutions by staying hot."""
    collect_below: float = 0.6
    """Routes met at a higher temperature are too poor to be worth pooling."""
    repair_rounds: int = 5
    """Each raises the penalties tenfold, for a search that ended beyond a limit."""
    shortening: float = 0.25
    """The part of a search that shortens its routes, where kilometres cost nothing."""
    least_share: float = 0.3
    """The lowest penalty for a wait, or a wrong site or type, as a share of the usual one."""
    own_route: float = 20
    """The short legs that a route to one unit is taken to drive."""


@dataclass(frozen=True)
class SecondObjective:
    """How the front is searched for one second objective."""

    heat: float
    """The share of a short leg's minutes by which a small move typically changes it."""
    insertion: float
    """The short legs' minutes that a good insertion adds to it. A worse one looks further."""
    hottest: float
    """The temperature at which its long search starts."""
    anchor: float
    """The price of the second long search, in units of the exchange rate in `phases.py`."""
    between: tuple[float, ...]
    """Further long searches, at these shares of that price."""
    lowest: float
    highest: float
    """The ladder of prices between the two long searches, as shares of that price."""
    rising: float
    """The part of the ladder that is climbed from the cheapest plan, and not descended."""
    beyond: tuple[float, ...]
    """Multiples of that price, which lead to the end of the front."""
    beyond_heat: float
    narrow: float
    """A front is narrow if its far end costs at most this share more than its cheap end."""


SECOND = {
    # Waiting can be removed altogether, so its second long search lies at the far end.
    "waiting": SecondObjective(
        heat=0.08, insertion=0, hottest=HOT, anchor=7, between=(),
        lowest=1 / 150, highest=0.5, rising=1 / 2, beyond=(2, 4, 15), beyond_heat=COLD, narrow=0.08,
    ),
    # Exposure cannot, and each level of it needs other trips, which only a long search finds. Short
    # searches add vehicles more easily than they save them, so most of its ladder is climbed.
    "exposure": SecondObjective(
        heat=0.1, insertion=8, hottest=1.0, anchor=1.0, between=(0.45,),
        lowest=0.06, highest=0.7, rising=2 / 3, beyond=(1.6, 2.5, 4), beyond_heat=MILD, narrow=0,
    ),
}  # fmt: skip


@dataclass(frozen=True)
class PhaseParameters:
    days_exponent: float = 0.7
    """A search's gap falls slowly with its length, so a rare period gets more than its share."""
    lead: float = 10.0
    adapting_lead: float = 1.5
    """The period that sizes a fleet gets this many times the search of all others together."""
    lead_days_exponent: float = 0.5
    """It pays for the fleet as if its share of the days were its own to this power."""
    design_tries: int = 4
    """The long search of tied periods is split into so many, where the budget allows."""
    turns_units: int = 150
    """Up to this size the periods take turns to lead. Beyond it, the busiest is the best lead."""
    tiny_units: int = 12
    """Up to this size the whole front is within reach of a random walk."""
    tiny_sets: int = 16
    """The sets of sites that get such a walk."""
    per_assignment: int = 120
    most_assignments: int = 1000
    """Under `same_site` so do this many choices of each branch's site, for that many iterations."""
    least_to_recombine: int = 100_000
    """Iterations of one search, beyond those that its pool asks for each unit."""
    haste_if_types_limited: float = 3
    """Where units allow only some vehicle types, searches are this much shorter, if two fit."""
    pooling: float = 0.55
    """The part of an end's search that fills the pools, where they are used."""
    recombining: float = 0.7
    """The most of a step's time that recombining may take."""
    rival_weight: float = 0.5
    close_rival: float = 0.06
    """On a narrow front, a rival set of sites gets a search this long, if it is this close.

    The routes that it borrowed in the race make it look a few percent dearer than it is.
    """
    per_rival: int = 3000
    """With one fleet, a rival gets a long search for each so many iterations a unit."""
    slopes: tuple[float, float] = (0.45, 5.5)
    """The range of prices for the long searches within a wide front, in units of its mean slope."""
    per_price: int = 1500
    most_between: int = 6
    """It gets one such search for this many iterations a unit, and at most so many."""
    between_weight: float = 2.2
    cheap_weight: float = 1.35
    """Of those searches together, and of that for the cheap end, where the far end's is 1."""
    low_start: float = 0.5
    """Earlier plans reach the far end if one has at most this share of the cheapest's second."""
    restart_rounds: int = 6
    restarting: float = 0.25
    per_restart: float = 0.5
    """Until a plan is found: rounds, their share, and a try's iterations over the units squared."""
    design_heat: float = 0.8
    """At which each period is searched again, once the fleet and the branches' sites are chosen."""
    following_heat: float = 1.2
    shrinking_lead: float = 1.6
    """The same after a fleet is shrunk, and the lead of the period that shrinks it."""
    per_fleet: int = 4
    most_fleets: int = 40
    """Another fleet is tried for this many iterations times the units squared, up to so many."""
    middle_heat: float = 0.3
    lowest_slope: float = 0.25
    """The ladder starts no higher than this share of the front's mean slope."""
    ladder: float = 0.45
    """The part of the middle that walks the ladder of prices. The rest aims at gaps."""
    step_iterations_per_unit: int = 150
    last_repeats: float = 0.3
    """The part of a small problem's repeats that shows whether they have stopped gaining."""
    least_gain: float = 1e-4
    """A search is still improving if its last long stage lowers the cost by this share."""


@dataclass(frozen=True)
class SiteParameters:
    iterations_per_unit: float = 0.4
    """The least that a set of sites gets in the first round of a race."""
    with_fleet: float = 10
    """The same where periods share a fleet: any less, and vehicles are added by chance."""
    most_entrants: int = 72
    days_exponent: float = 0.25
    """A rare period is usually the busy one, whose full sites take longest to adapt to."""
    warm_from: int = 30
    """With fewer iterations a unit, routes cannot recover from more than MILD heat."""
    seeded: int = 3
    """The sets that the estimate likes best skip the first cut of a race, which is a rough one."""
    close_rivals: int = 3
    close_weight: float = 4
    """The cheapest few alternatives that close a site get this many times the search of others."""
    most_priced: int = 20
    least_unused_priced: int = 5
    round_trips: int = 2
    """The alternatives that are adapted back to the cheapest plan's sites, to measure the noise."""
    nearest_changed: int = 2
    """A change of sites concerns the units that have a changed one among this many nearest."""


ANNEALING = AnnealingParameters()
PHASES = PhaseParameters()
SITES = SiteParameters()
