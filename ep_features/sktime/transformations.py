"""Series-to-features transformers for sktime."""

from collections.abc import Sequence
from typing import Any, ClassVar

import pandas as pd
from numpy.typing import ArrayLike

from .._compute.smoothing import Smoother
from .._transformers.periodograms import (
    ExpectilePeriodogramTransformer,
    PeriodogramTransformer,
    QuantilePeriodogramTransformer,
)
from .._utils.docs import shared_docs
from ._containers import channel_names, unpack
from ._plugin import _Transformer

__all__ = ["ExpectilePeriodogramFeatures", "PeriodogramFeatures", "QuantilePeriodogramFeatures"]


class _Features(_Transformer):
    """A transformer of images, with ``flatten=True``."""

    _transformer_class: ClassVar[type]

    def _fit(self, X: Any, y: Any = None) -> None:
        self._channel_names = channel_names(X)
        transformer = self._transformer_class(flatten=True, **self.get_params(deep=False))
        self.transformer_ = transformer.set_output(transform="default")
        self.transformer_.fit(unpack(X, self._channel_names)[0])
        self._accept_any_length()

    def _transform(self, X: Any, y: Any = None) -> pd.DataFrame:
        series, labels = unpack(X, self._channel_names)
        names = self.transformer_.get_feature_names_out()
        return pd.DataFrame(self.transformer_.transform(series), labels, names, copy=False)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's estimator checks.

        Parameters
        ----------
        parameter_set : str, default="default"
            Ignored.

        Returns
        -------
        list of dict
            Two sets of arguments.
        """
        return [
            {"n_frequencies": 4},
            {"n_frequencies": 3, "smoothing": "ar", "log": True, "nan_policy": "omit"},
        ]


@shared_docs
class ExpectilePeriodogramFeatures(_Features):
    """Turn series into named expectile periodogram features, one row per instance.

    This wraps :class:`~ep_features.ExpectilePeriodogramTransformer` with ``flatten=True``.
    A 2-D array is one multivariate series: pass ``X[:, None, :]`` for a panel.

    Parameters
    ----------
    %(expectiles)s
    %(band)s
    %(smoothed)s
    %(method)s
    %(l1_penalty)s
    %(prewhiten)s
    %(nan_policy)s
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    transformer_ : ExpectilePeriodogramTransformer
        The fitted transformer, with ``levels_`` and ``frequencies_``.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features.sktime import ExpectilePeriodogramFeatures
    >>> X = np.random.default_rng(0).normal(size=(5, 1, 8))
    >>> features = ExpectilePeriodogramFeatures([0.9], max_frequency=0.25).fit_transform(X)
    >>> features.columns.tolist()
    ['ep_0.9_f0.125', 'ep_0.9_f0.25']
    """

    _transformer_class = ExpectilePeriodogramTransformer

    def __init__(
        self,
        expectiles: ArrayLike | None = None,
        *,
        sampling_rate: float = 1.0,
        min_frequency: float | None = None,
        max_frequency: float | None = None,
        n_frequencies: int | None = None,
        frequency_scale: str = "linear",
        smoothing: str | Smoother | None = "kernel",
        normalize: str | None = "level",
        log: bool = False,
        method: str = "exact",
        l1_penalty: float = 0.0,
        prewhiten: int | Sequence[int] = 0,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.expectiles = expectiles
        self.sampling_rate = sampling_rate
        self.min_frequency = min_frequency
        self.max_frequency = max_frequency
        self.n_frequencies = n_frequencies
        self.frequency_scale = frequency_scale
        self.smoothing = smoothing
        self.normalize = normalize
        self.log = log
        self.method = method
        self.l1_penalty = l1_penalty
        self.prewhiten = prewhiten
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.verbose = verbose
        super().__init__()


@shared_docs
class QuantilePeriodogramFeatures(_Features):
    """Turn series into named quantile periodogram features, one row per instance.

    This wraps :class:`~ep_features.QuantilePeriodogramTransformer` with ``flatten=True``.
    A 2-D array is one multivariate series: pass ``X[:, None, :]`` for a panel.

    Parameters
    ----------
    %(quantiles)s
    %(band)s
    %(smoothed)s
    %(method)s
    %(prewhiten)s
    %(nan_policy)s
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    transformer_ : QuantilePeriodogramTransformer
        The fitted transformer, with ``levels_`` and ``frequencies_``.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features.sktime import QuantilePeriodogramFeatures
    >>> X = np.random.default_rng(0).normal(size=(5, 1, 8))
    >>> features = QuantilePeriodogramFeatures([0.9], max_frequency=0.25).fit_transform(X)
    >>> features.columns.tolist()
    ['qp_0.9_f0.125', 'qp_0.9_f0.25']
    """

    _transformer_class = QuantilePeriodogramTransformer

    def __init__(
        self,
        quantiles: ArrayLike | None = None,
        *,
        sampling_rate: float = 1.0,
        min_frequency: float | None = None,
        max_frequency: float | None = None,
        n_frequencies: int | None = None,
        frequency_scale: str = "linear",
        smoothing: str | Smoother | None = "kernel",
        normalize: str | None = "level",
        log: bool = False,
        method: str = "exact",
        prewhiten: int | Sequence[int] = 0,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.quantiles = quantiles
        self.sampling_rate = sampling_rate
        self.min_frequency = min_frequency
        self.max_frequency = max_frequency
        self.n_frequencies = n_frequencies
        self.frequency_scale = frequency_scale
        self.smoothing = smoothing
        self.normalize = normalize
        self.log = log
        self.method = method
        self.prewhiten = prewhiten
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.verbose = verbose
        super().__init__()


@shared_docs
class PeriodogramFeatures(_Features):
    """Turn series into named periodogram features, one row per instance.

    This wraps :class:`~ep_features.PeriodogramTransformer` with ``flatten=True``.
    A 2-D array is one multivariate series: pass ``X[:, None, :]`` for a panel.

    Parameters
    ----------
    %(band)s
    %(smoothed)s
    %(prewhiten)s
    %(nan_policy)s
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    transformer_ : PeriodogramTransformer
        The fitted transformer, with ``levels_`` and ``frequencies_``.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features.sktime import PeriodogramFeatures
    >>> X = np.random.default_rng(0).normal(size=(5, 1, 8))
    >>> features = PeriodogramFeatures(max_frequency=0.25).fit_transform(X)
    >>> features.columns.tolist()
    ['pg_f0.125', 'pg_f0.25']
    """

    _transformer_class = PeriodogramTransformer

    def __init__(
        self,
        *,
        sampling_rate: float = 1.0,
        min_frequency: float | None = None,
        max_frequency: float | None = None,
        n_frequencies: int | None = None,
        frequency_scale: str = "linear",
        smoothing: str | Smoother | None = "kernel",
        normalize: str | None = "level",
        log: bool = False,
        prewhiten: int | Sequence[int] = 0,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.sampling_rate = sampling_rate
        self.min_frequency = min_frequency
        self.max_frequency = max_frequency
        self.n_frequencies = n_frequencies
        self.frequency_scale = frequency_scale
        self.smoothing = smoothing
        self.normalize = normalize
        self.log = log
        self.prewhiten = prewhiten
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.verbose = verbose
        super().__init__()
