"""The three periodograms as scikit-learn transformers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from .._compute.grid import Band, Grid
from .._compute.images import Images
from .._compute.kinds import Kind
from .._compute.panel import Panel
from .._compute.schedule import compute
from .._compute.smoothing import Smoother
from .._compute.uneven import (
    FineGrid,
    Times,
    check_takes_times,
    compute_uneven,
    each_with_times,
    open_band,
)
from .._compute.workers import count_workers
from .._model.inputs import (
    FlatOrImages,
    SeriesEstimator,
    channel_prefixes,
    check_input_features,
    distinct_labels,
)
from .._model.labels import check_pairing
from .._utils.arguments import check_flag, check_option
from .._utils.docs import shared_docs
from .._utils.rates import settle_rate


class _PeriodogramTransformer(FlatOrImages, SeriesEstimator, ABC):
    """What the three transformers share: everything but the solver and its arguments."""

    sampling_rate: float
    min_frequency: float | None
    max_frequency: float | None
    n_frequencies: int | None
    frequency_scale: str
    smoothing: str | Smoother | None
    normalize: str | None
    log: bool
    prewhiten: int | Sequence[int]
    times: str | None = None  # The QP takes none.
    _seen_times: tuple[float, float, bool]  # The span, the usual limit, and whether they are dates.

    @abstractmethod
    def _kind(self) -> Kind:
        """Return the periodogram, built from the arguments that only it has."""

    @property
    def _rate(self) -> float:
        """The sampling rate. At 1, the default, it gives way to that of the data in ``fit``."""
        return self._own_rate if self._own_rate and self.sampling_rate == 1 else self.sampling_rate

    def _band(self) -> Band:
        ends = self.min_frequency, self.max_frequency
        limits = self._rate, *ends, self.n_frequencies, self.frequency_scale
        if self.times is None:
            return Band.checked(*limits)
        _, usual, _ = self._seen_times
        return open_band(usual, *limits)

    def _grid(self) -> Grid:
        if self.times is None:
            return Grid.for_length(self._band(), self.n_timepoints_)
        span, _, _ = self._seen_times
        return FineGrid.for_span(self._band(), span)

    def _read(self, X: Any, *, reset: bool) -> tuple[Panel, list[Times]]:
        """Wrap the input, with the times of each series if they have their own."""
        if not isinstance(self.times, str | None):
            raise ValueError(
                'A transformer takes times="index", and X as a list of pandas Series with their '
                "times, such as [pd.Series(x, index=times) for x in X]."
            )
        if check_option("times", self.times, ("index", None)) is None:
            return self._read_panel(X, reset=reset), []
        check_takes_times(self._kind(), self.prewhiten)
        values, times = each_with_times(X, self.nan_policy)
        panel = self._read_panel(values, reset=reset)
        if reset:
            usual = float(np.median([each.usual_limit for each in times]))
            self._seen_times = max(each.span for each in times), usual, times[0].are_dates
        if any(each.are_dates != self._seen_times[2] for each in times):
            raise ValueError("Some series have dates for times and others numbers, in fit or here.")
        return panel, times

    def _steps(self) -> Images:
        return Images.checked(
            self._kind(),
            self._grid(),
            smoothing=self.smoothing,
            normalize=self.normalize,
            prewhiten=self.prewhiten,
            nan_policy=self.nan_policy,
            log=self.log,
        )

    def _fit(self, X: Any, y: Any) -> tuple[Panel, list[Times]]:
        self.__dict__.pop("frequencies_", None)
        check_flag("flatten", self.flatten)
        count_workers(self.n_jobs)
        check_pairing(X, y)
        given = self._read(X, reset=True)
        settle_rate(self._own_rate, self._rate)
        steps = self._steps()
        self.levels_, self.frequencies_ = steps.kind.levels, steps.grid.frequencies
        return given

    def _image_shape(self) -> tuple[int, ...]:
        """Return the shape of one sample. The orders of whitening become channels too."""
        shape = (*self._channels, *self._steps().shape)
        return (math.prod(shape[:-2]), *shape[-2:]) if len(shape) > 2 else shape

    def _transform(self, panel: Panel, times: list[Times]) -> np.ndarray:
        if times:
            images = compute_uneven(panel, times, self._steps(), self.n_jobs, self.verbose)
        else:
            images = compute(panel, self._steps(), self.n_jobs, self.verbose)
        return images.reshape(len(images), *((-1,) if self.flatten else self._image_shape()))

    @shared_docs
    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the input and fix the grid of levels and frequencies.

        Parameters
        ----------
        %(X)s
        y : None
            Ignored.

        Returns
        -------
        self
            The fitted transformer.
        """
        self._fit(X, y)[0].check_values(self.nan_policy)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Compute the image of every series.

        Parameters
        ----------
        X : array-like or list of arrays
            Series laid out as in ``fit``. Their lengths may differ from that in ``fit`` if
            they are averaged onto bands, if the lengths in ``fit`` were unequal, or if both
            inputs are lists.

        Returns
        -------
        ndarray
            ``X`` with its time axis replaced by ``(n_levels, n_frequencies)``, or one row per
            series if ``flatten``. If ``prewhiten`` is a sequence, each channel becomes one for
            each order, in turn. float32 input gives float32, anything else float64.
        """
        check_is_fitted(self)
        panel, times = self._read(X, reset=False)
        if not times and self._band().n_frequencies is None:
            advice = "Set n_frequencies to map series of any length onto one grid."
            self._check_length(panel, advice, lists=self._from_list)
        return self._transform(panel, times)

    def fit_transform(self, X: Any, y: Any = None) -> np.ndarray:
        """Fit and transform, reading the input once.

        Parameters
        ----------
        X : array-like or list of arrays
            As in ``fit``.
        y : None
            Ignored.

        Returns
        -------
        ndarray
            As from ``transform``.
        """
        return self._transform(*self._fit(X, y))

    @available_if(lambda self: self.flatten)
    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Name the flat features, such as ``ep_0.9_f0.25`` or ``ch1_pg_f0.25``. Needs ``flatten``.

        Parameters
        ----------
        input_features : array-like of str, default=None
            Only checked against the names seen in ``fit``.

        Returns
        -------
        ndarray of str
            One name per column of the output.
        """
        check_input_features(self, input_features)
        channels = channel_prefixes(self)
        if isinstance(orders := self._steps().prewhiten, tuple):
            channels = [f"{channel}ar{order}_" for channel in channels for order in orders]
        rows = self._kind().row_names(distinct_labels(self.levels_))
        columns = distinct_labels(self.frequencies_)
        names = [f"{c}{row}_f{column}" for c in channels for row in rows for column in columns]
        return np.array(names, dtype=object)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "frequencies_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


