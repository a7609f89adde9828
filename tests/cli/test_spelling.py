"""Each door names an option in its own way, and both have the options that they name."""

import ast
import inspect
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ep_features as ep
from ep_features import io
from ep_features._cli import main
from ep_features._cli.parser import build_parser
from ep_features._cli.reporter import OPTIONS, as_flags
from ep_features._inspection.one_series import read_one_series
from ep_features._inspection.overview import OverviewOptions


def library_messages():
    """Yield every string outside the command that is no docstring."""
    for path in Path(ep.__file__).parent.rglob("*.py"):
        if "_cli" not in path.parts and path.name != "docs.py":
            nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
            docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
            for node in nodes:
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    yield from [] if node in docstrings else [node.value]


def test_the_library_names_no_flag_and_only_options_of_both_doors():
    text = "\n".join(library_messages())
    assert re.findall(r"(?<![-\w])--[a-z]\S*", text) == []
    assert set(re.findall(r"`(\w+)[=`]", text)) <= set(OPTIONS)
    commands = build_parser()._subparsers._group_actions[0].choices.values()
    flags = {flag for each in commands for flag in each._option_string_actions}
    assert {as_flags(f"`{name}`") for name in OPTIONS} <= flags
    functions = io.read_dataset, io.load_model, ep.train_model, ep.expectile_periodogram
    functions += ep.detect_events, ep.find_clusters, OverviewOptions, read_one_series
    arguments = {name for f in functions for name in inspect.signature(f).parameters}
    assert set(OPTIONS) - arguments == {"table"}  # An overview has that as an attribute.


def test_spellings():
    text = 'Pass `delimiter=";"`, `header=False`, `cv=False` or `evenly_spaced=True` to `it`.'
    assert (
        as_flags(text) == "Pass --delimiter ';', --header no, --no-cv or --evenly-spaced to `it`."
    )


def test_one_error_at_both_doors(tmp_path, capsys):
    path = tmp_path / "a.csv"
    path.write_text("".join(f"{i % 7},{i % 5}\n" for i in range(40)))
    with pytest.raises(ValueError, match='Pass `delimiter=","` for two or `delimiter=";"` for one'):
        io.read_recording(path)
    assert main(["plot", str(path), "-o", str(tmp_path / "a.png")]) == 1
    assert "Pass --delimiter , for two or --delimiter ';' for one" in capsys.readouterr().err
    assert_allclose(io.read_recording(path, delimiter=";").data[0, :3], [0, 1.1, 2.2])


def test_python_has_the_options_for_text(tmp_path, rng):
    y = rng.integers(1000, 9999, (2, 2, 12)) / 1000
    for label, pair in zip("ab", y, strict=True):
        (tmp_path / label).mkdir()
        for i, values in enumerate(pair):
            rows = [f"01/{k + 1:02}/2024|{x:.3f}\n".replace(".", ",") for k, x in enumerate(values)]
            (tmp_path / label / f"{i}.txt").write_text("date|Größe\n" + "".join(rows), "cp850")
    text = dict(encoding="cp850", delimiter="|", decimal=",", header=True, date_format="%m/%d/%Y")
    recording = io.read_recording(tmp_path / "a/0.txt", **text)
    assert (recording.channel_names, recording.sampling_rate) == (["Größe"], 1 / 86400)
    assert io.read_recording(tmp_path / "a/0.txt", **text, evenly_spaced=True).sampling_rate is None
    data = io.read_dataset(tmp_path, **text)
    assert_array_equal(data.X, y.reshape(4, 1, 12))
    model = ep.train_model(data, cv=False).model
    assert io.scan(model, tmp_path / "a/0.txt", **text).equals(io.scan(model, recording))


def test_python_has_the_options_for_a_table_of_series(tmp_path):
    (tmp_path / "a.csv").write_text("k,f,s,t,u\n1,0,.5,.1,.2\n2,1,.3,.4,\n")
    options = dict(label_column="k", folds="f", samples="s:last", unequal_lengths=True)
    data = io.read_dataset(tmp_path / "a.csv", **options)
    assert (data.y.tolist(), data.folds.tolist(), [*map(len, data.X)]) == ([1, 2], [0, 1], [3, 2])


@pytest.mark.parametrize(
    "option",
    [dict(delimiter="ab"), dict(decimal=";"), dict(header="yes"), dict(date_format="%m %m")],
)
def test_bad_options_for_text(tmp_path, option):
    np.savetxt(tmp_path / "a.txt", np.arange(9))
    with pytest.raises(ValueError, match=f"`{next(iter(option))}`"):
        io.read_recording(tmp_path / "a.txt", **option)
