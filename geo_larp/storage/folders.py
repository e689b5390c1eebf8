"""Where the program keeps what it can rebuild."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """Prepared networks. They are plain arrays, so several users may share the folder."""
    return _folder("GEO_LARP_CACHE", "geo_larp")


def kernel_folder() -> Path:
    """Compiled kernels. They are program code, so the folder must be the user's own."""
    return _folder("GEO_LARP_KERNELS", "geo_larp_kernels")


def _folder(variable: str, name: str) -> Path:
    chosen = os.environ.get(variable)
    return Path(chosen) if chosen else platformdirs.user_cache_path(name, appauthor=False)
