"""Orthogonal arrays of three levels: any two columns hold each pair of levels equally often."""

from itertools import product

import numpy as np

from geo_larp.common.arrays import Ints

LEVELS = 3
# In these, the difference of any two columns takes each value modulo 3 equally often.
_DIFFERENCE_SCHEMES = (
    ((0, 0, 0), (0, 1, 2), (0, 2, 1)),
    (
        (0, 0, 0, 0, 0, 0),
        (0, 0, 1, 1, 2, 2),
        (0, 1, 0, 2, 1, 2),
        (0, 2, 2, 1, 1, 0),
        (0, 1, 2, 0, 2, 1),
        (0, 2, 1, 2, 0, 1),
    ),
)


def orthogonal_array(factors: int) -> Ints:
    """A row for each run and a column for each factor: L9 for up to 4 factors, L18 for up to 7.

    Each row of a difference scheme gives three runs, by adding 0, 1 and 2 to it. The first column
    is the row's own number (Bose and Bush's construction).
    """
    scheme = next(each for each in _DIFFERENCE_SCHEMES if factors <= len(each) + 1)
    runs = product(enumerate(scheme), range(LEVELS))
    rows = [(number, *(cell + shift for cell in row)) for (number, row), shift in runs]
    return np.array(rows, dtype=np.int64)[:, :factors] % LEVELS
