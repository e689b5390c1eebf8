"""Each notebook runs in a real kernel, and is stored without its output."""

from collections import Counter

import nbformat
import pytest
from nbclient import NotebookClient

from tests.conftest import ROOT

# What each must show, by the number of outputs: charts, and maps.
SHOWN = {
    "1-streets-to-arcs": (3, 1),
    "2-front-and-what-if": (2, 3),  # The comparison is a page with maps.
    "3-robustness-and-algorithms": (2, 0),
    "4-ledger-to-plan": (3, 0),
}


def kind_of(data):
    html = data.get("text/html", "")
    if "<iframe" in html:
        return "map"
    return "chart" if "image/png" in data or "data:image/" in html else "other"


def test_every_notebook_is_tested():
    assert {path.stem for path in (ROOT / "notebooks").glob("*.ipynb")} == set(SHOWN)


@pytest.mark.parametrize("name", SHOWN)
def test_a_notebook_runs_and_shows_its_charts_and_maps(name, tmp_path, monkeypatch):
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    # A kernel that the user has registered as "python3" may belong to another environment.
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "1")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    nbformat.write(notebook, tmp_path / f"{name}.ipynb")

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output.text for output in outputs if "Warning" in output.get("text", "")] == []
    shown = [output.data for output in outputs if "data" in output]
    kinds = Counter(map(kind_of, shown))
    assert (kinds["chart"], kinds["map"]) == SHOWN[name]
