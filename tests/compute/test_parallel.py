"""Threads, processes and restricted installs give the same bits."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ep_features import (
    ExpectilePeriodogramTransformer,
    MultiscaleExpectileTransformer,
    PeriodogramTransformer,
    QuantilePeriodogramTransformer,
    expectile_periodogram,
    quantile_periodogram,
)
from ep_features._compute import schedule
from ep_features._compute.kinds import Kind


@pytest.mark.parametrize(
    "transformer",
    [
        ExpectilePeriodogramTransformer(smoothing="ar"),
        ExpectilePeriodogramTransformer(method="fft", n_frequencies=7),
        QuantilePeriodogramTransformer([0.2, 0.9], smoothing="spline"),
        PeriodogramTransformer(log=True),
        MultiscaleExpectileTransformer(),
    ],
    ids=repr,
)
@pytest.mark.parametrize("length", [100, 300])
def test_batches_and_threads_do_not_matter(rng, transformer, length):
    X = rng.normal(size=(70, length)).round(1)
    expected = transformer.fit_transform(X)
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(
            np.concatenate(list(pool.map(transformer.transform, X[:, None]))), expected
        )
    assert_array_equal(transformer.set_params(n_jobs=2).transform(X), expected)


@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
def test_process_backends(rng, backend):
    X = rng.normal(size=(40, 600))
    with joblib.parallel_config(backend=backend, n_jobs=2):
        power = expectile_periodogram(X).power
    assert_array_equal(power, expectile_periodogram(X).power)


@pytest.mark.parametrize(
    ("function", "method", "n"),
    [
        (expectile_periodogram, "exact", 9000),
        (quantile_periodogram, "exact", 1000),
        (quantile_periodogram, "fft", 30_000),
    ],
)
def test_one_long_series_uses_both_threads(rng, monkeypatch, function, method, n):
    y, solve, meeting, threads = rng.normal(size=n), Kind.power, threading.Barrier(2), set()
    expected = function(y, method=method, smoothing="kernel").power

    def solve_together(*arguments):
        if threading.get_ident() not in threads:
            threads.add(threading.get_ident())
            meeting.wait(timeout=60)
        return solve(*arguments)

    monkeypatch.setattr(Kind, "power", solve_together)
    assert_array_equal(function(y, method=method, smoothing="kernel", n_jobs=2).power, expected)
    assert len(threads) == 2


def test_long_and_short_series_in_one_panel(rng, monkeypatch):
    X = [rng.normal(size=n) for n in (100, 5000, 100)]
    transformer = ExpectilePeriodogramTransformer(n_frequencies=10)
    expected = transformer.fit_transform(X)
    monkeypatch.setattr(schedule, "_PIECE_SECONDS", 1e-3)
    assert_array_equal(transformer.transform(X), expected)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_fork_and_torch_threads(python):
    printed = python(
        """
        import multiprocessing, numpy as np, torch
        from ep_features import expectile_periodogram

        def job(_):
            X = np.random.default_rng(0).normal(size=(20, 600))
            return expectile_periodogram(X, smoothing="ar", n_jobs=2).power.tobytes()

        torch.set_num_threads(3)
        before = job(0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(len({before, *pool.map(job, range(2)), job(0)}), torch.get_num_threads())
        """
    )
    assert printed.split() == ["1", "3"]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_a_run_of_hours(python, n_jobs):
    printed = python(
        f"""
        import _thread, threading, numpy as np
        from ep_features import quantile_periodogram

        quantile_periodogram([1, 2, 3])
        threading.Timer(1, _thread.interrupt_main).start()
        try:
            quantile_periodogram(np.random.default_rng(0).normal(size=10**6), n_jobs={n_jobs})
        except KeyboardInterrupt:
            print("stopped")
        """
    )
    assert printed == "stopped\n"


def test_import_is_light(python):
    printed = python(
        """
        import sys
        import ep_features
        ep_features.ExpectilePeriodogramTransformer().fit_transform([[1, 2, 4]])
        ep_features.make_ep_classifier(), ep_features.compare_periodograms, ep_features.datasets
        print({"torch", "sktime", "matplotlib"} & set(sys.modules))
        """
    )
    assert printed == "set()\n"
