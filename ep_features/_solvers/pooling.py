"""Standardise rows, cut them into windows, and pool over those, each in one pass."""

import numpy as np

from .jit import kernel, summing


@summing
def _mean_and_spread(y: np.ndarray) -> tuple[float, float]:
    count, total, squares = 0, 0.0, 0.0
    for t in range(len(y)):
        count += y[t] == y[t]
        total += y[t] if y[t] == y[t] else 0.0
    mean = total / max(count, 1)
    for t in range(len(y)):
        squares += (y[t] - mean) * (y[t] - mean) if y[t] == y[t] else 0.0
    return mean, np.sqrt(squares / max(count, 1))


@kernel
def standardise_rows(Y: np.ndarray, out: np.ndarray) -> None:
    """Write the z-scores of rows of about unit range. A constant one becomes zero; gaps stay."""
    for row in range(len(Y)):
        mean, spread = _mean_and_spread(Y[row])
        spread = spread if spread > 1e-12 else np.inf
        for t in range(Y.shape[1]):
            out[row, t] = (Y[row, t] - mean) / spread


@kernel
def copy_windows(Y: np.ndarray, starts: np.ndarray, out: np.ndarray) -> None:
    """Fill ``out[row, window]`` from each start on."""
    for row in range(len(Y)):
        for i in range(len(starts)):
            for t in range(out.shape[2]):
                out[row, i, t] = Y[row, np.uintp(starts[i] + t)]


@kernel
def pool_windows(measures: np.ndarray, pooled: np.ndarray, out: np.ndarray) -> None:
    """Write each measure's mean, spread, extremes, and largest rise and fall, over some windows.

    Windows overlap by half, so a change is over two of them. With no such pair it is zero.
    """
    size = measures.shape[2]
    for row in range(len(measures)):
        mean, spread, low, high = out[row, 0], out[row, 1], out[row, 2], out[row, 3]
        rise, fall, count, n_pairs = out[row, 4], out[row, 5], pooled[row].sum(), 0
        for j in range(size):
            mean[j] = spread[j] = 0
            low[j] = fall[j] = np.inf
            high[j] = rise[j] = -np.inf
        for i in range(measures.shape[1]):
            own = measures[row, i]
            if pooled[row, i]:
                for j in range(size):
                    mean[j] += own[j]
                    low[j], high[j] = min(low[j], own[j]), max(high[j], own[j])
            if i >= 2 and pooled[row, i] and pooled[row, i - 2]:
                before, n_pairs = measures[row, i - 2], n_pairs + 1
                for j in range(size):
                    change = own[j] - before[j]
                    rise[j], fall[j] = max(rise[j], change), min(fall[j], change)
        for j in range(size):
            mean[j] /= count
        for i in range(measures.shape[1]):
            own = measures[row, i]
            if pooled[row, i]:
                for j in range(size):
                    spread[j] += (own[j] - mean[j]) * (own[j] - mean[j])
        for j in range(size):
            spread[j] = np.sqrt(spread[j] / count)
            rise[j], fall[j] = (rise[j], fall[j]) if n_pairs else (0, 0)
