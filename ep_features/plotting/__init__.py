"""Pictures of periodograms, in matplotlib."""

# The results' own plot methods call these.
from ._classes import draw_differences as _draw_differences  # noqa: F401
from ._classes import plot_class_means, plot_effect_sizes
from ._explanations import draw_explanation as _draw_explanation  # noqa: F401
from ._folded import plot_folded
from ._spectra import plot_image, plot_levels
from ._unlabelled import plot_anomalies, plot_changes, plot_embedding
from ._windows import draw_coherence as _draw_coherence  # noqa: F401
from ._windows import draw_spectrogram as _draw_spectrogram  # noqa: F401

__all__ = [
    "plot_anomalies",
    "plot_changes",
    "plot_class_means",
    "plot_effect_sizes",
    "plot_embedding",
    "plot_folded",
    "plot_image",
    "plot_levels",
]
