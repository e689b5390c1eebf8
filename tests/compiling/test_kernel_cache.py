"""Compiled kernels are kept, and made again when they are stale or damaged."""

import importlib
import shutil
import sys

import numba
import numpy as np
import pytest

from geo_larp.compiling import kernel_cache
from geo_larp.compiling.jit import kernel

CALLER = """
from geo_larp.compiling.jit import kernel
from sums.inner import step

@kernel
def advance(number):
    return step(number)
"""
INNER = """
from geo_larp.compiling.jit import subkernel

@subkernel
def step(number):
    return number + {}
"""


@pytest.fixture
def launch(tmp_path, monkeypatch):
    """Import a kernel anew, as a run does. Gives its answer, and whether it came from disk."""
    monkeypatch.setenv("GEO_LARP_KERNELS", str(tmp_path / "kernels"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "sums").mkdir()
    (tmp_path / "sums" / "outer.py").write_text(CALLER)

    def run(step=1, meanwhile=lambda: None):
        (tmp_path / "sums" / "inner.py").write_text(INNER.format(step))
        kernel_cache._source_digest.cache_clear()
        try:
            advance = importlib.import_module("sums.outer").advance
            meanwhile()
            return advance(10), bool(advance.stats.cache_hits)
        finally:
            for name in ("sums", "sums.inner", "sums.outer"):
                sys.modules.pop(name, None)

    return run


def test_a_change_in_another_file_of_the_folder_is_noticed(launch):
    assert [launch(), launch(), launch(step=2)] == [(11, False), (11, True), (12, False)]


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-99], lambda data: data[:900] + bytes(500) + data[1400:]],
)
def test_a_damaged_kernel_is_compiled_again(launch, tmp_path, damage):
    launch()
    (stored,) = tmp_path.glob("kernels/*/*.kernel")
    stored.write_bytes(damage(stored.read_bytes()))
    assert [launch(), launch()] == [(11, False), (11, True)]


def test_with_nowhere_to_write_it_compiles_each_time(launch, tmp_path):
    (tmp_path / "kernels").write_text("a file")
    assert [launch(), launch()] == [(11, False), (11, False)]


@pytest.mark.parametrize("for_good", [False, True])
def test_a_folder_that_is_lost_during_a_run(launch, tmp_path, for_good):
    def lose():
        shutil.rmtree(tmp_path / "kernels")
        if for_good:
            (tmp_path / "kernels").write_text("a file")

    launch(step=2)
    assert [launch(meanwhile=lose), launch()] == [(11, False), (11, not for_good)]


def test_a_literal_index_still_counts_from_the_end_and_numbas_settings_stay(launch, monkeypatch):
    monkeypatch.setattr(numba.config, "LOOP_VECTORIZE", 1)

    @kernel
    def last_plus(table, row):
        table[row, 0] += table[-1, -1]

    table = np.array([[1, 2], [30, 40], [500, 600]])
    last_plus(table, np.int32(1))
    assert table.tolist() == [[1, 2], [630, 40], [500, 600]]
    assert numba.config.LOOP_VECTORIZE == 1
