"""However a signal is cut, a monitor gives the rows of a scan."""

import gc
import tracemalloc
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from marked import plant, small_model, write
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import ep_features as ep
from ep_features._scanning.event_peaks import EventFinder
from ep_features.io import Recording, read_dataset, scan

pytestmark = pytest.mark.filterwarnings("ignore:.*(was resampled|is dead|not searched)")


def fitted(X):
    steps = ep.PeriodogramTransformer(flatten=True, log=True), LogisticRegression()
    model = make_pipeline(*steps).fit(X, np.arange(len(X)) % 2)
    model.sampling_rate_ = 10
    return model


MODEL = fitted(np.random.default_rng(0).normal(size=(20, 2, 40)))
MODEL.channel_names_ = ["z", "n"]


def pushed(monitor, y, cuts):
    tables = [monitor.push(piece) for piece in np.split(y, cuts, axis=-1)]
    return pd.concat([*tables, monitor.close()], ignore_index=True)


def damaged(y, rng):
    """Add gaps, dropouts and stretches that stand still, short and long."""
    y = y.copy()
    for _ in range(8):
        at, length = rng.integers(y.shape[-1]), int(400 ** rng.random())
        row = y[rng.integers(len(y))]
        row[at : at + length] = rng.choice([np.nan, 0, row[at]])
    return y


@settings(max_examples=25)
@given(st.integers(0, 999), st.sampled_from([10, 10, 25, 130]), st.sampled_from([None, 7, 500]))
def test_windows(seed, rate, step):
    rng = np.random.default_rng(seed)
    y = damaged(30 + rng.normal(size=(2, rate * rng.integers(5, 200))), rng)
    expected = scan(MODEL, Recording(y, rate, ["z", "n"]), step=step)
    cuts = np.sort(rng.integers(0, y.shape[1], 25))
    found = pushed(ep.Monitor(MODEL, rate, step=step), y, cuts)
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, atol=1e-7)


@pytest.fixture(scope="module")
def detector(tmp_path_factory, few_windows):
    folder = tmp_path_factory.mktemp("marked")
    data = read_dataset(folder, window="1s", annotations=write(folder, range(3)))
    return ep.train_model(data, small_model(), cv=False).model


@pytest.mark.parametrize(("seed", "rate"), [(5, 100), (6, 100), (7, 200)])
def test_events(detector, seed, rate):
    rng = np.random.default_rng(seed)
    y = damaged(np.repeat(plant(seed)[0][None, :-220], rate // 100, axis=1), rng)[0]
    expected = ep.detect_events(detector, Recording(y, rate), threshold=0.3)
    found = pushed(
        ep.Monitor(detector, rate, threshold=0.3), y, np.sort(rng.integers(0, len(y), 30))
    )
    assert len(found) > 4
    pd.testing.assert_frame_equal(found, expected, atol=1e-5)


@given(st.integers(0, 999), st.sampled_from([0.0, 0.5, 9.0]))
def test_peaks_do_not_depend_on_the_blocks(seed, usual):
    rng = np.random.default_rng(seed)
    shares = rng.beta(0.3, 0.6, (120, 2)) / 2
    windows = pd.DataFrame({"start": np.arange(120) / 8, "p_a": shares[:, 0], "p_b": shares[:, 1]})
    windows = windows.assign(end=windows["start"] + 1, **{"p_(background)": 0})

    def events(cuts):
        finder, tables = EventFinder({"a": usual, "b": 2 * usual}, 1, 1 / 8, 0.4), []
        for start, stop in zip([0, *cuts], [*cuts, 120], strict=True):
            tables.append(finder.push(windows[start:stop], (0, stop / 8 + 0.5), stop == 120))
        return pd.concat(tables, ignore_index=True)

    with mock.patch("ep_features._scanning.event_peaks._MOST_OPEN", 30):
        whole = events([])
        pd.testing.assert_frame_equal(events(sorted(rng.integers(1, 120, 4))), whole)
    assert whole["start"].is_monotonic_increasing


def test_a_row_comes_one_sample_after_its_window_and_a_bad_push_costs_nothing(rng):
    y, monitor = rng.normal(size=(3, 61)), ep.Monitor(MODEL, 10, ["n", "other", "z"])
    expected, buffer = scan(MODEL, Recording(y[[2, 0]], 10, ["z", "n"])), y[:, :40].copy()
    assert monitor.push(buffer).dtypes.equals(expected.dtypes)
    buffer[:] = 0
    for wrong in y[:2], y[0], y.T, y[None]:
        with pytest.raises(ValueError, match=r"\['n', 'other', 'z'\] is needed: \(3, n\)"):
            monitor.push(wrong)
    with pytest.raises(ValueError, match="real numbers"):
        monitor.push([["a"]] * 3)
    assert monitor.push([]).empty
    pd.testing.assert_frame_equal(monitor.push(y[:, 40:41]), expected[:1])
    assert monitor.push(y[:, 41:])["end"].tolist() == [6]
    assert monitor.close()["end"].tolist() == [6.1] and monitor.close().empty
    with pytest.raises(ValueError, match="closed"):
        monitor.push(y)


def test_wrong_settings_and_a_short_signal():
    with pytest.raises(ValueError, match=r"where the channels \['z', 'n'\]"):
        ep.Monitor(MODEL, 10, ["a", "b"])
    with pytest.raises(ValueError, match="threshold is for"):
        ep.Monitor(MODEL, 10, threshold=0.5)
    with pytest.warns(UserWarning, match="0 samples, which is shorter than a window of 40"):
        assert ep.Monitor(MODEL, 10).close().empty


@pytest.mark.parametrize("n", [30, 55, 300])
def test_a_model_of_whole_clips(rng, n):
    model, y = fitted([rng.normal(size=40 + i) for i in range(20)]), rng.normal(size=n)
    expected = scan(model, Recording(y, 10))
    pd.testing.assert_frame_equal(pushed(ep.Monitor(model, 10), y, [10, 52]), expected)


def test_old_samples_are_let_go(rng):
    monitor, held = ep.Monitor(MODEL, 10, step=50_000), []
    tracemalloc.start()
    for i in range(40):
        piece = rng.normal(size=(2, 10_000))
        piece[:, 100:200] = 0
        monitor.push(piece)
        if i in (9, 39):
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] - held[0] < 1e6  # The samples between the two take 4.8 MB.
