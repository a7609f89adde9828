"""How often the outputs of short, dilated filters lie above fixed levels."""

import numpy as np

from .jit import inline, kernel, summing
from .lanes import borrow

TAPS = 9
_BLOCK = 32  # Loops run over whole blocks, since a remainder would go a value at a time.
_LEAST_SPREAD = 1e-4  # For a series of unit variance. Under it, an output is rounding.


@summing
def _filter(padded: np.ndarray, taps: np.ndarray, d: int, out: np.ndarray) -> None:
    a, b, c, e, f = taps[0], taps[1], taps[2], taps[3], taps[4]
    g, h, i, j = taps[5], taps[6], taps[7], taps[8]
    x0, x1, x2, x3, x4 = padded, padded[d:], padded[2 * d :], padded[3 * d :], padded[4 * d :]
    x5, x6, x7, x8 = padded[5 * d :], padded[6 * d :], padded[7 * d :], padded[8 * d :]
    for t in range(len(out)):
        early = a * x0[t] + b * x1[t] + c * x2[t] + e * x3[t]
        out[t] = early + f * x4[t] + g * x5[t] + h * x6[t] + i * x7[t] + j * x8[t]


@inline
def _whole_blocks(n: int) -> int:
    return -(-n // _BLOCK) * _BLOCK


@summing
def _shares_above(values: np.ndarray, n: int, levels: np.ndarray, out: np.ndarray) -> None:
    """Count those of the first n values above levels, in standard deviations.

    The levels come in threes. The other values are overwritten by whatever adds nothing to a sum.
    """
    total, squares = np.float32(0), np.float32(0)
    values[n:] = 0
    for t in range(len(values)):
        total += values[t]
    values[n:] = mean = np.float32(total / n)
    for t in range(len(values)):
        squares += (values[t] - mean) * (values[t] - mean)
    values[n:] = -np.inf
    spread = max(np.sqrt(squares / n), _LEAST_SPREAD)
    for i in range(0, len(levels), 3):  # Three counts share each load.
        low = np.float32(mean + levels[i] * spread)
        middle = np.float32(mean + levels[i + 1] * spread)
        high = np.float32(mean + levels[i + 2] * spread)
        a = b = c = np.int32(0)
        for t in range(len(values)):
            a = np.int32(a + (values[t] > low))
            b = np.int32(b + (values[t] > middle))
            c = np.int32(c + (values[t] > high))
        out[i], out[i + 1], out[i + 2] = a / n, b / n, c / n


@kernel
def _crossing_shares(
    padded: np.ndarray,
    seen: np.ndarray,
    filters: np.ndarray,
    dilation: int,
    levels: np.ndarray,
    values: np.ndarray,
    out: np.ndarray,
) -> None:
    n, reach = seen.shape[1], TAPS // 2 * dilation
    values, padded, filters, out = borrow(values), borrow(padded), borrow(filters), borrow(out)
    for row in range(len(padded)):
        whole = seen[row].all()
        for k in range(len(filters)):
            start, count = (reach, n - 2 * reach) if k % 2 and n - 2 * reach >= 4 else (0, n)
            _filter(padded[row, start:], filters[k], dilation, values[: _whole_blocks(count)])
            if not whole:
                kept = 0
                for t in range(count):
                    values[kept] = values[t]
                    kept += seen[row, start + t]
                count = max(kept, 1)
            _shares_above(values[: _whole_blocks(count)], count, levels, out[row, k])


def crossing_shares(
    Y: np.ndarray, seen: np.ndarray, filters: np.ndarray, dilation: int, levels: np.ndarray
) -> np.ndarray:
    """Return the shares of the ``seen`` times, shaped ``(n_series, n_filters, n_levels)``.

    Rows are continued by zeros. Every second filter keeps clear of those, if the rows are long
    enough. The arithmetic is in float32, which is plenty for a count.
    """
    reach = TAPS // 2 * dilation
    padded = np.zeros((len(Y), Y.shape[1] + 2 * reach + _BLOCK), np.float32)
    padded[:, reach : reach + Y.shape[1]] = Y
    out = np.empty((len(Y), len(filters), len(levels)))
    seen, filters = np.ascontiguousarray(seen), np.array(filters, np.float32)
    values = np.empty(Y.shape[1] + _BLOCK, np.float32)
    _crossing_shares(padded, seen, filters, dilation, levels, values, out)
    return out
