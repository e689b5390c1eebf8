"""Runs the installed command as users of Windows do. It works on Windows itself, too."""

import json
import locale
import os
import subprocess
import sys
import tempfile
from pathlib import Path

QUICK = ("--iterations", "3000")
NAME = "شعبه‌های تهران ۱۴۰۵"
"""Code page 1256 has neither its yeh nor its digits."""


def geo_larp(folder: Path, *arguments: object, status: int = 0) -> str:
    """What the command prints into a pipe."""
    print("geo-larp", *(ascii(str(argument))[1:-1][:60] for argument in arguments), flush=True)
    done = subprocess.run(
        ["geo-larp", *map(str, arguments)],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    said = done.stdout.decode("utf-8")
    assert done.returncode == status and "Traceback" not in said, ascii(said)
    return said


def name_in(result: Path) -> str:
    return json.loads((result / "result.json").read_bytes())["name"]


def main(root: Path) -> None:
    work = root / "کاربر" / "پروژه‌ی بانک (۱)"
    work.mkdir(parents=True)
    os.environ["GEO_LARP_CACHE"] = str(root / "حافظه")
    scenario, out = Path("gis_inputs", "demo", "scenario.toml"), work / "outputs" / "demo"

    geo_larp(work, "demo")
    first = name_in(out)
    geo_larp(work, "verify", scenario, out)
    geo_larp(work, "map", out, "--plan", "P01", "--shapefiles")
    assert (out / "shapefiles" / "routes.shp").is_file()
    assert NAME in geo_larp(work, "run", scenario, "--set", f"branches.path={NAME}.csv", status=2)

    # Python opens a file as Excel does: while it is open, it cannot be moved or deleted.
    again = ("run", scenario, *QUICK, "--set", f"name={NAME}", "--out")
    with (out / "schedule.xlsx").open("rb"):
        said = geo_larp(work, *again, out, status=2)
    (spare,) = out.glob("new-*")
    assert "schedule.xlsx" in said and str(spare) in said, ascii(said)
    assert (name_in(out), name_in(spare)) == (first, NAME)

    said = geo_larp(work, *again, out)
    (earlier,) = (out / "earlier").iterdir()
    assert str(earlier) in said, ascii(said)
    assert (name_in(out), name_in(earlier)) == (NAME, first)

    # Beyond the 260 characters of old. Windows itself needs long paths switched on for this.
    deep = work.joinpath(*["پوشه‌ای با نام بسیار بلند برای خروجی‌ها"] * 7)
    geo_larp(work, *again, deep, "--shapefiles")
    geo_larp(work, "map", deep, "--plan", "P01")
    assert len(str(deep)) > 300 and name_in(deep) == NAME


if __name__ == "__main__":
    print(sys.version, sys.platform, locale.getencoding(), flush=True)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        main(Path(temporary).resolve())
    print("The demo works.")
