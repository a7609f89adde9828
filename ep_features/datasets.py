"""Seeded generators of the paper's models, and a labelled panel to try classifiers on."""

from typing import TypeAlias

import numpy as np
from scipy.signal import lfilter
from sklearn.utils import check_random_state

from ._utils.arguments import check_integer, check_number, check_numbers
from ._utils.docs import shared_docs

__all__ = [
    "make_ar2",
    "make_bursts",
    "make_garch",
    "make_hidden_periodicity",
    "make_mixture",
    "make_variance_cycles",
]

_Seed: TypeAlias = int | np.random.RandomState | np.random.Generator | None
_Random: TypeAlias = np.random.RandomState | np.random.Generator

_BURN_IN = 500


def _start(n_series: int, n_timepoints: int, seed: _Seed) -> tuple[tuple[int, int], _Random]:
    shape = check_integer("n_series", n_series, 1), check_integer("n_timepoints", n_timepoints, 1)
    return shape, seed if isinstance(seed, np.random.Generator) else check_random_state(seed)


def _autoregression(
    coefficients: list[float], shape: tuple[int, int], random: _Random, burn_in: int = _BURN_IN
) -> np.ndarray:
    noise = random.standard_normal((shape[0], burn_in + shape[1]))
    return lfilter([1.0], [1.0, *(-c for c in coefficients)], noise)[:, burn_in:].copy()


def _pair(name: str, values: tuple[float, float]) -> np.ndarray:
    array = check_numbers(name, values, "a pair")
    if len(array) != 2 or not np.isfinite(array).all():
        raise ValueError(f"{name} must be two finite numbers; got {values!r}.")
    return array


@shared_docs
def make_ar2(
    n_series: int = 1,
    n_timepoints: int = 200,
    *,
    peak_frequency: float = 0.25,
    radius: float = 0.6,
    random_state: _Seed = None,
) -> np.ndarray:
    """Generate the paper's Gaussian AR(2) process, with coefficients 2r cos 2πf and −r².

    Parameters
    ----------
    %(size)s
    peak_frequency : float, default=0.25
        f, in cycles per sample. The spectrum peaks near it.
    radius : float, default=0.6
        r, in (0, 1). The peak narrows as it nears 1.
    %(random_state)s

    Returns
    -------
    %(series)s
    """
    shape, random = _start(n_series, n_timepoints, random_state)
    angle = 2 * np.pi * check_number("peak_frequency", peak_frequency, high=0.5, closed=True)
    r = check_number("radius", radius, high=1)
    return _autoregression([2 * r * np.cos(angle), -r * r], shape, random, int(20 / (1 - r)))


@shared_docs
def make_hidden_periodicity(
    n_series: int = 1,
    n_timepoints: int = 200,
    *,
    frequencies: tuple[float, float] = (0.1, 0.12),
    amplitudes: tuple[float, float] = (0.9, 1.0),
    peak_frequency: float = 0.25,
    random_state: _Seed = None,
) -> np.ndarray:
    """Generate an AR(2) carrier times 1 + b₁ cos 2πf₀t + b₂ sin 2πf₁t, for t = 1 … n.

    The periodicities are in the variance alone. The paper's Table 1 has ``amplitudes=(0.9, 0)``
    and ``peak_frequency=0.3``.

    Parameters
    ----------
    %(size)s
    frequencies : pair of float, default=(0.1, 0.12)
        f₀ and f₁, in cycles per sample.
    amplitudes : pair of float, default=(0.9, 1.0)
        b₁ and b₂.
    peak_frequency : float, default=0.25
        Of the carrier; see :func:`make_ar2`.
    %(random_state)s

    Returns
    -------
    %(series)s
    """
    (f0, f1), (b1, b2) = _pair("frequencies", frequencies), _pair("amplitudes", amplitudes)
    x = make_ar2(n_series, n_timepoints, peak_frequency=peak_frequency, random_state=random_state)
    angles = 2 * np.pi * np.arange(1, n_timepoints + 1)
    return x * (1 + b1 * np.cos(f0 * angles) + b2 * np.sin(f1 * angles))


