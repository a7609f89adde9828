"""Every public entry against every container: the numbers of a plain array, or our own error."""

import pickle
import warnings
from datetime import UTC, datetime

import astropy.table
import astropy.units as u
import mne
import numpy as np
import obspy
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import torch
import xarray as xr
from astropy.time import Time
from astropy.utils.masked import Masked
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import ep_features as ep
from ep_features.io import Dataset, Recording, read_recording, scan

RATE = 40.0
START = datetime(2024, 3, 1, tzinfo=UTC)
NAMES = ["XX.A..BHN", "XX.A..BHE"]
RANDOM = np.random.default_rng(0)
T = np.arange(400) / RATE
TWO = RANDOM.normal(size=(2, 400)) + 2 * np.sin(2 * np.pi * 5 * T) * [[1], [0]] + 9 * (T >= 6)
ONE = TWO[0]
LABELS = np.arange(16) % 2
PANEL = RANDOM.normal(size=(16, 2, 40)) + 3 * np.sin(np.arange(40)) * np.eye(2)[LABELS, :, None]
DATES = pd.date_range(START, periods=400, freq="25ms", name="time")


def trace(y, name=NAMES[0], delay=0, rate=RATE):
    header = dict(zip(["network", "station", "location", "channel"], name.split("."), strict=True))
    start = obspy.UTCDateTime(START) + delay
    return obspy.Trace(y.copy(), header | dict(sampling_rate=rate, starttime=start))


def raw(Y):
    info = mne.create_info(NAMES[: len(Y)], RATE, "eeg")
    return mne.io.RawArray(Y, info, verbose=False).set_meas_date(START)


def epochs(X=PANEL, names=NAMES, rate=RATE):
    return mne.EpochsArray(X, mne.create_info(names, rate, "eeg"), verbose=False)


def frame(Y):
    return pd.DataFrame(Y.T, DATES, NAMES[: len(Y)])


# Each holds ONE, TWO or PANEL. Those of the first table of each kind also state the rate.
ONE_WITH_RATE = {
    "Recording": Recording(ONE, RATE),
    "Trace": trace(ONE),
    "Stream": obspy.Stream([trace(ONE)]),
    "Stream in pieces": obspy.Stream([trace(ONE[100:], delay=2.5), trace(ONE[:100])]),
    "Raw": raw(ONE[None]),
}
ONES = ONE_WITH_RATE | {
    "list": ONE.tolist(),
    "column": ONE[:, None],
    "masked": np.ma.array(ONE),
    "Masked": Masked(ONE),
    "Quantity": ONE * u.Jy,
    "Column": astropy.table.MaskedColumn(ONE),
    "tensor": torch.tensor(ONE, requires_grad=True),
    "Series": pd.Series(ONE, DATES),
    "Series of Arrow": pd.Series(ONE, DATES.astype("timestamp[us, tz=UTC][pyarrow]")),
    "DataFrame": frame(ONE[None]),
    "polars Series": pl.Series(ONE),
    "polars": pl.from_pandas(frame(ONE[None]).reset_index()),
    "Arrow array": pa.array(ONE),
    "Arrow": pa.Table.from_pandas(frame(ONE[None])),
    "DataArray": xr.DataArray(ONE, {"time": DATES.tz_localize(None)}),
}
TWO_WITH_RATE = {
    "Recording": Recording(TWO, RATE, NAMES, START),
    "Stream": obspy.Stream(list(map(trace, TWO, NAMES))),
    "Raw": raw(TWO),
}
TWOS = TWO_WITH_RATE | {
    "DataArray": xr.DataArray(TWO.T, {"time": DATES.tz_localize(None), "station": NAMES}),
    "xarray Dataset": frame(TWO).tz_localize(None).to_xarray(),
    "DataFrame": frame(TWO),
    "polars": pl.from_pandas(frame(TWO).reset_index()),
    "Arrow": pa.Table.from_pandas(frame(TWO)),
}
PANEL_WITH_RATE = {
    "Dataset": Dataset(PANEL, LABELS, None, RATE, NAMES),
    "Epochs": epochs(),
    "list of Epochs": [epochs()[i] for i in range(16)],
    "list of Recordings": [Recording(x, RATE, NAMES) for x in PANEL],
    "list of Streams": [obspy.Stream(list(map(trace, x, NAMES))) for x in PANEL],
}
PANELS = PANEL_WITH_RATE | {
    "list": list(PANEL),
    "Masked": Masked(PANEL),
    "tensor": torch.tensor(PANEL),
    "list of tensors": list(torch.tensor(PANEL, requires_grad=True)),
    "DataArray": xr.DataArray(PANEL.swapaxes(1, 2), dims=["trial", "time", "channel"]),
}


