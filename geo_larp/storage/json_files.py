"""Reads the JSON files that the program writes, with errors that a user can act on."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from geo_larp.errors import Fault, InputError

_MOST_FAULTS = 10
Model = TypeVar("Model", bound=BaseModel)


def read_stored(
    path: Path,
    model: type[Model],
    *,
    newest: int = 1,
    migrate: Callable[[dict[str, Any]], dict[str, Any]] = dict,
) -> Model:
    """Read a file that may have been edited by hand, or have a format beyond the `newest`.

    `migrate` is given the file's content before it is validated.
    """
    content = _read_json(path)
    if isinstance(content, dict):
        version = content.get("format", 1)
        if isinstance(version, int | float) and version > newest:
            said = f"The file has format {version}, and this geo_larp reads up to format {newest}."
            raise InputError(Fault(said, "Install a newer geo_larp.", path.name))
        content = migrate(content)
    try:
        return model.model_validate(content)
    except ValidationError as error:
        remedy = "Correct it, or give a file that `geo-larp run` wrote."
        faults = [
            Fault(f"{_key(fault['loc'])}: {fault['msg']}.", remedy, path.name)
            for fault in error.errors()[:_MOST_FAULTS]
        ]
        raise InputError(*faults) from None


def _read_json(path: Path) -> Any:
    try:
        # Given bytes, the parser also reads the byte-order marks and UTF-16 that Notepad saves.
        return json.loads(path.read_bytes())
    except OSError as error:
        message = f"The file cannot be opened in {path.parent}: {error.strerror}."
        raise InputError(Fault(message, "Correct the path.", path.name)) from None
    except json.JSONDecodeError as error:
        message = f"This is not JSON: {error.msg.lower()} in column {error.colno}."
        remedy = "Correct the edit, or copy the file again."
        raise InputError(Fault(message, remedy, path.name, error.lineno)) from None
    except (ValueError, RecursionError):  # Not text, or a number with thousands of digits.
        raise InputError(Fault("This is not JSON.", "Give a result.json.", path.name)) from None


def _key(location: tuple[int | str, ...]) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in location)
    return f"`{''.join(parts).lstrip('.')}`" if location else "The whole file"
