"""What a column that was not recognised may have been meant for."""

import re
from collections.abc import Collection, Sequence

from geo_larp.inputs.cells.text import fold
from geo_larp.inputs.cells.units import split_title
from geo_larp.inputs.tables.vocabulary import AMOUNTS, Vocabulary, column_key
from geo_larp.scenario.hints import listing, nearest

_MISSPELT = 0.8
"""The likeness from which a name counts as a slip: `delivr` does, `speed` for `spread` not."""


def probably_meant(
    title: str, found: Collection[str], vocabulary: Vocabulary, periods: Sequence[str]
) -> str | None:
    """The absent column, of those that bear on plans, which a title misspells or describes."""
    bare = split_title(title)[0]
    words = _words(bare)
    stem, _, suffix = words.rpartition("_")
    for base, aliases in vocabulary.bearing.items():
        spelt = column_key(bare) in map(column_key, aliases)
        if base not in found and (spelt or _is_slip(bare, base)):
            return base
    for base in vocabulary.quantities:
        for period in periods:
            name = f"{base}_{period}"
            # "payday" and "friday" are other periods, not slips for "day".
            near_period = len(suffix) - len(period) < 3 and _is_slip(suffix, period, 0.6)
            by_parts = (_is_slip(stem, base) and near_period) or (
                _is_slip(suffix, base) and _is_slip(stem, period)
            )
            if name not in found and (by_parts or _is_slip(bare, name, 0.92)):
                return name
    # "Cash to deliver" must not be passed over while every branch gets nothing.
    for base in set(AMOUNTS).intersection(vocabulary.quantities) - set(
        map(vocabulary.base_of, found)
    ):
        if any(f"_{_words(word)}_" in f"_{words}_" for word in (base, *vocabulary.columns[base])):
            return base
    return None


def remark_on_period(title: str, vocabulary: Vocabulary, periods: Sequence[str]) -> str | None:
    """Why a column such as `deliver_friday` is of no use."""
    for base, aliases in vocabulary.bearing.items():
        for prefix in (f"{fold(word)}_" for word in (base, *aliases)):
            if not fold(title).startswith(prefix):
                continue
            period = fold(title).removeprefix(prefix)
            if base not in vocabulary.choices:
                return f'there is no period "{period}", only {listing(periods)}'
            if period in map(fold, periods):
                return f"`{base}` is the same in all periods"
    return None


def _words(title: str) -> str:
    return re.sub(r"[\W_]+", "_", fold(title)).strip("_")


def _is_slip(typed: str, name: str, similarity: float = _MISSPELT) -> bool:
    typed, name = column_key(typed), column_key(name)
    return sorted(typed) == sorted(name) or nearest(typed, [name], similarity) is not None
