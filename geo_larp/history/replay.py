"""Drives plans on a ledger's days, as a realisation does on drawn ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geo_larp.common.arrays import Floats, Ints
from geo_larp.problem.evaluate import Evaluation
from geo_larp.problem.model import Problem
from geo_larp.problem.realise import Tally, draw_days, drive_period, site_overruns


class Days(NamedTuple):
    """Days to drive."""

    amounts: Floats
    """By day, deliveries and collections, and branch. NaN stands for the planned amount."""
    periods: Ints


class Driven(NamedTuple):
    """How one plan did. Each array has a value for each day."""

    tally: Tally
    overruns: Floats
    """The sites that passed their capacity."""
    routes: Ints
    stops: Ints
    weights: Floats
    """Each period counts as in the problem, however many of its days there are."""

    def mean(self, values: Floats | Ints) -> float:
        return float(self.weights @ values)

    @property
    def overflow_rate(self) -> float:
        return self.mean(self.tally.overflows) / (self.mean(self.routes) or 1)

    @property
    def on_time(self) -> float:
        return 1 - self.mean(self.tally.late_stops) / (self.mean(self.stops) or 1)

    def extra_cost(self, emergency_cost: float) -> Floats:
        """Beyond the plan's own."""
        return self.tally.extra_cost + emergency_cost * (self.tally.extra_trips + self.overruns)


def drive(
    problem: Problem, plans: Sequence[Evaluation], days: Days, seed: int, slack_min: float
) -> list[Driven]:
    """Each day takes its period's routes. A ledger has no driving times, so those are drawn."""
    count, amounts = len(days.periods), known_amounts(problem, days)
    sums, overruns = (
        np.zeros((len(plans), len(Tally._fields), count)),
        np.zeros((len(plans), count)),
    )
    for period in np.unique(days.periods).tolist():
        own = days.periods == period
        deliver, collect = amounts[own].transpose(1, 2, 0).copy()
        draws = draw_days(problem, period, int(own.sum()), seed)
        draws = draws._replace(deliver=deliver, collect=collect)
        sums[..., own] = drive_period(problem, period, plans, draws, slack_min)
        overruns[:, own] = [site_overruns(problem, period, judged.plan, draws) for judged in plans]
    weights = np.array(problem.weights)[days.periods] / np.bincount(days.periods)[days.periods]
    driven = []
    for judged, tally, sites in zip(plans, sums, overruns, strict=True):
        sizes = np.zeros((2, len(problem.periods)), dtype=np.int64)
        for route in judged.plan.routes:
            sizes[:, route.period] += 1, len(route.branches)
        routes, stops = sizes[:, days.periods]
        driven.append(Driven(Tally(*tally), sites, routes, stops, weights / weights.sum()))
    return driven


def known_amounts(problem: Problem, days: Days) -> Floats:
    planned = np.array([(period.deliver, period.collect) for period in problem.periods])
    return np.where(np.isnan(days.amounts), planned[days.periods], days.amounts)
