"""The API is lazy and documented, and it is all that the command line uses."""

import ast
import builtins
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import geo_larp
from tests.conftest import ROOT

DOCUMENT = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
NAMES = [name for name in geo_larp.__all__ if name != "__version__"]


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "geo_larp", "run", "--help"]
    ended = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in ended.stderr.splitlines()}
    assert "typer" in imported
    # Some versions of typer load pydantic themselves, so the settings built on it stand for it.
    heavy = {"numpy", "pandas", "geo_larp.scenario.search", "numba", "matplotlib"}
    assert imported & heavy == set()


@pytest.mark.parametrize("name", NAMES)
def test_each_name_and_member_is_documented(name):
    public = getattr(geo_larp, name)
    assert public.__doc__ and not inspect.ismodule(public)
    members = [member for member in vars(public) if not member.startswith("_")]
    assert [word for word in (name, *members) if not re.search(rf"`{word}\b", DOCUMENT)] == []


def callables(name):
    """A function, or the methods that a class of the API has beyond those of its base."""
    public = getattr(geo_larp, name)
    if inspect.isfunction(public):
        return [public]
    if issubclass(public, geo_larp.Progress):  # Users write these, and the library calls them.
        return []
    members = (own for key, own in vars(public).items() if not key.startswith("_"))
    found = (own.fget if isinstance(own, property) else own for own in members)
    return list(filter(inspect.isfunction, found))


def section(text, heading):
    found = re.search(rf"^{heading}:\n((?:    .*\n?)+)", text, re.MULTILINE)
    return found[1] if found else ""


@pytest.mark.parametrize("name", NAMES)
def test_each_function_documents_its_parameters_its_result_and_its_errors(name):
    for function in callables(name):
        text, signature = inspect.getdoc(function), inspect.signature(function)
        assert text, function
        parameters = [own for own in signature.parameters if own != "self"]
        described = re.findall(r"^    (\w+): \S", section(text, "Args"), re.MULTILINE)
        assert described == parameters, function
        if parameters:
            assert section(text, "Returns"), function
            errors = re.findall(r"^    (\w+): \S", section(text, "Raises"), re.MULTILINE)
            assert errors or name == "default_folder", function
            assert all(hasattr(geo_larp, own) or hasattr(builtins, own) for own in errors), function


def test_the_command_line_uses_only_the_api():
    used = set()
    for path in Path(geo_larp.__file__).with_name("cli").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                used |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                used |= {alias.name for alias in node.names}
            elif isinstance(node, ast.Attribute):
                used.add(ast.unparse(node))
    ours = {name.split(".")[1] for name in used if name.startswith("geo_larp.")}
    assert "run" in ours
    assert ours - {"cli", *geo_larp.__all__} == set()
    assert [
        name for name in used if "._" in name and not name.startswith(("self.", "geo_larp."))
    ] == []


@pytest.mark.filterwarnings("error::geo_larp.InputWarning")
def test_the_examples_of_the_document_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples, names = re.findall(r"```python\n(.*?)```", DOCUMENT, re.DOTALL), {}
    for example in examples:
        exec(example, names)
    assert names["today"].cost > names["result"].cheapest.cost
    assert (tmp_path / "outputs" / "small" / "index.html").is_file()
