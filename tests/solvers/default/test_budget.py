"""What a search does with its cores, and what it tells of its progress."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from geo_larp.common.progress import Progress
from geo_larp.problem.model import Vehicle
from geo_larp.problem.plan import Plan
from geo_larp.scenario.search import SearchSettings
from geo_larp.solvers.default import phases, solve
from geo_larp.solvers.default.parameters import HOT, WARM
from geo_larp.solvers.default.search.store import Option, thinned_front
from geo_larp.solvers.default.ties import TieBreaker
from tests.solvers.default.test_solver import points, search, town, with_periods


@pytest.mark.parametrize("same_site", [False, True])
@pytest.mark.parametrize("workers", [2, 8, 32])
def test_every_stage_has_a_task_for_every_worker(workers, same_site):
    problem = replace(town(branches=20), same_site=same_site)
    start = search(problem, 2_000).front[:1]
    outcome = solve(problem, SearchSettings(seconds=0.2, workers=workers), start=start)
    assert outcome.statistics["stages"] > 8
    assert outcome.statistics["fewest_tasks_in_a_stage"] >= workers


def test_progress_shows_falling_costs_down_to_that_of_the_cheapest_plan():
    class Watcher(Progress):
        shown = []

        def stage(self, label):
            return nullcontext(lambda done: None)

        def best_cost(self, cost):
            self.shown.append(cost)

    problem = town()
    outcome = solve(problem, SearchSettings(iterations=60_000), progress=Watcher())
    assert Watcher.shown == sorted(set(Watcher.shown), reverse=True)
    assert Watcher.shown[-1] == pytest.approx(points(problem, outcome.front)[0, 0])


def test_a_search_that_was_too_short_says_that_it_was_still_improving():
    assert search(town(branches=120), 3_000).still_improving
    assert not search(town(branches=6), 60_000).still_improving


def test_the_late_gain_counts_from_the_end_of_the_first_long_searches(monkeypatch):
    problem = town(branches=20)
    assert "late_gain" not in search(problem, 3_000).statistics
    monkeypatch.setattr(phases, "search_ends", lambda *_: 5_000.0)
    # Breaking a tie may shorten a route after the search has ended.
    monkeypatch.setattr(TieBreaker, "_best_equal", lambda _, plan: plan)
    outcome = search(problem, 3_000)
    cheapest = points(problem, outcome.front)[0, 0]
    assert outcome.statistics["late_gain"] == pytest.approx(1 - cheapest / 5_000, abs=1e-6)


def test_a_short_search_that_does_not_beat_its_start_has_not_settled_either():
    problem = town(branches=14)
    start = search(problem, 60_000).front[:1]
    outcome = solve(problem, SearchSettings(iterations=10, cheapest_only=True), start=start)
    assert points(problem, outcome.front)[0, 0] == pytest.approx(points(problem, start)[0, 0])
    assert outcome.still_improving


@pytest.mark.parametrize(("others_win", "heat"), [(False, WARM), (True, HOT)])
def test_a_warm_start_keeps_its_routes_only_while_its_sites_lead(monkeypatch, others_win, heat):
    problem, heats, search_ends = town(), [], phases.search_ends
    start = search(problem, 60_000, cheapest_only=True).front[:1]
    leader = frozenset(problem.usable_sites) if others_win else start[0].sites
    assert (leader != start[0].sites) == others_win

    def watched(context, aims, share):
        heats.extend(aim.heat for aim in aims)
        return search_ends(context, aims, share)

    monkeypatch.setattr(phases, "race", lambda *_: leader)
    monkeypatch.setattr(phases, "search_ends", watched)
    search(problem, 500, start=start, cheapest_only=True)
    assert heats == [heat]


def test_thinning_a_front_keeps_or_beats_every_earlier_plan():
    line = [Option(100.0 + step, 100.0 - step, frozenset(), Plan) for step in range(101)]
    earlier = [line[1], line[2], Option(103.5, 97.2, frozenset(), Plan)]
    kept = {option.cost for option in thinned_front([*line, earlier[2]], 10, earlier)}
    assert len(kept) == 10
    assert kept >= {100, 101, 102, 103, 200}
    assert not {option.cost for option in thinned_front(line, 10)} & {101, 102, 103}


def long_searches(monkeypatch, rents, start=()):
    """In a town where only twice the vehicles end the waiting. One site opens; all lie together."""
    problem, seen, search_ends = town(sites=len(rents)), {}, phases.search_ends
    sites = tuple(replace(site, point=problem.sites[0].point) for site in problem.sites)
    opens = np.where(np.arange(40) % 2, 450.0, 800.0)
    problem = with_periods(
        replace(problem, sites=sites, max_open=1),
        site_cost=np.array(rents, float),
        site_capacity=np.full(len(rents), 1e6),
        earliest=opens,
        latest=opens + 60,
        vehicles=(Vehicle(name="van", capacity=500, fixed_cost=100, cost_per_km=0.5),),
    )

    def ends(context, aims, share):
        seen["sites"], seen["prices"], _, seen["heats"] = map(list, zip(*aims, strict=True))
        return search_ends(context, aims, share)

    def middle(context, width, anchor, share):
        seen.update(anchor=anchor, is_narrow=width.is_narrow)

    monkeypatch.setattr(phases, "search_ends", ends)
    monkeypatch.setattr(phases, "search_middle", middle)
    seen["plans"] = search(problem, 2_000 if start else 60_000, start=start).front
    seen["front"] = points(problem, seen["plans"])
    return seen


def test_a_wide_front_gets_a_long_search_at_each_end_and_one_near_its_mean_slope(monkeypatch):
    seen = long_searches(monkeypatch, [0])
    (cheap, waits), (dear, calm) = seen["front"][[0, -1]]
    # The middle of the range from 0.45 to 5.5 times the slope.
    between = pytest.approx(1.57 * (dear - cheap) / (waits - calm), rel=0.5)
    assert seen["prices"] == [0, between, seen["anchor"]]
    assert not seen["is_narrow"]


@pytest.mark.parametrize(
    ("slope", "iterations_per_unit", "prices"),
    [
        (1, 10, [4]),
        (1, 3_000, [2, 8]),
        (1, 10**9, [2 ** (third / 3) for third in (1, 3, 5, 7, 9, 11)]),
        (50, 3_000, [4, 16]),
    ],
)
def test_more_iterations_buy_more_prices_below_the_calm_ends(
    monkeypatch, slope, iterations_per_unit, prices
):
    monkeypatch.setattr(phases, "PHASES", replace(phases.PHASES, slopes=(1, 16)))
    assert phases.prices_between(slope, 32, iterations_per_unit) == pytest.approx(prices)


def test_a_cheap_earlier_plan_alone_starts_no_search_for_a_calm_one(monkeypatch):
    with monkeypatch.context() as patch:
        plans = long_searches(patch, [0])["plans"]
    for start, heats in ((plans, [WARM, WARM, WARM]), (plans[:1], [WARM, HOT, HOT])):
        with monkeypatch.context() as patch:
            assert long_searches(patch, [0], start)["heats"] == heats


@pytest.mark.parametrize(("dearer", "rivals"), [(1.03, [{1}]), (1.08, [])])
def test_a_narrow_front_gets_two_at_its_cheap_end_and_a_close_rival_has_one(
    monkeypatch, dearer, rivals
):
    """With a high rent, the same calm routes make a plan dearer by only a small share."""
    seen = long_searches(monkeypatch, [1e6, 1e6 * dearer])
    assert seen["sites"] == [{0}, {0}, *rivals]
    assert not any(seen["prices"])
    assert seen["is_narrow"]
