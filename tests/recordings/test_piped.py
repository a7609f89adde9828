"""The same text gives the same samples and the same rows, as a file and through a pipe."""

import io
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from ep_features import PeriodogramTransformer, train_model
from ep_features._cli import main
from ep_features._formats.dialect import Dialect
from ep_features._recordings.channels import Choice
from ep_features._recordings.piped import PipedTable
from ep_features.io import Dataset, read_recording, save_model

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

N = 200
Y = np.random.default_rng(0).normal(size=(N, 2)).round(3)
DATES = pd.date_range("2024-01-31 23:59:50", periods=N, freq="100ms")
CLOCKS = {
    "none": {},
    "seconds": {"time": np.arange(N) / 10},
    "faster": {"time (ms)": np.arange(N) * 50},
    "jitter": {
        "time": (np.arange(N) + 0.1 * np.sin(np.arange(N) * np.pi / 199 * 40)).round(3) / 10
    },
    "unix": {"timestamp": 1_700_000_000_000 + 100 * np.arange(N)},
    "dates": {"date": DATES.strftime("%Y-%m-%d %H:%M:%S.%f")},
    "two columns": {"date": DATES.strftime("%d.%m.%Y"), "time": DATES.strftime("%H:%M:%S.%f")},
    "hours": {"time": DATES.strftime("%H:%M:%S.%f")},
}


def pipe(data, size):
    """Stand in for a standard input that gives so many bytes at a time."""
    source = io.BytesIO(data)
    reader = SimpleNamespace(read1=lambda _: source.read(size), tell=source.tell)
    return SimpleNamespace(buffer=reader, isatty=lambda: True)


def piped(text, size=64, **options):
    table = PipedTable(pipe(text.encode(), size), Dialect.checked(**options), 30)
    places = [i for i, signal in enumerate(table.signals) if not signal.aside]
    return table, np.hstack(list(table.pieces(places)))


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("piped")
    X = np.random.default_rng(1).normal(size=(20, 2, 30))
    data = Dataset(X, np.arange(20) % 2, None, 10, ["EEG Pz", "é"])
    features = PeriodogramTransformer(flatten=True, smoothing=None, nan_policy="omit")
    model = train_model(data, make_pipeline(features, LogisticRegression(C=100)), cv=False).model
    save_model(model, folder / "m.epf")
    return folder


@st.composite
def saved_tables(draw):
    clock = draw(st.sampled_from(list(CLOCKS)))
    table = pd.DataFrame(CLOCKS[clock] | {"é": Y[:, 1], "EEG Pz": Y[:, 0]})
    if draw(st.booleans()):
        table["note"] = "x,y;z"
    table.loc[draw(st.integers(1, N - 1)), "é"] = np.nan
    if clock != "none":
        jump = draw(st.integers(12, 150))
        rows = [*range(jump), *range(jump + draw(st.integers(0, 20)), N)]
        if draw(st.booleans()):
            rows = sorted([*rows, rows[draw(st.integers(0, 150))]])
        table = table.iloc[rows]
    sep, decimal = draw(st.sampled_from([",.", ";,", ";.", "\t.", "\t,"]))
    text = table.to_csv(index=False, sep=sep, decimal=decimal, lineterminator="\n")
    top = draw(st.sampled_from(["", "# ", "Run 7 of the pump\n\n", f"sep={sep}\n"]))
    text = (top if top != "# " or clock == "none" else "") + text
    text = text.replace("\n", draw(st.sampled_from(["\n", "\r\n", "\r"])))
    options = ["--sampling-rate", "10"] if clock == "none" else []
    if clock in ("dates", "unix", "two columns"):
        options.append("--clock")
    if clock == "faster" and draw(st.booleans()):
        options += ["--resample", "100ms"]
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))), options


@settings(max_examples=30)
@given(saved_tables(), st.sampled_from([101, 1000, 2**16]))
def test_a_pipe_gives_the_rows_of_the_file(home, saved, size):
    data, options = saved
    (home / "a.csv").write_bytes(data)
    tables = []
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home)
        patch.setattr(sys, "stdin", pipe(data, size))
        for source in "a.csv", "-":
            assert main(["predict", "m.epf", source, "-q", "--n-jobs", "1", *options]) == 0
            tables.append(pd.read_csv("predictions.csv"))
    pd.testing.assert_frame_equal(tables[1], tables[0].drop(columns="file"))


