"""Fits a scenario's days, amounts and protection to its ledger. What is stated wins."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.errors import Fault, InputError
from geo_larp.history.days import (
    Lives,
    lives_of,
    months_of,
    period_of_each_day,
    require_enough_days,
)
from geo_larp.history.forecast import Forecast, forecast
from geo_larp.history.pattern import Pattern, pattern_of, ratio
from geo_larp.history.protection import Sample, fit_protection
from geo_larp.inputs.ledger.ledger import Ledger
from geo_larp.inputs.tables.places import Places
from geo_larp.inputs.tables.vocabulary import AMOUNTS
from geo_larp.scenario.hints import abridged
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.settings import in_period

Origin = Literal["ledger", "table", "scenario", "default"]
_BOUNDLESS = 1e200
_DIGITS = 6
"""Of what is fitted, so that plans do not hang on one machine's rounding."""


@dataclass(frozen=True, eq=False)
class History:
    """A ledger and what was made of it. Amounts are before `branches.scale`."""

    ledger: Ledger
    cover: float
    period_of_day: Ints
    lives: Lives
    pattern: Pattern
    days: tuple[float, ...]
    """Each period's in a month of the ledger."""
    fitted: Floats
    """The ledger's amounts, by period, deliveries and collections, and branch. NaN: it has none."""
    stated: Floats
    """The branch table's, likewise."""
    amounts: Floats
    """Those that are planned for."""
    spread: Floats
    """By period and branch."""
    uncertainty: dict[str, float]
    """The settings of that table that were fitted."""
    too_large: Bools
    """The branches whose protection was cut, since no vehicle would hold it."""
    tested: Ints
    """The days of `unseen`."""
    unseen: Floats
    """Real days at the present level, each with the error of a fit that had not seen it."""
    origins: dict[str, dict[Origin, int]]
    """For each figure, such as `deliver`: how many branches or periods have it from where."""


def fit_history(
    scenario: Scenario, ledger: Ledger, branches: Places, sites: Places | None
) -> History:
    """In `branches`, the amounts and spreads that the table does not state are NaN."""
    assert scenario.history
    periods, defaults = scenario.periods, scenario.branches.defaults
    stated = np.array([[branches.numbers(base, own.name) for base in AMOUNTS] for own in periods])
    spread = np.array([branches.numbers("spread", own.name) for own in periods])
    of_day, lives = period_of_each_day(ledger, periods), lives_of(ledger)
    lacking = np.isnan(stated).all(axis=1).any(axis=1)
    needy = [lacks or not own.states("days") for lacks, own in zip(lacking, periods, strict=True)]
    require_enough_days(ledger, periods, of_day, needy)

    living = np.where(lives.closed, np.nan, lives.amounts)
    if not (living > 0).any():
        message = "No branch has had anything delivered or collected lately."
        raise InputError(Fault(message, "Fill in the amounts.", ledger.file))
    pattern = pattern_of(ledger, living, of_day)
    seen = forecast(living, ledger.day_numbers, of_day, len(periods), pattern)
    fitted = _rounded(seen.amounts)
    fitted[..., lives.closed] = np.where(np.isnan(ledger.amounts).all(axis=1), np.nan, 0)[
        :, lives.closed
    ]
    amounts = np.where(np.isnan(stated), fitted, stated)
    _require_amounts(scenario, ledger, branches, amounts)
    fallback = np.array([[defaults.deliver], [defaults.collect]])
    amounts = np.where(np.isnan(amounts), fallback, amounts)
    days = tuple(np.round(np.bincount(of_day, minlength=len(periods)) / months_of(ledger), 2))
    weights = [own.days if own.states("days") else n for own, n in zip(periods, days, strict=True)]

    sample = _sample(seen, amounts, of_day[seen.days], np.array(weights), branches)
    origins = {
        "days": _counted(scenario=[own.states("days") for own in periods], ledger=True),
        **{
            base: _counted(
                table=~np.isnan(stated[:, kind]).all(axis=0),
                ledger=~np.isnan(fitted[:, kind]).all(axis=0),
                default=True,
            )
            for kind, base in enumerate(AMOUNTS)
        },
    }
    if fits := not scenario.uncertainty.states("level"):
        own = np.where(np.isnan(spread) & defaults.states("spread"), defaults.spread, spread)
        shares, uncertainty, too_large = _protection(scenario, sample, amounts, own, sites)
    else:
        shares = np.where(np.isnan(spread), defaults.spread, spread)
        uncertainty, too_large = {}, np.zeros(len(branches), dtype=bool)
    by_ledger = fits and not defaults.states("spread")
    origins["spread"] = _counted(
        table=~np.isnan(spread).all(axis=0), ledger=by_ledger, default=True
    )
    for key in ("level", "gamma_vehicle", "gamma_site"):
        origins[key] = _counted(
            scenario=[scenario.uncertainty.states(key)], ledger=fits, default=True
        )
    return History(
        ledger=ledger,
        cover=scenario.history.cover,
        period_of_day=of_day,
        lives=lives,
        pattern=pattern,
        days=tuple(map(float, days)),
        fitted=fitted,
        stated=stated,
        amounts=amounts,
        spread=shares,
        uncertainty=uncertainty,
        too_large=too_large,
        tested=seen.days,
        unseen=sample.unseen,
        origins=origins,
    )


