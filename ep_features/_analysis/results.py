"""What the periodogram functions return."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._compute.smoothing import Smoother
from . import drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class PeriodogramResult:
    """Ordinates with their axes, as the periodogram functions return them.

    Attributes
    ----------
    power : ndarray of shape (..., n_levels, n_frequencies)
        The ordinates.
    levels : ndarray of shape (n_levels,)
        The level of each row; 0.5 for the ordinary periodogram.
    frequencies : ndarray of shape (n_frequencies,)
        The frequency of each column, in the units of ``sampling_rate``.
    kind : {"EP", "QP", "PG"}
        Which periodogram this is.
    sampling_rate : float
        Samples per unit of time.
    """

    power: np.ndarray
    levels: np.ndarray
    frequencies: np.ndarray
    kind: str = "EP"
    sampling_rate: float = 1.0
    _smoother: Smoother | None = field(default=None, repr=False)
    _n_timepoints: int = field(default=0, repr=False)
    # Why the ordinates are not independent chi-squares at Fourier frequencies, smoothing aside.
    _altered: str = field(default="", repr=False)
    _frequency_scale: str = field(default="linear", repr=False)
    # Where regular gaps copy the lowest frequencies to, in cycles per sample.
    _aliases: tuple[float, ...] = field(default=(), repr=False)

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw the level × frequency image, or a curve if there is one level.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            Where to draw. None makes a new figure.
        **options
            Passed to :func:`ep_features.plotting.plot_image`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return drawing.backend().plot_image(self, ax=ax, **options)
