"""A code is one stop of a giant tour: a branch, with its direction and its window."""

from collections.abc import Iterable

from geo_larp.problem.plan import Route
from geo_larp.solvers.default.kernels.layout import FORMS


def code_of(branch: int, backwards: bool = False, window: int = -1) -> int:
    """`window` is -1 for a branch that has only one."""
    return FORMS * branch + 2 * (window + 1) + backwards


def codes_of(route: Route) -> tuple[int, ...]:
    windows = dict(route.windows)
    return tuple(code_of(at, at in route.backwards, windows.get(at, -1)) for at in route.branches)


def branches_in(codes: Iterable[int]) -> list[int]:
    """Returns to the site, whose codes are negative, are left out."""
    return [code // FORMS for code in codes if code >= 0]


def backwards_in(codes: Iterable[int]) -> frozenset[int]:
    return frozenset(code // FORMS for code in codes if code % 2)


def windows_in(codes: Iterable[int]) -> frozenset[tuple[int, int]]:
    return frozenset((code // FORMS, code % FORMS // 2 - 1) for code in codes if code % FORMS > 1)