@pytest.fixture(scope="module")
def model():
    features = ep.PeriodogramTransformer(flatten=True, smoothing=None)
    pipeline = make_pipeline(features, LogisticRegression(C=100))
    return ep.train_model(PANEL_WITH_RATE["Dataset"], pipeline, cv=False).model


def spectrum(result):
    return np.r_[result.power.ravel(), result.frequencies]


def drawn(plot, *arguments, **options):
    ax = plot(*arguments, ax=Figure().subplots(), **options)
    return np.concatenate([line.get_xydata().ravel() for line in ax.lines])


def pushed(model, samples):
    return ep.Monitor(model, RATE).push(samples)["p_1"]


# Each takes the data, and as ``rate`` whatever makes up for a container that has none.
OF_SERIES = {
    "periodogram": lambda y, **rate: spectrum(ep.periodogram(y, **rate)),
    "expectile_periodogram": lambda y, **rate: spectrum(ep.expectile_periodogram(y, 0.9, **rate)),
    "quantile_periodogram": lambda y, **rate: spectrum(
        ep.quantile_periodogram(y, 0.9, method="fft", **rate)
    ),
    "expectile_spectrogram": lambda y, **rate: spectrum(
        ep.expectile_spectrogram(y, 0.9, window=20, **rate)
    ),
    "expectile_curves": lambda y, **rate: ep.expectile_curves(y, 0.9, frequency=5, **rate),
    "expectile_dft": lambda y, **_: ep.expectile_dft(y, 0.9),
    "expectile_crossing_process": lambda y, **_: ep.expectile_crossing_process(y, 0.9),
    "expectile_autocovariance": lambda y, **_: ep.expectile_autocovariance(y, 0.9),
    "expectile_scale_factor": lambda y, **_: ep.expectile_scale_factor(y, 0.9),
}
OF_ONE = {
    "find_periodicities": lambda y, **rate: ep.find_periodicities(y, 0.5, **rate)["frequency"],
    "expectile_coherence": lambda y, **rate: (
        ep.expectile_coherence(y, T, 0.9, max_frequency=9, **rate).phase
    ),
    "plot_folded": lambda y, **rate: drawn(ep.plotting.plot_folded, y, 5, **rate),
}
OF_RECORDING = {
    "find_changes": lambda y, **rate: ep.find_changes(y, n_changes=1, **rate)[["time", "score"]],
    "find_anomalies": lambda y, **rate: ep.find_anomalies(y, n_anomalies=1, **rate)[
        ["time", "score"]
    ],
    "plot_changes": lambda y, **rate: drawn(ep.plotting.plot_changes, y, [9], **rate)[1::2],
}
OF_PANEL = {
    "ExpectilePeriodogramTransformer": lambda X, **rate: ep.ExpectilePeriodogramTransformer(
        0.9, max_frequency=9, **rate
    ).fit_transform(X),
    "QuantilePeriodogramTransformer": lambda X, **rate: ep.QuantilePeriodogramTransformer(
        0.9, method="fft", **rate
    ).fit_transform(X),
    "PeriodogramTransformer": lambda X, **rate: (
        ep.PeriodogramTransformer(**rate).fit(X).frequencies_
    ),
    "MultiscaleExpectileTransformer": lambda X, **_: ep.MultiscaleExpectileTransformer(
        method="fft"
    ).fit_transform(X),
    "make_ep_classifier": lambda X, **_: ep.make_ep_classifier(0).fit(X, LABELS).predict_proba(X),
    "make_ep_regressor": lambda X, **_: ep.make_ep_regressor(0).fit(X, LABELS).predict(X),
    "make_ep_novelty_detector": lambda X, **_: ep.make_ep_novelty_detector().fit(X).offset_,
    "make_ep_embedding": lambda X, **_: ep.make_ep_embedding(2).fit_transform(X),
    "make_ep_cnn": lambda X, **_: ep.make_ep_cnn()[:1].fit_transform(X),
    "find_clusters": lambda X, **_: ep.find_clusters(X, 1).points,
    "find_differences": lambda X, **rate: (
        ep.find_differences(
            X, LABELS, n_permutations=19, random_state=0, max_frequency=9, **rate
        ).effects
    ),
    "compare_periodograms": lambda X, **rate: spectrum(
        ep.compare_periodograms(
            X, LABELS, cv=2, classifier=LogisticRegression(), levels=0.9, method="fft", **rate
        ).class_means
    ),
}
WITH_A_MODEL = {"scan", "detect_events", "Monitor", "explain", "train_model"}


