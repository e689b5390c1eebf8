"""Loads with their Bertsimas–Sim protection, computed the obvious way."""

from collections.abc import Iterable, Sequence

from geo_larp.problem.model import Period, Problem


def protection(deviations: Iterable[float], gamma: float) -> float:
    """The sum of the ⌊Γ⌋ largest deviations, plus the fraction Γ − ⌊Γ⌋ of the next."""
    largest_first = sorted(deviations, reverse=True)
    whole = int(min(gamma, len(largest_first)))
    partial = (gamma - whole) * largest_first[whole] if whole < len(largest_first) else 0.0
    return sum(largest_first[:whole]) + partial


def vehicle_loads(
    problem: Problem, period: Period, branches: Sequence[int]
) -> list[tuple[float, float]]:
    """The nominal and the protected load on leaving the site, and after each stop."""
    on_board = [float(period.deliver[branch]) for branch in branches]
    ranges = [problem.level * float(period.spread[branch]) for branch in branches]
    loads = [_load(on_board, ranges, problem.gamma_vehicle)]
    for position, branch in enumerate(branches):
        on_board[position] = float(period.collect[branch])
        loads.append(_load(on_board, ranges, problem.gamma_vehicle))
    return loads


def peak_load(problem: Problem, period: Period, branches: Sequence[int]) -> float:
    """The capacity that a vehicle needs to serve these branches in this order."""
    return max(protected for _, protected in vehicle_loads(problem, period, branches))


def site_loads(problem: Problem, period: Period, branches: Sequence[int]) -> tuple[float, float]:
    """The protected deliveries, and the protected collections, of a site with these branches."""
    return _totals(problem, period, branches, problem.gamma_site)


def fleet_load(problem: Problem, period: Period) -> float:
    """What the vehicles together must hold: protection is subadditive, so sharing saves none."""
    return max(_totals(problem, period, period.required, problem.gamma_vehicle))


def _totals(
    problem: Problem, period: Period, branches: Sequence[int], gamma: float
) -> tuple[float, float]:
    ranges = [problem.level * float(period.spread[branch]) for branch in branches]
    deliveries, collections = (
        _load([float(amounts[branch]) for branch in branches], ranges, gamma)[1]
        for amounts in (period.deliver, period.collect)
    )
    return deliveries, collections


def _load(amounts: list[float], ranges: list[float], gamma: float) -> tuple[float, float]:
    nominal = sum(amounts)
    deviations = (amount * share for amount, share in zip(amounts, ranges, strict=True))
    return nominal, nominal + protection(deviations, gamma)
