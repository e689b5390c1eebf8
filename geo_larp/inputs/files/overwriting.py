"""Keeps outputs off the inputs."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from geo_larp.errors import Fault, OutputError
from geo_larp.inputs.files.parts import parts_of
from geo_larp.scenario.settings import Table


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise if an output would replace an input or a file of one, by any spelling or link."""
    present = list(filter(os.path.exists, outputs))
    for source in inputs if present else ():
        with suppress(OSError, ValueError):  # Whoever reads a bad path refuses it.
            for part in parts_of(source):
                for output in filter(part.samefile, present):
                    message = f"An output would replace this file of the input {source.name}."
                    remedy = "Choose another name or folder for the output."
                    raise OutputError(Fault(message, remedy, str(output)))


def paths_in(settings: object) -> Iterator[Path]:
    """Every file that these settings name, at any depth of their tables and lists."""
    if isinstance(settings, Path):
        yield settings
    elif isinstance(settings, Table | list | tuple):
        for value in vars(settings).values() if isinstance(settings, Table) else settings:
            yield from paths_in(value)
