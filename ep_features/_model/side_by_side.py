"""Run tasks that fit or call a user's model, as they would run in the user's own thread."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from sklearn import config_context, get_config

from .._compute.workers import run
from .._utils.notes import restoring_warnings


def _configured(config: dict[str, Any], function: Callable[..., Any], *arguments: Any) -> Any:
    with config_context(**config):
        return function(*arguments)


def follow_models(
    tasks: Iterable[partial], n_jobs: int | None, *, share: bool = False
) -> Iterator[Any]:
    """Yield each result as it comes, in order. A caller that stops early must close the generator.

    scikit-learn keeps its settings for each thread, so every task carries the caller's. It also
    swaps the warning filters of the whole process as it works, and threads can leave the wrong
    ones behind, so the caller's are put back.
    """
    config = get_config()
    configured = (partial(_configured, config, task.func, *task.args) for task in tasks)
    with restoring_warnings():
        yield from run(configured, n_jobs, share=share)
