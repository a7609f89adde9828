"""A series folded at a period, so that all its cycles lie on one another."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._compute.panel import as_series, check_one_series, standardize
from .._compute.projection import some_rows
from .._compute.uneven import with_times
from .._compute.units import FrequencyUnit
from .._solvers.uneven import fit_waves
from .._utils.arguments import check_number
from .._utils.docs import shared_docs
from .._utils.rates import PER_SAMPLE
from ._spectra import axes_or_new

_COLOURS = {0.9: "C3", 0.5: "black", 0.1: "C0"}
_MOST_POINTS = 5000


@shared_docs
def plot_folded(
    y: Any,
    frequency: float,
    *,
    times: Any = None,
    sampling_rate: float = PER_SAMPLE,
    ax: Axes | None = None,
) -> Axes:
    """Draw a series' points by their phase in a cycle, with its waves at levels 0.1, 0.5 and 0.9.

    At a true period the points fall into one shape. Two cycles are shown, so that none is cut.

    Parameters
    ----------
    y : array-like of shape (n_timepoints,)
        One series. Gaps are left out. Of over 5,000 points all are fitted, and that many drawn.
    frequency : float
        As in the table of :func:`~ep_features.find_periodicities`.
    times : array-like of shape (n_timepoints,) or "index", default=None
        When each point was taken, if not evenly. Phase 0 is the earliest.
    sampling_rate : float, default=1.0
        As it was given to that function.
    %(ax)s

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    if times is None:
        panel = as_series(y)
        elapsed = np.arange(panel.median_length, dtype=float)
        units = FrequencyUnit.of(panel, sampling_rate)
    else:
        panel, (elapsed, _, seconds) = with_times(y, times, "omit")
        units = FrequencyUnit.of_times(seconds, sampling_rate)
    frequency = check_number("frequency", units.number("frequency", frequency))
    cycles = frequency / units.rate
    check_one_series(panel, "y").check_values("omit")
    values = panel.take(np.arange(1))
    (unit,), (centre,), (exponent,) = standardize(values)
    seen = ~np.isnan(unit)
    ax = axes_or_new(ax)
    fits = fit_waves(elapsed[seen], unit[seen], np.array([cycles]), np.array([*_COLOURS]))
    shown = np.flatnonzero(seen)[some_rows(seen.sum(), _MOST_POINTS)]
    phases = elapsed[shown] * cycles % 1
    size = np.clip(60 / np.sqrt(len(shown)), 1.5, 6)
    ax.plot(np.r_[phases, phases + 1], np.tile(values[0, shown], 2), ".", color="0.55", ms=size)
    phases = np.linspace(0, 2, 201)
    curves = fits.intercept + (fits.amplitude * np.exp(2j * np.pi * phases)).real
    for (level, colour), curve in zip(_COLOURS.items(), curves, strict=True):
        ax.plot(phases, centre + np.ldexp(curve, exponent), color=colour, label=f"Level {level}")
    ax.set(xlim=(0, 2), xlabel="Phase (cycles)", title=f"Folded at a period of {1 / frequency:.6g}")
    ax.legend()
    return ax
