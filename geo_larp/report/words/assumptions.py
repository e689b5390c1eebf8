"""What a run assumed, as sentences that a bank's expert can judge."""

from geo_larp.report.words import Words, phrases
from geo_larp.result.records import Assumption, Result

_MOST_NAMES = 5


def assumptions(result: Result, language: str) -> tuple[str, ...]:
    """One sentence for each. Users' names in them are plain text, which a page must escape."""
    words = Words(language)
    words.phrases = words.phrases | phrases(language, "assumptions")
    return tuple(filter(None, (_sentence(words, own) for own in result.assumed)))


def _sentence(words: Words, assumption: Assumption) -> str:
    names = [words.name(name) for name in assumption.names]
    if len(names) > _MOST_NAMES + 1:
        names[_MOST_NAMES:] = [words("assumed_others", n=len(names) - _MOST_NAMES)]
    gaps = {"names": words.listing(names), "file": words.name(assumption.file)}
    try:
        return words(f"assumed_{assumption.kind}", **gaps | assumption.numbers)
    except KeyError:  # A kind that a later release added.
        return ""
