import sys

import pytest

from geo_larp.cli import main


@pytest.fixture
def geo_larp_command(monkeypatch, capsys, tmp_path):
    """Run the command in an empty folder. Returns its exit status, output and error output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["geo-larp", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run