def check_all(entry, plain, containers, with_rate):
    expected = np.ravel(entry(plain, sampling_rate=RATE))
    assert expected.size
    for kind, given in containers.items():
        rate = {} if kind in with_rate else dict(sampling_rate=RATE)
        with warnings.catch_warnings(action="error", category=UserWarning):
            assert_allclose(np.ravel(entry(given, **rate)), expected, atol=1e-9, err_msg=kind)


def test_every_entry_that_takes_samples_is_tried():
    names = {x for x in ep.__all__ if callable(getattr(ep, x)) and not x.endswith("Result")}
    take_none = {"confidence_band", "fisher_test", "join_runs", "score_events", "score_states"}
    take_none |= {"ARSmoother", "KernelSmoother", "SplineSmoother", "pool_answers"}
    take_images = {"LevelSelector", "PeriodogramCNNClassifier", "PeriodogramCNNRegressor"}
    tried = {*OF_SERIES, *OF_ONE, *OF_RECORDING, *OF_PANEL, *WITH_A_MODEL}
    assert names - take_none - take_images - tried == set()


@pytest.mark.parametrize("name", [*OF_SERIES, *OF_ONE, *OF_RECORDING])
def test_one_series(name):
    check_all((OF_SERIES | OF_ONE | OF_RECORDING)[name], ONE, ONES, ONE_WITH_RATE)


@pytest.mark.parametrize("name", [*OF_SERIES, *OF_RECORDING])
def test_channels(name):
    tables = {"DataFrame", "polars", "Arrow"}  # To a periodogram, each of their rows is a series.
    given = {x: y for x, y in TWOS.items() if name in OF_RECORDING or x not in tables}
    check_all((OF_SERIES | OF_RECORDING)[name], TWO, given, TWO_WITH_RATE)


@pytest.mark.parametrize("name", [*OF_SERIES, *OF_PANEL])
def test_panels(name):
    check_all((OF_SERIES | OF_PANEL)[name], PANEL, PANELS, PANEL_WITH_RATE)


@pytest.mark.parametrize("name", [*OF_ONE, *OF_RECORDING])
def test_too_many_series_are_refused(name):
    for given in [*PANELS.values(), *(TWO_WITH_RATE.values() if name in OF_ONE else ())]:
        with pytest.raises(ValueError, match="^[xy] must be one (series|recording)"):
            (OF_ONE | OF_RECORDING)[name](given)