@pytest.mark.parametrize(
    ("times", "options"),
    [
        (pd.bdate_range("2024", periods=N + 1).delete(70), {}),
        (pd.date_range("2000", periods=N + 2, freq="MS").delete([70, 71]), {}),
        (pd.date_range("2024-10-31", periods=N, freq="h", tz="US/Eastern").tz_localize(None), {}),
        (
            pd.date_range("2024-03-06", periods=N, freq="h", tz="US/Eastern").tz_localize(None),
            dict(timezone="US/Eastern", resample="2h"),
        ),
        (DATES[3] + pd.to_timedelta(np.cumsum(abs(Y[:, 0])).round(), "s"), dict(resample=2)),
        (np.cumsum(abs(Y[:, 0])) + 7, dict(resample=2)),
        (np.arange(N), dict(resample=0.3, sampling_rate=10, evenly_spaced=True)),
    ],
)
def test_calendars_and_grids(tmp_path, times, options):
    text = pd.DataFrame({"time": times, "y": Y[:, 1]}).to_csv(index=False)
    (tmp_path / "a.csv").write_text(text)
    recording = read_recording(tmp_path / "a.csv", **options)
    table, samples = piped(text, **options)
    assert_allclose(samples, recording.data, atol=1e-12)
    assert table.signals[0].start == recording.start_time


@pytest.mark.parametrize("line", [5, 90])
@pytest.mark.parametrize("bad", ["oops,1", "0.4,1,2,3", '"0.4,1'])
def test_a_bad_line_among_times_is_one_gap(line, bad):
    lines = [f"{i / 10},{y}" for i, y in enumerate(Y[:, 0])]
    lines[line] = bad
    with pytest.warns(UserWarning, match=f"Line {line + 2} is taken as a gap"):
        table, samples = piped("\n".join(["time,y", *lines]))
    assert_allclose(samples[0], np.where(np.arange(N) == line, np.nan, Y[:, 0]))
    assert table.n_bad == 1


@pytest.mark.parametrize("later", [0.05, 0.12, -0.1])
def test_times_that_leave_their_clock(later):
    times = np.cumsum(np.where(np.arange(N) < 100, 0.1, later)).round(3)
    text = pd.DataFrame({"time": times, "y": Y[:, 0]}).to_csv(index=False)
    with pytest.raises(ValueError, match=r"not evenly spaced, at line 1\d\d.*`resample`"):
        piped(text)
    with pytest.warns(UserWarning, match="From here on the rows are taken as evenly spaced"):
        assert_allclose(piped(text, sampling_rate=10)[1][0], Y[:, 0])


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        (pd.DataFrame({"time": -np.arange(N), "y": Y[:, 0]}), "only a file can be sorted"),
        (
            pd.DataFrame({"time": np.arange(N) // 2, "sensor": list("ab") * 100, "y": Y[:, 0]}),
            "a column for each",
        ),
        (pd.DataFrame({"time": np.r_[:100, 10**9 : 10**9 + 100], "y": Y[:, 0]}), "far longer"),
    ],
)
def test_what_a_pipe_cannot_give_is_named(table, fault):
    with pytest.raises(ValueError, match=fault):
        piped(table.to_csv(index=False))


def test_no_line_is_waited_for_past_the_first_window():
    text = pd.DataFrame(CLOCKS["dates"] | {"y": Y[:, 0]}).to_csv(index=False)
    stream = pipe(f"A title of 2024\n\n{text}".encode(), 1)
    pieces = PipedTable(stream, Dialect(), 30).pieces([0])
    assert next(pieces).shape == (1, 30)
    assert stream.buffer.tell() == 17 + len("".join(text.splitlines(True)[:31]))
    assert next(pieces).shape == (1, 1)


def test_a_channel_that_begins_late_and_a_bad_first_value_keep_their_times():
    table = pd.DataFrame({"time": np.arange(N), "a": Y[:, 0], "b": Y[:, 1]}).astype(object)
    table.loc[0, "a"] = "#DIV/0!"
    table.loc[:50, "b"] = np.nan
    feed = PipedTable(pipe(table.to_csv(index=False).encode(), 64), Dialect(), 30)
    samples = np.hstack(list(feed.pieces(Choice.of(["a", "b"]).choose(feed.signals))))
    assert_allclose(samples.T, table[["a", "b"]].replace("#DIV/0!", np.nan).astype(float))
