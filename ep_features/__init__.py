"""Exact, fast expectile periodograms for scikit-learn and sktime.

Names load on first use, so importing the package loads none of torch, sktime or matplotlib.
"""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from ._cnn import PeriodogramCNNClassifier
    from ._comparison import ComparisonResult, compare_periodograms
    from ._expectile_analysis import (
        expectile_autocovariance,
        expectile_crossing_process,
        expectile_curves,
        expectile_dft,
        expectile_scale_factor,
    )
    from ._inference import FisherTestResult, confidence_band, fisher_test
    from ._multiscale import MultiscaleExpectileTransformer
    from ._periodograms import (
        PeriodogramResult,
        expectile_periodogram,
        periodogram,
        quantile_periodogram,
    )
    from ._recipe import make_ep_classifier
    from ._smoothing import ARSmoother, KernelSmoother, SplineSmoother
    from ._transformers import (
        ExpectilePeriodogramTransformer,
        PeriodogramTransformer,
        QuantilePeriodogramTransformer,
    )

__version__ = "0.1.0"

_HOMES = {
    "ARSmoother": "_smoothing",
    "ComparisonResult": "_comparison",
    "ExpectilePeriodogramTransformer": "_transformers",
    "FisherTestResult": "_inference",
    "KernelSmoother": "_smoothing",
    "MultiscaleExpectileTransformer": "_multiscale",
    "PeriodogramCNNClassifier": "_cnn",
    "PeriodogramResult": "_periodograms",
    "PeriodogramTransformer": "_transformers",
    "QuantilePeriodogramTransformer": "_transformers",
    "SplineSmoother": "_smoothing",
    "compare_periodograms": "_comparison",
    "confidence_band": "_inference",
    "expectile_autocovariance": "_expectile_analysis",
    "expectile_crossing_process": "_expectile_analysis",
    "expectile_curves": "_expectile_analysis",
    "expectile_dft": "_expectile_analysis",
    "expectile_periodogram": "_periodograms",
    "expectile_scale_factor": "_expectile_analysis",
    "fisher_test": "_inference",
    "make_ep_classifier": "_recipe",
    "periodogram": "_periodograms",
    "quantile_periodogram": "_periodograms",
}

__all__ = [
    "ARSmoother",
    "ComparisonResult",
    "ExpectilePeriodogramTransformer",
    "FisherTestResult",
    "KernelSmoother",
    "MultiscaleExpectileTransformer",
    "PeriodogramCNNClassifier",
    "PeriodogramResult",
    "PeriodogramTransformer",
    "QuantilePeriodogramTransformer",
    "SplineSmoother",
    "compare_periodograms",
    "confidence_band",
    "expectile_autocovariance",
    "expectile_crossing_process",
    "expectile_curves",
    "expectile_dft",
    "expectile_periodogram",
    "expectile_scale_factor",
    "fisher_test",
    "make_ep_classifier",
    "periodogram",
    "quantile_periodogram",
]


def __getattr__(name: str) -> _typing.Any:
    if name in ("datasets", "plotting", "sktime"):
        return _importlib.import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
