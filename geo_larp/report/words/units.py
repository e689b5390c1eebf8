"""The words of currencies and of units of amounts, so that each page has them in its language."""

from geo_larp.inputs.cells.text import fold

_SCALES = {
    1e3: ("thousand", "هزار", "k"),
    1e6: ("million", "میلیون", "m", "mn"),
    1e9: ("billion", "میلیارد", "bn"),
}
_WORDS = (
    *_SCALES.values(),
    ("rials", "ریال", "irr", "﷼"),
    ("tomans", "تومان", "irt"),
    ("dollars", "دلار"),
    ("euros", "یورو"),
    ("kg", "کیلوگرم"),
    ("bags", "کیسه"),
    ("boxes", "بسته", "box"),
    ("units", "واحد"),
)
"""Each in English, in Persian, and then in other spellings."""


def _key(word: str) -> str:
    return fold(word).removesuffix("s")


_KNOWN = {_key(spelling): word for word in _WORDS for spelling in word}
_SIZES = {word: size for size, word in _SCALES.items()}


def spelled(unit: str, language: str) -> str | None:
    """None unless every word is known: half a translation would mix two directions."""
    words = [_KNOWN[key] for key in map(_key, unit.split()) if key in _KNOWN]
    if len(words) < len(unit.split()):
        return None
    return " ".join(word[language == "fa"] for word in words)


def same_unit(first: str, second: str) -> str | None:
    """The one unit that these spell, of which either may be empty; None if they are two."""
    units = {fold(spelled(unit, "en") or unit): unit for unit in (first, second) if unit.strip()}
    return next(iter(units.values()), "") if len(units) < 2 else None


def scale_of(unit: str) -> tuple[float, str]:
    """The factor with which a unit begins, and the rest: 1e6 and `rials` for `million rials`."""
    first, _, rest = unit.strip().partition(" ")
    if rest and (word := _KNOWN.get(_key(first))) in _SIZES:
        scale, rest = scale_of(rest)
        return scale * _SIZES[word], rest
    return 1, unit
