"""What Jupyter shows of an object. Every text is escaped, since most of it is the user's."""

import base64
from collections.abc import Mapping, Sequence

import jinja2
import pandas as pd

_MOST_NOTES = 10
_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader("geo_larp.api", "assets"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)


def card(
    title: str,
    *,
    facts: Sequence[tuple[str, str]] = (),
    notes: Sequence[object] = (),
    png: bytes = b"",
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> str:
    """A title over headed facts, notes, a picture and headed tables, as HTML."""
    return _ENVIRONMENT.get_template("card.html").render(
        title=title,
        facts=facts,
        notes=notes[:_MOST_NOTES],
        more_notes=max(len(notes) - _MOST_NOTES, 0),
        png=base64.b64encode(png).decode("ascii"),
        tables={heading: _html(table) for heading, table in (tables or {}).items()},
    )


def _html(table: pd.DataFrame) -> str:
    return table.to_html(index=False, max_rows=20, border=0, float_format="{:,.1f}".format)
