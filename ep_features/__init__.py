"""Exact, fast expectile periodograms for scikit-learn and sktime.

Names load on first use, so importing the package loads none of torch, sktime or matplotlib.
"""

import importlib as _importlib
import typing as _typing

from . import _pickles

if _typing.TYPE_CHECKING:
    from ._analysis.expectiles import (
        expectile_autocovariance,
        expectile_crossing_process,
        expectile_curves,
        expectile_dft,
        expectile_scale_factor,
    )
    from ._analysis.inference import FisherTestResult, confidence_band, fisher_test
    from ._analysis.periodograms import (
        PeriodogramResult,
        expectile_periodogram,
        periodogram,
        quantile_periodogram,
    )
    from ._comparison.compare import ComparisonResult, compare_periodograms
    from ._estimators.cnn import PeriodogramCNNClassifier
    from ._estimators.multiscale import MultiscaleExpectileTransformer
    from ._estimators.recipes import make_ep_classifier
    from ._estimators.transformers import (
        ExpectilePeriodogramTransformer,
        PeriodogramTransformer,
        QuantilePeriodogramTransformer,
    )
    from ._path.smoothing import ARSmoother, KernelSmoother, SplineSmoother

__version__ = "0.1.0"

_HOMES = {
    "ARSmoother": "_path.smoothing",
    "ComparisonResult": "_comparison.compare",
    "ExpectilePeriodogramTransformer": "_estimators.transformers",
    "FisherTestResult": "_analysis.inference",
    "KernelSmoother": "_path.smoothing",
    "MultiscaleExpectileTransformer": "_estimators.multiscale",
    "PeriodogramCNNClassifier": "_estimators.cnn",
    "PeriodogramResult": "_analysis.periodograms",
    "PeriodogramTransformer": "_estimators.transformers",
    "QuantilePeriodogramTransformer": "_estimators.transformers",
    "SplineSmoother": "_path.smoothing",
    "compare_periodograms": "_comparison.compare",
    "confidence_band": "_analysis.inference",
    "expectile_autocovariance": "_analysis.expectiles",
    "expectile_crossing_process": "_analysis.expectiles",
    "expectile_curves": "_analysis.expectiles",
    "expectile_dft": "_analysis.expectiles",
    "expectile_periodogram": "_analysis.periodograms",
    "expectile_scale_factor": "_analysis.expectiles",
    "fisher_test": "_analysis.inference",
    "make_ep_classifier": "_estimators.recipes",
    "periodogram": "_analysis.periodograms",
    "quantile_periodogram": "_analysis.periodograms",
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


_pickles.add_aliases()


def __getattr__(name: str) -> _typing.Any:
    if name in ("datasets", "plotting", "sktime"):
        return _importlib.import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
