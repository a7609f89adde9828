"""A time series regressor for sktime."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sktime.regression.base import BaseRegressor

from .._model.labels import as_labels, check_pairing
from .._recipes.make import make_ep_regressor
from .._utils.docs import shared_docs
from ._containers import PANEL_TYPES, channel_names, unpack
from ._plugin import SHARED_TAGS, Plugin

__all__ = ["MultiscaleExpectileRegressor"]


@shared_docs
class MultiscaleExpectileRegressor(Plugin, BaseRegressor):
    """The recommended regressor, :func:`~ep_features.make_ep_regressor`, for sktime.

    Parameters
    ----------
    expectiles : array-like of float, default=None
        Levels in (0, 1), to which 0.5 is added. None is 0.01, 0.2, 0.8 and 0.99.
    %(amplitude)s
    nan_policy : {"raise", "omit"}, default="raise"
        With "omit", NaN is a gap, and the features describe the observed points.
    random_state : int, RandomState instance or None, default=None
        Seeds the trees.
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    pipeline_ : sklearn.pipeline.Pipeline
        The fitted features and regressor.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features.sktime import MultiscaleExpectileRegressor
    >>> rate = np.linspace(0.5, 1, 40)
    >>> X = np.sin(np.outer(rate, np.arange(100)))
    >>> MultiscaleExpectileRegressor().fit(X[::2], rate[::2]).score(X[1::2], rate[1::2]) > 0.9
    True
    """

    _tags: ClassVar[dict[str, Any]] = {
        **SHARED_TAGS,
        "X_inner_mtype": PANEL_TYPES,
        "y_inner_mtype": ["pd_Series_Table", "numpy1D"],  # The first keeps the instance labels.
        "capability:multithreading": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        expectiles: ArrayLike | None = None,
        *,
        amplitude: bool = False,
        nan_policy: str = "raise",
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.expectiles = expectiles
        self.amplitude = amplitude
        self.nan_policy = nan_policy
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose
        super().__init__()

    def _fit(self, X: Any, y: Any) -> None:
        check_pairing(X, y)
        self._channel_names = channel_names(X)
        pipeline = make_ep_regressor(
            self.random_state, self.n_jobs, amplitude=self.amplitude, verbose=self.verbose
        ).set_params(features__nan_policy=self.nan_policy)
        if self.expectiles is not None:
            pipeline.set_params(features__expectiles=self.expectiles)
        self.pipeline_ = pipeline.fit(unpack(X, self._channel_names)[0], as_labels(y))
        self._accept_any_length()

    def _predict(self, X: Any) -> np.ndarray:
        return self.pipeline_.predict(unpack(X, self._channel_names)[0])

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
        return [{}, {"expectiles": [0.9], "amplitude": True, "nan_policy": "omit"}]
