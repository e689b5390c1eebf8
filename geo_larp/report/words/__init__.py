"""The outputs' wording in English and Persian, shared by the page, the workbook and the figures."""

import json
import re
from collections.abc import Sequence
from functools import cache

from geo_larp.report.markup import asset
from geo_larp.report.words.units import scale_of, spelled

LANGUAGES = ("en", "fa")
_PARTS = ("page", "exports", "day")
PERSIAN_DIGITS = str.maketrans("0123456789,.%", "۰۱۲۳۴۵۶۷۸۹٬٫٪")
RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff]")
ISOLATES = dict.fromkeys((0x2068, 0x2069))
"""Removes the marks that `Words.name` adds, which a terminal or a table may show as boxes."""
LARGE_NUMBERS = {"n_trillion": 1e12, "n_billion": 1e9, "n_million": 1e6}


@cache
def phrases(language: str, part: str) -> dict[str, str]:
    """Phrases by key. A key that ends in `_one` is the form for `n` = 1.

    The review page carries the part `page` with it. Only Python says those of the others.
    """
    found: dict[str, str] = json.loads(asset(f"words/{part}.{language}.json"))
    return found


class Words:
    """Call it with a phrase's key and the values for its gaps."""

    def __init__(self, language: str) -> None:
        self.phrases = {key: text for own in _PARTS for key, text in phrases(language, own).items()}
        self.language, self.right_to_left = language, language == "fa"

    def __call__(self, key: str, **values: object) -> str:
        if values.get("n") == 1 and f"{key}_one" in self.phrases:
            key = f"{key}_one"
        shown = {
            name: self.number(value) if isinstance(value, int | float) else value
            for name, value in values.items()
        }
        return self.phrases[key].format(**shown)

    def in_line(self, *facts: str) -> str:
        """Facts on one line. Persian has its own separator, because its zero is a dot."""
        # Without the mark, two Latin facts in a row would run left to right as one.
        mark = "\u200f" if self.right_to_left else ""
        return f"{mark}{self('separator')}".join(filter(None, facts))

    def number(self, value: float, form: str | None = None) -> str:
        """With no `form`, small numbers keep a decimal unless they are whole."""
        whole = (
            abs(value) >= 100 or round(value, 1).is_integer() if isinstance(value, float) else True
        )
        return self.digits(format(value, form or (",.0f" if whole else ".1f")))

    def digits(self, text: str) -> str:
        """A number or a time that is already written out."""
        return text.translate(PERSIAN_DIGITS) if self.right_to_left else text

    def amount(self, value: float) -> str:
        """Cash, to the two decimals of the crew sheets."""
        whole, _, decimals = f"{value:,.2f}".partition(".")
        return self.digits(f"{whole}.{decimals.rstrip('0')}".rstrip("."))

    def name(self, text: str) -> str:
        """A user's text within a sentence. Where directions mix, it is kept apart from the rest."""
        return f"\u2068{text}\u2069" if self.right_to_left or RIGHT_TO_LEFT.search(text) else text

    def vehicle_id(self, vehicle_id: str) -> str:
        """As `name`. Left alone, the number would jump to the other side of a Persian type."""
        kind, dash, number = vehicle_id.rpartition("-")
        mixed = RIGHT_TO_LEFT.search(kind) and not RIGHT_TO_LEFT.match(kind)
        return self.name(f"{kind}\u200e{dash}{number}" if mixed else vehicle_id)

    def default_name(self, name: str) -> str:
        """A period or a vehicle type. One that the scenario leaves unnamed has an English name."""
        return self.phrases.get(f"default_name_{name}", name)

    def listing(self, texts: Sequence[str]) -> str:
        """As in "A, B and C"."""
        if len(texts) < 2:
            return "".join(texts)
        return self("and", first=self("comma").join(texts[:-1]), last=texts[-1])

    def spoken(self, value: float) -> str:
        """Rounded as people say it: 7.5, 64, 5,250 or 1.57 million."""
        rounded = float(f"{value:.{2 if abs(value) < 100 else 3}g}")
        for key, size in LARGE_NUMBERS.items():
            if abs(rounded) >= size:
                return self(key, n=self.number(rounded / size, ",.12g"))
        return self.number(rounded, ",.12g")

    def unit(self, unit: str) -> str:
        """A currency or a unit of amounts. One in the other language is translated, if known."""
        unit = unit.strip()
        if not unit or bool(RIGHT_TO_LEFT.search(unit)) == self.right_to_left:
            return unit
        return spelled(unit, self.language) or self.name(unit)

    def headed(self, heading: str, unit: str) -> str:
        """As in "Deliver (million rials)". The unit may be empty."""
        return f"{heading} ({self.unit(unit)})" if unit.strip() else heading

    def measured(self, number: str, unit: str) -> str:
        """A number that is already written out, with a unit that may be empty."""
        if unit.strip() in ("$", "€", "£") and not self.right_to_left:
            return f"{unit.strip()}{number}"
        return f"{number} {self.unit(unit)}".rstrip()

    def exposure_unit(self, amount_unit: str) -> str:
        """As in "million rials × hours"."""
        return self("times_hours", unit=self.unit(amount_unit) or self("any_amount"))

    def money(self, value: float, currency: str) -> str:
        """A spoken sum in the scenario's currency, which may be empty."""
        scale, rest = scale_of(currency)
        if spelled(rest, "en") in ("rials", "tomans"):  # Nobody says "IRR".
            rest = spelled(rest, self.language) or rest
        return self.measured(self.spoken(value * scale), rest)

    def share(self, share: float) -> str:
        """A spoken percentage: 0.04%, 1.5% or 16%."""
        percent = float(f"{100 * share:.{1 if share < 0.01 else 2}g}")
        return self.number(round(percent, 6), ",f").rstrip("0۰").rstrip(".٫") + self("per_cent")

    def duration(self, minutes: float) -> str:
        """Whole minutes or, from two hours, hours."""
        if minutes < 1:
            return self("under_a_minute")
        if minutes < 120:
            return self("n_minutes", n=round(minutes))
        return self("n_hours", n=self.spoken(minutes / 60))
