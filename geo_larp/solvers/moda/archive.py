"""The dragonflies' memory: the positions that no other has beaten."""

import numpy as np

from geo_larp.common.arrays import Floats
from geo_larp.problem.front import pareto_indices

CROWD_RADIUS = 1 / 20
"""As a share of each objective's range."""


class Archive:
    """Holds at most `size` positions, one for each pair of objectives."""

    def __init__(self, size: int, dimensions: int, rng: np.random.Generator) -> None:
        self.size, self.rng = size, rng
        self.positions: Floats = np.empty((0, dimensions))
        self.objectives: Floats = np.empty((0, 2))

    def add(self, positions: Floats, objectives: Floats) -> None:
        """Take in what is not beaten. A full archive drops members where it is crowded."""
        objectives = np.vstack([self.objectives, objectives])
        front = np.array(pareto_indices(objectives))
        close = _close(objectives[front])
        crowding = close.sum(axis=1)
        for _ in range(len(front) - self.size):
            dropped = self.rng.choice(len(front), p=crowding / crowding.sum())
            crowding = np.maximum(0, crowding - close[dropped])
            crowding[dropped] = 0
        kept = front[crowding > 0]
        self.positions = np.vstack([self.positions, positions])[kept]
        self.objectives = objectives[kept]

    def food(self, count: int) -> Floats:
        """Members drawn by roulette, most likely where the front is sparse."""
        return self._draw(1 / _close(self.objectives).sum(axis=1), count)

    def enemy(self, count: int) -> Floats:
        """Members drawn by roulette, most likely where the front is crowded."""
        return self._draw(_close(self.objectives).sum(axis=1), count)

    def _draw(self, weights: Floats, count: int) -> Floats:
        return self.positions[self.rng.choice(len(weights), count, p=weights / weights.sum())]


def _close(objectives: Floats) -> np.ndarray:
    """For each pair of members, whether they crowd each other. Each crowds itself."""
    apart = np.abs(objectives[:, None] - objectives)
    return np.asarray((apart <= CROWD_RADIUS * np.ptp(objectives, axis=0)).all(axis=2))