@pytest.mark.parametrize("given", [{"a": ONE}, iter(ONE), "pump.wav", Time.now(), ep.ARSmoother()])
def test_what_holds_no_series_is_named(given):
    for entry in (OF_SERIES | OF_ONE | OF_RECORDING | OF_PANEL).values():
        with pytest.raises((TypeError, ValueError), match=f"type {type(given).__name__}.*[pP]ass"):
            entry(given)


@pytest.mark.parametrize("kind", TWOS)
def test_a_model_goes_over_any_recording(model, kind):
    expected = scan(model, Recording(TWO, RATE, NAMES))
    found = scan(model, TWOS[kind], clock=True)
    pd.testing.assert_frame_equal(found[expected.columns], expected)
    assert found["start_time"][1].startswith("2024-03-01T00:00:00.5")
    assert_allclose(pushed(model, TWOS[kind]), expected["p_1"][:-1])


@pytest.mark.parametrize("kind", ["Dataset", "Epochs", "list of Streams", "tensor", "DataArray"])
def test_any_panel_is_explained_and_trained_on(model, kind):
    expected = ep.explain(model, PANEL, random_state=0).table
    pd.testing.assert_frame_equal(ep.explain(model, PANELS[kind], random_state=0).table, expected)
    trained = ep.train_model(Dataset(PANELS[kind], LABELS), model, cv=False).model
    assert_allclose(trained.predict_proba(PANEL), model.predict_proba(PANEL))
    assert trained.sampling_rate_ == (RATE if kind in PANEL_WITH_RATE else None)


def test_a_push_is_matched_by_its_labels(model):
    expected = pushed(model, TWO)
    swapped = frame(TWO).iloc[:, ::-1]
    for samples in swapped, swapped.T, swapped.reset_index(drop=True).assign(note="text"):
        assert_allclose(pushed(model, samples), expected)
    monitor = ep.Monitor(model, RATE)
    squares = [monitor.push(swapped[i : i + 2]) for i in range(0, 40, 2)]
    rows = pd.concat([*squares, monitor.push(swapped.iloc[40])])
    assert_allclose(rows["p_1"], expected[:1])
    with pytest.raises(ValueError, match=r"\['p', 'q'\], where the channels \['XX.A..BHN'"):
        monitor.push(swapped.set_axis(["p", "q"], axis=1).T)
    monitor.push(swapped[41:50])
    with pytest.warns(UserWarning, match="0.25 s after the last one ended"):
        monitor.push(swapped[60:70])


def test_a_model_remembers_the_rate_and_the_channels_of_its_data(model):
    assert cross_val_score(model, epochs(), LABELS, cv=2).tolist() == [1, 1]
    fitted = pickle.loads(pickle.dumps(ep.make_ep_classifier(0).fit(epochs(), LABELS)))
    assert_array_equal(fitted.predict(epochs(PANEL[:, ::-1], NAMES[::-1])), LABELS)
    expected = scan(fitted, TWOS["Raw"])
    assert expected["end"][0] == 1
    pd.testing.assert_frame_equal(scan(fitted, frame(TWO).iloc[:, ::-1]), expected)
    with pytest.warns(UserWarning, match="sampled at 80 Hz, but .* was fitted at 40"):
        fitted.predict(epochs(rate=80))
    with pytest.warns(UserWarning, match=r"has the channels \['a', 'b'\]"):
        fitted.predict(epochs(names=["a", "b"]))


