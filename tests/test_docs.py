"""Run the snippets of the README and the docs, the examples and the benchmarks, at a small size."""

import doctest
import os
import re
import runpy
import shlex
import sys
import tomllib
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat, wavfile
from sklearn.base import is_classifier

import ep_features
import ep_features.sktime
from ep_features.datasets import make_garch, make_variance_cycles

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SNIPPETS = {
    page.name: blocks
    for page in PAGES
    if (blocks := re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S))
}
MAKEFILES = (ROOT / "Makefile").read_text() + (ROOT / "benchmarks/tables.mk").read_text()
TARGETS = set(re.findall(r"^([\w-]+):", MAKEFILES, re.M))
SCRIPTS = {
    "examples/bearing.py": ("278.mat", "variance"),
    "examples/choose_window.py": ("", "4 s: 1.0"),
    "examples/faulty_bearing.py": ("", "178.0    148.0     30.0"),
    "examples/find_events.py": ("", "the model beats chance"),
    "examples/first_look.py": ("", "lines at 5 and 23 Hz"),
    "examples/real_cycle.py": ("", "spells: 0 significant\nA yearly cycle: 1 significant"),
    "examples/still_normal.py": ("", "30 of the last 30"),
    "examples/no_labels.py": ("", "swelling"),
    "examples/when_it_changed.py": ("", "50.04"),
    "examples/uneven_times.py": ("", "0.5371"),
    "examples/comparison.py": ("", "accuracy - PG"),
    "examples/why.py": ("", "most on a rhythm of bursts at 7.07 to 11 Hz"),
    "examples/where_they_differ.py": ("", "The classes differ in"),
    "examples/grid_search.py": ("", "Held out: 0.9"),
    "examples/learn_levels.py": ("", "Learnt: level 0.9"),
    "examples/strangest.py": ("", "pressure"),
    "examples/patients.py": ("", "The murmur was found in"),
    "examples/pipeline.py": ("", "Recommended: 1.0"),
    "examples/sktime_workflow.py": ("", "Best of"),
    "examples/paper/calibration.py": ("--runs 20", "Coverage"),
    "examples/paper/consistency.py": ("--runs 20", "mixture KL"),
    "examples/paper/earthquakes.py": ("data.npz --splits 2 --max-epochs 1", "over 2 folds"),
    "examples/paper/eeg.py": ("eeg.mat", "of 90 steps"),
    "examples/paper/models.py": ("--runs 300", "level 0.9: highest at [0.12 0.1 ]"),
    "examples/paper/smoothness.py": ("--runs 5", "QP: variance"),
    "examples/paper/sp500.py": ("prices.csv", "Level 0.9: peak"),
    "examples/paper/table1.py": ("", "Largest gap in the EP and QP cells: 0.02"),
    "benchmarks/accuracy.py": ("data.npz --bundled GunPoint --only Recommended", "GunPoint"),
    "benchmarks/changes.py": ("--runs 1 --points 2000 --noises trend --n-jobs 1", "trend"),
    "benchmarks/clusters.py": ("data.npz", "Welch"),
    "benchmarks/estimates.py": ("--runs 1 --only leaks", "copies       0 of 1"),
    "benchmarks/anomalies.py": ("--runs 1 --points 500 --noises trend --n-jobs 1", "highest score"),
    "benchmarks/events.py": ("scan --hours 0.03", "hours a second"),
    "benchmarks/explanations.py": ("--runs 1", "Three classes"),
    "benchmarks/interval.py": ("--runs 1 --models ridge --n-jobs 1", "a cycle, 20 groups"),
    "benchmarks/layer.py": ("levels data.npz --steps 1", "Learnt"),
    "benchmarks/periodicities.py": ("--runs 1", "Upper tail"),
    "benchmarks/recipes.py": ("novelty data.npz:0", "Isolation forest"),
    "benchmarks/speed.py": ("short", "in the kernel"),
    "benchmarks/uneven.py": ("--runs 1", "Resonance"),
    "benchmarks/watching.py": ("memory --hours 0.002", "hours at 48 kHz"),
}


