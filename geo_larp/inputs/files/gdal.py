"""Keeps GDAL from using the network, writing beside an input, or misreading a path."""

import os
import re
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pyogrio

from geo_larp.inputs.files.parts import refusal

_NO_PROXY_SERVER = "none://"
_OPTIONS = {
    # Many drivers fetch what a file names: a schema, a style, a coordinate system. They have no
    # common switch, but all give up before connecting if the proxy's address cannot be parsed.
    "GDAL_HTTP_PROXY": _NO_PROXY_SERVER,
    "GDAL_HTTPS_PROXY": _NO_PROXY_SERVER,
    "GDAL_HTTP_MAX_RETRY": "0",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "GDAL_PAM_ENABLED": "NO",
    "SHAPE_RESTORE_SHX": "NO",
    # Degrees. An arc of 10 km radius then strays by 10 cm, so a street that ends on it is joined.
    "OGR_ARC_STEPSIZE": "0.5",
}
_POINTERS = re.compile(
    rb"<(\w+:)?(OGRVRTDataSource|OGRWFSDataSource|WFS_Capabilities)\b|gdal_streamed_alg", re.I
)
_HEAD_BYTES = 20_000
_SYNTAX = re.compile(r"[!;\t\r\n]|\?$")
"""What pyogrio takes for parts of an address."""


@contextmanager
def offline() -> Iterator[None]:
    """Within this, GDAL makes no request. Its remarks, on measures and the like, are dropped."""
    before = {name: pyogrio.get_gdal_config_option(name) for name in _OPTIONS}
    exempt = {name: os.environ.pop(name) for name in ("no_proxy", "NO_PROXY") if name in os.environ}
    pyogrio.set_gdal_config_options(_OPTIONS)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        pyogrio.set_gdal_config_options(before)
        os.environ.update(exempt)


def safe_to_open(dataset: Path, file: str, cleanup: ExitStack) -> Path:
    """The dataset, or a temporary copy where GDAL would write beside it or misread its path."""
    head = b""
    if dataset.is_file():
        with dataset.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
    if _POINTERS.search(head):
        message = f"{dataset.name} holds no data, only the address of a file or a server."
        raise refusal(file, message, "Give that file, or save the layer as a GeoPackage.")
    # GML gets a .gfs file, and a database that keeps a write-ahead log gets two files.
    writes = b"opengis.net/gml" in head or dataset.suffix.lower() in (".gml", ".xml", ".gz")
    writes |= head.startswith(b"SQLite format 3") and head[18:19] == b"\x02"
    if not writes and not _SYNTAX.search(str(dataset)):
        return dataset
    folder = tempfile.TemporaryDirectory(prefix="geo_larp-", ignore_cleanup_errors=True)
    copy = Path(cleanup.enter_context(folder), _SYNTAX.sub("_", dataset.name))
    try:
        if dataset.is_dir():
            shutil.copytree(
                dataset,
                copy,
                ignore=shutil.ignore_patterns("*.lock"),
                copy_function=shutil.copyfile,
            )
            return copy
        for part in dataset.parent.iterdir():
            if part.stem == dataset.stem and part.is_file() and not part.name.endswith("-shm"):
                shutil.copyfile(part, copy.with_name(_SYNTAX.sub("_", part.name)))
    except OSError as error:
        message = f"It is read from a temporary copy, which could not be made ({error.strerror})."
        raise refusal(
            file, message, "Close the program that holds it, or free some space."
        ) from None
    return copy
