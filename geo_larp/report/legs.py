"""The way along the streets of every leg, with each shared stretch stored once."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from geo_larp.arrays import Bools, Floats, Ints
from geo_larp.report.lines import Lines
from geo_larp.result import Stored

Pair = tuple[int, int]
"""The points that a leg joins. Points are numbered branches first, then sites."""


class Legs(Stored):
    """Each leg is a chain of `stretches`, which run in the direction driven."""

    pairs: list[Pair]
    chains: list[list[int]]
    stretches: Lines

    @classmethod
    def of(cls, pairs: Sequence[Pair], paths: Sequence[Floats], *, digits: int) -> Self:
        """Cut the paths wherever two of them meet or part."""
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
        kept = np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        chains = np.split(chained, np.searchsorted(cuts, leg_starts[1:]))
        return cls(
            pairs=list(pairs),
            chains=[chain.tolist() for chain in chains],
            stretches=Lines.of(vertices[kept], counts, digits=digits),
        )

    @cached_property
    def index(self) -> dict[Pair, int]:
        return {pair: number for number, pair in enumerate(self.pairs)}

    def path(self, *pairs: Pair) -> Floats:
        """Longitudes and latitudes along legs that follow one another."""
        parts = [self.stretches.line(i) for pair in pairs for i in self.chains[self.index[pair]]]
        return np.concatenate([parts[0], *(part[1:] for part in parts[1:])])


def _number_segments(vertices: Floats, tails: Ints, digits: int) -> Ints:
    """Give the same number to segments that join the same two places in the same direction."""
    x, y = np.rint(vertices * 10**digits).astype(np.int64).T
    places = np.unique((x << 32) + y, return_inverse=True)[1]
    return np.unique(places[tails] * len(places) + places[tails + 1], return_inverse=True)[1]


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
