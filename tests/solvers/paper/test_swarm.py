"""The dragonflies' moves: against the equations, and on ZDT1, whose front is known."""

import numpy as np
import pytest

from geo_larp.scenario.search import ModaSettings, Nsga2Settings
from geo_larp.solvers.paper.swarm import SIGMA, Archive, Swarm


def zdt1(positions):
    first, g = positions[:, 0], 1 + 9 * positions[:, 1:].mean(axis=1)
    return np.column_stack([first, g * (1 - np.sqrt(first / g))])


def distance_from_zdt1_front(objectives):
    """Inverted generational distance: from each true point to the nearest found, on average."""
    first = np.linspace(0, 1, 200)
    truth = np.column_stack([first, 1 - np.sqrt(first)])
    return np.linalg.norm(truth[:, None] - objectives, axis=2).min(axis=1).mean()


def flown_on_zdt1(seed, dimensions, moves, **settings):
    rng = np.random.default_rng(seed)
    swarm = Swarm(rng.random((100, dimensions)), ModaSettings(**settings), rng)
    for move in range(moves):
        swarm.remember(swarm.positions, zdt1(swarm.positions))
        swarm.fly(move / moves)
    return distance_from_zdt1_front(swarm.archive.objectives)


@pytest.mark.parametrize("seed", range(3))
def test_the_swarm_finds_the_front_of_zdt1(seed):
    at_random = distance_from_zdt1_front(zdt1(np.random.default_rng(seed).random((10_000, 5))))
    assert flown_on_zdt1(seed, dimensions=5, moves=100) < 0.05 < at_random / 3


def test_defaults_are_the_papers_table_2():
    assert list(ModaSettings().model_dump().values())[:6] == [400, 0.1, 0.1, 0.7, 1, 1]
    assert list(Nsga2Settings().model_dump().values()) == [350, 0.36, 0.72]


@pytest.mark.parametrize("fade", [False, True])
def test_a_step_is_the_weighted_sum_of_the_five_behaviours(fade):
    rng, share = np.random.default_rng(0), 0.05
    here = rng.uniform(0.2, 0.8, (30, 3))
    names = ("separation", "alignment", "cohesion", "attraction", "distraction")
    s, a, c, f, e = weights = (0.01, 0.2, 0.07, 0.15, 0.03)
    swarm = Swarm(here, ModaSettings(**dict(zip(names, weights, strict=True)), fade=fade), rng)
    swarm.remember(here, np.column_stack([np.arange(30.0)] * 2))  # The first is food and enemy.
    last, fading = swarm.steps, (1 - 2 * share) ** 4 if fade else 1
    moved = swarm.fly(share)
    for i, x in enumerate(here):
        near = [j for j in range(30) if j != i and abs(here[j] - x).max() <= 1 / 4 + 2 * share]
        swarming = (
            s * -sum(here[j] - x for j in near)
            + a * last[near].mean(axis=0)
            + c * (here[near].mean(axis=0) - x)
            + e * (here[0] + x)
        )
        step = fading * swarming + f * (here[0] - x) + (0.9 - 0.7 * share) * last[i]
        assert moved[i] == pytest.approx(x + step.clip(-0.1, 0.1))
    assert 0 < (abs(swarm.steps) == 0.1).mean() < 0.5


def test_a_dragonfly_with_no_neighbours_takes_a_levy_flight():
    here = np.array([[0.1] * 20_000, [0.5] * 20_000])
    swarm = Swarm(here, ModaSettings(), np.random.default_rng(0))
    swarm.remember(here, np.eye(2))
    flights = swarm.fly(0) / here - 1
    u, v = np.random.default_rng(1).standard_normal((2, 100_000))
    expected = np.quantile(0.01 * 0.6966 * u / abs(v) ** (1 / 1.5), [0.05, 0.25, 0.75, 0.95])
    assert pytest.approx(0.6966, abs=1e-4) == SIGMA
    assert np.quantile(flights, [0.05, 0.25, 0.75, 0.95]) == pytest.approx(expected, rel=0.1)
    assert not swarm.steps.any()


def crowd_and_loner(size):
    first = np.array([*np.linspace(0, 0.04, 9), 1.0])
    archive = Archive(size, 1, np.random.default_rng(0))
    for shift in (0, 0, 1):  # Neither repeats nor beaten points are kept.
        archive.add(first[:, None], np.column_stack([first, 1 - first]) + shift)
    return archive


def test_food_favours_the_sparse_part_of_the_front_and_the_enemy_the_crowded():
    archive = crowd_and_loner(size=100)
    assert len(archive.positions) == 10
    assert (archive.food(20_000) == 1).mean() == pytest.approx(1 / 2, abs=0.02)
    assert (archive.enemy(20_000) == 1).mean() == pytest.approx(1 / 82, abs=0.004)


def test_a_full_archive_drops_from_the_crowd():
    archive = crowd_and_loner(size=6)
    assert len(archive.positions) == len(archive.objectives) == 6
    assert 1 in archive.positions