@pytest.fixture(autouse=True)
def user_files(tmp_path):
    X, y = make_variance_cycles(30, 60, random_state=0)
    station = np.array(list("abcde"))[np.arange(30) // 6]
    np.savez(
        tmp_path / "data.npz", X=X, y=1 * (y == "fast"), station=station, fold=np.arange(30) // 15
    )
    pd.DataFrame(X).assign(state=y, station=station).to_csv(tmp_path / "data.csv", index=False)
    shocks = np.random.default_rng(0).normal(size=2000) * (1 + 3 * (np.arange(2000) % 81 < 20))
    savemat(tmp_path / "278.mat", {"X278_FE_time": shocks, "X278RPM": 1796})
    savemat(tmp_path / "eeg.mat", {"tmpdata": shocks})
    for i, label in enumerate(y[:4]):
        (folder := tmp_path / "recordings" / label).mkdir(parents=True, exist_ok=True)
        wavfile.write(folder / f"{i}.wav", 100, X[y == label].ravel()[i : i + 500])
    wavfile.write(tmp_path / "new.wav", 100, X.ravel())
    prices = np.exp(make_garch(1, 2000, random_state=0)[0].cumsum())
    pd.DataFrame({"Close": prices}).to_csv(tmp_path / "prices.csv", index=False)


def as_python(command):
    program, *arguments = shlex.split(command, comments=True)
    if program == "make":  # Running these from a test would recurse, so the targets are looked up.
        return f"assert {arguments[0] in TARGETS}"
    if program == "pip":  # Nor is anything installed.
        extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
            "optional-dependencies"
        ]
        return f"assert {set(re.findall(r'[.].([a-z]+)]', command)) <= set(extras)}"
    assert program == "ep-features"
    return f"from ep_features._cli import main; assert main({arguments!r}) == 0"


@pytest.fixture
def run_here(tmp_path, monkeypatch, capsys):
    """Run a script in this process, which spares it seconds of imports, and return its output."""

    def run(path, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.syspath_prepend(path.parent)
        monkeypatch.setattr(sys, "argv", [str(path), *arguments])
        with mock.patch.dict(os.environ):
            runpy.run_path(str(path), run_name="__main__")
        return capsys.readouterr().out

    yield run
    plt.close("all")


@pytest.mark.parametrize("page", SNIPPETS)
def test_snippets(python, run_here, tmp_path, page):
    parts = [
        code
        if language == "python"
        else "\n".join(map(as_python, code.replace("\\\n", "").splitlines()))
        for language, code in SNIPPETS[page]
    ]
    code, script = "\n".join([*parts, "print('finished')"]), tmp_path / "page.py"
    script.write_text(code, "utf-8")
    printed = python(code) if "__main__" in code else run_here(script)  # Dask's workers import it.
    assert printed.endswith("finished\n")
    text = next(path for path in PAGES if path.name == page).read_text("utf-8")
    # Output that comes from real recordings, which the tests lack, is fenced as "none".
    for shown in re.findall(r"^```text\n(.*?)^```", text, re.M | re.S):
        assert " ".join(shown.split()) in " ".join(printed.split())


@pytest.mark.parametrize("script", SCRIPTS)
def test_scripts(run_here, few_windows, script):
    if script == "benchmarks/uneven.py":
        pytest.importorskip("scipy", "1.15")  # For floating_mean.
    arguments, expected = SCRIPTS[script]
    assert expected in run_here(ROOT / script, *arguments.split())


def test_every_method_of_the_accuracy_table_can_be_built(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    methods = runpy.run_path(str(ROOT / "benchmarks/accuracy.py"))["METHODS"]
    assert all(is_classifier(make(0)) for make in methods.values())


@pytest.mark.parametrize(
    "item",
    [
        item
        for module in (ep_features, ep_features.datasets, ep_features.plotting, ep_features.sktime)
        for name in module.__all__
        if ">>>" in (item := getattr(module, name)).__doc__
    ],
    ids=lambda item: item.__name__,
)
def test_docstring_examples(item):
    examples = doctest.DocTestParser().get_doctest(item.__doc__, {}, item.__name__, None, None)
    assert doctest.DocTestRunner(verbose=False).run(examples) == (0, len(examples.examples))


def test_nothing_is_left_out():
    assert {p.relative_to(ROOT).as_posix() for p in ROOT.glob("examples/**/*.py")} < set(SCRIPTS)
    reference = (ROOT / "docs/api.md").read_text("utf-8")
    assert all(f"ep_features.{name}\n" in reference for name in ep_features.__all__)


def test_every_benchmark_has_its_command_in_the_docs():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    named = set(re.findall(r"make (benchmark-[a-z]+)", text))
    assert named == {target for target in TARGETS if target.startswith("benchmark-")}


def section(link):
    """Return the text under the heading that a link of the README points to."""
    path, anchor = link.split("#")
    for text in re.split(r"^## ", (ROOT / path).read_text("utf-8"), flags=re.M):
        if text.partition("\n")[0].lower().replace(" ", "-") == anchor:
            return text
    raise LookupError(link)


def test_each_figure_of_the_readme_is_in_the_section_that_it_cites():
    numbers = re.compile(r"\d+(?:[.,]\d+)*").findall
    claims = section("README.md#figures").split("\n- ")[1:]
    assert len(claims) > 5
    for claim in claims:
        cited = section(re.search(r"\]\((.*?)\)", claim)[1])
        assert set(numbers(claim)) <= set(numbers(cited)), claim
