"""Times the stages that the product reports."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from geo_larp.common.progress import Advance, Progress


class Stopwatch(Progress):
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}

    @contextmanager
    def stage(self, label: str) -> Iterator[Advance]:
        started = time.perf_counter()
        yield lambda share: None
        self.seconds[label] = round(time.perf_counter() - started, 2)
