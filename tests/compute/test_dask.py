import os
from contextlib import contextmanager

import dask.array as da
import joblib
import numpy as np
import pytest
from dask.distributed import Client, LocalCluster
from distributed.diagnostics.plugin import WorkerPlugin
from numpy.testing import assert_array_equal
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

from ep_features import ExpectilePeriodogramTransformer, compare_periodograms, train_model
from ep_features.datasets import make_variance_cycles
from ep_features.io import Dataset, Recording, scan

X, y = make_variance_cycles(120, 400, random_state=0)


@contextmanager
def two_workers():
    """With only one, joblib would run every task in this process."""
    options = dict(
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        client.wait_for_workers(2)
        yield client


@pytest.fixture(scope="module")
def client():
    with two_workers() as client:
        yield client


def executed(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_transform_runs_on_the_workers(client, monkeypatch):
    expected, before = ExpectilePeriodogramTransformer().fit_transform(X), executed(client)
    monkeypatch.setattr("ep_features._solvers.exact.fit_expectiles", None)  # Not in this process.
    with joblib.parallel_config(backend="dask"):
        assert_array_equal(ExpectilePeriodogramTransformer().fit_transform(X), expected)
    assert executed(client) > before + 1


def test_a_grid_search_runs_on_the_workers(client, monkeypatch):
    pipeline = Pipeline(
        [("ep", ExpectilePeriodogramTransformer(flatten=True)), ("ridge", RidgeClassifier())]
    )
    search = GridSearchCV(
        pipeline, {"ep__expectiles": [[0.5], [0.1, 0.9]]}, cv=2, error_score="raise", refit=False
    )
    expected = search.fit(X[:, :100], y).cv_results_["mean_test_score"]
    monkeypatch.setattr("ep_features._solvers.exact.fit_expectiles", None)
    with joblib.parallel_config(backend="dask"):
        assert_array_equal(search.fit(X[:, :100], y).cv_results_["mean_test_score"], expected)


def test_map_blocks(client):
    transformer, before = (
        ExpectilePeriodogramTransformer(n_frequencies=20).fit(X[:1]),
        executed(client),
    )
    images = da.from_array(X, chunks=(50, -1)).map_blocks(
        transformer.transform, chunks=((50, 50, 20), 46, 20), new_axis=2, meta=np.empty((0, 0, 0))
    )
    assert_array_equal(images.compute(), transformer.transform(X))
    assert executed(client) >= before + 3


def test_losing_a_worker_loses_nothing(tmp_path):
    class DieOnce(WorkerPlugin):
        """End the first worker that starts a second task, with that task unfinished."""

        started = 0

        def transition(self, key, start, finish, **details):
            self.started += finish == "executing"
            if self.started == 2:
                try:
                    (tmp_path / "died").touch(exist_ok=False)
                except FileExistsError:
                    return
                os._exit(1)

    with two_workers() as client:  # A cluster of its own, since it ends a worker short.
        client.register_plugin(DieOnce())
        with joblib.parallel_config(backend="dask"):
            images = ExpectilePeriodogramTransformer().fit_transform(X)
    assert (tmp_path / "died").exists()
    assert_array_equal(images, ExpectilePeriodogramTransformer().fit_transform(X))


def test_the_folds_of_a_comparison_run_on_the_workers(client, monkeypatch):
    options = dict(cv=2, levels=[0.9], classifier=RidgeClassifier(), random_state=0)
    expected = compare_periodograms(X, y, **options).scores
    monkeypatch.setattr(RidgeClassifier, "fit", None)  # Not in this process.
    with joblib.parallel_config(backend="dask"):
        scores = compare_periodograms(X, y, **options).scores
    assert scores.drop(columns="fit_time").equals(expected.drop(columns="fit_time"))


def test_training_and_scanning_run_on_the_workers(client, monkeypatch):
    features = ExpectilePeriodogramTransformer([0.9], method="fft", flatten=True)
    model = Pipeline([("ep", features), ("ridge", RidgeClassifier())])
    recording = Recording(X.reshape(1, -1), None, ["z"], None, [None])

    def job():
        result = train_model(Dataset(X, y), model, cv=2, random_state=0)
        return result.predictions, scan(result.model, recording)

    expected = job()
    for method in "fit", "predict":
        monkeypatch.setattr(RidgeClassifier, method, None)  # Not in this process.
    with joblib.parallel_config(backend="dask"):
        assert all(a.equals(b) for a, b in zip(job(), expected, strict=True))
