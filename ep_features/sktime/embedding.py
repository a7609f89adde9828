"""The embedding as a transformer for sktime."""

from typing import Any

import pandas as pd

from .._recipes.make import make_ep_embedding
from .._utils.docs import shared_docs
from ._containers import channel_names, unpack
from ._plugin import _Transformer

__all__ = ["MultiscaleExpectileEmbedding"]


@shared_docs
class MultiscaleExpectileEmbedding(_Transformer):
    """Turn each instance into a point, near those of like instances. It needs no labels.

    This wraps :func:`~ep_features.make_ep_embedding`. A 2-D array is one multivariate series: pass
    ``X[:, None, :]`` for a panel.

    Parameters
    ----------
    n_components : int, default=32
        The number of coordinates.
    %(amplitude)s
    %(nan_policy)s
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    pipeline_ : sklearn.pipeline.Pipeline
        The fitted recipe.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features.sktime import MultiscaleExpectileEmbedding
    >>> X = np.random.default_rng(0).normal(size=(20, 1, 50))
    >>> MultiscaleExpectileEmbedding(3).fit_transform(X).columns.tolist()
    ['embedding0', 'embedding1', 'embedding2']
    """

    def __init__(
        self,
        n_components: int = 32,
        *,
        amplitude: bool = False,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.amplitude = amplitude
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.verbose = verbose
        super().__init__()

    def _fit(self, X: Any, y: Any = None) -> None:
        self._channel_names = channel_names(X)
        pipeline = make_ep_embedding(
            self.n_components, amplitude=self.amplitude, n_jobs=self.n_jobs, verbose=self.verbose
        )
        pipeline.set_params(features__nan_policy=self.nan_policy).set_output(transform="default")
        self.pipeline_ = pipeline.fit(unpack(X, self._channel_names)[0])
        self._accept_any_length()

    def _transform(self, X: Any, y: Any = None) -> pd.DataFrame:
        series, labels = unpack(X, self._channel_names)
        names = self.pipeline_[-1].get_feature_names_out()
        return pd.DataFrame(self.pipeline_.transform(series), labels, names, copy=False)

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
        return [{}, {"n_components": 2, "amplitude": True, "nan_policy": "omit"}]
