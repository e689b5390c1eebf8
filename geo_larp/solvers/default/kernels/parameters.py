"""The constants of one iteration. They are compiled in, and none depends on an instance's scale."""

from typing import NamedTuple


class IterationParameters(NamedTuple):
    """Chances, from 0 to 1."""

    tail_swap: float = 0.6
    """That an iteration of a timed problem looks for two duties that can swap their tails."""
    ruin_after_swap: float = 0.55
    random_move: float = 0.18
    """That it otherwise begins with a move of whole duties or long stretches."""
    ruin_after_move: float = 0.7
    early_vehicle_change: float = 0.6
    """That a ruined duty takes its cheapest type before it is mended, and not after."""
    change_depot: float = 0.25


class SeedParameters(NamedTuple):
    broken: float = 0.6
    """The chance that an iteration looks for a duty that breaks a limit, in this many draws."""
    broken_draws: int = 10
    short: float = 0.3
    """That it otherwise takes the shortest duty of one draw and this many more."""
    short_draws: int = 4
    stay: float = 0.9
    """That the next move starts near the last one, in a city of over `large_city` units."""
    large_city: int = 1000


class TailSwapParameters(NamedTuple):
    draws: int = 50
    around_seed: int = 30
    around_unit: int = 16
    """A draw takes one of this many neighbours of the seed, and one of that unit's."""
    load_penalty: float = 0.2
    time_penalty: float = 0.22
    """Shares of the usual penalties."""
    whole_duties: float = 0.8
    """The chance that the tails run to the end of the duties, and not of the trips."""


class RuinParameters(NamedTuple):
    """Those of Christiaens and Vanden Berghe (2020), with their symbols."""

    mean_removed: float = 5.0
    """c̄: units removed in an iteration."""
    longest_string: float = 3.7
    """Lmax. Short strings from many duties let more of them trade units."""
    long_duty: float = 20
    most_growth: float = 1.6
    """Both grow with duties of more units than that, by up to this factor."""
    split: float = 0.45
    """α: the chance that a string keeps some units in its middle."""
    keep_no_more: float = 0.03
    """β: it keeps one more each time until this chance falls."""
    keep_reload: float = 0.8
    """The chance that a reload within a removed string stays."""
    most_recalled: int = 20
    """Units taken back from another carrier. A far group may be worth the drive only whole."""


class RecreateParameters(NamedTuple):
    near: int = 7
    """The duties of this many neighbours are tried first."""
    most_touched: int = 24
    """So are those that the move has changed, unless they are more than this."""
    second_look: float = 0.12
    """The chance that a dear insertion tries more duties. That takes long, and seldom helps."""
    rings: int = 12
    """Looks at most, for a unit that must be placed: its only place may be blinked over."""
    far_duties: int = 6
    """Drawn at random for the second look: a duty with no stop nearby may have time for a trip."""
    discount: float = 0.4
    """The chance that a new duty is charged only a part of its fixed cost."""
    overlook_fees: float = 0.25
    """The chance that the first few units are served even where their fees are cheaper."""
    most_overlooked: int = 3
    split: float = 0.25
    """The chance that a duty is tried with reloads that serve only to lower its exposure."""
    split_saves: float = 0.6
    """The most of a trip's exposure that reloads around one stop are expected to save."""
    near_cap: float = 0.9
    """From this share of its limit on, an estimate of exposure under traffic is checked."""


class MoveParameters(NamedTuple):
    """The first eight are cumulative chances. The rest of the moves exchange whole trips.

    With one trip a vehicle, only the first five are drawn.
    """

    empty: float = 0.05
    split: float = 0.1
    depot: float = 0.16
    vehicle_type: float = 0.24
    swap_tails: float = 0.62
    empty_trip: float = 0.68
    reloads: float = 0.76
    hand_over: float = 0.9
    neighbours: int = 20
    """A move's second unit is one of this many nearest."""
    longest_emptied: int = 30
    most_shed: int = 15
    """Units that a duty may lose to fit a smaller type."""
    split_at_wait: float = 0.7
    append: float = 0.11
    """The chance that a swap of tails puts one whole trip behind the other."""
    part: float = 0.3
    part_if_priced: float = 0.8
    """The chance that only a part of a trip is handed over. That lowers waiting and exposure."""
    whole_tails: float = 0.5
    """The chance that a tail runs to the end of the duty, and not of the trip."""
    add_reload: float = 0.35
    drop_reload: float = 0.4
    """The chance that a reload which is taken out is not put back elsewhere."""
    near_partner: float = 0.3
    partner_draws: int = 12


class PenaltyParameters(NamedTuple):
    """Progress runs from 0 to 1 over one search."""

    tolerated: float = 0.45
    """The share of duties that may break a limit at first."""
    tolerant_until: float = 0.8
    """The progress at which none may."""
    adaptation: float = 45.0
    """Over a whole search, a penalty can change by e to this power."""
    weight_rise: float = 1.05
    weight_fall: float = 0.9
    """Factors on a duty's own weight at each of its turns, by whether it breaks the limit."""
    most_weight: float = 20.0
    """Heavier weights would buy a vehicle to mend each stubborn route."""
    easing: float = 0.45
    """The share that is taken off the price of the second objective at first."""
    eased_until: float = 0.9
    above_target: float = 1.5
    below_target: float = 0.7
    """Factors on that price, which hold a search near its target."""


ITERATION = IterationParameters()
SEEDS = SeedParameters()
TAIL_SWAPS = TailSwapParameters()
RUIN = RuinParameters()
RECREATE = RecreateParameters()
MOVES = MoveParameters()
PENALTIES = PenaltyParameters()
