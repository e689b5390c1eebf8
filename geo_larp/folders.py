"""Where the program keeps what it can rebuild."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """The root of the network and kernel caches: `GEO_LARP_CACHE`, or the user's cache folder."""
    chosen = os.environ.get("GEO_LARP_CACHE")
    return Path(chosen) if chosen else platformdirs.user_cache_path("geo_larp", appauthor=False)
