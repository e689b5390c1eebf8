"""A numba that cannot be used: without its C++ runtime on Windows, switched off, or too new."""

import builtins
import runpy
import sys
import tomllib
from importlib.util import find_spec
from pathlib import Path

import pytest

from geo_larp.errors import GeoLarpError


def test_the_redistributable_is_named(monkeypatch):
    source, real_import = find_spec("geo_larp.compiling.jit").origin, builtins.__import__

    def without_runtime(name, *arguments, **named):
        if name == "numba":
            raise OSError("Could not find/load shared object file 'llvmlite.dll'")
        return real_import(name, *arguments, **named)

    with monkeypatch.context() as patch, pytest.raises(GeoLarpError) as caught:
        patch.setattr(builtins, "__import__", without_runtime)
        patch.setattr(sys, "platform", "win32")
        runpy.run_path(source)
    assert "llvmlite.dll" in str(caught.value)
    assert "Visual C++ Redistributable" in str(caught.value)


def test_a_program_that_has_switched_compiling_off_is_told_so(monkeypatch):
    monkeypatch.setattr("numba.config.DISABLE_JIT", 1)
    with pytest.raises(GeoLarpError, match=r"NUMBA_DISABLE_JIT is set.* Remove"):
        runpy.run_path(find_spec("geo_larp.compiling.jit").origin)


def test_numba_has_an_upper_bound():
    """The kernels' cache uses its private names, which any release may change."""
    text = (Path(__file__).resolve().parents[2] / "pyproject.toml").read_text(encoding="utf-8")
    needs = tomllib.loads(text)["project"]["dependencies"]
    (numba,) = (need for need in needs if need.startswith("numba"))
    assert "<" in numba
