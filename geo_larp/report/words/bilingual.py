"""Pages that hold English and Persian side by side, and show one of them with no script."""

import html
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined, Template
from markupsafe import Markup

from geo_larp.common.clock import clock
from geo_larp.report.markup import asset
from geo_larp.report.words import ISOLATES, LANGUAGES, Words

words_of = cache(Words)


def both(make: Callable[[Words], str], tag: str = "span") -> Markup:
    """What `make` gives in each language. It must give markup, in which users' text is escaped."""
    parts = (f'<{tag} lang="{name}">{make(words_of(name))}</{tag}>' for name in LANGUAGES)
    return Markup("".join(parts))


def told(make: Callable[[Words], str]) -> Markup:
    """The plain text that `make` gives in each language."""
    return both(lambda words: html.escape(make(words)))


@lru_cache(maxsize=4096, typed=True)
def say(key: str, **values: str | float) -> Markup:
    """A phrase in both languages. Texts among the values are escaped, unless they are `Markup`."""
    safe = {name: typed(one) if isinstance(one, str) else one for name, one in values.items()}
    return both(lambda words: words(key, **safe))


def typed(text: str) -> Markup:
    """Users' text, which keeps its own direction and does not turn what stands beside it."""
    return text if isinstance(text, Markup) else Markup(f"<bdi>{html.escape(text)}</bdi>")


@lru_cache(maxsize=4096)
def digits(text: str) -> Markup:
    """A number or a time that is already written out."""
    return both(lambda words: words.digits(text))


def headed(key: str, unit: str) -> Markup:
    """A phrase with a unit, which may be empty, in brackets."""
    return told(lambda words: words.headed(words(key), unit))


def measured(amount: float, unit: str) -> Markup:
    return told(lambda words: words.measured(words.amount(amount), unit))


def template(name: str, within: str = "geo_larp.report") -> Template:
    """One of the project's own, named as for `asset`. Users' text reaches it only as values."""
    return _environment(within).get_template(name)


@cache
def _environment(within: str) -> Environment:
    templates = Environment(
        loader=FunctionLoader(partial(asset, within=within)),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters: dict[str, Callable[[Any], Markup]] = {
        "typed": typed,
        "css_text": lambda text: Markup("".join(f"\\{ord(sign):06x}" for sign in text)),
        "clock": lambda minutes: digits(clock(minutes)),
        "whole": lambda number: digits(str(number)),
        "number": lambda value: digits(words_of("en").number(value)),
        "unit": cache(lambda unit: told(lambda words: words.unit(unit))),
        "default_name": cache(lambda name: both(lambda words: typed(words.default_name(name)))),
        "vehicle_id": lambda name: typed(words_of("en").vehicle_id(name).translate(ISOLATES)),
        "amount": lambda value: digits(words_of("en").amount(value)),
    }
    templates.filters |= filters
    templates.globals |= {
        "say": say,
        "headed": headed,
        "measured": measured,
        "own_code": cache(lambda name: Markup(asset(name))),
    }
    return templates
