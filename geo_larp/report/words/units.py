"""The words of currencies and of units of amounts, so that each page has them in its language."""

from geo_larp.inputs.cells.numbers import SCALES, UNITS
from geo_larp.inputs.cells.text import fold

_NAMES: dict[str | int, tuple[str, str]] = {
    **{size: (spellings[0], spellings[-1]) for size, spellings in SCALES.items()},
    "rial": ("rials", "ریال"),
    "toman": ("tomans", "تومان"),
    "dollar": ("dollars", "دلار"),
    "euro": ("euros", "یورو"),
    "pound": ("pounds", "پوند"),
    "kg": ("kg", "کیلوگرم"),
    "bag": ("bags", "کیسه"),
    "box": ("boxes", "بسته"),
}
"""In English and Persian, each scale and unit that the readers of tables know."""


def _key(word: str) -> str:
    return fold(word).removesuffix("s")


_SPELLINGS: dict[str | int, tuple[str, ...]] = dict([*SCALES.items(), *UNITS.items()])
_KNOWN = {
    _key(spelling): meaning
    for meaning, names in _NAMES.items()
    for spelling in (*names, *_SPELLINGS[meaning])
}


def spelled(unit: str, language: str) -> str | None:
    """None unless every word is known: half a translation would mix two directions."""
    words = [_NAMES[_KNOWN[key]] for key in map(_key, unit.split()) if key in _KNOWN]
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
    if rest and isinstance(size := _KNOWN.get(_key(first)), int):
        scale, rest = scale_of(rest)
        return scale * size, rest
    return 1, unit
