import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from geo_larp.problem.front import knee_index, pareto_indices, spread_indices


@given(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), max_size=25))
def test_the_front_is_what_no_other_point_beats(points):
    unbeaten = {
        p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)
    }
    assert [points[index] for index in pareto_indices(points)] == sorted(unbeaten)


def test_the_knee_lies_farthest_below_the_line_between_the_ends():
    assert knee_index([(100, 900), (101, 700), (103, 100), (110, 0)]) == 2


def test_thinning_keeps_the_ends_and_leaves_no_wide_gap():
    cost = np.linspace(0, 1, 500) ** 3
    kept = spread_indices(np.column_stack([cost, 1 - cost]), 20)
    assert (len(kept), kept[0], kept[-1]) == (20, 0, 499)
    assert np.diff(cost[kept]).max() < 0.12
