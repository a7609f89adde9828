import os
import re
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import PredefinedSplit

import ep_features as ep
from ep_features._cli import main
from ep_features._cli.parser import build_parser
from ep_features.datasets import make_variance_cycles

X, y = make_variance_cycles(24, 60, random_state=0)
FOLDS = np.arange(24) // 8


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("data.npz", X=X, y=y, fold=FOLDS, bad=np.arange(24))


def test_compare_is_the_library_call(capsys, figures):
    command = "compare data.npz --folds fold --levels 0.1,0.9 --max-frequency 0.25 --smoothing ar"
    assert main([*command.split(), "--max-epochs", "2"]) == 0
    expected = ep.compare_periodograms(
        X,
        y,
        cv=PredefinedSplit(FOLDS),
        classifier=ep.PeriodogramCNNClassifier(max_epochs=2),
        levels=[0.1, 0.9],
        max_frequency=0.25,
        smoothing="ar",
        random_state=0,
    )
    assert_allclose(pd.read_csv("ep-features-results/scores.csv")["f1"], expected.scores["f1"])
    scores, _, _, *means = figures[0].axes
    assert scores.get_title() == "data.npz: 24 series"
    assert [text.get_text() for text in scores.get_legend().get_texts()] == ["EP", "QP", "PG"]
    assert [ax.get_title() for ax in means[:2]] == ["Class fast", "Class slow"] and 0.25 < means[
        0
    ].get_xlim()[1] < 0.27
    printed = capsys.readouterr()
    assert "accuracy - PG" in printed.out and "9/9 folds" in printed.err


def test_compare_without_a_file_uses_acsf1(capsys):
    assert (
        main(
            [
                "compare",
                "-q",
                "--levels",
                "0.9",
                "--max-frequency",
                "0.02",
                "--cv",
                "2",
                "--max-epochs",
                "1",
            ]
        )
        == 0
    )
    assert len(pd.read_csv("ep-features-results/scores.csv")) == 6
    printed = capsys.readouterr()
    assert "ACSF1" in printed.err and "To try your own series" in printed.out


def test_compare_a_csv_by_groups():
    pd.DataFrame(X).assign(state=np.char.add("=$", y), site=np.array(list("abc"))[FOLDS]).to_csv(
        "data.csv"
    )
    command = (
        "compare data.csv -q --label state --groups site --cv 3 --network paper --max-epochs 1"
    )
    assert main(command.split()) == 0
    scores = Path("ep-features-results/scores.csv").read_text()
    assert len(scores.splitlines()) == 10 and "=" not in scores


@pytest.mark.parametrize(
    ("options", "transformer"),
    [
        ("", ep.ExpectilePeriodogramTransformer()),
        (
            "--prewhiten 0,4 --frequency-scale log --n-frequencies 6",
            ep.ExpectilePeriodogramTransformer(
                prewhiten=(0, 4), frequency_scale="log", n_frequencies=6
            ),
        ),
        (
            "--kind qp --levels 0.1:0.9:3 --method fft",
            ep.QuantilePeriodogramTransformer([0.1, 0.5, 0.9], method="fft"),
        ),
        (
            "--kind pg --log --smoothing none --normalize none --n-frequencies 5 --sampling-rate 8",
            ep.PeriodogramTransformer(
                log=True, smoothing=None, normalize=None, n_frequencies=5, sampling_rate=8
            ),
        ),
    ],
)
def test_transform(options, transformer):
    assert main(["transform", "data.npz", "-o", "out/images.npz", *options.split()]) == 0
    with np.load("out/images.npz") as saved:
        assert_array_equal(saved["images"], transformer.fit_transform(X))
        assert_array_equal(saved["levels"], transformer.levels_)
        assert_array_equal(saved["frequencies"], transformer.frequencies_)
        assert_array_equal(saved["labels"], y)