def test_a_data_set_brings_its_labels_and_groups():
    data = Dataset(PANEL, LABELS, np.arange(16) // 2, RATE, NAMES)
    options = dict(sampling_rate=RATE, channel_names=NAMES, random_state=0)
    expected = ep.find_differences(PANEL, LABELS, data.groups, **options).table
    assert len(expected)
    pd.testing.assert_frame_equal(ep.find_differences(data, random_state=0).table, expected)
    with pytest.raises(TypeError, match="y is needed"):
        ep.compare_periodograms(PANEL)


def test_gaps_are_kept():
    gap = (T >= 2) & (T < 3)
    hidden = np.where(gap, 1000, ONE)
    marked = raw(hidden[None]).set_annotations(mne.Annotations(2, 1, "BAD_blink"))
    pieces = obspy.Stream([trace(ONE[:80]), trace(ONE[120:], delay=3)])
    expected = ep.periodogram(np.ma.array(hidden, mask=gap), nan_policy="omit").power.ravel()
    for y in Masked(hidden, gap), Masked(hidden * u.Jy, gap), [Masked(hidden, gap)], marked, pieces:
        assert_allclose(ep.periodogram(y, nan_policy="omit").power.ravel(), expected)
    assert_array_equal(np.isnan(Recording(Masked(hidden, gap), RATE).data[0]), gap)


def test_a_stream_of_unequal_traces():
    stream = obspy.Stream([trace(ONE), trace(TWO[1, 40:], NAMES[1], delay=1)])
    result = ep.periodogram(stream)
    assert result.frequencies[-1] == pytest.approx(20)
    assert_array_equal(result.power, ep.periodogram([ONE, TWO[1, 40:]], sampling_rate=RATE).power)
    assert_array_equal(Recording(stream, None).data[1], np.where(T < 1, np.nan, TWO[1]))
    stream[1].stats.sampling_rate = 20
    with pytest.raises(ValueError, match=r"Stream with traces at 20 and 40 Hz.*select"):
        ep.find_changes(stream)
    with pytest.warns(UserWarning, match="series at 20 and at 40 Hz"):
        ep.periodogram(stream)


def test_an_estimator_keeps_the_first_dimension():
    with pytest.warns(UserWarning, match=r"X.transpose\(\.\.\., 'time'\)"):
        images = ep.PeriodogramTransformer().fit_transform(TWOS["DataArray"])
    assert len(images) == 400


def test_tables_of_series():
    X = RANDOM.normal(size=(12, 200))
    transform = ep.PeriodogramTransformer().fit_transform
    rows = [3, 1, 7, 10]
    for index in None, "id":
        table = pd.DataFrame(X).rename(columns=str).rename_axis(index).iloc[rows]
        assert_allclose(transform(pa.Table.from_pandas(table)), transform(X[rows]))
    assert_allclose(transform(pl.DataFrame({"s": X})), transform(X[:, None]))
    unequal = [X[0, :100], X[1, :120], X[2, :140]]
    assert_allclose(transform([x[:, None] for x in unequal]), transform(unequal))
    with pytest.raises(ValueError, match="Time runs along the last axis"):
        transform([np.c_[x, x] for x in unequal])
    half = torch.tensor(X).bfloat16()
    assert_allclose(transform(half), transform(half.float().numpy()))


DAYS = np.sort(RANDOM.uniform(0, 100, 200))
STAR = np.sin(2 * np.pi * DAYS / 3.7) + 0.3 * RANDOM.normal(size=200)


def period(y, **options):
    (found,) = ep.find_periodicities(y, 0.5, **options)["period"]
    return found


def test_times_of_any_kind():
    expected = pytest.approx(period(STAR, times=DAYS), rel=1e-6)
    assert period(STAR, times=Time(2459000 + DAYS, format="jd"), sampling_rate=86400) == expected
    assert period(STAR, times=DAYS * u.day, max_frequency=0.04 / u.hour) == expected
    array = xr.DataArray(STAR, {"time": DAYS})
    assert period(array, times="index") == expected
    with pytest.warns(UserWarning, match='uneven time index.*times="index"'):
        ep.find_periodicities(array)
    ticks = (600 * DAYS - 30_000).astype(np.int16)
    assert period(STAR, times=ticks) == period(STAR, times=ticks.astype(int))
    with pytest.warns(UserWarning, match="float32.* steps of 0.25"):
        ep.periodogram(STAR, times=(2459000 + DAYS).astype("f4"))
    with warnings.catch_warnings(action="error"):
        ep.periodogram(STAR, times=DAYS.astype("f4"))


def test_a_point_with_no_time_is_a_gap():
    is_lost = np.arange(200) == 5
    expected = period(STAR[~is_lost], times=DAYS[~is_lost])
    for times in np.where(is_lost, np.nan, DAYS), Masked(DAYS, is_lost):
        assert period(STAR, times=times, nan_policy="omit") == expected
        with pytest.raises(ValueError, match="no value .* position 5.*omit"):
            period(STAR, times=times)


def test_frequencies_with_units():
    found = ep.periodogram(STAR, times=DAYS * u.day, frequencies=[0.01, 0.02] / u.hour)
    assert_allclose(found.power, ep.periodogram(STAR, times=DAYS, frequencies=[0.24, 0.48]).power)
    assert type(found.frequencies) is np.ndarray
    for y, rate in (trace(ONE), {}), (ONE, dict(sampling_rate=0.04 * u.kHz)):
        assert_allclose(ep.periodogram(y, frequencies=[300] / u.min, **rate).frequencies, 5)
    with pytest.warns(UserWarning, match="'1 / h', is not converted"):
        ep.periodogram(STAR, times=DAYS, frequencies=[0.01] / u.hour)
    with pytest.raises(ValueError, match="unit 'm', which cannot be converted"):
        ep.periodogram(trace(ONE), max_frequency=3 * u.m)


def test_a_rate_that_contradicts_the_data_is_never_silent(model, tmp_path):
    path = tmp_path / "a.csv"
    frame(TWO).to_csv(path)
    recording = TWOS["Recording"]
    doors = [
        lambda **rate: read_recording(path, **rate).sampling_rate,
        lambda **rate: Recording(trace(ONE), rate["sampling_rate"]).sampling_rate,
        lambda **rate: ep.periodogram(trace(ONE), **rate).frequencies[-1] * 2,
        lambda **rate: ep.PeriodogramTransformer(**rate).fit(epochs()).frequencies_[-1] * 2,
        lambda **rate: ep.find_periodicities(trace(ONE), **rate)["frequency"][0] * 8,
        lambda **rate: 240 / ep.find_changes(recording, **rate)["time"][0],
        lambda **rate: 400 / scan(model, recording, **rate)["end"].iloc[-1],
        lambda **rate: (
            40 / ep.explain(model, epochs(), **rate).table.query("aspect == 'time'")["high"].max()
        ),
    ]
    for door in doors:
        with pytest.warns(UserWarning) as caught:
            assert door(sampling_rate=80) == pytest.approx(80, rel=0.01)
        assert "at 40 Hz, but sampling_rate=80 is used" in str(caught[0].message)
    with pytest.warns(UserWarning, match="at 40 Hz, which is used.*sampling_rate=80"):
        assert scan(model, path, sampling_rate=80)["end"].iloc[-1] == 10


@pytest.mark.parametrize("code", [99.999, -(2**31)])
def test_a_code_for_no_value_is_named(code, tmp_path):
    y = np.where(np.arange(200) % 40, 15 + STAR, code)
    np.save(
        tmp_path / "y.npy",
        y.astype(type(code)) if code > 0 else np.maximum(99 * y, code).astype("i4"),
    )
    doors = ep.find_periodicities, ep.find_changes, lambda _: read_recording(tmp_path / "y.npy")
    for door in *doors, lambda y: ep.PeriodogramTransformer().fit([y, y]):
        with pytest.warns(UserWarning, match=f"has the value {code} at 5 points"):
            door(y)


@pytest.mark.parametrize("y", [STAR.clip(-1, 1), STAR > 0.9, 50 * (DAYS > 98), STAR.clip(0) ** 9])
def test_clipping_and_spikes_are_no_codes(y):
    with warnings.catch_warnings(action="error"):
        ep.periodogram(y)


def test_no_container_is_imported_for_an_array(python):
    code = """
        import sys, ep_features
        ep_features.periodogram([[1, 2, 4, 3]])
        print({"astropy", "mne", "obspy", "polars", "torch", "xarray"} & set(sys.modules))
    """
    assert python(code) == "set()\n"
