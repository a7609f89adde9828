"""A fitted model with the evidence for it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class TrainingResult:
    """The outcome of :func:`train_model`. Printing it gives a short report.

    Attributes
    ----------
    model : estimator
        Fitted on all the data, and ready for :func:`~ep_features.io.scan` and
        :func:`~ep_features.io.save_model`.
    scores : dict
        Of the predictions on unseen groups. ``accuracy`` is the share that is right, and
        ``baseline`` the share of the commonest class. ``balanced_accuracy`` is the mean of the
        classes' recalls, and ``low`` and ``high`` are its 95% interval. Those two are NaN if there
        are too few groups. A regressor has ``rmse``, and as ``baseline`` that of the training
        mean. A novelty detector has ``false_alarms``, the share that it flagged. A model of
        events has ``precision``, ``recall``, ``f1`` with ``low`` and ``high``, ``false_per_hour``,
        its ``threshold``, and as ``baseline`` the F1 of the same alarms at random times. With
        ``cv=False`` the dict is empty.
    beats_chance : bool
        Whether that interval lies above one over the number of classes; or, for a regressor,
        whether its error is clearly under the baseline; or, for events, whether F1 is above that
        of 39 random shifts of the alarms. It is False for a novelty detector.
    predictions : pandas.DataFrame
        A row for each window, from the model that did not train on its group: ``file``, ``start``,
        ``group``, ``fold``, ``true``, ``label``, and ``p_<class>`` if the model has probabilities.
        Other models have the columns that :func:`~ep_features.io.scan` gives for them.
        The index is the window's place in the data.
    """

    model: Any
    scores: dict[str, float]
    beats_chance: bool
    predictions: pd.DataFrame
    _report: str = field(kw_only=True)
    _picture: str = field(kw_only=True)
    _drawn: pd.DataFrame | None = field(default=None, kw_only=True)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the predictions: for a classifier, how often each class was given each label.

        For events, it draws the precision, the recall and F1 at each threshold.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes.
        """
        from ..plotting import _training

        if self.predictions.empty:
            raise ValueError("There is nothing to plot, since cv=False skipped the estimate.")
        table = self.predictions if self._drawn is None else self._drawn
        return getattr(_training, self._picture)(table, self.scores, ax)

    def __repr__(self) -> str:
        return self._report
