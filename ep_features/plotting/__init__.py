"""Pictures of periodograms, in matplotlib."""

from ._classes import plot_class_means, plot_effect_sizes
from ._spectra import plot_image, plot_levels

__all__ = ["plot_class_means", "plot_effect_sizes", "plot_image", "plot_levels"]
