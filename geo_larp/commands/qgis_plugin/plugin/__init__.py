"""A Processing provider that runs the `geo-larp` command.

It imports nothing of geo_larp, and keeps to Python 3.8 and to names that both Qt 5 and Qt 6 have.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .provider import Plugin

    return Plugin(iface)