@shared_docs
class ExpectilePeriodogramTransformer(_PeriodogramTransformer):
    """Turn series into expectile periodogram (EP) images of levels × frequencies.

    Each image depends on its own series alone; ``fit`` only fixes the grid.

    Parameters
    ----------
    %(expectiles)s
    %(band)s
    %(smoothed)s
    %(flatten)s
    %(method)s
    %(l1_penalty)s
    %(prewhiten)s
    %(nan_policy)s
    %(n_jobs)s
    %(verbose)s
    %(index_times)s

    Attributes
    ----------
    %(fitted)s
    %(input_attributes)s

    See Also
    --------
    expectile_periodogram : The same, as a function.
    PeriodogramCNNClassifier : A classifier for the images.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features import ExpectilePeriodogramTransformer
    >>> X = np.random.default_rng(0).normal(size=(10, 200))
    >>> ExpectilePeriodogramTransformer(max_frequency=0.25).fit_transform(X).shape
    (10, 46, 50)
    """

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
        flatten: bool = False,
        method: str = "exact",
        l1_penalty: float = 0.0,
        prewhiten: int | Sequence[int] = 0,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        verbose: bool = False,
        times: str | None = None,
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
        self.flatten = flatten
        self.method = method
        self.l1_penalty = l1_penalty
        self.prewhiten = prewhiten
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.times = times

    def _kind(self) -> Kind:
        return Kind.checked("EP", self.expectiles, self.method, self.l1_penalty)


@shared_docs
class QuantilePeriodogramTransformer(_PeriodogramTransformer):
    """Turn series into quantile periodogram (QP) images of levels × frequencies.

    Parameters
    ----------
    %(quantiles)s
    %(band)s
    %(smoothed)s
    %(flatten)s
    %(method)s
    %(prewhiten)s
    %(nan_policy)s
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    %(fitted)s
    %(input_attributes)s

    See Also
    --------
    quantile_periodogram : The same, as a function.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features import QuantilePeriodogramTransformer
    >>> X = np.random.default_rng(0).normal(size=(10, 3, 200))
    >>> QuantilePeriodogramTransformer([0.1, 0.9]).fit_transform(X).shape
    (10, 3, 2, 100)
    """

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
        flatten: bool = False,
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
        self.flatten = flatten
        self.method = method
        self.prewhiten = prewhiten
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _kind(self) -> Kind:
        return Kind.checked("QP", self.quantiles, self.method)


@shared_docs
class PeriodogramTransformer(_PeriodogramTransformer):
    """Turn series into ordinary periodograms (PG), as images of one level.

    Parameters
    ----------
    %(band)s
    %(smoothed)s
    %(flatten)s
    %(prewhiten)s
    %(nan_policy)s
    %(n_jobs)s
    %(verbose)s
    %(index_times)s

    Attributes
    ----------
    %(fitted)s
    %(input_attributes)s

    See Also
    --------
    periodogram : The same, as a function.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features import PeriodogramTransformer
    >>> X = np.random.default_rng(0).normal(size=(10, 200))
    >>> PeriodogramTransformer(n_frequencies=20).fit_transform(X).shape
    (10, 1, 20)
    """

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
        flatten: bool = False,
        prewhiten: int | Sequence[int] = 0,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        verbose: bool = False,
        times: str | None = None,
    ) -> None:
        self.sampling_rate = sampling_rate
        self.min_frequency = min_frequency
        self.max_frequency = max_frequency
        self.n_frequencies = n_frequencies
        self.frequency_scale = frequency_scale
        self.smoothing = smoothing
        self.normalize = normalize
        self.log = log
        self.flatten = flatten
        self.prewhiten = prewhiten
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.times = times

    def _kind(self) -> Kind:
        return Kind.checked("PG")


TRANSFORMERS = {
    "EP": ExpectilePeriodogramTransformer,
    "QP": QuantilePeriodogramTransformer,
    "PG": PeriodogramTransformer,
}
