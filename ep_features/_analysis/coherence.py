"""The expectile coherence: which levels of two series move together, at which frequencies."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from .._compute.containers import Metadata
from .._compute.kinds import Expectile, Kind
from .._compute.memory import allocate
from .._compute.panel import Panel, check_nan_policy, one_series, standardize
from .._compute.schedule import compute
from .._compute.transforms import Transforms
from .._compute.units import FrequencyUnit
from .._compute.windows import Sliding
from .._utils.docs import shared_docs
from .._utils.notes import warn
from .._utils.rates import PER_SAMPLE, same_rate
from . import drawing
from .spectrogram import FEW_LEVELS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class CoherenceResult:
    """The outcome of :func:`expectile_coherence`.

    Attributes
    ----------
    coherence : ndarray of shape (n_levels, n_levels, n_frequencies)
        The squared coherence, from 0 to 1, of a level of ``x`` (first axis) with a level of ``y``.
        It is 0 where either has no power.
    phase : ndarray of shape (n_levels, n_levels, n_frequencies)
        In radians, positive where ``y`` leads. Near ±π, one level falls as the other rises.
    levels : ndarray of shape (n_levels,)
        The expectile levels.
    frequencies : ndarray of shape (n_frequencies,)
        The frequencies.
    n_windows : int
        How many windows were averaged. Unrelated series have a coherence of 1 to 2 over this.
    sampling_rate : float
        Samples per unit of time.
    """

    coherence: np.ndarray
    phase: np.ndarray
    levels: np.ndarray
    frequencies: np.ndarray
    n_windows: int
    sampling_rate: float = 1.0

    def plot(self, ax: "Axes | None" = None, *, unit: str | None = None) -> "Axes":
        """Draw the coherence against frequency, with a row for each pair of levels.

        Of more than five levels, the lowest, the middle and the highest are drawn.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            Where to draw. None makes a new figure, which also shows the phase where the coherence
            is well above chance.
        unit : str, default=None
            The unit of frequency for the label, such as "Hz".

        Returns
        -------
        matplotlib.axes.Axes
            The axes of the coherence.
        """
        return drawing.backend()._draw_coherence(self, ax, unit)


def _check_clocks(x: Metadata, y: Metadata) -> None:
    """Warn of two series that say they were not sampled at the same times."""
    fault = ""
    if x.rate and y.rate and not same_rate(x.rate, y.rate):
        fault = f"x is sampled at {x.rate:g} Hz and y at {y.rate:g}"
    elif x.rate and x.start and y.start:
        delay = y.start.timestamp() - x.start.timestamp()
        fault = f"y starts {delay:g} s after x" if abs(delay) * x.rate > 0.5 else ""
    if fault:
        warn(f"{fault}, but they are paired sample for sample.")


def _read(panel: Panel, name: str, nan_policy: str) -> np.ndarray:
    try:
        panel.check_values(nan_policy)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    return standardize(panel.take(np.arange(1)))[0]


@shared_docs
def expectile_coherence(
    x: ArrayLike,
    y: ArrayLike,
    expectiles: ArrayLike | None = None,
    *,
    window: int | None = None,
    step: int | None = None,
    sampling_rate: float = PER_SAMPLE,
    min_frequency: float | None = None,
    max_frequency: float | None = None,
    method: str = "exact",
    nan_policy: str = "raise",
    n_jobs: int | None = None,
) -> CoherenceResult:
    """Compute the coherence of every level of one series with every level of another.

    The cross-products of their expectile DFTs are smoothed by averaging over windows, with no
    taper. At levels 0.5 this is ``scipy.signal.coherence`` with ``window="boxcar"``, without
    frequency 0, and the phase is that of ``scipy.signal.csd``.

    Parameters
    ----------
    x, y : array-like of shape (n_timepoints,)
        Two series, sampled at the same times.
    expectiles : array-like of float, default=None
        Levels in (0, 1), for both. None is 0.1, 0.5 and 0.9.
    window : int, default=None
        Samples in each window. None is an eighth of the series, up to 256. Longer windows resolve
        more frequencies, and give a noisier coherence.
    %(step)s
    sampling_rate : float, default=1.0
        Samples per unit of time. Every frequency, in or out, is in these units. The default
        gives way to the series' own rate, in Hz.
    min_frequency, max_frequency : float, default=None
        Inclusive limits of the band.
    %(method)s
    nan_policy : {"raise", "omit"}, default="raise"
        With "omit", NaN and masked points are gaps, and a time counts if both series have it.
    %(n_jobs)s

    Returns
    -------
    CoherenceResult
        With ``coherence`` and ``phase``, each of shape ``(n_levels, n_levels, n_frequencies)``.

    Examples
    --------
    Two unrelated noises whose variances share a cycle:

    >>> import numpy as np
    >>> from ep_features import expectile_coherence
    >>> spread = 1 + 0.8 * np.cos(2 * np.pi * np.arange(8192) / 32)
    >>> x, y = spread * np.random.default_rng(0).normal(size=(2, 8192))
    >>> result = expectile_coherence(x, y, [0.5, 0.9])
    >>> result.coherence[..., result.frequencies == 1 / 32].squeeze() > 0.5
    array([[False, False],
           [False,  True]])
    """
    of_x, of_y = one_series(x, "x"), one_series(y, "y")
    _check_clocks(of_x.metadata, of_y.metadata)
    unit = FrequencyUnit.of(of_x if of_x.metadata.rate else of_y, sampling_rate)
    band = unit.band(min_frequency, max_frequency)
    nan_policy = check_nan_policy(nan_policy)
    kind = cast(
        Expectile, Kind.checked("EP", FEW_LEVELS if expectiles is None else expectiles, method)
    )
    first, second = _read(of_x, "x", nan_policy), _read(of_y, "y", nan_policy)
    if (n := first.size) != second.size:
        raise ValueError(f"x and y must have one length; got {n} and {second.size}.")
    pair = np.where(np.isnan(first + second), np.nan, np.r_[first, second])
    sliding = Sliding.checked(min(max(n // 8, 2), 256) if window is None else window, step, n)
    kept = sliding.usable(pair)
    if (n_windows := int(kept[0].sum())) < 2:
        raise ValueError(
            f"The coherence of one window is always 1, and window={sliding.size} leaves "
            f"{n_windows} of these {n} points. Choose a shorter window."
        )
    steps = Transforms(kind, nan_policy, 0, band.cycles(sliding.size, "A window"))
    cross = allocate((len(kind.levels), *steps.shape[1:]), complex)
    planes = compute(sliding.panel(pair, kept), steps, n_jobs).reshape(2, -1, *steps.shape)
    dft_x, dft_y = planes[:, :, 0] + 1j * planes[:, :, 1]
    np.einsum("wif,wjf->ijf", dft_x.conj(), dft_y, out=cross)
    power_x, power_y = (planes**2).sum(axis=(1, 2))
    scale = power_x[:, None] * power_y
    coherence = np.minimum(abs(cross) ** 2 / np.where(scale > 0, scale, np.inf), 1)
    frequencies = steps.cycles * band.sampling_rate / sliding.size
    return CoherenceResult(
        coherence, np.angle(cross), kind.levels, frequencies, n_windows, band.sampling_rate
    )
