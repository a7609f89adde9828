"""How many workers run the tasks, and how results and errors come back."""

import multiprocessing
import threading
from functools import partial

import joblib
import pytest

from ep_features._compute.workers import count_workers, run


@pytest.mark.parametrize(
    ("n_jobs", "config"),
    [(3, {}), (None, {"n_jobs": 3}), (None, {"backend": "threading", "n_jobs": 3})],
)
def test_the_counted_threads_all_run(n_jobs, config):
    meeting = threading.Barrier(3, timeout=20)
    with joblib.parallel_config(**config):
        assert count_workers(n_jobs) == 3
        assert sorted(run([meeting.wait] * 3, n_jobs)) == [0, 1, 2]


@pytest.mark.parametrize(
    ("n_jobs", "config"), [(None, {}), (1, {"n_jobs": 3}), (3, {"backend": "sequential"})]
)
def test_one_worker_is_the_calling_thread(n_jobs, config):
    with joblib.parallel_config(**config):
        assert set(run([threading.get_ident] * 3, n_jobs)) == {threading.get_ident()}


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_threads_are_counted_inside_a_process_pool(python):
    printed = python(
        """
        import multiprocessing, warnings
        from ep_features._compute.workers import count_workers

        warnings.simplefilter("error", UserWarning)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply(count_workers, [2]))
        """
    )
    assert printed == "2\n"


def test_results_keep_their_order_and_few_tasks_are_held():
    second_done = threading.Event()
    first, second = partial(second_done.wait, 20), second_done.set
    tasks = iter([first, second, *(partial(int, i) for i in range(100))])
    results = run(tasks, 2)
    assert next(results) is True
    assert tasks.__length_hint__() > 90
    assert list(results) == [None, *range(100)]


def test_an_error_reaches_the_caller_and_stops_the_rest():
    tasks = iter([partial(int, "x"), *[int] * 100])
    with pytest.raises(ValueError, match="invalid literal"):
        list(run(tasks, 2))
    assert tasks.__length_hint__() > 90


@pytest.mark.parametrize("count", [0, 1])
def test_no_pool_is_started_for_one_task_or_none(monkeypatch, count):
    monkeypatch.setattr("ep_features._compute.workers.ThreadPool", None)
    assert list(run([threading.get_ident] * count, 2)) == [threading.get_ident()] * count
