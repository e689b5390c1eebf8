"""A problem small enough to work out on paper: three branches and two sites along one road."""

import math

import numpy as np
import pytest

from geo_larp.problem.model import Branch, Period, Problem, Site, Vehicle

KILOMETRE_POSTS = np.array([10.0, 20, 30, 0, 40])


def _road(*, vehicle=None, period=None, traffic=(), statuses=("candidate", "candidate"), **rules):
    km = np.abs(KILOMETRE_POSTS[:, None] - KILOMETRE_POSTS)
    van = {"name": "van", "capacity": 100, "fixed_cost": 50, "cost_per_km": 2}
    day = {
        "deliver": [10, 20, 30],
        "collect": [0, 0, 0],
        "spread": [1, 1, 1],
        "earliest": [0, 0, 0],
        "latest": [1440, 1440, 1440],
        "service_min": [5, 5, 5],
        "site_cost": [7, 11],
        "site_capacity": [math.inf, math.inf],
    } | (period or {})
    arrays = {key: np.array(value, dtype=float) for key, value in day.items()}
    return Problem(
        branches=tuple(
            Branch(id=f"B{i}", file="branches.csv", row=i + 2, entry=i, exit=i) for i in range(3)
        ),
        sites=tuple(Site(id=f"S{i}", point=3 + i, status=own) for i, own in enumerate(statuses)),
        periods=(
            Period(
                name="day", traffic=traffic, vehicles=(Vehicle(**van | (vehicle or {})),), **arrays
            ),
        ),
        minutes=2 * km,
        km=km,
        **{"shift_start": 400, "shift_end": 900} | rules,
    )


@pytest.fixture
def road():
    """Sites at km 0 and 40, branches at 10, 20 and 30; a kilometre takes two minutes."""
    return _road
