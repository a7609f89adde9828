"""The models that we recommend for raw series."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.pipeline import Pipeline

from .._model.weights import ClassWeight
from .._transformers.multiscale import CHANNEL_VIEWS, MultiscaleExpectileTransformer
from .._transformers.periodograms import ExpectilePeriodogramTransformer
from .._utils.arguments import check_flag
from .._utils.docs import shared_docs
from .embedding import ViewEmbedding
from .novelty import ViewNovelty
from .pipelines import Recipe, Varying, ViewPipeline
from .regressor import ViewRegressor
from .ridge import ViewRidge
from .vote import Vote


def _feature_steps(
    n_jobs: int | None, amplitude: bool, verbose: bool, covariates: Sequence[Any] | None = None
) -> list[tuple[str, Any]]:
    """Return the steps that all the recipes but the CNN share."""
    views: tuple[str, ...] = (*CHANNEL_VIEWS, "coupling")
    if check_flag("amplitude", amplitude):
        views += ("amplitude",)
    features = MultiscaleExpectileTransformer(
        differences=(0, 1),
        n_scales=3,
        scale_factor=4,
        views=views,
        max_features=262_144,
        dtype="float32",
        method="fft",
        padded=True,
        n_jobs=n_jobs,
        verbose=verbose,
        covariates=covariates,
    )
    return [("features", features), ("varying", Varying(1e-10))]


@shared_docs
def make_ep_classifier(
    random_state: int | np.random.RandomState | None = None,
    n_jobs: int | None = None,
    *,
    class_weight: ClassWeight = None,
    amplitude: bool = False,
    verbose: bool = False,
    covariates: Sequence[Any] | None = None,
) -> Pipeline:
    """Build the recommended classifier for raw series. It needs no tuning.

    The steps are ``"features"``, a :class:`MultiscaleExpectileTransformer` that gives at most
    262,144 features in float32; ``"varying"``, which drops constant features; and ``"classifier"``.
    That is a ``"ridge"`` model which weighs each view of the features by how well it alone predicts
    the labels, with a small vote from ``"trees"``. Its probabilities are calibrated on the ridge's
    leave-one-out predictions.

    If series share a subject, a station or a machine, give ``fit`` their ``groups``. With eight or
    more, the ridge judges itself on groups left out, and decides without the trees. That makes its
    probabilities hold for new groups.

    If a series may have several labels at once, give ``y`` a column of 0 and 1 for each.
    ``predict`` and ``predict_proba`` then have such columns too, from the ridge alone.

    It takes one or several channels, and equal or unequal lengths. For gaps, set
    ``features__nan_policy="omit"``.

    Parameters
    ----------
    random_state : int, RandomState instance or None, default=None
        Seeds the trees.
    %(n_jobs)s
    %(class_weight)s
    %(amplitude)s
    %(verbose)s
    %(covariates)s

    Returns
    -------
    sklearn.pipeline.Pipeline
        An unfitted pipeline with ``predict`` and ``predict_proba``. Its ``fit`` also takes
        ``sample_weight`` and ``groups``.

    Examples
    --------
    >>> from ep_features import make_ep_classifier
    >>> from ep_features.datasets import make_variance_cycles
    >>> X, y = make_variance_cycles(60, random_state=0)
    >>> make_ep_classifier(random_state=0).fit(X[:40], y[:40]).score(X[40:], y[40:]) > 0.9
    True
    """
    trees = ExtraTreesClassifier(50, criterion="entropy", random_state=random_state, n_jobs=n_jobs)
    voters = [("trees", trees), ("ridge", ViewRidge())]
    vote = Vote(voters, weights=(1, 4), class_weight=class_weight, calibrate=True)
    return Recipe([*_feature_steps(n_jobs, amplitude, verbose, covariates), ("classifier", vote)])


@shared_docs
def make_ep_regressor(
    random_state: int | np.random.RandomState | None = None,
    n_jobs: int | None = None,
    *,
    amplitude: bool = False,
    verbose: bool = False,
    covariates: Sequence[Any] | None = None,
) -> Pipeline:
    """Build the recommended model of a number, such as a rate or a load, from raw series.

    It has the features of :func:`make_ep_classifier` and, as the step ``"regressor"``, its ridge
    model. With ``amplitude`` or ``covariates``, trees on those features join in as far as held-out
    predictions show that they help. ``y`` may have a column for each of several targets.

    Parameters
    ----------
    random_state : int, RandomState instance or None, default=None
        Seeds the trees.
    %(n_jobs)s
    %(amplitude)s
    %(verbose)s
    %(covariates)s

    Returns
    -------
    sklearn.pipeline.Pipeline
        An unfitted pipeline with ``predict``. Its ``fit`` also takes ``sample_weight`` and
        ``groups``.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features import make_ep_regressor
    >>> rng = np.random.default_rng(0)
    >>> depth = rng.uniform(0, 1, 100)  # Of a cycle of variance.
    >>> X = rng.normal(size=(100, 400)) * (1 + np.outer(depth, np.cos(np.arange(400) / 4)))
    >>> make_ep_regressor().fit(X[:70], depth[:70]).score(X[70:], depth[70:]) > 0.8
    True
    """
    regressor = ViewRegressor(random_state=random_state, n_jobs=n_jobs)
    return Recipe(
        [*_feature_steps(n_jobs, amplitude, verbose, covariates), ("regressor", regressor)]
    )


@shared_docs
def make_ep_novelty_detector(
    random_state: int | np.random.RandomState | None = None,
    n_jobs: int | None = None,
    *,
    contamination: float = 0.05,
    amplitude: bool = False,
    verbose: bool = False,
) -> Pipeline:
    """Build a detector of series that are unlike the normal ones that it is fitted on.

    It has the features of :func:`make_ep_classifier`. The step ``"detector"`` measures how far a
    series is from the training data in each view. Give ``fit`` the ``groups`` of the series,
    such as their machines: with eight or more, the threshold comes from groups left out. Otherwise
    it comes from blocks of consecutive series, so keep the windows of one recording together.

    Parameters
    ----------
    random_state : int, RandomState instance or None, default=None
        Not used, since nothing in the detector is random. It is here to match the other recipes.
    %(n_jobs)s
    contamination : float, default=0.05
        The share of new normal series to flag, up to 0.5. A threshold for it needs at least
        ``1 / contamination`` training series.
    %(amplitude)s
    %(verbose)s

    Returns
    -------
    sklearn.pipeline.Pipeline
        An unfitted pipeline. As for scikit-learn's outlier detectors, ``predict`` gives 1 for
        normal and -1 for novel, and ``score_samples`` is higher for normal series.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features import make_ep_novelty_detector
    >>> X = np.random.default_rng(0).normal(size=(62, 400))
    >>> X[-1, ::20] *= 8  # This one knocks.
    >>> make_ep_novelty_detector().fit(X[:60]).predict(X[60:]).tolist()
    [1, -1]
    """
    # A feature that never varies in normal series is kept, since it may in a novel one.
    features = _feature_steps(n_jobs, amplitude, verbose)[0]
    return ViewPipeline([features, ("detector", ViewNovelty(contamination))])


@shared_docs
def make_ep_embedding(
    n_components: int = 32,
    *,
    amplitude: bool = False,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> Pipeline:
    """Build a transformer that turns each raw series into a point, near those of like series.

    It needs no labels, and k-means, HDBSCAN and nearest neighbours take the points as they are.
    It has the features of :func:`make_ep_classifier`. The step ``"embedding"`` gives each view of
    them the same weight, keeps their principal components, and scales each point to length 1. The
    components come from at most 2,000 series, so the time is linear in their number.

    It takes one or several channels, and equal or unequal lengths. For gaps, set
    ``features__nan_policy="omit"``.

    Parameters
    ----------
    n_components : int, default=32
        The number of coordinates. After a fit on fewer series than that, the last ones are 0.
    %(amplitude)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    sklearn.pipeline.Pipeline
        An unfitted pipeline, whose ``transform`` gives ``(n_series, n_components)``.

    Examples
    --------
    >>> from sklearn.cluster import KMeans
    >>> from sklearn.metrics import adjusted_rand_score
    >>> from ep_features import make_ep_embedding
    >>> from ep_features.datasets import make_variance_cycles
    >>> X, y = make_variance_cycles(60, random_state=0)
    >>> points = make_ep_embedding().fit_transform(X)
    >>> adjusted_rand_score(y, KMeans(2, n_init=10, random_state=0).fit_predict(points)) > 0.8
    True
    """
    features = _feature_steps(n_jobs, amplitude, verbose)[0]
    return ViewPipeline([features, ("embedding", ViewEmbedding(n_components))])


@shared_docs
def make_ep_cnn(
    random_state: int | np.random.RandomState | None = None,
    n_jobs: int | None = None,
    *,
    class_weight: ClassWeight = None,
    verbose: bool = False,
) -> Pipeline:
    """Adapt the paper's design, an EP image into a CNN, to suit real recordings.

    The step ``"ep"`` gives a raw and an AR(16)-whitened image of seven levels on 128 log bands, by
    FFT and unsmoothed. The step ``"cnn"`` is a :class:`PeriodogramCNNClassifier` with the "dual"
    architecture. Setting ``ep__expectiles=[0.5]`` gives the same model on the PG, and
    ``ep__nan_policy="omit"`` lets it take gaps.

    Parameters
    ----------
    random_state : int, RandomState instance or None, default=None
        Seeds the network.
    %(n_jobs)s
    %(class_weight)s
    verbose : bool, default=False
        Show a progress bar for the images, and the loss of every epoch.

    Returns
    -------
    sklearn.pipeline.Pipeline
        An unfitted pipeline with ``predict`` and ``predict_proba``. Its ``fit`` also takes
        ``sample_weight``, and ``groups`` for ``cnn__early_stopping``.

    See Also
    --------
    make_ep_classifier : More accurate on most data, above all with under 50 series per class.

    Examples
    --------
    >>> from ep_features import make_ep_cnn
    >>> from ep_features.datasets import make_variance_cycles
    >>> X, y = make_variance_cycles(200, random_state=0)
    >>> make_ep_cnn(random_state=0).fit(X[:150], y[:150]).score(X[150:], y[150:]) > 0.9
    True
    """
    from .._cnn.classifier import PeriodogramCNNClassifier  # torch takes seconds to load.

    images = ExpectilePeriodogramTransformer(
        (0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98),
        n_frequencies=128,
        frequency_scale="log",
        smoothing=None,
        normalize="image",
        method="fft",
        prewhiten=(0, 16),
        n_jobs=n_jobs,
        verbose=verbose,
    )
    cnn = PeriodogramCNNClassifier(
        "dual", class_weight=class_weight, random_state=random_state, verbose=verbose
    )
    return Recipe([("ep", images), ("cnn", cnn)])
