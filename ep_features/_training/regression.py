"""The task of predicting a number."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._labelled.dataset import Dataset, checked_column
from .._labelled.labels import as_numbers
from .._model.intervals import ratio_interval
from .._model.record import ModelRecord
from .task import Estimate, Evaluation, Study, Task


class Regression(Task):
    """The score is the root mean square error, beside that of the training mean."""

    name = "regressor"
    picture = "draw_values"

    def targets(self, data: Dataset) -> np.ndarray:
        y = checked_column(data, "y")
        try:
            y = as_numbers(y)
        except ValueError as error:
            raise ValueError(f"A regressor needs labels that are numbers: {error}") from None
        if (bad := np.flatnonzero(~np.isfinite(y))).size:
            raise ValueError(f"A regressor needs finite labels; that of series {bad[0]} is not.")
        y = y.astype(float)
        if not np.ptp(y):
            raise ValueError(f"Every label is {y[0]:g}, so there is nothing to learn.")
        return y

    def decide(self, study: Study, model: Any) -> ModelRecord:
        study.decision.allow_only("per", reason="a regressor")
        return replace(study.record, per=study.decision.per)

    def evaluate(self, study: Study, estimate: Estimate) -> Evaluation:
        splits = estimate.splits
        predictions = estimate.predictions
        means = np.array([study.by_unit(train)[0].mean() for train, _ in splits])[
            predictions["fold"]
        ]
        errors = pd.DataFrame({"ours": predictions["value"], "mean": means})
        errors = errors.sub(predictions["true"].to_numpy(), axis=0) ** 2
        rmse, baseline = np.sqrt(errors.mean()).tolist()
        by_group = errors.groupby(predictions["group"].to_numpy()).sum().to_numpy()
        high = math.sqrt(ratio_interval(*by_group.T)[1])
        if math.isnan(high):
            finding = "There are too few groups to tell whether that is chance. It takes eight."
        else:
            finding = f"The model {'beats' if high < 1 else 'does not clearly beat'} that baseline"
        lines = [
            *self.describe(study),
            f"Baseline {baseline:.4g}, the error of always answering the training mean",
            finding,
        ]
        headline = f"Root mean square error {rmse:.4g}"
        return Evaluation(
            dict(rmse=rmse, baseline=baseline), high < 1, headline, lines, study.record
        )
