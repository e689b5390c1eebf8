"""The wording of the workbook, the duty pages and the comparison, added to that of the page."""

import json
from functools import cache

from geo_larp.report.markup.embed import asset
from geo_larp.report.words.words import Words


@cache
def own_phrases(language: str) -> dict[str, str]:
    found: dict[str, str] = json.loads(asset(f"export_words/{language}.json"))
    return found


class ExportWords(Words):
    def __init__(self, language: str) -> None:
        super().__init__(language)
        self.phrases = self.phrases | own_phrases(language)
