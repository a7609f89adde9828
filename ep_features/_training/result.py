"""A fitted model with the evidence for it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from .page import as_html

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

        Two classes add ``sensitivity`` and ``specificity``, the shares of the positive and of the
        other class that are right; and, given probabilities, ``auc`` and the ``threshold``. The
        first three have intervals, such as ``auc_low`` and ``auc_high``. With several labels or
        targets, every score is the mean over them, and there is no ``threshold``.
    beats_chance : bool
        Whether that interval lies above one over the number of classes; or, for a regressor,
        whether its error is clearly under the baseline; or, for events, whether F1 is above that
        of 39 random shifts of the alarms. It is False for a novelty detector. Several targets must
        all beat their baselines.
    predictions : pandas.DataFrame
        A row for each window, from the model that did not train on its group: ``file``, ``start``,
        ``group``, ``fold``, ``true``, ``label``, and ``p_<class>`` if the model has probabilities.
        Other models have the columns that :func:`~ep_features.io.scan` gives for them.
        The index is the window's place in the data. With ``per``, a row is a file or a group, and
        has ``n_windows``. Several labels or targets each have a ``true_<name>``.
    scores_by_label : pandas.DataFrame or None
        With several labels or targets, a row of scores for each.
    """

    model: Any
    scores: dict[str, float]
    beats_chance: bool
    predictions: pd.DataFrame
    scores_by_label: pd.DataFrame | None = field(default=None, kw_only=True)
    _report: str = field(kw_only=True)
    _picture: str = field(kw_only=True)
    _drawn: pd.DataFrame | None = field(default=None, kw_only=True)
    _facts: dict[str, Any] | None = field(default=None, kw_only=True)  # For the page.

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the predictions: for a classifier, how often each class was given each label.

        For events, it draws the precision, the recall and F1 at each threshold. For several labels
        it draws their ROC curves, and for several targets their errors.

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

    def to_html(self) -> str:
        """Write the report as a web page, for a colleague who has not seen the training.

        It says what was predicted from what and how that was tested. It has the scores with their
        intervals, the pictures, the worst cases by name, what the model uses, and the warnings.

        Returns
        -------
        str
            A whole page, to save as UTF-8. It has no scripts and needs no other file.
        """
        if self.predictions.empty:
            raise ValueError("There is no report to write, since cv=False skipped the estimate.")
        if self._facts is None:
            raise ValueError("This result was made before there was such a page. Train again.")
        return as_html(self._facts)

    def __repr__(self) -> str:
        return self._report
