"""Windows without the C++ runtime that numba needs."""

import builtins
import runpy
import sys
from importlib.util import find_spec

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
