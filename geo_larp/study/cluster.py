"""Runs a study's searches on a Dask cluster. Data goes out and plans come back in messages."""

import logging
import pickle
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

from geo_larp.common.progress import Progress
from geo_larp.errors import Fault, InputError
from geo_larp.study.design import Task
from geo_larp.study.searches import SavedSearch, StudyInputs
from geo_larp.version import __version__

CONNECT_SECONDS = 10
_RESUME = "The finished searches are saved, and the same command resumes."


def search_on_cluster(
    address: str, inputs: StudyInputs, tasks: Sequence[Task], progress: Progress
) -> Generator[tuple[Task, SavedSearch]]:
    """Yield the searches as they finish. Dask gives a lost worker's search to another."""
    try:
        import distributed
    except ImportError:
        remedy = 'Install it with: pip install "geo_larp[cluster]"'
        raise InputError(Fault("--scheduler needs Dask.", remedy)) from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Start one with `dask scheduler`, and give the address that it prints."
        raise InputError(Fault(f"No Dask scheduler answers at {address}.", remedy)) from error
    with _no_tracebacks(), client:
        _check_workers(client, progress)
        futures = _submit(client, inputs, tasks)
        try:
            for future in dask.as_completed(futures, loop=client.loop):
                if isinstance(answer := future.result(), tuple):
                    raise InputError(_wrong_version(*answer))
                yield futures[future], answer
                future.release()
        except dask.KilledWorker as error:
            message = "Several workers died on the same search, perhaps for lack of memory."
            raise InputError(Fault(message, _RESUME)) from error
        except (CancelledError, OSError) as error:
            raise InputError(Fault(f"The scheduler at {address} was lost.", _RESUME)) from error


@contextmanager
def _no_tracebacks() -> Iterator[None]:
    """Dask logs a long one on losing its scheduler, which would bury the message for the user."""
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled


def _check_workers(client: Any, progress: Progress) -> None:
    found = client.run(version, "geo_larp", on_error="return")
    faults = [
        _wrong_version(name, own if isinstance(own, str) else None)
        for name, own in found.items()
        if own != __version__ and not isinstance(own, OSError)  # It has just left, which is fine.
    ]
    if faults:
        raise InputError(*faults)
    if not found:
        progress.note("The cluster has no workers yet. Waiting for one to join.")


def _wrong_version(worker: str, found: str | None) -> Fault:
    message = (
        f"Worker {worker} has geo_larp {found}." if found else f"Worker {worker} lacks geo_larp."
    )
    return Fault(message, f"Install geo_larp {__version__} there. {_RESUME}")


def _submit(client: Any, inputs: StudyInputs, tasks: Sequence[Task]) -> dict[Any, Task]:
    # Dask already runs one task on each of a worker's threads.
    search = inputs.search.model_copy(update={"workers": inputs.search.workers or 1})
    with warnings.catch_warnings():
        # Dask would rather have large data scattered, but scattered data dies with its worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(bytes, pickle.dumps(inputs._replace(search=search)), pure=False)
    work = _checked_search(__version__)
    return {
        client.submit(work, shared, pickle.dumps(task), pure=False, priority=-position): task
        for position, task in enumerate(tasks)
    }


def _checked_search(wanted: str) -> Callable[[bytes, bytes], SavedSearch | tuple[str, str | None]]:
    """A worker's task. It gives the search, or else the worker's address and its other version.

    Workers may join at any time, so each task checks for itself. An inner function is sent as
    code, and its arguments stay packed, so it needs nothing of geo_larp until it has checked.
    """

    def search(inputs: bytes, task: bytes) -> Any:
        from importlib import metadata

        import distributed

        try:
            found = metadata.version("geo_larp")
        except metadata.PackageNotFoundError:
            found = None
        if found != wanted:
            return distributed.get_worker().address, found
        from geo_larp.study.searches import search_once

        return search_once(pickle.loads(inputs), pickle.loads(task))

    return search
