"""Sizes the protection, by filling trial routes and sites and loading them on unseen days.

Branches are busy together, so a route's risk grows with every stop. Each branch's deviation is
therefore its share of a full route's reserve, and Γ counts all the stops of the smallest vehicle.
A larger vehicle, or a site, evens out more: it gets the least Γ that still covers it.
"""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geo_larp.common.arrays import Floats, Ints
from geo_larp.history.pattern import ratio

_TRIALS = 300
_STOPS_IN_ALL = 30_000
"""Long routes differ less, so fewer are tried."""
_ROUNDS = 3
"""How many stops fill a capacity depends on the protection that is being sized."""
_ALONG_A_ROUTE = 5
"""The positions at which a route's load is taken. A site's is taken at both ends."""
_PRIOR_DAYS = 10
"""An estimate from this many days counts as much as that from all other periods or branches."""
_USUAL_FILL = 0.7
_STANDARD_RESERVE = 1.7
"""In standard deviations. It is only where the sizing starts."""
_FACTORS = np.append(0, np.geomspace(0.02, 20, 1400))


class Sample(NamedTuple):
    """What the protection is fitted to. Amounts run over deliveries and collections, and branch."""

    amounts: Floats
    """By period."""
    unseen: Floats
    """By day."""
    period_of_day: Ints
    weights: Floats
    """Each period's share of all days."""
    places: Floats
    """Each branch's, in any plane."""


class Protection(NamedTuple):
    shares: Floats
    """By period and branch: the deviation as a share of the amount."""
    gamma_vehicle: float
    gamma_site: float


def fit_protection(
    sample: Sample,
    cover: float,
    vehicles: Floats,
    sites: Floats,
    *,
    spread: Floats,
    gamma_vehicle: float | None = None,
) -> Protection:
    """`vehicles` and `sites` are capacities by period, each row from the smallest.

    Where `spread` is not NaN it is kept, but for one factor on all. So is a `gamma_vehicle`.
    """
    shares = _with_stated(_shares_of_risk(sample, vehicles[:, 0]), spread, sample)
    if gamma_vehicle == 0:  # Vehicles are to go unprotected, and only sites remain.
        gamma_vehicle = None
    gamma = np.inf if gamma_vehicle is None else gamma_vehicle
    alike = (vehicles[:, 0] == vehicles[:, -1]).all()
    # Under a stated Γ, the largest vehicle is the hardest to cover.
    decisive = vehicles[:, 0 if gamma_vehicle is None else -1]
    for _ in range(_ROUNDS):
        trials = _Trials(sample, shares, gamma, decisive, _ALONG_A_ROUTE)
        shares = shares * trials.least([(own, gamma) for own in _FACTORS], cover)[0]

    def least_gamma(capacities: Floats, positions: int) -> float:
        found = np.inf
        for _ in range(_ROUNDS):
            trials = _Trials(sample, shares, found, capacities, positions)
            found = trials.least([(1, whole) for whole in range(trials.longest + 1)], cover)[1]
        return found

    if gamma_vehicle is None and alike:
        gamma = _most_stops(sample, shares, decisive)
    elif gamma_vehicle is None:
        gamma = max(least_gamma(own, _ALONG_A_ROUTE) for own in np.unique(vehicles.T, axis=0))
    gamma_site = max(least_gamma(own, positions=2) for own in np.unique(sites.T, axis=0))
    return Protection(shares, float(gamma), float(gamma_site))


def _with_stated(shares: Floats, spread: Floats, sample: Sample) -> Floats:
    """Stated spreads, at the size of the fitted shares that they replace."""
    weights = sample.amounts.max(axis=1) * ~np.isnan(spread)
    size = ratio((weights * shares).sum(), np.nansum(weights * spread), 1)
    return np.where(np.isnan(spread), shares, size * spread)


def _shares_of_risk(sample: Sample, capacities: Floats) -> Floats:
    """What each branch adds to the standard deviation of a full route, by its tangent there.

    A tangent lies above a square root, so a search gains nothing by sorting branches by risk.
    """
    tops = []
    for kind in (0, 1):
        amounts = sample.amounts[:, kind]
        planned = amounts[sample.period_of_day]
        errors = sample.unseen[:, kind] - planned
        errors = np.minimum(errors, np.quantile(errors, 0.99, axis=0, method="higher"))
        day = ratio(errors.sum(axis=1), planned.sum(axis=1), 0)[:, None]
        # Only amounts above the plan do harm, and they may spread further than those below.
        own = _pooled(2 * np.maximum(errors - day * planned, 0) ** 2, planned**2, sample)
        shared = np.maximum(_pooled(2 * errors * np.maximum(day, 0), planned, sample), 0)
        full = np.minimum(_USUAL_FILL * capacities, amounts.sum(axis=1))[:, None]
        covariance = full * shared + own * amounts
        mean = ratio((covariance * amounts).sum(axis=1), amounts.sum(axis=1), 0)[:, None]
        route = np.sqrt(full * mean)
        tangent = ratio(route, 2 * full, 0) + ratio(covariance, 2 * route, 0)
        alone = np.sqrt(shared + own)
        tops.append(amounts * (1 + _STANDARD_RESERVE * np.minimum(tangent, alone)))
    # One share must serve both amounts, of which the larger fills the vehicle.
    return np.maximum(ratio(np.max(tops, axis=0), sample.amounts.max(axis=1), 1) - 1, 0)