def test_plot_finds_a_volatility_cycle(rng, capsys, figures):
    returns = 0.01 * rng.normal(size=1200) * (1 + 0.7 * np.cos(2 * np.pi * np.arange(1200) / 120))
    pd.Series(np.exp(np.r_[0, returns.cumsum()]), name=r"$\price$").to_csv("prices.csv")
    assert (
        main(
            [
                "plot",
                "prices.csv",
                "--log-returns",
                "--sampling-rate",
                "12",
                "--time-unit",
                "year",
                "--background",
                "ar",
            ]
        )
        == 0
    )
    printed = capsys.readouterr().out
    assert "level 0.9: period 10 years" in printed and "level 0.5" not in printed
    trace = figures[0].axes[0]
    assert (trace.get_xlabel(), trace.get_ylabel()) == ("Time (years)", "Log return")
    assert "Folded at 10 years" in [ax.get_title() for ax in figures[0].axes]
    months = pd.date_range("1900-01-01", periods=1200, freq="MS")
    pd.Series(returns, months, name="change")[::-1].to_csv("dated.csv")
    assert main(["plot", "dated.csv", "--table", "lines.csv"]) == 0
    assert re.search(r"(10|9\.9\d*|10\.\d) years .* variance", capsys.readouterr().out)
    expected = ep.find_periodicities(returns, sampling_rate=12)
    pd.testing.assert_frame_equal(pd.read_csv("lines.csv"), expected, rtol=1e-3)
    assert main(["plot", "dated.csv", "--max-frequency", "0.1", "--background", "white"]) == 0
    assert "level 0.9: period 120 samples" in capsys.readouterr().out


def test_plot_finds_no_cycle_in_a_trend_and_draws_what_it_cannot_test(rng, capsys):
    pd.Series(rng.normal(size=300) + np.arange(300) / 50, name="y").to_csv("trend.csv")
    assert main(["plot", "trend.csv", "--table", "lines.csv"]) == 0
    assert capsys.readouterr().out.startswith("0 significant") and pd.read_csv("lines.csv").empty
    pd.Series(rng.normal(size=20), name="y").to_csv("short.csv")
    assert main(["plot", "short.csv"]) == 0
    printed = capsys.readouterr()
    assert "not tested" in printed.err and printed.out == "Saved short-ep.png\n"
    assert main(["plot", "short.csv", "--table", "none.csv"]) == 1
    assert not Path("none.csv").exists()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("transform missing.csv", "missing.csv: No such file"),
        ("transform data.npz --levels 90", "got 90"),
        ("transform data.npz -o data.npz", "overwrite the input"),
        ("transform data.npz -o .", "is a folder"),
        ("transform data.npz --samples y --label none", "real numbers"),
        ("compare data.npz --label none", "no labels"),
        ("compare data.npz --label bad", "look like ids"),
        ("compare data.npz --folds fold --cv 3", "cannot be combined"),
        ("compare --folds fold", "need a FILE"),
        ("plot data.npz", "several signals"),
    ],
)
def test_errors_are_one_line(capsys, command, message):
    assert main([*command.split(), "-q"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("ep-features: error: ") and message in line
    assert os.listdir() == ["data.npz"]


def test_usage_errors_are_one_line(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["transform", "data.npz", "--levels", "high"])
    assert len(capsys.readouterr().err.splitlines()) == 1


def fill_disk(*arguments, **options):
    raise OSError(28, "No space left on device")


def terminate(*arguments, **options):
    signal.raise_signal(signal.SIGTERM)


@pytest.mark.parametrize(("fault", "status"), [(fill_disk, 1), (terminate, 130)])
@pytest.mark.parametrize(
    ("command", "writer", "names"),
    [
        ("transform data.npz -o out/a.npz", "numpy.lib.format.write_array", ["a.npz"]),
        (
            "compare data.npz -o out --max-epochs 1 --cv 2",
            "matplotlib.figure.Figure.savefig",
            ["comparison.png", "scores.csv"],
        ),
    ],
)
def test_a_failed_run_leaves_earlier_files_whole(
    monkeypatch, fault, status, command, writer, names
):
    Path("out").mkdir()
    for name in names:
        Path("out", name).write_text("earlier")
    monkeypatch.setattr(writer, fault)
    assert main(command.split()) == status
    assert {path.name: path.read_text() for path in Path("out").iterdir()} == dict.fromkeys(
        names, "earlier"
    )


@pytest.mark.parametrize("command", ["", "compare", "transform", "plot", "train", "predict"])
def test_help_spells_out_the_names_and_its_examples_parse(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    text, _, examples = capsys.readouterr().out.partition("examples:\n")
    for name in "expectile periodogram (EP)", "quantile periodogram (QP)", "periodogram (PG)":
        assert name in " ".join(text.split())
    parsed = [build_parser().parse_args(line.split()[1:]) for line in examples.splitlines()]
    assert parsed and all(arguments.command.startswith(command) for arguments in parsed)
