"""A second Python process that writes some of a run's files while the first writes the rest.

Drawing and writing hold Python's lock, so a thread gains little. `multiprocessing` is not used,
because on Windows it runs the user's script again. Whatever this process fails to write, the first
one writes itself, and so meets the error.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

Jobs = Mapping[Path, Callable[[Path], object]]
_DONE = b"done"
# It ignores Ctrl-C, after which the plans are still written. It ends when its input is closed,
# too soon to need the collector of cycles.
_PROGRAM = f"""
import sys
sys.path[:] = sys.argv[1:]
import gc, os, pickle, signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
gc.disable()
import geo_larp.report.figures.plan_map, geo_larp.report.workbook.write
for path, write in pickle.load(sys.stdin.buffer).items():
    write(path)
os.write(1, {_DONE!r})
os._exit(0)
"""


class SecondProcess:
    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        self._process = process

    def prepare(self, jobs: Jobs) -> Callable[[], bool]:
        """What has the jobs done, once, and says whether they were. It may run on any thread."""
        message = pickle.dumps(dict(jobs))

        def write() -> bool:
            into, out = self._process.stdin, self._process.stdout
            assert into and out
            # `communicate` would wait for Python's lock after every few kilobytes.
            with suppress(OSError):
                with into:
                    into.write(message)
                return out.read().endswith(_DONE)
            return False

        return write

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()


@contextmanager
def second_process(*, wanted: bool) -> Iterator[SecondProcess | None]:
    """Start it early, so that it has loaded its libraries by the time that there are plans."""
    process = None
    # Within a GIS, the executable may be the GIS itself.
    if wanted and Path(sys.executable or "").name.lower().startswith("python"):
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
    if process is None:
        yield None
        return
    with process:
        try:
            yield SecondProcess(process)
        finally:
            process.kill()
