"""Where in level and frequency the classes of a panel differ."""

import numpy as np
from scipy import special

_FLOOR = 1e-12  # Times the mean of an image, as for ``log=True``.
LEAST_VARIANCE = 1e-12  # Of log power. Under it, a cell varies by rounding alone.


def effect_sizes(images: np.ndarray, y: np.ndarray, *, are_logs: bool = False) -> np.ndarray:
    """Return the effect of the class on log power, shaped ``(n_levels, n_frequencies)``.

    For two classes it is Cohen's d, the second's mean less the first's over the spread within
    them. For more it is Cohen's f, the spread of the class means over that spread. Of several
    channels, each cell keeps its largest effect.
    """
    classes, codes, counts = np.unique(y, return_inverse=True, return_counts=True)
    if not 1 < len(classes) < len(y):
        raise ValueError(
            "Effect sizes need two classes, and more series than classes; got "
            f"{len(y)} series in {len(classes)} class(es)."
        )
    means = np.zeros((len(classes), *images.shape[1:]))
    squares = np.zeros(images.shape[1:])
    seen = np.zeros(len(classes))
    for image, code in zip(images, codes, strict=True):  # Welford's updates copy no panel.
        logs = image.astype(float)
        if not are_logs:
            logs = np.log(np.maximum(logs, _FLOOR * (logs.mean() or 1.0)))
        seen[code] += 1
        step = logs - means[code]
        means[code] += step / seen[code]
        squares += step * (logs - means[code])
    within = np.sqrt(np.maximum(squares / (len(y) - len(classes)), LEAST_VARIANCE))
    if len(classes) == 2:
        between = means[1] - means[0]
    else:
        between = np.sqrt(np.average((means - np.average(means, 0, counts)) ** 2, 0, counts))
    return largest_of_channels(between / within)


def largest_of_channels(effects: np.ndarray) -> np.ndarray:
    """Return each cell's effect of the largest size in any channel, with its sign."""
    effects = effects.reshape(-1, *effects.shape[-2:])
    return np.take_along_axis(effects, abs(effects).argmax(axis=0)[None], axis=0)[0]


def largest_by_chance(y: np.ndarray, n_cells: int) -> float:
    """Return the effect that the largest of some cells passes in one of 20 sets of mere noise."""
    counts = np.unique(y, return_counts=True)[1]
    between = len(counts) - 1
    within = len(y) - len(counts)
    ratio = special.fdtri(between, within, 1 - 0.05 / n_cells)
    return float(np.sqrt(ratio * np.sum(1 / counts) if between == 1 else ratio * between / len(y)))
