"""Fuzzes the parsers with Atheris, which needs Linux. From the project's root:

    python -m benchmarks.fuzz                      each parser for ten minutes
    python -m benchmarks.fuzz tables --seconds 60

The targets are in tests/support/fuzzing.py. Each new kind of finding is saved with its traceback,
and the run goes on. A JSON line gives the totals, and the exit status is 1 if there are findings.
A later run with the same folder starts from the inputs that this one found useful.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
import traceback
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import atheris

SLOW_S = 2.0
"""Of processor time, for one input."""
LONGEST_INPUT = 12_000


class _Slow(BaseException):
    """Not an `Exception`, so that no reader takes it for damage."""


class Campaign:
    def __init__(self, name: str, target: Any, folder: Path, seconds: float) -> None:
        self._target, self._folder, self._seconds = target, folder, seconds
        self._scratch = tempfile.TemporaryDirectory()
        self._started = time.process_time()
        self._totals: dict[str, Any] = {"target": name, "inputs": 0, "accepted": 0}
        self._findings: set[str] = set()
        self._stopping = False
        signal.signal(signal.SIGPROF, self._time_out)
        signal.signal(signal.SIGTERM, self._stop)

    def try_input(self, data: bytes) -> None:
        self._totals["inputs"] += 1
        try:
            signal.setitimer(signal.ITIMER_PROF, SLOW_S)
            try:
                self._totals["accepted"] += self._target.run(data, Path(self._scratch.name))
            finally:
                signal.setitimer(signal.ITIMER_PROF, 0)
        except (Exception, _Slow) as error:
            self._record(error, data)
        if self._stopping or time.process_time() - self._started > self._seconds:
            self._finish()

    def _time_out(self, *_: object) -> None:
        raise _Slow

    def _stop(self, *_: object) -> None:
        self._stopping = True

    def _record(self, error: BaseException, data: bytes) -> None:
        frames = traceback.extract_tb(error.__traceback__)
        ours = [frame for frame in frames if f"{os.sep}geo_larp{os.sep}" in frame.filename]
        last = (ours or frames)[-1]
        kind = f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
        if kind not in self._findings:
            self._findings.add(kind)
            (self._folder / f"{kind}.input").write_bytes(data)
            report = "".join(traceback.format_exception(error)).encode(errors="replace")
            (self._folder / f"{kind}.txt").write_bytes(report)

    def _finish(self) -> None:
        used = round(time.process_time() - self._started)
        print(json.dumps({**self._totals, "cpu_s": used, "findings": sorted(self._findings)}))
        sys.stdout.flush()
        self._scratch.cleanup()
        os._exit(bool(self._findings))  # libFuzzer never returns, and takes an exit for a crash.


def fuzz_all(options: list[str]) -> bool:
    """One process for each target, as many at once as there are cores. True if any has findings."""
    from tests.support.fuzzing import TARGETS

    def fuzz(name: str) -> int:
        command = [sys.executable, "-m", "benchmarks.fuzz", name, *options]
        return subprocess.run(command, stderr=subprocess.DEVNULL).returncode

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return any(list(pool.map(fuzz, TARGETS)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("target", nargs="?")
    parser.add_argument("--seconds", type=float, default=600, help="of processor time")
    parser.add_argument("--out", type=Path, default=Path("outputs/fuzz"))
    options = parser.parse_args()
    if options.target is None:
        sys.exit(fuzz_all(sys.argv[1:]))
    warnings.simplefilter("ignore")
    packages = ["geo_larp", "openpyxl", "xlrd"]
    with atheris.instrument_imports(include=packages, enable_loader_override=False):
        from tests.support.fuzzing import TARGETS, WORDS
    target, folder = TARGETS[options.target], options.out / options.target
    (folder / "corpus").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds()):
        (folder / "corpus" / f"example-{number}").write_bytes(seed)
    words = ("".join(f"\\x{byte:02x}" for byte in word[:60].encode()) for word in WORDS)
    (folder / "words").write_text("".join(f'"{word}"\n' for word in words if word))
    flags = [f"-dict={folder / 'words'}", f"-max_len={LONGEST_INPUT}", "-verbosity=0"]
    flags += [f"-artifact_prefix={folder}/", "-timeout=86400", "-report_slow_units=9999"]
    campaign = Campaign(options.target, target, folder, options.seconds)
    atheris.Setup(
        [sys.argv[0], *flags, "-handle_term=0", str(folder / "corpus")], campaign.try_input
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main()
