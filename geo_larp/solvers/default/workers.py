"""Shares the search's time, or its iterations, among tasks on threads."""

import itertools
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from geo_larp.common.progress import Advance

Made = TypeVar("Made")
Chunk = tuple[int, float, float]
"""A number of iterations, and the shares of the whole search at which they start and end."""

_CHUNK_S, _CHUNK_ITERATIONS = 0.015, 1500
_FIRST_GUESS_PER_S = 50_000.0


@dataclass
class Budget:
    """What one task may spend: `iterations`, which is repeatable, if there is no `deadline`."""

    iterations: int
    """With a deadline, only an estimate."""
    deadline: float | None
    random: np.random.Generator
    stop: threading.Event
    spent: int = 0
    whole: "Budget | None" = None
    """The one that it is a part of."""

    @property
    def seconds_left(self) -> float:
        return math.inf if self.deadline is None else max(self.deadline - time.monotonic(), 0.0)

    def chunks(self, share: float = 1.0) -> Iterator[Chunk]:
        """Spend a share of what is left, in pieces short enough to stop promptly."""
        planned = round(self.iterations * share)
        by_time = self.deadline is not None
        for chunk in self._timed(share) if by_time else _counted(planned):
            if self.stop.is_set():
                return
            self.spend(chunk[0])
            yield chunk

    def spend(self, iterations: int) -> None:
        self.spent += iterations
        self.iterations = max(self.iterations - iterations, 0)
        if self.whole:
            self.whole.spend(iterations)

    def part(self, share: float) -> "Budget":
        """A share of what is left, as a budget of its own."""
        deadline = self.deadline and self.deadline - self.seconds_left * (1 - share)
        return Budget(round(self.iterations * share), deadline, self.random, self.stop, whole=self)

    def _timed(self, share: float) -> Iterator[Chunk]:
        assert self.deadline is not None
        began = time.monotonic()
        span, done, rate = (self.deadline - began) * share, 0, _FIRST_GUESS_PER_S / 5
        while (elapsed := time.monotonic() - began) < span:
            rate = done / elapsed if done and elapsed else rate
            seconds = min(_CHUNK_S, span / 12, span - elapsed)
            size = max(int(rate * seconds), 20)
            yield size, elapsed / span, (elapsed + seconds) / span
            done += size


def shares_of(share: float, weights: Sequence[float]) -> list[float]:
    """Divide a share of what is left among stages: for each, its share of what is then left."""
    parts = share * np.array(weights) / sum(weights)
    left = (1 - parts.cumsum() + parts).clip(1e-12)
    return [min(float(each), 1.0) for each in parts / left]


def _counted(total: int) -> Iterator[Chunk]:
    for start in range(0, total, _CHUNK_ITERATIONS):
        end = min(start + _CHUNK_ITERATIONS, total)
        yield end - start, start / total, end / total


@dataclass(frozen=True)
class Task(Generic[Made]):
    work: Callable[[Budget], Made]
    weight: float = 1.0


class WorkerPool:
    """Runs a search phase by phase. With `iterations`, no result depends on `workers`."""

    def __init__(
        self, seconds: float, iterations: int | None, workers: int, seed: int, advance: Advance
    ) -> None:
        self.began = time.monotonic()
        self.spent = 0
        self.stop = threading.Event()
        self.tasks_ready: list[int] = []
        """How many tasks each stage had."""
        self._seconds, self._iterations, self._workers = seconds, iterations, workers
        self._seeds = (np.random.default_rng([seed, number]) for number in itertools.count())
        self._advance = advance
        self._rate, self._busy_s = _FIRST_GUESS_PER_S, 0.0

    @property
    def least_tasks(self) -> int:
        """How many tasks a phase should have, at least, to keep every core busy."""
        return self._workers if self._iterations is None else 2

    @property
    def iterations_left(self) -> float:
        if self._iterations is not None:
            return max(self._iterations - self.spent, 0)
        return self._seconds_left() * self._rate * self._workers

    @property
    def done(self) -> float:
        """The share of the budget that is spent."""
        return self._done(0)

    def run(
        self, tasks: Sequence[Task[Made]], share: float, meanwhile: Callable[[], None] | None = None
    ) -> list[Made]:
        """Give these tasks a share of what is left. After Ctrl-C they hand in what they have."""
        if not tasks:
            return []
        self.tasks_ready.append(len(tasks))
        randoms = [next(self._seeds) for _ in tasks]
        budgets: dict[int, Budget] = {}
        made: dict[int, Made] = {}
        began, seconds = time.monotonic(), self._seconds_left() * share
        per_weight = self.iterations_left * share / sum(task.weight for task in tasks)

        def work_through(queue: list[int]) -> None:
            weight_left = sum(tasks[index].weight for index in queue)
            for index in queue:
                weight, now = tasks[index].weight, time.monotonic()
                if self._iterations is None:
                    span = max(began + seconds - now, 0) * weight / weight_left
                    budget = Budget(int(span * self._rate), now + span, randoms[index], self.stop)
                else:
                    budget = Budget(int(per_weight * weight), None, randoms[index], self.stop)
                budgets[index] = budget
                made[index] = tasks[index].work(budget)
                weight_left = max(weight_left - weight, 1e-12)

        queues = _queues([task.weight for task in tasks], self._workers)
        with ThreadPoolExecutor(len(queues)) as pool:
            futures = [pool.submit(work_through, queue) for queue in queues]
            while not all(future.done() for future in futures):
                try:
                    wait(futures, timeout=0.1)
                    self._advance(self._done(sum(each.spent for each in list(budgets.values()))))
                    if meanwhile:
                        meanwhile()
                except KeyboardInterrupt:
                    self.stop.set()
        for future in futures:
            future.result()
        self.spent += sum(budget.spent for budget in budgets.values())
        self._busy_s += (time.monotonic() - began) * len(queues)
        self._rate = max(self.spent / max(self._busy_s, 1e-3), 1000)
        return [made[index] for index in range(len(tasks))]

    def _seconds_left(self) -> float:
        return max(self.began + self._seconds - time.monotonic(), 0.0)

    def _done(self, running: int) -> float:
        if self._iterations is None:
            return 1 - self._seconds_left() / self._seconds
        return min((self.spent + running) / self._iterations, 1.0)


def _queues(weights: list[float], workers: int) -> list[list[int]]:
    """Deal tasks to threads, heaviest first, each to the thread with the least so far."""
    queues: list[list[int]] = [[] for _ in range(min(workers, len(weights)))]
    for index in sorted(range(len(weights)), key=lambda index: -weights[index]):
        min(queues, key=lambda queue: sum(weights[other] for other in queue)).append(index)
    return queues
