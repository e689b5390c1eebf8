"""How dragonflies move, in the unit cube. Nothing here knows what a position means.

A step adds separation, alignment, cohesion, attraction to the food, distraction from the enemy,
and a falling share of the last step (Mirjalili, 2016). A dragonfly with no neighbours takes a Lévy
flight instead.

On ZDT1, whose front is known, 100 dragonflies end 0.02 to 0.03 from it after 100 moves with 5
variables. With the usual 30 they miss it: by 0.61 to 1.39, and by 0.07 to 0.42 after 500 moves
(`flown_on_zdt1` in the tests, seeds 0 to 2).
"""

import math

import numpy as np
from scipy.spatial.distance import pdist, squareform

from geo_larp.common.arrays import Floats
from geo_larp.problem.front import pareto_indices
from geo_larp.scenario.search import ModaSettings

CROWD_RADIUS = 1 / 20
"""As a share of each objective's range."""
LONGEST_STEP = 0.1
BETA = 1.5
SIGMA = (
    math.gamma(1 + BETA)
    * math.sin(math.pi * BETA / 2)
    / (math.gamma((1 + BETA) / 2) * BETA * 2 ** ((BETA - 1) / 2))
) ** (1 / BETA)
"""Mantegna's scale for Lévy flights."""


class Archive:
    """The swarm's memory: at most `size` positions that no other has beaten."""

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


class Swarm:
    """Alternate `remember`, which is told how good the positions were, and `fly`."""

    def __init__(self, positions: Floats, settings: ModaSettings, rng: np.random.Generator) -> None:
        self.positions, self.settings, self.rng = positions, settings, rng
        self.steps = rng.uniform(-LONGEST_STEP, LONGEST_STEP, positions.shape)
        self.archive = Archive(settings.archive, positions.shape[1], rng)

    def remember(self, positions: Floats, objectives: Floats) -> None:
        """`positions` are those that the dragonflies flew to, or corrections of them."""
        self.positions = positions
        self.archive.add(positions, objectives)

    def fly(self, share_done: float) -> Floats:
        """Move every dragonfly once. `share_done` is t / T."""
        here = self.positions
        neighbours = _neighbours(here, radius=1 / 4 + 2 * share_done)
        alone = ~neighbours.any(axis=1, keepdims=True)
        steps = self._steps(neighbours, share_done).clip(-LONGEST_STEP, LONGEST_STEP)
        self.steps = np.where(alone, 0, steps)
        self.positions = (here + np.where(alone, self._levy() * here, steps)).clip(0, 1)
        return self.positions

    def _steps(self, neighbours: Floats, share_done: float) -> Floats:
        here, weights = self.positions, self.settings
        count = neighbours.sum(axis=1, keepdims=True)
        towards_them = neighbours @ here - count * here
        swarming = (
            weights.separation * -towards_them
            + weights.alignment * (neighbours @ self.steps) / count.clip(1)
            + weights.cohesion * towards_them / count.clip(1)
            + weights.distraction * (self.archive.enemy(len(here)) + here)
        )
        # Separation is a sum over hundreds of neighbours, so only a steep fall tames it in time.
        fading = max(0.0, 1 - 2 * share_done) ** 4 if weights.fade else 1.0
        attraction = weights.attraction * (self.archive.food(len(here)) - here)
        return np.asarray(fading * swarming + attraction + (0.9 - 0.7 * share_done) * self.steps)

    def _levy(self) -> Floats:
        u, v = self.rng.standard_normal((2, *self.positions.shape))
        return np.asarray(0.01 * SIGMA * u / np.abs(v) ** (1 / BETA))


def _neighbours(positions: Floats, radius: float) -> Floats:
    """1 for each pair of dragonflies that lie within the radius in every dimension."""
    if radius >= 1:
        return 1 - np.eye(len(positions))
    return np.asarray(squareform(pdist(positions, "chebyshev") <= radius), dtype=np.float64)


def _close(objectives: Floats) -> np.ndarray:
    """For each pair of members, whether they crowd each other. Each crowds itself."""
    apart = np.abs(objectives[:, None] - objectives)
    return np.asarray((apart <= CROWD_RADIUS * np.ptp(objectives, axis=0)).all(axis=2))
