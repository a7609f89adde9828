"""The classifiers that we recommend for raw series."""

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.pipeline import Pipeline

from .._docs import shared_docs
from .._pickles import public
from .multiscale import VIEWS, MultiscaleExpectileTransformer
from .ridge import ViewRidge
from .transformers import ExpectilePeriodogramTransformer
from .varying import Varying
from .vote import Recipe, Vote
from .weights import ClassWeight


@public
@shared_docs
def make_ep_classifier(
    random_state: int | np.random.RandomState | None = None,
    n_jobs: int | None = None,
    *,
    class_weight: ClassWeight = None,
    verbose: bool = False,
) -> Pipeline:
    """Build the recommended classifier for raw series. It needs no tuning.

    The steps are ``"features"``, a :class:`MultiscaleExpectileTransformer` with all four views,
    giving at most 262,144 features in float32; ``"varying"``, which drops constant features; and
    ``"classifier"``, a vote of extremely randomised ``"trees"`` and, counted twice, a ``"ridge"``
    model that weighs each view by how well it alone predicts the training labels.

    It takes one or several channels and equal or unequal lengths, and ignores the offset and scale
    of each series. For gaps, set ``features__nan_policy="omit"``.

    Parameters
    ----------
    random_state : int, RandomState instance or None, default=None
        Seeds the trees.
    %(n_jobs)s
    %(class_weight)s
    %(verbose)s

    Returns
    -------
    sklearn.pipeline.Pipeline
        An unfitted pipeline with ``predict`` and ``predict_proba``. Its ``fit`` also takes
        ``sample_weight``.

    Examples
    --------
    >>> from ep_features import make_ep_classifier
    >>> from ep_features.datasets import make_variance_cycles
    >>> X, y = make_variance_cycles(60, random_state=0)
    >>> make_ep_classifier(random_state=0).fit(X[:40], y[:40]).score(X[40:], y[40:]) > 0.9
    True
    """
    features = MultiscaleExpectileTransformer(
        differences=(0, 1),
        n_scales=3,
        scale_factor=4,
        views=VIEWS,
        max_features=262_144,
        dtype="float32",
        method="fft",
        padded=True,
        n_jobs=n_jobs,
        verbose=verbose,
    )
    trees = ExtraTreesClassifier(200, criterion="entropy", random_state=random_state, n_jobs=n_jobs)
    voters = [("trees", trees), ("ridge", ViewRidge())]
    return Recipe(
        [
            ("features", features),
            ("varying", Varying(1e-10)),
            ("classifier", Vote(voters, weights=(1, 2), class_weight=class_weight)),
        ]
    )


@public
@shared_docs
def make_ep_cnn(
    random_state: int | np.random.RandomState | None = None,
    n_jobs: int | None = None,
    *,
    class_weight: ClassWeight = None,
) -> Pipeline:
    """Build the paper's design, an EP image into a CNN, with settings that suit real recordings.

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

    Returns
    -------
    sklearn.pipeline.Pipeline
        An unfitted pipeline with ``predict`` and ``predict_proba``. Its ``fit`` also takes
        ``sample_weight``.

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
    from .cnn import PeriodogramCNNClassifier  # torch takes seconds to load.

    images = ExpectilePeriodogramTransformer(
        (0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98),
        n_frequencies=128,
        frequency_scale="log",
        smoothing=None,
        normalize="image",
        method="fft",
        prewhiten=(0, 16),
        n_jobs=n_jobs,
    )
    cnn = PeriodogramCNNClassifier("dual", class_weight=class_weight, random_state=random_state)
    return Recipe([("ep", images), ("cnn", cnn)])