def _require_amounts(scenario: Scenario, ledger: Ledger, branches: Places, amounts: Floats) -> None:
    """A branch with no amount is never visited, which a gap in the ledger must not bring about."""
    silent = np.isnan(amounts).all(axis=1).any(axis=0)
    if silent.any() and not any(map(scenario.branches.defaults.states, AMOUNTS)):
        table = branches.table[silent]
        named = [f"{own} (row {row})" for own, row in zip(table["id"], table["row"], strict=True)]
        raise InputError(
            Fault(
                f"Neither this table nor {ledger.file} has an amount for {abridged(named)}.",
                "Give a new branch its amount in a column `deliver`, and leave that empty for the "
                "others. If they need no visit, add deliver = 0 under [branches.defaults].",
                branches.file,
                rows=tuple(table["row"]),
            )
        )


def _sample(
    seen: Forecast, amounts: Floats, period_of_day: Ints, weights: Floats, branches: Places
) -> Sample:
    """An amount that the ledger lacks varies as that of one of its branches does."""
    own = np.where(np.isnan(seen.amounts), amounts, seen.amounts)
    unseen, planned = seen.unseen.copy(), own[period_of_day]
    flat, relative = (
        unseen.reshape(len(unseen), -1),
        ratio(unseen, planned, 1).reshape(len(unseen), -1),
    )
    lacking = np.isnan(flat)
    donors = np.flatnonzero(~lacking.all(axis=0) & (planned.reshape(flat.shape) > 0).any(axis=0))
    drawn = np.random.default_rng(0).choice(donors, flat.shape[1])
    flat[lacking] = (planned.reshape(flat.shape) * np.nan_to_num(relative[:, drawn], nan=1))[
        lacking
    ]
    lon, lat = (branches.table[axis].to_numpy(float) for axis in ("lon", "lat"))
    places = np.column_stack([lon * np.cos(np.radians(lat.mean())), lat])
    return Sample(own, unseen, period_of_day, weights, places)


def _protection(
    scenario: Scenario, sample: Sample, amounts: Floats, spread: Floats, sites: Places | None
) -> tuple[Floats, dict[str, float], Bools]:
    """The spreads, the settings of `[uncertainty]`, and the branches that no vehicle covers."""
    assert scenario.history
    settings, scale = scenario.uncertainty, scenario.branches.scale
    vehicles = np.array([_vehicle_capacities(scenario, own.name) for own in scenario.periods])
    yards = np.array([_site_capacities(sites, own.name) for own in scenario.periods])
    found = fit_protection(
        sample,
        scenario.history.cover,
        vehicles / scale,
        yards / scale,
        spread=spread,
        gamma_vehicle=settings.gamma_vehicle if settings.states("gamma_vehicle") else None,
    )
    sizes = amounts.max(axis=1)
    # Real days are to be covered, also where the table states less than the ledger shows.
    needed = ratio(sample.amounts.max(axis=1) * (1 + found.shares), sizes, 0) - 1
    shares = np.where(np.isnan(spread), np.maximum(found.shares, needed), found.shares)
    room = ratio(vehicles[:, -1:] / scale, sizes, np.inf) * (1 - 1e-4) - 1
    too_large = (shares > room) & (room > -1e-3)
    shares = np.where(too_large, np.maximum(room, 0), shares)
    # Stated spreads keep their values, so they decide how the shares divide into level and spread.
    counted = sizes * ~np.isnan(spread) if (spread > 0).any() else sizes
    typical = np.nansum(counted * spread) if (spread > 0).any() else counted.sum()
    level = float(f"{float(ratio((counted * shares).sum(), typical, 0)):.4g}")
    fitted = {"level": level, "gamma_vehicle": found.gamma_vehicle, "gamma_site": found.gamma_site}
    unstated = {key: value for key, value in fitted.items() if not settings.states(key)}
    return (
        _rounded(shares / level if level else 1 + shares),
        unstated,
        np.asarray(too_large.any(axis=0)),
    )


def _vehicle_capacities(scenario: Scenario, period: str) -> Floats:
    """The least, the middle and the greatest of the types that may be used."""
    usable = [
        own for own in scenario.vehicles if own.count is None or in_period(own.count, period) > 0
    ]
    return _range([in_period(own.capacity, period) for own in usable or scenario.vehicles])


def _site_capacities(sites: Places | None, period: str) -> Floats:
    """Likewise, of those that have a limit. With none, one site may serve all."""
    usable = np.zeros(0)
    if sites:
        usable = sites.numbers("capacity", period)[sites.table["status"] != "closed"]
    return _range([own for own in usable if 0 < own < np.inf] or [_BOUNDLESS])


def _range(values: list[float]) -> Floats:
    return np.asarray(np.quantile(values, [0, 0.5, 1], method="nearest"), dtype=np.float64)


def _counted(**sources: ArrayLike) -> dict[Origin, int]:
    """Each item counts for the first source that has it."""
    flags = np.array(np.broadcast_arrays(*sources.values()))
    counts = np.bincount(flags.argmax(axis=0), minlength=len(sources))
    return {name: int(n) for name, n in zip(sources, counts, strict=True) if n}  # type: ignore[misc]


def _rounded(values: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        step = 10.0 ** (_DIGITS - 1 - np.floor(np.log10(values)))
        return np.where(values > 0, np.round(values * step) / step, values)
