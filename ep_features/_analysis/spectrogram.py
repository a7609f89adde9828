"""The expectile spectrogram: an expectile periodogram for each window of a series."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._compute.grid import Grid
from .._compute.images import Images
from .._compute.kinds import Kind
from .._compute.memory import allocate
from .._compute.panel import as_series
from .._compute.schedule import compute
from .._compute.smoothing import Smoother
from .._compute.units import FrequencyUnit
from .._compute.windows import Sliding
from .._utils.docs import shared_docs
from .._utils.rates import PER_SAMPLE
from . import drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEW_LEVELS = 0.1, 0.5, 0.9


@dataclass(frozen=True, eq=False)
class SpectrogramResult:
    """The outcome of :func:`expectile_spectrogram`.

    Attributes
    ----------
    power : ndarray of shape (..., n_levels, n_frequencies, n_windows)
        The ordinates. They are NaN for a window that lies mostly in a long gap.
    times : ndarray of shape (n_windows,)
        The middle of each window, in the units of ``sampling_rate``.
    levels : ndarray of shape (n_levels,)
        The expectile levels.
    frequencies : ndarray of shape (n_frequencies,)
        The frequencies.
    sampling_rate : float
        Samples per unit of time.
    """

    power: np.ndarray
    times: np.ndarray
    levels: np.ndarray
    frequencies: np.ndarray
    sampling_rate: float = 1.0

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        level: float | None = None,
        index: int | tuple[int, ...] | None = None,
        log: bool = True,
        unit: str | None = None,
    ) -> "Axes":
        """Draw power against time and frequency.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            Where to draw one level. None makes a new figure.
        level : float, default=None
            The level to draw. None is the highest if ``ax`` is given. Otherwise it gives a panel
            each to the highest, the middle and the lowest, on one colour scale.
        index : int or tuple of int, default=None
            Which series, if the result holds several.
        log : bool, default=True
            Show power on a logarithmic scale.
        unit : str, default=None
            The unit of frequency for the label. With "Hz", time is labelled in seconds.

        Returns
        -------
        matplotlib.axes.Axes
            The first axes drawn on.
        """
        return drawing.backend()._draw_spectrogram(self, ax, level, index, log, unit)


@shared_docs
def expectile_spectrogram(
    y: ArrayLike,
    expectiles: ArrayLike | None = None,
    *,
    window: int,
    step: int | None = None,
    sampling_rate: float = PER_SAMPLE,
    min_frequency: float | None = None,
    max_frequency: float | None = None,
    n_frequencies: int | None = None,
    frequency_scale: str = "linear",
    smoothing: str | Smoother | None = None,
    normalize: str | None = None,
    method: str = "exact",
    prewhiten: int | Sequence[int] = 0,
    nan_policy: str = "raise",
    n_jobs: int | None = None,
) -> SpectrogramResult:
    """Compute the expectile periodogram of each window of a series, to see when things happen.

    Each window is treated as a series of its own, with no taper. At level 0.5 this is
    ``scipy.signal.spectrogram`` with ``window="boxcar"`` and ``return_onesided=False``, at its
    positive frequencies, times the sampling rate.

    Parameters
    ----------
    %(y)s
    expectiles : array-like of float, default=None
        Levels in (0, 1). None is 0.1, 0.5 and 0.9.
    window : int
        Samples in each window.
    %(step)s
    %(band)s
    %(raw)s
    %(method)s
    %(prewhiten)s
    %(nan_policy)s
    %(n_jobs)s

    Returns
    -------
    SpectrogramResult
        With ``power`` of shape ``(..., n_levels, n_frequencies, n_windows)``, and its axes.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features import expectile_spectrogram
    >>> y = np.random.default_rng(0).normal(size=1000)
    >>> result = expectile_spectrogram(y, window=200, step=200, sampling_rate=100)
    >>> result.power.shape, result.times
    ((3, 100, 5), array([1., 3., 5., 7., 9.]))
    """
    panel = as_series(y)
    unit = FrequencyUnit.of(panel, sampling_rate)
    band = unit.band(min_frequency, max_frequency, n_frequencies, frequency_scale)
    sliding = Sliding.checked(window, step, panel.only_length("y"))
    kind = Kind.checked("EP", FEW_LEVELS if expectiles is None else expectiles, method)
    steps = Images.checked(
        kind,
        Grid.for_length(band, sliding.size),
        smoothing=smoothing,
        normalize=normalize,
        prewhiten=prewhiten,
        nan_policy=nan_policy,
    )
    panel.check_values(steps.nan_policy)
    Y = panel.take(np.arange(len(panel.lengths)))
    kept = sliding.usable(Y)
    power = compute(sliding.panel(Y, kept, panel.dtype), steps, n_jobs)
    if not kept.all():
        found = power
        power = allocate((kept.size, *steps.shape), panel.dtype)
        power[kept.ravel()] = found
        power[~kept.ravel()] = np.nan
    power = np.moveaxis(power.reshape(*panel.shape, -1, *steps.shape), len(panel.shape), -1)
    times = (np.arange(kept.shape[1]) * sliding.step + sliding.size / 2) / band.sampling_rate
    return SpectrogramResult(power, times, kind.levels, steps.grid.frequencies, band.sampling_rate)
