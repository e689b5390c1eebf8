"""Pieces of messages that point from what was typed to what was probably meant."""

import difflib
from collections.abc import Iterable, Sequence

MOST_LISTED = 20
_LONGEST_WORD = 200


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that `word` resembles most, in any letter case, if one resembles it."""
    by_key = {choice.casefold(): choice for choice in choices}
    found = difflib.get_close_matches(word[:_LONGEST_WORD].casefold(), by_key, n=1, cutoff=cutoff)
    return by_key[found[0]] if found else None


def abridged(items: Sequence[object], most: int = 5) -> str:
    """The first few items with commas between them, and how many more there are."""
    more = len(items) - most
    return ", ".join(map(str, items[:most])) + (f" and {more:,} more" if more > 0 else "")


def listing(names: Iterable[object]) -> str:
    """Quoted names with commas between them, cut short where there are very many."""
    return abridged([f'"{name}"' for name in names], MOST_LISTED)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else all of them."""
    choices = list(choices)
    best = nearest(word, choices)
    return f'Did you mean "{best}"?' if best else f"Choose from {listing(choices)}."
