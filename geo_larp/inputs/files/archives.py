"""Zip files: what they hold, within limits."""

import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import IO

from geo_larp.inputs.files import limits
from geo_larp.inputs.files.parts import COPY_AGAIN, refusal

DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeDecodeError)
_UNPACK_YOURSELF = "Unpack it and give the path of the layer inside."
_NAMES_IN_UTF8 = 0x800
_ENCRYPTED = 0x1


def is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and not path.is_dir()


def member_sizes(path: Path) -> dict[str, int]:
    """The bytes of each file in a zip file, by its path there."""
    with _members(path) as (_, members):
        return {member.filename: member.file_size for member in members}


def read_member(path: Path, name: str) -> bytes:
    with _members(path) as (archive, members):
        return archive.read(next(member for member in members if member.filename == name))


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """A temporary folder with the content of a zip file, or else `path` itself."""
    if not is_archive(path):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="geo_larp-", ignore_cleanup_errors=True) as temporary:
        # A zipped geodatabase may lack its folder, whose suffix is what marks it.
        folder = Path(temporary) / (path.stem if path.stem.lower().endswith(".gdb") else "zip")
        folder.mkdir()
        with _members(path) as (archive, members):
            for member in members:
                archive.extract(member, folder)
        yield folder


def opened_archive(stream: IO[bytes], file: str, most_bytes: int) -> zipfile.ZipFile:
    """A zip file that is within the limits. Damage raises one of `DAMAGE`.

    Its declared sizes will do, since `zipfile` never yields more than a member declares.
    """
    archive = zipfile.ZipFile(stream)
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    if size > most_bytes:
        message = f"It unpacks to {size / 1e6:,.0f} MB; the limit is {most_bytes / 1e6:,.0f} MB."
        raise refusal(file, message, "Save only the data that is needed in a file of its own.")
    if len(members) > limits.MAX_ARCHIVE_MEMBERS:
        message = f"It holds {len(members):,} files; the limit is {limits.MAX_ARCHIVE_MEMBERS:,}."
        raise refusal(file, message, _UNPACK_YOURSELF)
    return archive


@contextmanager
def _members(path: Path) -> Iterator[tuple[zipfile.ZipFile, list[zipfile.ZipInfo]]]:
    try:
        most = limits.MAX_UNPACKED_BYTES
        with path.open("rb") as stream, opened_archive(stream, path.name, most) as archive:
            for member in archive.infolist():
                if member.flag_bits & _ENCRYPTED:
                    raise refusal(path.name, "The zip file has a password.", _UNPACK_YOURSELF)
                member.filename = _true_name(member)
            yield archive, [own for own in archive.infolist() if not _is_clutter(own.filename)]
    except DAMAGE:
        raise refusal(path.name, "The zip file is damaged or cut short.", COPY_AGAIN) from None
    except (NotImplementedError, OSError, ValueError) as error:
        raise refusal(path.name, f"It cannot be unpacked: {error}.", _UNPACK_YOURSELF) from None


def _true_name(member: zipfile.ZipInfo) -> str:
    """Some programs write UTF-8 names without saying so, and some write backslashes."""
    name = member.filename
    if not member.flag_bits & _NAMES_IN_UTF8:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode("utf-8")
    return name.replace("\\", "/")


def _is_clutter(name: str) -> bool:
    return any(part == "__MACOSX" or part.startswith("._") for part in PurePosixPath(name).parts)
