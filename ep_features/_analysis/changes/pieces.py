"""Test for plain steps and bends, by fitting all of a channel's at once.

Many steps together look like wandering to a test for one. So the channel is cut into flat or
straight pieces. That model counts only if it describes the channel in fewer bits than every model
with no change does, which chance allows with a probability of 2 ** -(bits saved) (Barron, 1985).
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ..._solvers.partition import partition
from .evidence import Evidence
from .rivals import best_without_change, deviance_of
from .steady import block_means, fit_steady, on_unit_range

FEWEST_POINTS = 15
_PENALTIES = 1, 3, 10, 30  # Times the usual one. Noise with memory needs more.
_MOST_MEMORY = 0.6  # The correlation of the noise about the pieces, from one point to the next.
_OVERFIT = 6  # The deviance that a change gains from noise alone, with a margin.
_MOST_AGAINST_TONES = 32  # Changes.
# Lines that are short or cheap would follow any smooth wandering.
_SHORTEST_LINE, _LINE_COST = 32, 4


class _Break(NamedTuple):
    """The best way for two neighbouring pieces to meet."""

    place: int
    aspect: str
    n_parameters: int
    gain: float  # In the sum of squares, over one piece in place of both.
    loss: float = 0.0  # Against two free lines.


class _Model(NamedTuple):
    deviance: float
    breaks: list[_Break]
    residuals: np.ndarray
    memory: float
    is_sloped: bool


def _residuals(t: np.ndarray, y: np.ndarray, edges: np.ndarray, is_sloped: bool) -> np.ndarray:
    sizes = np.diff(edges)

    def means(values: np.ndarray) -> np.ndarray:
        return np.repeat(np.add.reduceat(values, edges[:-1]) / sizes, sizes)

    t, y = t - means(t), y - means(y)
    return y - t * means(t * y) / means(t * t) if is_sloped else y


def _steps(y: np.ndarray, edges: np.ndarray) -> list[_Break]:
    sizes = np.diff(edges)
    gains = np.diff(np.add.reduceat(y, edges[:-1]) / sizes) ** 2 / (1 / sizes[1:] + 1 / sizes[:-1])
    return [
        _Break(int(x), "level", 1, float(gain)) for x, gain in zip(edges[1:], gains, strict=False)
    ]


def _best_break(t: np.ndarray, y: np.ndarray, places: np.ndarray, cost: float) -> _Break:
    """Try a bend, a step and both at each place in a line. The second parameter has a cost."""
    x = on_unit_range(t)
    x -= x.mean()
    left = _residuals(x, y, np.array([0, len(y)]), True)
    terms = np.ones(len(x)), x, x * x, left, left * x
    count, sum_x, sum_xx, step, sum_xy = (np.cumsum(term[::-1])[::-1][places] for term in terms)
    at = x[places]
    bend, sum_bend, bend_x = sum_xy - at * step, sum_x - at * count, sum_xx - at * sum_x
    # The products of the two regressors, once the line is taken out of each.
    step_step = count - count**2 / len(x) - sum_x**2 / (x @ x)
    bend_bend = bend_x - at * sum_bend - sum_bend**2 / len(x) - bend_x**2 / (x @ x)
    across = sum_bend - count * sum_bend / len(x) - sum_x * bend_x / (x @ x)
    by_step = step**2 / step_step
    by_bend = bend**2 / bend_bend.clip(1e-12)
    rest = (bend_bend - across**2 / step_step).clip(1e-12)
    by_both = by_step + (bend - across * step / step_step) ** 2 / rest
    gains = np.array([by_bend, by_step, by_both])
    kind, i = np.unravel_index((gains - [[0], [0], [cost]]).argmax(), gains.shape)
    aspect = "level" if kind else "slope"
    gain = float(gains[kind, i])
    return _Break(int(places[i]), aspect, 1 + int(kind == 2), gain, by_both[i] - gain)


def _joints(
    t: np.ndarray, y: np.ndarray, edges: np.ndarray, shortest: int, cost: float
) -> list[_Break]:
    """Move each edge between two lines to where they meet best."""
    breaks: list[_Break] = []
    for place, stop in pairwise(edges[1:].tolist()):
        start = breaks[-1].place if breaks else 0
        first = max((place - start) // 2, shortest)
        places = np.arange(first, min((place + stop) // 2, stop - shortest) - start + 1)
        found = _best_break(t[start:stop], y[start:stop], places, cost)
        breaks.append(found._replace(place=start + found.place))
    return breaks


def _model(t: np.ndarray, y: np.ndarray, breaks: list[_Break], is_sloped: bool) -> _Model:
    n = len(y)
    residuals = _residuals(t, y, np.array([0, *(x.place for x in breaks), n]), is_sloped)
    squares = residuals @ residuals + 1e-300
    memory = float(np.clip(residuals[1:] @ residuals[:-1] / squares, 0, _MOST_MEMORY))
    innovations = np.r_[residuals[0], residuals[1:] - memory * residuals[:-1]]
    deviance = min(deviance_of(residuals), deviance_of(innovations) + math.log(n))
    deviance += n * math.log1p(sum(x.loss for x in breaks) / squares)
    count = len(breaks)  # It takes bits to name their places, and then their sizes.
    deviance += 2 * (math.lgamma(n + 1) - math.lgamma(count + 1) - math.lgamma(n - count + 1))
    deviance += math.log(n / count) * sum(each.n_parameters for each in breaks)
    if is_sloped:
        deviance += math.log(n) + _LINE_COST * len(breaks)
    return _Model(deviance, breaks, residuals, memory, is_sloped)


def _best_model(t: np.ndarray, y: np.ndarray, noise: float, least: int) -> _Model | None:
    models = []
    cost = noise**2 * math.log(len(y))
    for is_sloped, shortest in (False, least), (True, min(3 * least, _SHORTEST_LINE)):
        for factor in _PENALTIES:
            edges = partition(t, y, factor * cost * (3 if is_sloped else 2), is_sloped, shortest)
            if len(edges) == 2:
                break
            breaks = _joints(t, y, edges, shortest, cost) if is_sloped else _steps(y, edges)
            models.append(_model(t, y, breaks, is_sloped))
    return min(models, key=lambda model: model.deviance, default=None)


def _are_tones(t: np.ndarray, y: np.ndarray, model: _Model) -> bool:
    """Whether steady tones fit the middle of the channel as well as its pieces do."""
    edges = [0, *(x.place for x in model.breaks), len(y)]
    first = max(len(edges) - _MOST_AGAINST_TONES, 0) // 2
    edges = edges[first : first + _MOST_AGAINST_TONES]
    t, y, left = (block_means(x[edges[0] : edges[-1]], 4096) for x in (t, y, model.residuals))
    steady = fit_steady(t, y)
    ours = len(y) * math.log(np.mean(left**2) + 1e-300) + _OVERFIT * (len(edges) - 1)
    return bool(len(steady.frequencies)) and steady.deviance(2) < ours


def _tamed(y: np.ndarray, shortest: int) -> tuple[np.ndarray, float]:
    """Pull in the outliers, and estimate the spread of the noise. A step disturbs neither."""
    middle = median_filter(y, 2 * shortest - 1, mode="mirror")
    sizes = abs(y - middle)
    bound = max(5 * sizes.mean(), np.quantile(sizes, 0.99, method="lower"))
    noise = 1.25 * np.minimum(sizes, bound).mean()
    return np.clip(y, middle - bound, middle + bound), max(noise, 1e-9)


def _in_channel(t: np.ndarray, y: np.ndarray, highest: float) -> Iterator[tuple[int, Evidence]]:
    n = len(y)
    shortest = int(np.clip(math.log2(n), 4, 12))
    y, noise = _tamed(y, shortest)
    if (model := _best_model(t, y, noise, shortest)) is None:
        return
    of_model = (model.deviance - best_without_change(t, y)) / 2
    if of_model > highest or _are_tones(t, y, model):
        return
    edges = np.array([0, *(x.place for x in model.breaks), n])
    squares = model.residuals**2
    variances = np.maximum(np.add.reduceat(squares, edges[:-1]) / np.diff(edges), squares.mean())
    variances *= (1 + model.memory) / (1 - model.memory)
    freedom = max(n - (2 + model.is_sloped) * len(variances), 1)
    for each, pair in zip(model.breaks, pairwise(variances), strict=True):
        # This is the tail of F for two parameters, and a bound on it for one.
        own = math.log(n) - freedom / 2 * math.log1p(each.gain / max(*pair, 1e-100) / n)
        evidence = Evidence.at(each.place, own)._replace(log_pvalue=max(own, of_model))
        yield each.place, evidence._replace(aspect=each.aspect, is_sloped=model.is_sloped)


def plain_changes(
    Y: np.ndarray, times: np.ndarray, highest: float, share: float
) -> list[tuple[int, Evidence]]:
    """Return the steps and bends with log p-values up to ``highest``, the most evident first."""
    share /= len(Y)
    found = []
    for channel, y in enumerate(Y):
        own = list(_in_channel(times.astype(float), y, highest + math.log(share)))
        lengths = np.diff([0, *(place for place, _ in own), len(y)])
        for (place, evidence), sides in zip(own, pairwise(lengths), strict=True):
            doubt = max(min(sides) // (4 if evidence.aspect == "slope" else 50), 3)  # In the place.
            found.append((evidence.with_share(share)._replace(channel=channel), place, doubt))
    is_taken = np.zeros(len(times), bool)  # One change may show in several channels.
    changes = []
    for evidence, place, doubt in sorted(found, key=lambda x: (x[0].log_pvalue, -x[0].score)):
        if evidence.log_pvalue <= highest and not is_taken[place - doubt : place + doubt + 1].any():
            is_taken[place] = True
            changes.append((place, evidence))
    return changes