@shared_docs
def make_mixture(
    n_series: int = 1, n_timepoints: int = 200, *, random_state: _Seed = None
) -> np.ndarray:
    """Generate the paper's nonlinear mixture of low-pass, high-pass and band-pass AR processes.

    The weights depend on the values, so the EP differs between low and high levels.

    Parameters
    ----------
    %(size)s
    %(random_state)s

    Returns
    -------
    %(series)s
    """
    shape, random = _start(n_series, n_timepoints, random_state)
    low, high, band = (_autoregression(c, shape, random) for c in ([0.8], [-0.75], [0.0, -0.81]))
    weight = np.interp(low, [-0.8, 0.8], [0.9, 0.2])
    mixed = weight * low + (1 - weight) * high
    weight = np.interp(mixed, [-0.4, 0.0], [0.5, 1.0])
    return weight * mixed + (1 - weight) * band


@shared_docs
def make_garch(
    n_series: int = 1,
    n_timepoints: int = 200,
    *,
    omega: float = 1e-6,
    alpha: float = 0.49,
    beta: float = 0.49,
    random_state: _Seed = None,
) -> np.ndarray:
    """Generate Gaussian GARCH(1, 1) returns: white noise whose variance clusters.

    Parameters
    ----------
    %(size)s
    omega, alpha, beta : float, default=1e-6, 0.49, 0.49
        The next variance is ``omega + alpha * y ** 2 + beta * variance``. ``alpha + beta`` must be
        under 1.
    %(random_state)s

    Returns
    -------
    %(series)s
    """
    shape, random = _start(n_series, n_timepoints, random_state)
    total = check_number("alpha", alpha, closed=True) + check_number("beta", beta, closed=True)
    if total >= 1:
        raise ValueError(f"alpha + beta must be under 1; got {total:g}.")
    variance = np.full(n_series, check_number("omega", omega) / (1 - total))
    returns = random.standard_normal((_BURN_IN + shape[1], shape[0]))
    for now in returns:
        now *= np.sqrt(variance)
        variance = omega + alpha * now**2 + beta * variance
    return returns[_BURN_IN:].T.copy()


@shared_docs
def make_bursts(
    n_series: int = 1,
    n_timepoints: int = 3000,
    *,
    slow_frequency: float = 0.002,
    burst_frequency: float = 0.025,
    random_state: _Seed = None,
) -> np.ndarray:
    """Generate a slow wave with fast bursts on its peaks, like the paper's EEG at 1,000 Hz.

    Parameters
    ----------
    %(size)s
    slow_frequency : float, default=0.002
        Of the wave, in cycles per sample.
    burst_frequency : float, default=0.025
        Of the bursts. Each has a random phase.
    %(random_state)s

    Returns
    -------
    %(series)s
    """
    shape, random = _start(n_series, n_timepoints, random_state)
    slow = check_number("slow_frequency", slow_frequency, high=0.5)
    fast = check_number("burst_frequency", burst_frequency, high=0.5)
    t = np.arange(n_timepoints)
    turns = slow * t + random.uniform(size=(n_series, 1))
    phases = random.uniform(size=(n_series, int(turns.max()) + 1))
    phases = np.take_along_axis(phases, turns.astype(np.intp), axis=1)
    wave = -np.cos(2 * np.pi * turns)
    bursts = 0.6 * np.maximum(wave, 0) ** 2 * np.sin(2 * np.pi * (fast * t + phases))
    return wave + bursts + 0.05 * random.standard_normal(shape)


@shared_docs
def make_variance_cycles(
    n_series: int = 200, n_timepoints: int = 200, *, random_state: _Seed = None
) -> tuple[np.ndarray, np.ndarray]:
    """Generate two classes of white noise that the EP separates and the PG cannot.

    In both, the standard deviation follows 1 + 0.9 cos 2π(ft + phase), with a random phase. The
    "slow" class has f = 0.1 and the "fast" class 0.2. Their spectra and their distributions of
    values are the same.

    Parameters
    ----------
    n_series : int, default=200
        Number of series. The classes alternate.
    n_timepoints : int, default=200
        Length of each.
    %(random_state)s

    Returns
    -------
    X : ndarray of shape (n_series, n_timepoints)
        The series.
    y : ndarray of shape (n_series,)
        "slow" or "fast".
    """
    shape, random = _start(n_series, n_timepoints, random_state)
    fast = np.arange(n_series) % 2 == 1
    turns = np.outer(np.where(fast, 0.2, 0.1), np.arange(n_timepoints))
    spread = 1 + 0.9 * np.cos(2 * np.pi * (turns + random.uniform(size=(n_series, 1))))
    return spread * random.standard_normal(shape), np.where(fast, "fast", "slow")
