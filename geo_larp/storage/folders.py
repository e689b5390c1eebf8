"""Where the program keeps what it can rebuild."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from geo_larp.storage.private import make_folder, make_private


def cache_folder() -> Path:
    """Prepared networks, which show where the branches are, and the parts of a download."""
    return _folder("GEO_LARP_CACHE", "geo_larp")


def kernel_folder() -> Path:
    """Compiled kernels. They are program code, so the folder must be the user's own."""
    return _folder("GEO_LARP_KERNELS", "geo_larp_kernels")


@contextmanager
def cache_entry(path: Path) -> Iterator[Path]:
    """Where to write an entry. It is renamed to `path`, so that no other run sees half of it."""
    make_folder(path.parent)
    make_private(path.parent)  # It may be older than this rule, and hold entries that are too.
    draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        yield draft
        make_private(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _folder(variable: str, name: str) -> Path:
    chosen = os.environ.get(variable)
    return Path(chosen) if chosen else platformdirs.user_cache_path(name, appauthor=False)
