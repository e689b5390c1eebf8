"""What is said of a value that has the wrong form."""

import pytest

from geo_larp.errors import InputError
from geo_larp.scenario.load import make_scenario


@pytest.mark.parametrize(("typed", "remedy"), [("1", "The quotes make it text"), ("a", "Choose 1")])
def test_a_number_between_quotes(typed, remedy):
    with pytest.raises(InputError, match=f'`format` cannot be "{typed}". {remedy}'):
        make_scenario({"format": typed})
