"""A short, seeded round of what benchmarks/fuzz.py does at length."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.support.fuzzing import TARGETS, WORDS

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
PIECES = st.sampled_from(WORDS).map(str.encode) | st.binary(max_size=2)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), PIECES), min_size=1, max_size=4)


@pytest.mark.parametrize("name", TARGETS)
def test_edited_examples_give_a_value_or_a_refusal(name, tmp_path):
    target, seeds = TARGETS[name], TARGETS[name].seeds()
    padded = (seed + b" " * extra for seed in seeds for extra in range(4))
    assert any(target.run(seed, tmp_path) for seed in padded), "no example gets past the parser"

    @settings(max_examples=40, suppress_health_check=list(HealthCheck))
    @given(st.sampled_from(seeds), EDITS)
    def edited(data, edits):
        for share, length, piece in edits:
            at = int(share * len(data))
            data = data[:at] + piece + data[at + length :]
        target.run(data, tmp_path)

    edited()
