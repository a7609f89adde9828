"""Short-time expectile features as a scikit-learn transformer."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, DTypeLike
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._compute.kinds import Expectile, Kind
from .._compute.panel import check_nan_policy
from .._compute.schedule import compute
from .._compute.views.amplitude import Amplitude, usual_sizes
from .._compute.views.base import Features, Place, View
from .._compute.views.coupling import Coupling
from .._compute.views.intervals import Intervals
from .._compute.views.joint import JointView, compute_joint
from .._compute.views.rhythm import Rhythm
from .._compute.views.shapes import Shapes
from .._compute.views.windows import SHORTEST_WINDOW, Windows
from .._compute.workers import count_workers
from .._model.inputs import SeriesEstimator, channel_prefixes, check_input_features, distinct_labels
from .._model.labels import check_pairing
from .._utils.arguments import check_flag, check_integer, check_levels, check_number, check_option
from .._utils.docs import shared_docs
from .covariates import VIEW, Covariate, split_table

CHANNEL_VIEWS = "windows", "intervals", "shapes", "rhythm"
VIEWS = *CHANNEL_VIEWS, "coupling", "amplitude"


@lru_cache(maxsize=64)
def _checked_kind(levels: tuple[float, ...], method: str) -> Expectile:
    return cast(Expectile, Kind.checked("EP", levels, method))


@lru_cache(maxsize=64)
def _channel_views(
    levels: tuple[float, ...],
    method: str,
    length: int,
    orders: tuple[int, ...],
    scales: tuple[int, ...],
    padded: bool,
    has_halves: bool,
) -> dict[str, list[View]]:
    """Make the views once, since laying out their bands takes as long as a series' features."""
    kind = _checked_kind(levels, method)
    return {
        "windows": [Windows(kind, length, d, parts, padded) for d in orders for parts in scales],
        "intervals": [Intervals(kind, length, d, has_halves) for d in orders],
        "shapes": [Shapes(kind, length)],
        "rhythm": [Rhythm(kind, length, padded)],
    }


