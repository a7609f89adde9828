"""How often the outputs of short, dilated filters lie above fixed levels."""

import numpy as np

from .jit import helper, inline, kernel
from .lanes import (
    SINGLES,
    Lanes,
    aligned_zeros,
    borrow,
    count_over,
    load,
    own_registers,
    splat_like,
    store,
    total,
)

TAPS = 9
_STRIDE = 4 * SINGLES  # Loops take four vectors at a time, so that no sum waits for the last.
_LEAST_SPREAD = 1e-4  # For a series of unit variance. Under it, an output is rounding.


@inline
def _nine(taps: np.ndarray) -> tuple[float, ...]:
    return taps[0], taps[1], taps[2], taps[3], taps[4], taps[5], taps[6], taps[7], taps[8]


@inline
def _weighted(taps: tuple[float, ...], x: tuple[Lanes, ...]) -> Lanes:
    early = taps[0] * x[0] + taps[1] * x[1] + taps[2] * x[2] + taps[3] * x[3] + taps[4] * x[4]
    return early + taps[5] * x[5] + taps[6] * x[6] + taps[7] * x[7] + taps[8] * x[8]


@inline
def _three(y: np.ndarray, start: int, dilation: int) -> tuple[Lanes, Lanes, Lanes]:
    return load(y, start), load(y, start + dilation), load(y, start + 2 * dilation)


@helper
def _filter_twice(
    y: np.ndarray, first: np.ndarray, second: np.ndarray, d: int, n: int, out: np.ndarray
) -> None:
    """Write n outputs of two filters. They share the loads, which cost more than the sums."""
    own_registers()
    first_taps = _nine(first)
    second_taps = _nine(second)
    for t in range(0, n, SINGLES):
        x = (*_three(y, t, d), *_three(y, t + 3 * d, d), *_three(y, t + 6 * d, d))
        store(out, t, _weighted(first_taps, x))
        store(out, out.shape[1] + t, _weighted(second_taps, x))


@inline
def _four(values: np.ndarray, start: int) -> tuple[Lanes, ...]:
    return (*_three(values, start, SINGLES), load(values, start + 3 * SINGLES))


@inline
def _pad(values: np.ndarray, n: int, filler: float) -> None:
    for t in range(n, n + _STRIDE, SINGLES):
        store(values, t, splat_like(values, filler))


@inline
def _tally(counts: tuple[int, ...], x: Lanes, bounds: tuple[float, ...]) -> tuple[int, int, int]:
    return (
        counts[0] + count_over(x, bounds[0]),
        counts[1] + count_over(x, bounds[1]),
        counts[2] + count_over(x, bounds[2]),
    )


@helper
def _shares_above(values: np.ndarray, n: int, levels: np.ndarray, out: np.ndarray) -> None:
    """Count those of the first n values above six levels, in standard deviations.

    The next values are overwritten by whatever adds nothing to a sum.
    """
    own_registers()
    sums = squares = splat_like(values, 0.0)
    _pad(values, n, 0.0)
    for t in range(0, n, _STRIDE):
        a, b, c, d = _four(values, t)
        sums += (a + b) + (c + d)
    mean = np.float32(total(sums) / n)
    _pad(values, n, mean)
    for t in range(0, n, _STRIDE):
        a, b, c, d = _four(values, t)
        a, b, c, d = a - mean, b - mean, c - mean, d - mean
        squares += a * a + b * b + c * c + d * d
    spread = max(np.sqrt(total(squares) / n), _LEAST_SPREAD)
    _pad(values, n, -np.inf)
    low = mean + levels[0] * spread, mean + levels[1] * spread, mean + levels[2] * spread
    high = mean + levels[3] * spread, mean + levels[4] * spread, mean + levels[5] * spread
    over_low = over_high = 0, 0, 0
    for t in range(0, n, SINGLES):
        over_low = _tally(over_low, load(values, t), low)
        over_high = _tally(over_high, load(values, t), high)
    for i in range(3):
        out[i] = over_low[i] / n
        out[i + 3] = over_high[i] / n


@inline
def _close_gaps(values: np.ndarray, seen: np.ndarray) -> int:
    """Move the values that were seen to the front, and count them."""
    kept = 0
    for t in range(len(seen)):
        values[kept] = values[t]
        kept += seen[t]
    return max(kept, 1)


@kernel
def _crossing_shares(
    padded: np.ndarray,
    seen: np.ndarray,
    filters: np.ndarray,
    dilations: np.ndarray,
    levels: np.ndarray,
    values: np.ndarray,
    out: np.ndarray,
) -> None:
    values, padded, filters, out = borrow(values), borrow(padded), borrow(filters), borrow(out)
    n = seen.shape[1]
    for row in range(len(padded)):
        is_whole = seen[row].all()
        for i, dilation in enumerate(dilations):
            reach = TAPS // 2 * dilation
            y = padded[row, TAPS // 2 * dilations[-1] - reach :]
            for k in range(filters.shape[1]):
                if k % 4 > 1:  # Each filter goes with the next but one, which has the same margin.
                    continue
                margin = reach if k % 2 and n - 2 * reach >= 4 else 0
                count = n - 2 * margin
                _filter_twice(y[margin:], filters[i, k], filters[i, k + 2], dilation, count, values)
                for j in range(2):
                    if not is_whole:
                        count = _close_gaps(values[j], seen[row, margin : n - margin])
                    _shares_above(values[j], count, levels, out[row, i, k + 2 * j])


def crossing_shares(
    Y: np.ndarray, seen: np.ndarray, filters: np.ndarray, dilations: np.ndarray, levels: np.ndarray
) -> np.ndarray:
    """Return the shares of the ``seen`` times, shaped ``(n_series, n_dilations, n_filters, 6)``.

    ``dilations`` ascend, and each has its own filters, in fours. Rows are continued by zeros. Every
    second filter keeps clear of those, if the rows are long enough. The arithmetic is in float32,
    which is plenty for a count.
    """
    n = Y.shape[1]
    reach = TAPS // 2 * dilations[-1]
    padded = np.zeros((len(Y), n + 2 * reach + SINGLES), np.float32)
    padded[:, reach : reach + n] = Y
    out = np.empty((len(Y), *filters.shape[:2], len(levels)))
    values = aligned_zeros(2, (n // _STRIDE + 2) * _STRIDE // 2).view(np.float32)
    _crossing_shares(padded, np.ascontiguousarray(seen), filters, dilations, levels, values, out)
    return out
