import signal
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pandas as pd
import pytest
import torch
from numpy.testing import assert_array_equal

from ep_features import PeriodogramCNNClassifier, compare_periodograms
from ep_features._cnn import base as cnn
from ep_features._cnn.networks import CompactNetwork, DualNetwork
from ep_features._compute.workers import run
from ep_features.datasets import make_variance_cycles

X, y = make_variance_cycles(24, 40, random_state=0)


def scores(network="compact", **options):
    classifier = PeriodogramCNNClassifier(network, max_epochs=3)
    options |= dict(cv=2, levels=[0.1, 0.9], classifier=classifier, random_state=0)
    return compare_periodograms(X, y, **options).scores.drop(columns="fit_time")


@pytest.mark.parametrize("network", ["compact", "dual", "paper"])
def test_any_number_of_threads_gives_the_same_scores(network):
    pd.testing.assert_frame_equal(scores(network, n_jobs=1), scores(network, n_jobs=3))


@pytest.mark.parametrize(("name", "network"), [("compact", CompactNetwork), ("dual", DualNetwork)])
def test_a_private_generator_gives_the_numbers_of_torchs_own(name, network):
    fit = partial(PeriodogramCNNClassifier, max_epochs=1, batch_size=6, random_state=0)
    ours, theirs = (fit(each).fit(X, y).net_.module_ for each in (name, network))
    assert_array_equal(*(next(x.parameters()).detach() for x in (ours, theirs)))


def test_folds_train_at_the_same_time_on_one_thread_each(monkeypatch):
    meeting, counts, train = threading.Barrier(2, timeout=60), [], cnn.train

    def meet(*arguments):
        if threading.current_thread() is not threading.main_thread():
            meeting.wait()
        counts.append(torch.get_num_threads())
        train(*arguments)

    monkeypatch.setattr(cnn, "train", meet)
    monkeypatch.setattr("ep_features._cnn.threads._SMALL_FLOPS", 0)
    before = torch.get_num_threads()
    torch.set_num_threads(2)
    try:
        scores(n_jobs=2)
        assert counts == [1] * 7 and torch.get_num_threads() == 2
    finally:
        torch.set_num_threads(before)


def test_a_network_stops_when_another_task_fails(monkeypatch):
    started, ended, train = threading.Event(), threading.Event(), cnn.train
    monkeypatch.setattr(cnn, "train", lambda *arguments: (started.set(), train(*arguments)))

    def fail():
        started.wait(60)
        raise KeyError

    def endless():
        try:
            PeriodogramCNNClassifier(max_epochs=10**6).fit(X, y)
        finally:
            ended.set()

    with pytest.raises(KeyError):
        list(run([fail, endless], 2))
    assert ended.wait(60)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_ctrl_c_ends_the_command_cleanly(tmp_path):
    np.savez(tmp_path / "data.npz", X=X, y=y)
    words = "-m ep_features compare data.npz --max-epochs 1000000 --n-jobs 2 --method fft"
    options = dict(cwd=tmp_path, stderr=subprocess.PIPE, text=True)
    with subprocess.Popen([sys.executable, *words.split()], **options) as process:
        try:
            assert any("folds" in line or "PG" in line for line in process.stderr)
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(2)
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 130
        finally:
            process.kill()
