"""Run tasks on threads, or on the backend that ``joblib.parallel_config`` names."""

import multiprocessing
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain, islice
from multiprocessing.pool import ThreadPool
from numbers import Integral
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs, parallel_config
from joblib.parallel import ThreadingBackend, get_active_backend

Tasks = Iterable[Callable[[], Any]]

_TASKS_PER_THREAD = 4  # Held at once: enough to work on past a slow one.
_SECONDS_TO_STOP = 2
_MOST_THREADS = 256


class _Crew:
    """The threads of one run, for tasks that are long enough to need stopping."""

    mine = threading.local()

    def __init__(self) -> None:
        self.stopped = False
        self.n_awaited = 0
        self._change = threading.Condition()

    def join(self) -> None:
        self.mine.crew = self

    def count(self, change: int) -> None:
        with self._change:
            self.n_awaited += change
            self._change.notify_all()

    def stop(self) -> None:
        with self._change:
            self.stopped = True
            self._change.wait_for(lambda: not self.n_awaited, _SECONDS_TO_STOP)


def check_not_stopped() -> None:
    """End a task whose run has ended, by Ctrl-C or by an error in another task."""
    if (crew := getattr(_Crew.mine, "crew", None)) and crew.stopped:
        raise InterruptedError


@contextmanager
def awaited() -> Iterator[None]:
    """Have a run that ends wait for this block: Python aborts if it exits on a thread in torch."""
    crew = getattr(_Crew.mine, "crew", None) or _Crew()
    crew.count(1)
    try:
        check_not_stopped()
        yield
    finally:
        crew.count(-1)


class _StartMethod:
    """Shared by all threads: one that came second would take the first's default for a choice."""

    lock = threading.Lock()
    n_inside = 0
    was_open = False


@contextmanager
def keeping_start_method() -> Iterator[None]:
    """Leave the caller free to choose how processes start. Even a pool of threads fixes that."""
    with _StartMethod.lock:
        if not _StartMethod.n_inside:
            _StartMethod.was_open = multiprocessing.get_start_method(allow_none=True) is None
        _StartMethod.n_inside += 1
    try:
        yield
    finally:
        with _StartMethod.lock:
            _StartMethod.n_inside -= 1
            default = multiprocessing.get_all_start_methods()[0]
            is_ours = _StartMethod.was_open and not _StartMethod.n_inside
            if is_ours and multiprocessing.get_start_method(allow_none=True) == default:
                multiprocessing.set_start_method(None, force=True)


@keeping_start_method()
def count_workers(n_jobs: Any) -> int:
    """Check ``n_jobs`` and say how many tasks run at once."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be None or a non-zero integer; got {n_jobs!r}.")
    if (n_jobs or get_active_backend()[1]) in (None, 1) and _on_default_threads():
        return 1  # The usual answer, without the cost of a Parallel.
    configured = Parallel(n_jobs).n_jobs  # With a preference for threads, joblib resets it to 1.
    with parallel_config(prefer="threads"):
        return max(effective_n_jobs(configured), 1)


def _on_default_threads() -> bool:
    """Whether the caller has left the backend to us. No documented name of joblib tells."""
    return type(get_active_backend(prefer="threads")[0]) is ThreadingBackend


@keeping_start_method()
def run(tasks: Tasks, n_jobs: int | None, *, share: bool = False) -> Iterable[Any]:
    """Run tasks and give their results in order.

    A task carries its own data. Given as an argument, an array would be scattered to one Dask
    worker and lost with it; inside the task, the scheduler keeps it and can run the task again.
    With ``share``, the tasks are partials whose arrays go as arguments, to be sent only once.
    """
    if _on_default_threads():
        workers = count_workers(n_jobs)
        return _on_threads(iter(tasks), workers) if workers > 1 else (task() for task in tasks)
    try:
        parallel = Parallel(n_jobs, return_as="generator")
    except ValueError:  # The backend cannot stream its results.
        parallel = Parallel(n_jobs)
    return parallel(
        delayed(task.func)(*task.args) if share and isinstance(task, partial) else delayed(task)()
        for task in tasks
    )


def _on_threads(tasks: Iterator[Callable[[], Any]], workers: int) -> Iterator[Any]:
    """Use joblib's kind of pool directly: joblib sleeps 10 ms between looks for a result.

    joblib also keeps starting tasks behind a slow one, and holds all their results. Unlike those
    of ``concurrent.futures``, these threads do not hold up an exit after Ctrl-C.
    """
    first = list(islice(tasks, 2))
    if len(first) < 2:  # A pool takes milliseconds to start, and a live feed asks for every sample.
        yield from (task() for task in first)
        return
    tasks = chain(first, tasks)
    with keeping_start_method():
        crew = _Crew()
        pool = ThreadPool(min(workers, _MOST_THREADS), crew.join)
    with ExitStack() as ending, pool:
        ending.callback(crew.stop)
        pending = deque(map(pool.apply_async, islice(tasks, _TASKS_PER_THREAD * workers)))
        while pending:
            oldest = pending.popleft()
            while not oldest.ready():
                oldest.wait(0.1)  # On Windows, an endless wait would not see Ctrl-C.
            yield oldest.get()
            pending.extend(map(pool.apply_async, islice(tasks, 1)))
