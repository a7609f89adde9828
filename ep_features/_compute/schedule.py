"""Cut a panel into short tasks, so that memory is the output plus a constant.

No result depends on where the cuts fall: any ``n_jobs`` and any backend give the same bits.
"""

import math
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from tqdm import tqdm

from .memory import allocate
from .panel import Panel, cut, series_name
from .progress import progress_bar
from .steps import Batch, Steps
from .workers import count_workers, run

_BATCH_VALUES = 500_000
_PIECE_SECONDS = 0.3  # A series that takes longer is solved in pieces.
_WARN_SERIES_SECONDS = 120
_WARN_JOB_SECONDS = 1800


def _warn_if_slow(steps: Steps, seconds: list[tuple[float, int]], workers: int) -> None:
    if not steps.kind.advice:
        return
    longest = max(each for each, _ in seconds)
    total = sum(each * count for each, count in seconds) / workers
    if longest / workers > _WARN_SERIES_SECONDS or total > _WARN_JOB_SECONDS:
        duration = f"{total / 3600:.1f} hours" if total > 3600 else f"{total / 60:.0f} minutes"
        warnings.warn(
            f"The exact {steps.kind.name} will take roughly {duration}. {steps.kind.advice}",
            stacklevel=4,
        )


def _in_pieces(
    steps: Steps, Y: np.ndarray, batch: Batch, pieces: list[Any], n_jobs: int | None, progress: tqdm
) -> np.ndarray:
    """Spread one series over the workers."""
    unit, exponents = steps.prepare(Y)
    parts = run((partial(steps.solve, unit, piece) for piece in pieces), n_jobs)

    def solved(done: float) -> Iterator[tuple[Any, np.ndarray]]:
        for count, pair in enumerate(zip(pieces, parts, strict=True), start=1):
            progress.update(done + count * 128 // len(pieces) / 128 - progress.n)
            yield pair

    return steps.finish(solved(progress.n), exponents, batch)


def compute(
    panel: Panel, steps: Steps, n_jobs: int | None = None, verbose: bool = False
) -> np.ndarray:
    """Take every series through the steps, into the shape ``(*panel.shape, *steps.shape)``."""
    workers = count_workers(n_jobs)
    shape = steps.shape
    out = allocate((len(panel.lengths), *shape), panel.dtype)
    panel.check_values(steps.nan_policy)
    short: list[Batch] = []
    long: list[tuple[Batch, list[Any]]] = []
    costs = []
    for n, rows in panel.by_length():
        seconds = steps.seconds(n, series_name(panel.shape, rows[0]))
        costs.append((seconds, len(rows)))
        too_few = len(out) < 2 * workers and workers > 1 and seconds > steps.batch_seconds
        pieces = steps.pieces(n, max(math.ceil(seconds / _PIECE_SECONDS), 4 * workers))
        if (seconds > _PIECE_SECONDS or too_few) and len(pieces) > 1:
            long += [(Batch(row, panel.shape, n, out.dtype), pieces) for row in cut(rows, 1)]
        else:
            values = max(n * len(steps.kind.levels), math.prod(shape))
            size = max(min(int(steps.batch_seconds / seconds), _BATCH_VALUES // values), 1)
            short += [Batch(part, panel.shape, n, out.dtype) for part in cut(rows, size)]
    _warn_if_slow(steps, costs, workers)
    with progress_bar(len(out), steps.kind.name, "series", verbose) as bar:
        tasks = (partial(steps, panel.take(batch.rows), batch) for batch in short)
        for batch, block in zip(short, run(tasks, n_jobs), strict=True):
            out[batch.rows] = block
            bar.update(len(batch.rows))
        for batch, pieces in long:
            out[batch.rows] = _in_pieces(steps, panel.take(batch.rows), batch, pieces, n_jobs, bar)
    return out.reshape(*panel.shape, *shape)
