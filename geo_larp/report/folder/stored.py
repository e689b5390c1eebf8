"""The files of a result folder from which any plan can be drawn again."""

import gzip
import zlib
from pathlib import Path

from pydantic import ValidationError

from geo_larp.errors import Fault, InputError, OutputError
from geo_larp.report.drawing.records import Drawing, decisions_digest
from geo_larp.report.facts.run import Run
from geo_larp.report.folder.validate import flaws_of_drawing, flaws_of_result
from geo_larp.result.formats import read_result, result_file
from geo_larp.storage.turns import ready_to_read

RESULT_FILE, DRAWING_FILE = "result.json", "drawing.json.gz"
MAX_DRAWING_BYTES = 500 * 10**6
"""Unpacked. That of Tehran has about 5 MB."""
RUN_AGAIN = "Copy the whole folder again, or repeat `geo-larp run`."
_MARK_BYTES = 16_384


def write_result(run: Run, path: Path) -> None:
    """A line for each plan, route and stop, because people edit it for `geo-larp verify`."""
    text = run.result.model_dump_json()
    for depth, first_key in enumerate(("id", "period", "branch"), start=1):
        # Within a string, quotation marks are escaped, so this only finds the starts of objects.
        opening = f'{{"{first_key}":'
        text = text.replace(opening, f"\n{'  ' * depth}{opening}")
    path.write_bytes(f"{text}\n".encode())


def write_drawing(run: Run, path: Path) -> None:
    """The quickest level takes half the time of the pages' one, for a tenth more bytes."""
    path.write_bytes(gzip.compress(run.drawing.model_dump_json().encode(), 1, mtime=0))


def load_run(folder: Path | str) -> Run:
    """Open a result folder. It needs neither the scenario nor any input file."""
    path = result_file(folder)
    ready_to_read(path.parent)
    if not path.is_file():
        raise no_result(folder)
    run = Run(read_result(path), _read_drawing(path.with_name(DRAWING_FILE)))
    if run.drawing.inputs != run.result.inputs:
        raise InputError(Fault(f"It is of another run than {path.name}.", RUN_AGAIN, DRAWING_FILE))
    if not run.result.plans:
        raise InputError(Fault("It holds no plans.", RUN_AGAIN, path.name))
    # An edited plan's times and costs are stale, and its legs may never have been traced.
    remedy = f"Undo the edit, or improve on it with `geo-larp run SCENARIO --from {path.name}`."
    traced = [(plan, run.drawing.plans.get(plan.id)) for plan in run.result.plans]
    traced += [(run.today, run.drawing.today)] if run.today else []
    faults = [
        Fault(f"Plan {plan.id} is not as this folder's run left it.", remedy, path.name)
        for plan, digest in traced
        if digest != decisions_digest(plan)
    ]
    if faults:
        raise InputError(*faults)
    if flaw := next(flaws_of_drawing(run.drawing), None):
        raise InputError(Fault(f"The file is damaged: {flaw}.", RUN_AGAIN, DRAWING_FILE))
    if flaw := next(flaws_of_result(run.result, run.drawing), None):
        raise InputError(Fault(f"It is not as its run left it: {flaw}.", RUN_AGAIN, path.name))
    return run


def no_result(folder: Path | str) -> InputError:
    remedy = "Give a folder that `geo-larp run` wrote."
    return InputError(Fault(f"There is no {RESULT_FILE} here.", remedy, str(folder)))


def require_own_page(path: Path, mark: str, kind: str) -> None:
    """Refuse to replace a page, such as a result's, that lacks this `mark` near its start."""
    try:
        with path.open("rb") as file:
            start = file.read(_MARK_BYTES)
    except OSError:
        return  # If it is there and cannot be read, writing it will say why.
    if mark.encode() not in start:
        message = f"This file would be replaced, and it is no earlier {kind}."
        raise OutputError(Fault(message, "Move it, or choose another folder.", str(path)))


def _read_drawing(path: Path) -> Drawing:
    try:
        return Drawing.model_validate_json(_unpack(path))
    except FileNotFoundError:
        message, remedy = f"The file is missing from {path.parent}.", RUN_AGAIN
    except (OSError, EOFError, zlib.error):
        message, remedy = "The file is damaged.", RUN_AGAIN
    except ValidationError as error:
        if error.errors()[0]["loc"] == ("format",):
            message, remedy = "A newer geo_larp wrote this file.", "Install a newer geo_larp."
        else:
            message, remedy = "The file is damaged.", RUN_AGAIN
    raise InputError(Fault(message, remedy, path.name))


def _unpack(path: Path) -> bytes:
    with gzip.open(path) as file:
        # It is measured first, so that refusing it takes no memory.
        if file.seek(MAX_DRAWING_BYTES + 1) > MAX_DRAWING_BYTES:
            message = f"It unpacks to more than the limit of {MAX_DRAWING_BYTES // 10**6} MB."
            raise InputError(Fault(message, RUN_AGAIN, path.name))
        file.rewind()
        return file.read()
