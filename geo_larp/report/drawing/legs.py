"""The way along the streets of every leg, with each shared stretch stored once."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.inputs.streets.vertices import runs
from geo_larp.report.drawing.lines import Lines
from geo_larp.result.records import Stored

Pair = tuple[int, int]
"""The points that a leg joins. `drawing.Points` numbers them."""


class Street(NamedTuple):
    """What a driver is told of a street."""

    name: str
    ramp: bool = False


class Legs(Stored):
    """Each leg is a chain of `stretches`, which run in the direction driven."""

    pairs: list[Pair]
    chains: list[list[int]]
    stretches: Lines
    streets: list[Street] = []
    """Each street that is driven, once. Empty where the names were not kept."""
    named: list[int] = []
    run_lengths: list[int] = []
    """In turn, so many vertices of `stretches` lead on along the street with that number."""

    @classmethod
    def of(
        cls,
        pairs: Sequence[Pair],
        paths: Sequence[Floats],
        *,
        digits: int,
        named: Ints | None = None,
        streets: Sequence[Street] = (),
    ) -> Self:
        """Cut the paths wherever two of them meet or part.

        `named` holds an index into `streets` for each segment of each path, one after another.
        """
        if not pairs:
            nothing = Lines(digits=digits, counts=[], x=[], y=[])
            return cls(pairs=[], chains=[], stretches=nothing)
        paths = [path if len(path) > 1 else np.repeat(path, 2, axis=0) for path in paths]
        vertices = np.concatenate(paths)
        ends = np.cumsum([len(path) for path in paths])
        tails = np.delete(np.arange(len(vertices)), ends - 1)
        segments = _number_segments(vertices, tails, digits)
        leg_starts = np.searchsorted(tails, np.append(0, ends[:-1]))

        cuts = _cuts(segments, leg_starts)
        _, sample, chained = np.unique(segments[cuts], return_index=True, return_inverse=True)
        counts = np.diff(cuts, append=len(segments))[sample] + 1
        first = tails[cuts[sample]]
        kept = runs(first, first + counts - 1)[0]
        chains = np.split(chained, np.searchsorted(cuts, leg_starts[1:]))
        legs = cls(
            pairs=list(pairs),
            chains=[chain.tolist() for chain in chains],
            stretches=Lines.of(vertices[kept], counts, digits=digits),
        )
        if named is None:
            return legs
        # A stretch's last vertex leads nowhere, and repeats the one before.
        kept[np.cumsum(counts) - 1] -= 1
        return legs.along(named[np.searchsorted(tails, kept)], streets)

    def along(self, named: Ints, streets: Sequence[Street]) -> Self:
        """The same legs, with the street by which each vertex of `stretches` is left."""
        starts = np.flatnonzero(np.diff(named, prepend=-1))
        used, numbers = np.unique(named[starts], return_inverse=True)
        names = {
            "streets": [streets[number] for number in used.tolist()],
            "named": numbers.tolist(),
            "run_lengths": np.diff(starts, append=len(named)).tolist(),
        }
        return self.model_copy(update=names)

    @cached_property
    def index(self) -> dict[Pair, int]:
        return {pair: number for number, pair in enumerate(self.pairs)}

    def path(self, *pairs: Pair) -> Floats:
        """Longitudes and latitudes along legs that follow one another."""
        tails, last = self._tails(pairs)
        return np.asarray(self.stretches.vertices[np.append(tails, last)])

    def paths(self, pairs: Sequence[Pair]) -> list[Floats]:
        """The `path` of each leg by itself."""
        if not pairs:
            return []
        starts, chains = self.stretches.starts, [self.chains[self.index[pair]] for pair in pairs]
        stretches, ends = np.concatenate(chains), np.cumsum([len(each) for each in chains]) - 1
        # A stretch's last vertex is the first of the next, unless the leg ends there.
        first, last = starts[stretches], starts[stretches + 1] - 2
        last[ends] += 1
        vertices = self.stretches.vertices[runs(first, last)[0]]
        return np.split(vertices, np.cumsum(last - first + 1)[ends[:-1]])

    def streets_of(self, pair: Pair) -> Ints:
        """For each segment of a leg's `path`, its index in `streets`."""
        return self._street_from[self._tails([pair])[0]]

    @cached_property
    def _street_from(self) -> Ints:
        return np.repeat(np.array(self.named, dtype=np.int64), self.run_lengths)

    def _tails(self, pairs: Sequence[Pair]) -> tuple[Ints, int]:
        """The vertex at the start of each segment, and the one at the very end."""
        chain = np.array([i for pair in pairs for i in self.chains[self.index[pair]]])
        first, last = self.stretches.starts[chain], self.stretches.starts[chain + 1] - 1
        return runs(first, last - 1)[0], int(last[-1])


def _number_segments(vertices: Floats, tails: Ints, digits: int) -> Ints:
    """Give the same number to segments that join the same two places in the same direction."""
    x, y = np.rint(vertices * 10**digits).astype(np.int64).T
    # Millions of vertices lie at few places, so hashing them is far quicker than sorting them.
    places = pd.factorize((x << 32) + y, sort=True)[0]
    numbers: Ints = pd.factorize(places[tails] * len(places) + places[tails + 1], sort=True)[0]
    return numbers


def _cuts(segments: Ints, leg_starts: Ints) -> Ints:
    """Where stretches start: two segments stay joined only if they always follow each other."""
    following, preceding = np.roll(segments, -1), np.roll(segments, 1)
    following[leg_starts - 1] = preceding[leg_starts] = -1
    joined = _always_same(segments, preceding) & np.roll(_always_same(segments, following), 1)
    joined[leg_starts] = False
    return np.flatnonzero(~joined)


def _always_same(segments: Ints, neighbours: Ints) -> Bools:
    """Whether each segment has the same neighbour wherever it is driven."""
    sample = np.empty(segments.max() + 1, dtype=np.int64)
    sample[segments] = neighbours
    varies = np.zeros(len(sample), dtype=np.bool_)
    varies[segments[sample[segments] != neighbours]] = True
    return ~varies[segments]