def _pooled(values: Floats, sizes: Floats, sample: Sample) -> Floats:
    """The ratio of their sums by period and branch, drawn towards others where days are few."""

    def drawn(days: Ints | slice, prior: Floats | float) -> Floats:
        count = (sizes[days] > 0).sum(axis=0)
        own = ratio(values[days].sum(axis=0), sizes[days].sum(axis=0), 0)
        return np.asarray((count * own + _PRIOR_DAYS * prior) / (count + _PRIOR_DAYS))

    overall = drawn(slice(None), float(ratio(values.sum(), sizes.sum(), 0)))
    periods = range(len(sample.amounts))
    return np.array([drawn(np.flatnonzero(sample.period_of_day == at), overall) for at in periods])


def _most_stops(sample: Sample, shares: Floats, capacities: Floats) -> int:
    """A route's deliveries must fit, and so must its collections."""
    most = 1
    for amounts, own, capacity in zip(sample.amounts, shares, capacities, strict=True):
        smallest_first = np.sort((amounts * (1 + own))[:, amounts.any(axis=0)], axis=1)
        most = max(most, int((smallest_first.cumsum(axis=1) <= capacity).all(axis=0).sum()))
    return most


class _Loads(NamedTuple):
    """One period's trials. Arrays run over trials, and then as told."""

    weight: float
    nominal: Floats
    """By position along the route."""
    reserves: Floats
    """By position, and by Γ from 0."""
    peaks: Floats
    """By unseen day."""


class _Trials:
    """Runs of neighbouring branches, each as long as a capacity allows."""

    def __init__(
        self, sample: Sample, shares: Floats, gamma: float, capacities: Floats, positions: int
    ) -> None:
        rng, self._loads = np.random.default_rng(0), list[_Loads]()
        for period, amounts in enumerate(sample.amounts):
            days = sample.unseen[sample.period_of_day == period]
            deviations = amounts * shares[period]
            if len(days) and amounts.any():
                stops = _fill(amounts, deviations, gamma, capacities[period], sample.places, rng)
                held = _on_board(stops, amounts.shape[1], positions)
                ranked = -np.sort(-np.append(deviations, 0)[held], axis=2)
                self._loads.append(
                    _Loads(
                        float(sample.weights[period]),
                        np.append(amounts, 0)[held].sum(axis=2),
                        np.pad(ranked.cumsum(axis=2), ((0, 0), (0, 0), (1, 0))),
                        _sums(held, days.reshape(len(days), -1)).max(axis=1),
                    )
                )
        self.longest = max((own.reserves.shape[2] - 1 for own in self._loads), default=0)

    def least(self, choices: Sequence[tuple[float, float]], cover: float) -> tuple[float, float]:
        """The first factor on the deviations and Γ that covers enough days, or else the last."""
        first = bisect_left(choices, True, key=lambda own: self._covered(*own) >= cover - 1e-9)
        return choices[min(first, len(choices) - 1)]

    def _covered(self, factor: float, gamma: float) -> float:
        covered = []
        for _, nominal, reserves, peaks in self._loads:
            whole = int(own := min(gamma, reserves.shape[2] - 1))
            below, above = reserves[..., whole], reserves[..., int(np.ceil(own))]
            room = (nominal + factor * (below + (own - whole) * (above - below))).max(axis=1)
            covered.append((peaks <= room[:, None] * (1 + 1e-9)).mean())
        weights = [own.weight for own in self._loads]
        return float(np.average(covered, weights=weights)) if covered else 1.0


def _fill(
    amounts: Floats,
    deviations: Floats,
    gamma: float,
    capacity: float,
    places: Floats,
    rng: np.random.Generator,
) -> Ints:
    """Each trial's branches, padded with -1. Neighbours share routes, and may share busy days."""
    sizes = amounts.max(axis=0)
    branches = np.flatnonzero((sizes > 0) & (sizes <= max(capacity, sizes[sizes > 0].min())))
    stops = min(capacity / sizes[branches].mean(), len(branches))
    trials = int(np.clip(_STOPS_IN_ALL / stops, 20, _TRIALS))
    starts = places[rng.choice(branches, trials)]
    apart = np.linalg.norm(places[branches] - starts[:, None], axis=2) + 1e-9
    order = branches[np.argsort(apart * rng.lognormal(0, 0.7, apart.shape), axis=1)]
    counted = np.minimum(gamma / np.arange(1, len(branches) + 1), 1)
    loads = amounts[:, order].cumsum(axis=2) + counted * deviations[:, order].cumsum(axis=2)
    fits = np.logical_and.accumulate(loads.max(axis=0) <= capacity, axis=1)
    fits[:, 0] = True
    return np.where(fits, order, -1)[:, : fits.sum(axis=1).max()]


def _on_board(stops: Ints, branches: int, positions: int) -> Ints:
    """At some positions from departure to return, each stop's place among all amounts.

    A stop that has been served has its collection on board, and any other its delivery.
    """
    served = np.rint((stops >= 0).sum(axis=1)[:, None] * np.linspace(0, 1, positions))
    held = stops[:, None] + branches * (np.arange(stops.shape[1]) < served[..., None])
    return np.where(stops[:, None] < 0, 2 * branches, held)


def _sums(held: Ints, days: Floats) -> Floats:
    rows = held.reshape(-1, held.shape[2])
    cells = np.nonzero(rows < days.shape[1])
    shape = len(rows), days.shape[1]
    members = sparse.csr_array((np.ones(len(cells[0])), (cells[0], rows[cells])), shape=shape)
    return np.asarray(members @ days.T).reshape(*held.shape[:2], len(days))