@shared_docs
class MultiscaleExpectileTransformer(TransformerMixin, SeriesEstimator):
    """Turn series into tabular features from short-time expectile periodograms.

    A series and its differences are standardised, then cut into half-overlapping windows of 1,
    1/2, 1/4 … of their length. Each window gives, on logarithmic bands of frequency, its log PG,
    each level's log EP over that PG, and the phase of each level's EDFT against level 0.5. It also
    gives its mean and the spread of its expectiles. Each measure is pooled over the windows of a
    scale, as its mean, spread, extremes, and largest rise and fall.

    These features ignore the offset and scale of each channel, and pooled ones mostly ignore when
    things happen. Series in a list may have any length, after any fit.
    With the defaults there are up to about 16,000 features per channel.

    Parameters
    ----------
    expectiles : array-like of float, default=(0.01, 0.2, 0.5, 0.8, 0.99)
        Levels in (0, 1). Level 0.5 is always used, so ``[0.5]`` builds on the PG alone.
    differences : sequence of int, default=(0, 1, 2)
        Orders of differencing; 0 is the series itself. Differences lift bursts out of slow noise.
    n_scales : int, default=6
        Number of window lengths. Windows under 8 points, at the median length, are left out.
    scale_factor : int, default=2
        How many times shorter each length of window is than the one before.
    views : sequence of str, default=("windows",)
        The groups of features. But for "windows", their names start with that of their view.

        - "windows" are the pooled windows above.
        - "intervals" are the expectiles of dyadic intervals, each kept in its place.
        - "shapes" count how often short, dilated filters of the series top six fixed levels.
        - "rhythm" is the log-band EP of the series after AR(16) whitening, by FFT, with the lines
          and the autocorrelation of its envelope.
        - "coupling" is how the channels move together: the matrix logarithm of their cross-spectra
          in octave bands, and the shapes of six mixtures of them. One channel has none, and the
          cross-spectra of over 64 are taken in blocks of neighbours.
        - "amplitude" is the mean, extremes and log spread of each channel and its differences, in
          units that ``fit`` chooses. It alone sees a channel's offset and scale.
    max_features : int, default=None
        A bound on the number of features. Past it, each channel keeps an equal share, drawn at
        random but always alike, and at least one. "coupling" and "amplitude" each take up to a
        quarter. None keeps all.
    dtype : {"float32", "float64"}, default=None
        The type of the features. None is float32 for float32 input, else float64.
    %(method)s
    padded : bool, default=False
        With ``method="fft"``, pad each series to a length that is quick to transform, and do so in
        single precision. That is about twice as fast, and moves the bands a little.
    nan_policy : {"raise", "omit"}, default="raise"
        With "omit", NaN and masked points are gaps. A window is left out of the pooling if it has
        under 4 points, or under half as many as the fullest of its length.
    %(n_jobs)s
    %(verbose)s
    %(covariates)s

    Attributes
    ----------
    levels_ : ndarray
        0.5, then the other levels in ascending order.
    %(input_attributes)s

    See Also
    --------
    make_ep_classifier : These features with a classifier.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features import MultiscaleExpectileTransformer
    >>> X = np.random.default_rng(0).normal(size=(10, 200))
    >>> features = MultiscaleExpectileTransformer([0.9]).fit(X)
    >>> features.get_feature_names_out()[[0, -1]].tolist()
    ['d0_w1_power_b0_whole', 'd2_w16_spread0.9_fall']
    """

    _has_halves = False  # In models that were stored before fit set it.
    _covariates: Sequence[Covariate] = ()  # Likewise.

    def __init__(
        self,
        expectiles: ArrayLike = (0.01, 0.2, 0.5, 0.8, 0.99),
        *,
        differences: Sequence[int] = (0, 1, 2),
        n_scales: int = 6,
        scale_factor: int = 2,
        views: Sequence[str] = ("windows",),
        max_features: int | None = None,
        dtype: DTypeLike | None = None,
        method: str = "exact",
        padded: bool = False,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        verbose: bool = False,
        covariates: Sequence[Any] | None = None,
    ) -> None:
        self.expectiles = expectiles
        self.differences = differences
        self.n_scales = n_scales
        self.scale_factor = scale_factor
        self.views = views
        self.max_features = max_features
        self.dtype = dtype
        self.method = method
        self.padded = padded
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.covariates = covariates

    @shared_docs
    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the input, and fix the scales and bands from its median length.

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
        self.__dict__.pop("levels_", None)
        levels = np.unique(check_levels("expectiles", self.expectiles))
        if np.ndim(self.differences) != 1 or not len(self.differences):
            raise ValueError(
                f"differences must list orders, as in (0, 1); got {self.differences!r}."
            )
        self._orders = tuple(sorted({check_integer("differences", d, 0) for d in self.differences}))
        check_integer("n_scales", self.n_scales, 1)
        check_integer("scale_factor", self.scale_factor, 2)
        if np.ndim(self.views) != 1 or not len(self.views):
            raise ValueError(f"views must list some of {VIEWS}; got {self.views!r}.")
        for view in self.views:
            check_option("views", view, VIEWS)
        if self.max_features is not None:
            check_integer("max_features", self.max_features, 1)
        if self.dtype not in (None, "float32", "float64", np.float32, np.float64, float):
            raise ValueError(f"dtype must be 'float32', 'float64' or None; got {self.dtype!r}.")
        Kind.named("EP", self.method)
        check_flag("padded", self.padded)
        count_workers(self.n_jobs)
        check_pairing(X, y)
        X, known = split_table(X, self.covariates)
        self._covariates = [] if known is None else [Covariate.of(x) for _, x in known.items()]
        panel = self._read_panel(X, reset=True)
        panel.check_values(check_nan_policy(self.nan_policy))
        if set(self.views) == {"coupling"} and math.prod(self._channels) == 1:
            raise ValueError('The view "coupling" needs several channels, and X has one.')
        if "amplitude" in self.views:
            self._usual_sizes = usual_sizes(panel)
        self._has_halves = True
        self.levels_ = np.append(0.5, levels[abs(levels - 0.5) > 1e-12])
        return self

    @shared_docs
    def transform(self, X: Any) -> np.ndarray:
        """Compute the features.

        Parameters
        ----------
        %(X)s

        Returns
        -------
        ndarray of shape (n_series, n_features)
            The features.
        """
        check_is_fitted(self)
        X, known = split_table(X, self.covariates)
        panel = self._read_panel(X, reset=False)
        self._check_length(panel, "Pass a list of series to transform any length.", lists=True)
        if self.dtype is not None:
            panel = replace(panel, dtype=np.dtype(self.dtype))
        blocks = []
        steps = self._steps()
        if steps.views:
            blocks.append(
                compute(panel, steps, self.n_jobs, self.verbose).reshape(panel.shape[0], -1)
            )
        else:
            panel.check_values(steps.nan_policy)
        if joint := self._joint_views():
            blocks.append(compute_joint(panel, joint, self.n_jobs))
        for i, covariate in enumerate(self._covariates):
            blocks.append(covariate.encode(cast(Any, known).iloc[:, i]).astype(panel.dtype))
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Name the features by order of difference, windows per series, measure, band and pooling.

        Parameters
        ----------
        input_features : array-like of str, default=None
            Only checked against the names seen in ``fit``.

        Returns
        -------
        ndarray of str
            One name per column of the output.
        """
        if input_features is not None and self._covariates:
            known = {each.name for each in self._covariates}
            input_features = [x for x in np.asarray(input_features, object) if str(x) not in known]
        check_input_features(self, input_features)
        return self._describe_features()[:, 0]

    def describe_features(self, sampling_rate: float | None = None) -> pd.DataFrame:
        """Say what each feature looks at, so that any model's importances can be grouped.

        Parameters
        ----------
        sampling_rate : float, default=None
            In Hz. None gives cycles per sample, and samples.

        Returns
        -------
        pandas.DataFrame
            A row for each feature, in their order: its ``name``, ``view``, ``channel`` from 0,
            ``level``, band from ``low`` to ``high``, and time from ``start`` to ``end``. A feature
            of coupling also has an ``other_channel``. What does not apply is missing. Bands and
            times are those of a series of the median length in ``fit``.
        """
        check_is_fitted(self)
        rate = 1.0 if sampling_rate is None else check_number("sampling_rate", sampling_rate)
        steps = self._steps()
        (names, groups) = self._describe_features().T
        own = pd.DataFrame([place for view in steps.views for place in view.places()])
        channels = range(math.prod(self._channels) if steps.views else 0)
        blocks = [own.iloc[steps.kept(i)].assign(channel=i).to_numpy() for i in channels]
        blocks += [view.places(self.n_timepoints_) for view in self._joint_views()]
        table = pd.DataFrame(np.concatenate(blocks), columns=Place._fields)
        table = table.reindex(range(len(names)))  # Covariates have no place.
        table[["low", "high"]] *= rate
        table[["start", "end"]] /= rate
        table = table.assign(name=names, view=[group.partition("_")[0] for group in groups])
        order = ["name", "view", "channel", "level", "low", "high", "start", "end", "other_channel"]
        return table[order].astype({"channel": "Int64", "other_channel": "Int64"})

    def _describe_features(self) -> np.ndarray:
        """Return a row for each feature: its name, and the view in which a model weighs it."""
        labels = distinct_labels(self.levels_)
        steps = self._steps()
        own = np.array([(x, view.name) for view in steps.views for x in view.names(labels)], object)
        prefixes = enumerate(channel_prefixes(self) if steps.views else [])
        rows = [np.array([prefix, ""], object) + own[steps.kept(i)] for i, prefix in prefixes]
        rows += [view.describe() for view in self._joint_views()]
        known = [(name, VIEW) for each in self._covariates for name in each.names()]
        return np.concatenate([*rows, np.array(known, object).reshape(-1, 2)])

    def _joint_views(self) -> list[JointView]:
        n_channels = math.prod(self._channels)
        most = self.max_features and max(self.max_features // 4, 1)
        views: list[JointView] = []
        if "coupling" in self.views and n_channels > 1:
            views.append(Coupling(n_channels, most, Shapes(self._kind(), self.n_timepoints_)))
        if "amplitude" in self.views:
            views.append(Amplitude(n_channels, most, self._usual_sizes))
        return views

    def _kind(self) -> Expectile:
        return _checked_kind(tuple(self.levels_.tolist()), self.method)

    def _steps(self) -> Features:
        kind = self._kind()
        length = self.n_timepoints_
        scales = [
            int(self.scale_factor) ** i for i in range(min(self.n_scales, length.bit_length()))
        ]
        groups = _channel_views(
            tuple(self.levels_.tolist()),
            self.method,
            length,
            self._orders,
            tuple(parts for parts in scales if parts == 1 or length // parts >= SHORTEST_WINDOW),
            self.padded and self.method == "fft",
            self._has_halves,
        )
        views = tuple(view for name in CHANNEL_VIEWS if name in self.views for view in groups[name])
        spare = (self.max_features or 0) - sum(view.size for view in self._joint_views())
        most = self.max_features and max(spare // math.prod(self._channels), 1)
        return Features(kind, check_nan_policy(self.nan_policy), 0, views, most)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "levels_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = [
            name for name in ("float64", "float32") if name == np.dtype(self.dtype or name)
        ]
        return tags
