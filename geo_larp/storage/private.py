"""Files and folders that only their owner can open, since they show where and when cash travels.

On Windows, Python gives such a folder a list of rights that its files inherit, and keep when they
are moved. Python 3.11.9 and 3.12.3, and those before them, do not.
"""

from contextlib import suppress
from pathlib import Path

_FOLDER, _FILE = 0o700, 0o600


def make_folder(folder: Path) -> None:
    """And those above it that are missing. One that exists is the user's, and stays as it is."""
    for own in reversed([folder, *folder.parents]):
        if not own.is_dir():
            own.mkdir(_FOLDER, exist_ok=True)


def make_private(path: Path) -> None:
    """A memory stick or a network drive may have no permissions, which is no reason to stop."""
    with suppress(OSError):
        path.chmod(_FOLDER if path.is_dir() else _FILE)
