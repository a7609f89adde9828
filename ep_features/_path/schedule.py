"""Cut a panel into short tasks, so that memory is the output plus a constant.

No result depends on where the cuts fall: any ``n_jobs`` and any backend give the same bits.
"""

import math
import os
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from tqdm import tqdm

from .grid import Grid
from .panel import Panel, cut, series_name, standardize
from .steps import Batch, Steps
from .workers import count_workers, run

_BATCH_SECONDS = 0.015  # Long enough to hide Python, short enough to balance threads.
_BATCH_VALUES = 500_000
_PIECE_SECONDS = 0.3  # A series that takes longer is solved in pieces.
_WARN_SERIES_SECONDS, _WARN_JOB_SECONDS = 120, 1800


def _memory_limit() -> float:
    limits = [math.inf]
    with suppress(AttributeError, OSError, ValueError):  # Windows refuses the allocation itself.
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)


def allocate(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """Allocate an output, or refuse at once if it cannot fit in memory."""
    size = math.prod(shape) * dtype.itemsize
    if size < _memory_limit():
        with suppress(MemoryError):
            return np.empty(shape, dtype)
    raise MemoryError(
        f"The output of shape {shape} needs {size / 1e9:,.1f} GB, more than this machine's memory. "
        "Shrink it with n_frequencies, max_frequency, fewer expectiles or quantiles, or float32 "
        "input, or transform the series in parts."
    )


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


def _long_image(
    steps: Steps, Y: np.ndarray, batch: Batch, n_pieces: int, n_jobs: int | None, progress: tqdm
) -> np.ndarray:
    """Spread one series over the workers."""
    unit, _, exponents = standardize(Y)
    cycles = batch.grid.cycles(batch.length)
    power = allocate((1, len(steps.kind.levels), len(cycles)), np.dtype(float))
    pieces = steps.kind.pieces(len(cycles), n_pieces)
    tasks = (partial(steps.kind.at(i).power, unit, cycles[j]) for i, j in pieces)
    done = progress.n
    for count, ((i, j), part) in enumerate(zip(pieces, run(tasks, n_jobs), strict=True), start=1):
        power[:, i, j] = part
        progress.update(done + count * 128 // len(pieces) / 128 - progress.n)
    return steps.finish(power, exponents, batch)


def compute_images(
    panel: Panel, steps: Steps, grid: Grid, n_jobs: int | None = None, verbose: bool = False
) -> np.ndarray:
    """Return the image of every series, shaped ``(*panel.shape, n_levels, n_frequencies)``."""
    workers, image_shape = count_workers(n_jobs), (len(steps.kind.levels), len(grid.frequencies))
    out = allocate((len(panel.lengths), *image_shape), panel.dtype)
    panel.check_values(steps.nan_policy)
    short: list[Batch] = []
    long: list[tuple[Batch, int]] = []
    costs = []
    for n, rows in panel.by_length():
        n_cycles = len(grid.cycles(n, series_name(panel.shape, rows[0])))
        seconds = steps.kind.seconds(n, n_cycles)
        costs.append((seconds, len(rows)))
        too_few = len(out) < 2 * workers and workers > 1 and seconds > _BATCH_SECONDS
        n_pieces = max(math.ceil(seconds / _PIECE_SECONDS), 4 * workers)
        if (seconds > _PIECE_SECONDS or too_few) and len(steps.kind.pieces(n_cycles, n_pieces)) > 1:
            long += [
                (Batch(row, panel.shape, n, grid, out.dtype), n_pieces) for row in cut(rows, 1)
            ]
        else:
            values = max(n, image_shape[1]) * image_shape[0]
            size = max(min(int(_BATCH_SECONDS / seconds), _BATCH_VALUES // values), 1)
            short += [Batch(part, panel.shape, n, grid, out.dtype) for part in cut(rows, size)]
    _warn_if_slow(steps, costs, workers)
    layout = "{l_bar}{bar}| {n:.0f}/{total} series [{elapsed}<{remaining}]"
    with tqdm(
        total=len(out), desc=steps.kind.name, bar_format=layout, disable=not verbose
    ) as progress:
        tasks = (partial(steps.images, panel.take(batch.rows), batch) for batch in short)
        for batch, images in zip(short, run(tasks, n_jobs), strict=True):
            out[batch.rows] = images
            progress.update(len(batch.rows))
        for batch, n_pieces in long:
            Y = panel.take(batch.rows)
            out[batch.rows] = _long_image(steps, Y, batch, n_pieces, n_jobs, progress)
    return out.reshape(*panel.shape, *image_shape)
