"""The files on disk that make up one input."""

import hashlib
from pathlib import Path

from geo_larp.errors import Fault, InputError
from geo_larp.scenario.hints import nearest

_SIDE_SUFFIXES = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".dbf": (".cpg",),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
    ".gpkg": (".gpkg-wal",),
}
COPY_AGAIN = "Copy or export it again."


def refusal(file: str, message: str, remedy: str) -> InputError:
    """The error for a fault that ends the reading of a file."""
    return InputError(Fault(message, remedy, file))


def unreadable(file: str, error: OSError) -> InputError:
    message = f"The file cannot be opened: {str(error.strerror).rstrip('.')}."
    return refusal(
        file, message, "Close the program that holds it, or ask for the right to read it."
    )


def require_file(path: Path) -> None:
    """Refuse a path that is absent, empty or locked."""
    try:
        if path.is_dir():
            return
        with path.open("rb") as stream:
            empty = not stream.read(1)
    except (FileNotFoundError, NotADirectoryError):
        names = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
        near = nearest(path.name, names, cutoff=0.75)
        remedy = f'Did you mean "{near}"?' if near else "Correct the path."
        raise refusal(path.name, f"There is no such file in {path.parent}.", remedy) from None
    except ValueError:
        raise refusal(path.name, "No file can have this name.", "Correct the path.") from None
    except OSError as error:
        raise unreadable(path.name, error) from None
    if empty:
        raise refusal(path.name, "The file is empty.", COPY_AGAIN)


def side_file(path: Path, suffix: str) -> Path | None:
    """The file beside `path` with another suffix, in lower or upper case."""
    options = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((option for option in options if option.is_file()), None)


def parts_of(path: Path) -> list[Path]:
    """Every file whose content belongs to an input, in a fixed order."""
    if path.is_dir():
        # ArcGIS leaves lock files in whatever it has open.
        inside = (part for part in path.rglob("*") if part.is_file() and part.suffix != ".lock")
        return sorted(inside, key=Path.as_posix)
    sides = (side_file(path, suffix) for suffix in _SIDE_SUFFIXES.get(path.suffix.lower(), ()))
    return [path, *(side for side in sides if side and side.stat().st_size)]


def file_digest(path: Path) -> str:
    """The SHA-256 of an input, with its side files or all that its folder holds.

    Moving or renaming the input does not change it. For a lone file it is that file's own hash.
    """
    require_file(path)
    parts = parts_of(path)
    if parts == [path]:
        return _hash(path)
    whole = hashlib.sha256()
    for part in parts:
        label = part.relative_to(path).as_posix() if path.is_dir() else part.suffix.lower()
        whole.update(f"{label}\0{_hash(part)}\0".encode(errors="surrogateescape"))
    return whole.hexdigest()


def _hash(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
