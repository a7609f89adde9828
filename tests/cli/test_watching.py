"""States, trends across files, and standard input, from the command line."""

import io
import re
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ep_features import join_runs
from ep_features._cli import main
from ep_features._model.record import attach, record_of
from ep_features.io import Monitor, load_model, save_model, scan


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Three people who rest, walk, and are then unwatched; and a model of those states."""
    folder, rng = tmp_path_factory.mktemp("watching"), np.random.default_rng(0)
    (folder / "people").mkdir()
    states = np.repeat([1, 2, 0], [600, 200, 200])
    for name in "abc":
        x = rng.normal(size=1000) + 4 * (states == 2) * np.sin(np.arange(1000))
        table = pd.DataFrame({"N": states, "x": x, "y": rng.normal(size=1000)})
        table.to_csv(folder / "people" / f"{name}.csv", index=False)
    options = "--states N --keep-labels 1,2 --window 1s --sampling-rate 50 -q --cv 2".split()
    assert main(["train", str(folder / "people"), "-o", str(folder / "m.epf"), *options]) == 0
    return folder


@pytest.fixture(autouse=True)
def here(home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "people", "m.epf":
        Path(name).symlink_to(home / name)


def test_shares_of_time_and_agreement(capsys):
    command = "predict m.epf {} --sampling-rate 50 --step 1s -q"
    assert main(command.format("people --plot p.png").split()) == 0
    printed = capsys.readouterr().out
    assert re.search(r"2 +12 +20.0%", printed) and re.search(r"2 +12 +25.0% +25.0%", printed)
    assert "Agreement 100.0%" in printed and "commonest state gives 75.0%" in printed
    table = pd.read_csv("people/a.csv")
    table.drop(columns="N").to_csv("bare.csv", index=False)
    assert main(command.format("bare.csv --events e.csv --min-run 5").split()) == 0
    assert "Agreement" not in capsys.readouterr().out
    assert pd.read_csv("e.csv")[["start", "end"]].to_numpy().tolist() == [[0, 12]]
    Path("marks.csv").write_text("start,label\n0,1\n8,2\n16,off\n")
    assert main(command.format("bare.csv --annotations marks.csv").split()) == 0
    printed = capsys.readouterr().out
    assert "Agreement 75.0%" in printed and "kappa is 0.500" in printed


def test_the_column_of_states_is_found_in_any_case_and_unscored_ones_are_named(capsys):
    pd.read_csv("people/a.csv").rename(columns={"N": "n"}).to_csv("lower.csv", index=False)
    assert main("predict m.epf lower.csv --sampling-rate 50 --step 1s -q".split()) == 0
    printed = capsys.readouterr().out
    assert "Agreement 100.0%" in printed and "state(s) '0' is not scored" in printed
    assert main(["info", "m.epf"]) == 0
    assert "States: from 'N'" in capsys.readouterr().out


def test_a_trend_of_files_with_its_threshold_and_runs(rng, figures):
    Path("life").mkdir()
    for i in range(1, 41):
        knocks = 1 + 8 * (i > 32 or i == 29) * (np.arange(200) % 20 == 0)
        np.save(f"life/{i}.npy", rng.normal(size=200) * knocks)
    Path("early").mkdir()
    for i in range(40):
        np.save(f"early/{i}.npy", rng.normal(size=200))
    assert (
        main("train early --model novelty --contamination 0.025 --no-cv -q -o n.epf".split()) == 0
    )
    assert main("predict n.epf life --plot t.png --events e.csv --min-run 4 -q".split()) == 0
    table, last = pd.read_csv("predictions.csv"), pd.read_csv("e.csv").iloc[-1]
    assert ((table["score"] < table["threshold"]) == (table["label"] == "novel")).all()
    assert last[["file", "last_file", "label", "n_files"]].tolist() == [
        "life/33.npy",
        "life/40.npy",
        "novel",
        8,
    ]
    assert pd.read_csv("e.csv")["n_files"].min() >= 4
    scores, _, threshold = figures[0].axes[0].lines
    in_order = table.set_index("file").loc[[f"life/{i}.npy" for i in range(1, 41)]]
    assert scores.get_ydata() == pytest.approx(in_order["score"].to_numpy())
    assert threshold.get_ydata()[0] == pytest.approx(table["threshold"][0])
    assert main("predict n.epf life --window 100 --plot t.png -q".split()) == 0


def test_a_file_that_fails_halfway_leaves_no_rows(monkeypatch):
    calls = []

    def failing(rows):
        yield np.array(rows)
        calls.append(rows)
        if len(calls) < 3:
            raise ValueError("it is damaged.")

    monkeypatch.setattr("ep_features._scanning.scanner.in_pieces", failing)
    assert main("predict m.epf people --sampling-rate 50 --n-jobs 1 -q".split()) == 1
    assert pd.read_csv("predictions.csv")["file"].tolist() == ["people/c.csv"] * 39


@pytest.mark.parametrize(
    ("options", "change"),
    [
        (dict(), ("", "")),
        (dict(), ("\n", ",\n")),
        (dict(), ("-", "\N{MINUS SIGN}")),
        (dict(sep=";", decimal=","), ("", "")),
        (dict(sep=" ", header=False), ("\n", "\n# A comment\n\n")),
    ],
)
def test_standard_input_gives_the_rows_of_a_file(monkeypatch, capsys, options, change):
    assert main("predict m.epf people/a.csv --sampling-rate 50 -o file.csv -q".split()) == 0
    table = pd.read_csv("people/a.csv")[["x", "y"] if "header" in options else ["y", "N", "x"]]
    text = table.to_csv(index=False, float_format="%.12f", lineterminator="\n", **options)
    monkeypatch.setattr(sys, "stdin", io.StringIO(text.replace(*change)))
    capsys.readouterr()
    assert main("predict m.epf - --sampling-rate 50".split()) == 0
    assert capsys.readouterr().out == Path("predictions.csv").read_text()
    expected = pd.read_csv("file.csv").drop(columns="file")
    pd.testing.assert_frame_equal(pd.read_csv("predictions.csv"), expected, atol=1e-5)


@pytest.mark.parametrize("bad", ["1,oops", "#DIV/0!,#DIV/0!,#DIV/0!", "1,1_0,1"])
def test_a_bad_line_is_a_gap_and_a_bad_start_costs_no_file(monkeypatch, capsys, bad):
    lines = Path("people/a.csv").read_text().splitlines()
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n".join([*lines[:9], bad, *lines[10:]])))
    assert main("predict m.epf - --sampling-rate 50".split()) == 1
    assert "Line 10 is taken as a gap" in capsys.readouterr().err
    monkeypatch.setattr(sys, "stdin", io.StringIO("p,q\n1,2\n"))
    assert main("predict m.epf - --sampling-rate 50".split()) == 1
    assert "where the channels ['x', 'y']" in capsys.readouterr().err
    assert pd.read_csv("predictions.csv")["end"].iloc[-1] == 20


@pytest.mark.parametrize(
    ("text", "options", "ending"),
    [
        ("x\n1\n", "", "it has the channels ['x'], where the channels ['x', 'y'] must be."),
        ("x,y\n1,2\n", "--channels x,z", "it has no channel 'z'. It has 'x', 'y'."),
    ],
)
def test_errors_about_a_feeds_channels_do_not_take_it_for_a_file(
    monkeypatch, capsys, text, options, ending
):
    monkeypatch.setattr(sys, "stdin", io.StringIO(text))
    assert main(f"predict m.epf - --sampling-rate 50 {options}".split()) == 1
    assert capsys.readouterr().err.rstrip().endswith(ending)


def test_a_monitor_with_too_few_channels_is_not_told_to_join_files():
    with pytest.raises(ValueError, match=r"^By channel_names, .* \['x', 'y'\] must be\.$"):
        Monitor(load_model("m.epf"), 50, ["x"])


def test_answers_come_while_the_feed_is_open_and_ctrl_c_keeps_them():
    command = [sys.executable, "-m", "ep_features", *"predict m.epf - --sampling-rate 50".split()]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as live:
        live.stdin.writelines(Path("people/a.csv").read_text().splitlines(True)[:80])
        live.stdin.flush()
        printed = [live.stdout.readline() for _ in range(3)]
        live.send_signal(signal.SIGINT)
        assert live.wait(30) == 130
    assert printed[2].startswith("0.5,1.5,") and Path("predictions.csv").read_text() == "".join(
        printed
    )


@pytest.mark.parametrize("output", ["--events old.csv/events.csv", "--events /dev/full", ""])
def test_a_feed_keeps_the_old_table_until_it_has_rows(monkeypatch, capsys, output):
    model = load_model("m.epf")
    attach(model, replace(record_of(model), task="events", threshold=0.5, event_lengths={"2": 1}))
    save_model(model, "events.epf")
    Path("old.csv").write_text("old\n")
    before = set(Path().iterdir())
    lines = Path("people/a.csv").read_text().splitlines(True)
    monkeypatch.setattr(sys, "stdin", io.StringIO("".join(lines if output else lines[:20])))
    assert main(f"predict events.epf - --sampling-rate 50 -o old.csv {output}".split()) == 1
    assert (output[9:] or "shorter than a window") in capsys.readouterr().err
    assert Path("old.csv").read_text() == "old\n" and set(Path().iterdir()) == before


def test_a_full_disk_leaves_whole_rows_and_is_named(python):
    code = f"""
        import io, os, resource, sys
        from ep_features._cli import main
        os.chdir({str(Path.cwd())!r})
        sys.stderr = sys.stdout
        for limit in 10, 700:
            open("old.csv", "w").write("old")
            sys.stdin = io.StringIO(open("people/a.csv").read())
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit, 2**30))
            main("predict m.epf - --sampling-rate 50 -o old.csv".split())
            resource.setrlimit(resource.RLIMIT_FSIZE, (2**30, 2**30))
            print("kept" if open("old.csv").read() == "old" else "new")
    """
    said = [x for x in python(code).splitlines() if "error" in x or x in ("kept", "new")]
    error = "ep-features: error: old.csv: File too large"
    assert said == [error, "kept", error, "new"]
    assert Path("old.csv").read_text().endswith("\n") and len(pd.read_csv("old.csv").dropna()) > 3


def test_a_full_standard_output_is_named_and_costs_no_file(monkeypatch, capsys):
    with open("/dev/full", "w", buffering=1) as full:
        monkeypatch.setattr(sys, "stdout", full)
        assert main("predict m.epf people --sampling-rate 50 -q -o new.csv".split()) == 1
    assert "error: standard output: No space left" in capsys.readouterr().err
    assert len(pd.read_csv("new.csv")) == 3 * 39


def test_a_hangup_leaves_no_draft(monkeypatch):
    before = set(Path().iterdir())
    monkeypatch.setattr(
        "ep_features._scanning.scanner.in_pieces", lambda _: signal.raise_signal(signal.SIGHUP)
    )
    previous = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    assert main("predict m.epf people --sampling-rate 50 -q -o new.csv".split()) == 130
    assert signal.signal(signal.SIGHUP, previous) == signal.SIG_DFL
    assert set(Path().iterdir()) == before


def test_no_escape_code_reaches_standard_output(capsys):
    name = "a\x1b[2J.csv"
    pd.read_csv("people/a.csv").rename(columns={"N": "\x9b1m"}).to_csv(name, index=False)
    for words in ["info", name], ["cluster", name, "--window", "100", "-q", "--clusters", "2"]:
        assert main(words) == 0
        printed = capsys.readouterr().out
        assert "[2J.csv" in printed and printed.replace("\n", "").isprintable()


def test_a_file_with_a_sample_more_stays_in_the_trend(rng, capsys):
    Path("life").mkdir()
    for day in range(8):
        np.save(f"life/{day}.npy", rng.normal(size=(2, 50 + (day == 3))))
    command = "predict m.epf life --channels 1,2 --sampling-rate 50 --events runs.csv --min-run 3"
    assert main(command.split()) == 0
    options = dict(channels=[0, 1], sampling_rate=50)
    in_python = join_runs(scan(load_model("m.epf"), "life", **options), min_run=3)
    assert in_python["n_files"].tolist() == [8]
    pd.testing.assert_frame_equal(
        pd.read_csv("runs.csv", dtype={"label": str}), in_python, check_dtype=False
    )
    np.save("life/3.npy", rng.normal(size=(2, 100)))
    assert main(command.split()) == 0
    assert "Most files have one window, but life/3.npy has 3" in capsys.readouterr().err


@pytest.mark.parametrize(("states", "options"), [((0, 1), ""), (("b", "a"), "--keep-labels a")])
def test_alarms_are_scored_against_a_column(rng, capsys, states, options):
    pd.DataFrame({"x": rng.normal(size=3000)}).to_csv("healthy.csv", index=False)
    is_bad = np.arange(3000) >= 1000
    x = rng.normal(size=3000) + 9 * is_bad * np.sin(np.arange(3000))
    pd.DataFrame({"x": x, "anomaly": np.take(states, is_bad)}).to_csv("new.csv", index=False)
    assert main("train healthy.csv --model novelty --window 50 --no-cv -q".split()) == 0
    assert main(f"predict model.epf new.csv --states anomaly --plot a.png {options}".split()) == 0
    printed = capsys.readouterr().out
    assert re.search(r"novel +2000 +66.7% +[\d.]+% +100.0%", printed)
    assert float(re.search(r"Agreement ([\d.]+)%", printed)[1]) > 90
