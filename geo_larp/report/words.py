"""The outputs' wording in English and Persian, shared by the page, the workbook and the figures."""

import json
from functools import cache

from geo_larp.report.embed import asset

LANGUAGES = ("en", "fa")
PERSIAN_DIGITS = str.maketrans("0123456789,.%", "۰۱۲۳۴۵۶۷۸۹٬٫٪")


@cache
def phrases(language: str) -> dict[str, str]:
    """Phrases by key. A key that ends in `_one` is the form for `n` = 1."""
    found: dict[str, str] = json.loads(asset(f"words/{language}.json"))
    return found


class Words:
    """Call it with a phrase's key and the values for its gaps."""

    def __init__(self, language: str) -> None:
        self.phrases = phrases(language)
        self.right_to_left = language == "fa"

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
        text = format(value, form or (",.0f" if whole else ".1f"))
        return text.translate(PERSIAN_DIGITS) if self.right_to_left else text

    def amount(self, value: float) -> str:
        """Cash, to the two decimals of the crew sheets."""
        whole, _, decimals = f"{value:,.2f}".partition(".")
        text = f"{whole}.{decimals.rstrip('0')}".rstrip(".")
        return text.translate(PERSIAN_DIGITS) if self.right_to_left else text
