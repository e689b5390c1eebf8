"""Signals in a program that calls the API."""

import ctypes
import os
import signal
import sys
from types import SimpleNamespace

import pytest

import geo_larp
from geo_larp.commands.run import interrupts
from tests.support.demo import tiny_demo


@pytest.fixture(autouse=True)
def _usual_handler():
    before = signal.signal(signal.SIGTERM, signal.SIG_DFL)
    yield
    signal.signal(signal.SIGTERM, before)


def test_sigterm_ends_a_programs_search_and_is_then_given_back(tmp_path):
    class Terminating(geo_larp.Progress):
        def best_cost(self, cost):
            assert callable(signal.getsignal(signal.SIGTERM))  # Or the tests would end here.
            signal.raise_signal(signal.SIGTERM)

    scenario = geo_larp.load_scenario(tiny_demo(tmp_path), {"search.iterations": 10**7})
    assert geo_larp.run(scenario, progress=Terminating()).interrupted
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def test_ctrl_c_just_after_the_search_has_ended_keeps_its_plans(tmp_path, monkeypatch):
    def pressed(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("geo_larp.solvers.default.ties.TieBreaker._best_equal", pressed)
    scenario = geo_larp.load_scenario(tiny_demo(tmp_path), {"search.iterations": 300})
    result = geo_larp.run(scenario)
    assert result.interrupted
    assert all(verdict.passed for verdict in geo_larp.verify(scenario, result))


def test_only_the_first_of_several_signals_interrupts():
    with geo_larp.signals_as_ctrl_c():
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)


@pytest.mark.parametrize("own", [signal.SIG_IGN, print])
def test_a_programs_own_choice_stays(own):
    signal.signal(signal.SIGTERM, own)
    with geo_larp.signals_as_ctrl_c(), interrupts.finishing(geo_larp.Progress()):
        assert signal.getsignal(signal.SIGTERM) is own


@pytest.mark.skipif(os.name != "posix", reason="it stands in for Windows")
def test_a_console_that_closes_interrupts_and_ctrl_c_is_left_to_python(monkeypatch):
    calls = []
    kernel32 = SimpleNamespace(SetConsoleCtrlHandler=lambda *call: calls.append(call))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", lambda *_: lambda own: own, raising=False)
    monkeypatch.setattr(interrupts, "_LONGEST_GRACE_S", 0)
    monkeypatch.setattr(sys, "platform", "win32")
    with geo_larp.signals_as_ctrl_c():
        ((handler, _),) = calls
        assert handler(0) is False
        with pytest.raises(KeyboardInterrupt):
            handler(2)
    assert calls == [(handler, True), (handler, False)]
