"""The command is a thin client of the library."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

from ep_features import _cli


def private_imports(path):
    package = ".".join(path.relative_to(Path(_cli.__file__).parents[2]).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            for name in (f"{module}.{alias.name}" for alias in node.names):
                if "._" in name.replace(".__", "") and not name.startswith("ep_features._cli"):
                    yield name


def test_it_imports_few_private_names():
    names = {x for path in Path(_cli.__file__).parent.rglob("*.py") for x in private_imports(path)}
    assert "ep_features._formats.outputs.replacing" in names and len(names) <= 25


def test_help_loads_no_heavy_library(python):
    code = """
        import sys
        from ep_features._cli.parser import build_parser
        build_parser()
        print({"matplotlib", "numba", "pandas", "scipy", "sklearn"} & sys.modules.keys())
    """
    assert python(code) == "set()\n"


@pytest.mark.parametrize("words", ["--debug info bad.wav", "info bad.wav --debug", "info bad.wav"])
def test_debug_shows_where_an_error_began(words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("bad.wav").write_bytes(b"RIFF1234WAVE")
    assert _cli.main(words.split()) == 1
    *traceback, error = capsys.readouterr().err.splitlines()
    assert error.startswith("ep-features: error: bad.wav: it is damaged")
    assert any("sound.py" in line for line in traceback) == ("--debug" in words)
