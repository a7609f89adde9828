import threading
import warnings

import numpy as np
import pytest
import sklearn
from sklearn.dummy import DummyClassifier

import ep_features as ep
from ep_features.io import Dataset, Recording, scan

X, y = ep.datasets.make_variance_cycles(12, 32, random_state=0)

JOBS = dict(
    train=lambda model: ep.train_model(Dataset(X, y), model, cv=2, random_state=0, n_jobs=2),
    compare=lambda model: ep.compare_periodograms(
        X, y, cv=2, levels=[0.9], classifier=model, method="fft", random_state=0, n_jobs=2
    ),
    scan=lambda model: scan(
        model.fit(X, y), Recording(X.reshape(1, -1), None, ["z"], None, [None]), window=32, n_jobs=2
    ),
)


@pytest.mark.parametrize("job", JOBS)
def test_threads_take_scikit_learns_settings_and_leave_the_warning_filters(job):
    seen = []

    class Spy(DummyClassifier):
        def predict(self, X):
            if threading.current_thread() is not threading.main_thread():
                seen.append(sklearn.get_config()["working_memory"])
                warnings.resetwarnings()  # What two threads in scikit-learn's Parallel can leave.
            return super().predict(X)

    warnings.filterwarnings("ignore", "the caller's own")
    with sklearn.config_context(working_memory=77):
        JOBS[job](Spy())
    assert np.unique(seen).tolist() == [77]
    assert any(x[1] and x[1].pattern == "the caller's own" for x in warnings.filters)
