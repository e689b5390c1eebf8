"""Counts the streets of a .pbf file, so that too many are refused before any is read."""

import tempfile
from itertools import islice
from pathlib import Path

import osmium
from osmium.filter import KeyFilter
from osmium.io import File, FileBuffer
from osmium.osm import WAY

from geo_larp.inputs.files import limits


def count_streets(content: File | FileBuffer) -> int:
    """The ways with a `highway` tag. Beyond the limit, it may give any larger number."""
    try:
        return _by_listing(content)
    except (OSError, RuntimeError):  # No room, or a folder whose name osmium cannot open.
        streets = osmium.FileProcessor(content, WAY).with_filter(KeyFilter("highway"))
        return sum(1 for _ in islice(streets, limits.MAX_STREET_LINES + 1))


def _by_listing(content: File | FileBuffer) -> int:
    """osmium lists ids ten times as fast as it hands objects to Python."""
    with tempfile.TemporaryDirectory(prefix="geo_larp-", ignore_cleanup_errors=True) as folder:
        listing = Path(folder, "ways")
        with (
            osmium.SimpleWriter(File(str(listing), "ids")) as writer,
            osmium.io.Reader(content, WAY) as reader,
        ):
            osmium.apply(reader, KeyFilter("highway"), writer)
        with listing.open("rb") as lines:
            return sum(1 for _ in islice(lines, limits.MAX_STREET_LINES + 1))
