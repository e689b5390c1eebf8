"""Times what `geo-larp run` does besides searching, and how long Ctrl-C takes. Not for Windows.

    python benchmarks/whole_run.py SCENARIO [--seconds 10] [--repeats 3]

Prints a JSON line for each case. A first run, which is not timed, compiles and fills the cache.
"""

import argparse
import json
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from geo_larp.result.formats import read_result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario")
    parser.add_argument("--seconds", default="10")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    arguments = [options.scenario, "--seconds", options.seconds]
    cases = {
        "cached": lambda: _timed(arguments),
        "not cached": lambda: _timed([*arguments, "--no-cache"]),
        "Ctrl-C": lambda: _timed(arguments, interrupt=True),
    }
    _timed(arguments)
    for name, case in cases.items():
        seconds = [round(case(), 1) for _ in range(options.repeats)]
        line = {"case": name, "median": statistics.median(seconds), "seconds": seconds}
        print(json.dumps(line), flush=True)


def _timed(arguments: list[str], *, interrupt: bool = False) -> float:
    """The seconds outside the search or, with Ctrl-C halfway through it, from then to the end."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "geo_larp", "--events", "run", *arguments, "--out", folder]
        began, pressed = time.perf_counter(), None
        with subprocess.Popen(
            command,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            # A program that was started in the background inherits an ignored SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            for line in process.stderr:
                if interrupt and pressed is None and _is_halfway(line):
                    pressed = time.perf_counter()
                    process.send_signal(signal.SIGINT)
        ended, search = time.perf_counter(), read_result(Path(folder)).search
    if search.interrupted != interrupt:
        sys.exit("The search was not interrupted as planned.")
    return ended - pressed if interrupt else ended - began - search.seconds


def _is_halfway(line: bytes) -> bool:
    event = json.loads(line) if line.startswith(b"{") else {}
    return event.get("label") == "Searching" and event.get("share", 0) >= 0.5


if __name__ == "__main__":
    main()
