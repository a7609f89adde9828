"""The one kind of progress bar."""

import sys
import threading
from collections.abc import Iterator, Sequence
from typing import TypeVar

from tqdm import tqdm

_Item = TypeVar("_Item")
_SECONDS_IN_LOG = 60


class _Bar(tqdm):
    """A bar that starts no thread. tqdm's own lock would fix how the process starts others."""

    monitor_interval = 0


_Bar.set_lock(threading.RLock())


def _pace() -> dict[str, float]:
    """Update a bar only now and then if it goes to a log. A notebook is no terminal, nor a log."""
    is_watched = "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)()
    return {} if is_watched else dict(mininterval=_SECONDS_IN_LOG, maxinterval=_SECONDS_IN_LOG)


def progress_bar(total: int, title: str, unit: str, verbose: bool) -> tqdm:
    """Return a bar that shows only if ``verbose``."""
    layout = "{l_bar}{bar}| {n:.0f}/{total} " + unit + " [{elapsed}<{remaining}]"
    return _Bar(total=total, desc=title, bar_format=layout, disable=not verbose, **_pace())


def with_progress(items: Sequence[_Item], title: str, verbose: bool) -> Iterator[_Item]:
    """Go through the items, with a bar if ``verbose``."""
    return iter(_Bar(items, title, disable=not verbose, **_pace()))


def in_one_step(items: Sequence[_Item], bar: tqdm) -> Iterator[_Item]:
    """Go through the items, and move a bar on by 1 in all. Binary fractions add up exactly."""
    start = bar.n
    for count, item in enumerate(items, start=1):
        yield item
        bar.update(start + count * 128 // len(items) / 128 - bar.n)
    bar.update(start + 1 - bar.n)
