"""Finds the sets of sites that deserve a search, by their estimates."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations, islice

import numpy as np

from geo_larp.problem.model import Problem
from geo_larp.solvers.default.estimate import Estimator
from geo_larp.solvers.default.job import Sites

_DRIVING_FACTORS = (0.9, 0.55, 1.4)
"""The estimate may be off either way, so the best sets under each of these are listed."""
_FEW_SETS, _LISTABLE_SETS = 64, 5000
_PRICED_PER_STEP = 24
_PATIENCE = 3


@dataclass(frozen=True)
class Choice:
    """The sets to choose from: the fixed sites with some of the free ones."""

    fixed: Sites
    free: Sites
    sizes: range

    @classmethod
    def of(cls, problem: Problem) -> "Choice":
        free = frozenset(problem.usable_sites) - problem.fixed_sites
        return cls(
            problem.fixed_sites,
            free,
            range(max(problem.open_range.start, 1), problem.open_range.stop),
        )

    def allows(self, sites: Sites) -> bool:
        return len(sites) in self.sizes and self.fixed <= sites <= self.fixed | self.free

    def every_set(self) -> Iterator[Sites]:
        for size in self.sizes:
            yield from map(
                self.fixed.union, combinations(sorted(self.free), size - len(self.fixed))
            )

    def around(self, sites: Sites) -> list[Sites]:
        """The allowed sets that are one opening, closing or swap away."""
        fewer = [sites - {site} for site in sorted(sites - self.fixed)]
        more = [base | {site} for base in (sites, *fewer) for site in sorted(self.free - sites)]
        return list(filter(self.allows, [*fewer, *more]))


class Shortlister:
    def __init__(self, problem: Problem) -> None:
        self._estimator = Estimator(problem)
        self._known: dict[Sites, tuple[float, float]] = {}
        """The rent and the driving of each set that has the capacity."""

    def best(self, choice: Choice, most: int, near: Sites | None = None) -> list[Sites]:
        """The most promising sets first. With `near`, only sets close to it are considered."""
        few = list(islice(choice.every_set(), _LISTABLE_SETS + 1))
        if len(few) <= _FEW_SETS:
            self._price(few, 1.0, len(few))
        elif near is not None:
            self._price(choice.around(near), _DRIVING_FACTORS[0], _PRICED_PER_STEP)
        else:
            self._price([self.roomiest(choice), self._greedy(choice)], 1.0, 2)
            for factor in _DRIVING_FACTORS:
                if len(few) <= _LISTABLE_SETS:
                    self._price(few, factor, _PRICED_PER_STEP // 3)
                self._descend(choice, factor)
            self._try_one_fewer(choice)
        in_turn = zip(*(self._ranked(choice, factor) for factor in _DRIVING_FACTORS), strict=True)
        return list(dict.fromkeys(sites for each in in_turn for sites in each))[:most]

    def roomiest(self, choice: Choice) -> Sites:
        """As many sites as may open, the largest first: the likeliest to have a plan at all."""
        periods = self._estimator.problem.periods
        by_room = sorted(
            choice.free, key=lambda site: (-min(p.site_capacity[site] for p in periods), site)
        )
        return choice.fixed.union(by_room[: choice.sizes[-1] - len(choice.fixed)])

    def _descend(self, choice: Choice, factor: float) -> None:
        """Best first: look around the best set that has not been looked around yet."""
        seen: set[Sites] = set()
        idle = 0
        while idle < _PATIENCE and len(seen) < 40:
            ranked = self._ranked(choice, factor)
            if (sites := next((each for each in ranked if each not in seen), None)) is None:
                return
            idle = 0 if sites == ranked[0] else idle + 1
            seen.add(sites)
            self._price(choice.around(sites), factor, _PRICED_PER_STEP)

    def _try_one_fewer(self, choice: Choice) -> None:
        """Fewer sites may suffice only if all are large, and no single closing leads there."""
        for best in self._ranked(choice, _DRIVING_FACTORS[0])[:1]:
            if len(best) - 1 in choice.sizes:
                fewer = replace(choice, sizes=range(len(best) - 1, len(best)))
                self._price([self.roomiest(fewer)], 1.0, 1)
                self._descend(fewer, _DRIVING_FACTORS[0])

    def _greedy(self, choice: Choice) -> Sites:
        """Open the most useful site until there is room enough and one more would not pay."""
        estimator, sites, value = self._estimator, choice.fixed, math.inf
        while len(sites) < choice.sizes[-1]:
            sets = np.array([[*sites, site] for site in sorted(choice.free - sites)])
            values = estimator.rent(sets) + estimator.least_driving(sets)
            suffices = len(sites) in choice.sizes and estimator.can_hold(sets[:1, :-1])[0]
            if suffices and values.min() >= value:
                break
            sites, value = frozenset(sets[values.argmin()].tolist()), values.min()
        return sites

    def _price(self, candidates: Iterable[Sites], factor: float, most: int) -> None:
        """Estimate, of each size, the sets that look best when capacities are ignored."""
        by_size: dict[int, list[list[int]]] = defaultdict(list)
        for sites in candidates:
            if sites not in self._known:
                by_size[len(sites)].append(sorted(sites))
        estimator = self._estimator
        for sets in map(np.array, by_size.values()):
            sets = sets[estimator.can_hold(sets)]
            if not len(sets):
                continue
            hopes = estimator.rent(sets) + factor * estimator.least_driving(sets)
            sets = sets[np.argsort(hopes, kind="stable")[:most]]
            for row, *figures in zip(
                sets.tolist(), estimator.rent(sets), estimator.driving(sets), strict=True
            ):
                self._known[frozenset(row)] = figures[0], figures[1]

    def _ranked(self, choice: Choice, factor: float) -> list[Sites]:
        known = self._known
        return sorted(
            filter(choice.allows, known), key=lambda s: known[s][0] + factor * known[s][1]
        )
