"""Pictures of a model's predictions on data that it has not seen."""

import math
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from sklearn.metrics import auc, roc_curve

from ._scans import COLOURS
from ._spectra import axes_or_new

_MOST_NUMBERED = 20
_LONGEST_NAME = 24


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def draw_confusion(predictions: pd.DataFrame, scores: Mapping[str, float], ax: Axes | None) -> Axes:
    """Draw the counts of true against given labels, coloured by their share of each true class."""
    ax = axes_or_new(ax)
    classes = np.union1d(predictions["true"], predictions["label"])
    table = pd.crosstab(predictions["true"].to_numpy(), predictions["label"].to_numpy())
    counts = table.reindex(index=classes, columns=classes, fill_value=0).to_numpy()
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    image = ax.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    ax.figure.colorbar(image, ax=ax, label="Share of the true class")
    size = min(10, 120 / len(classes))
    for (i, j), count in np.ndenumerate(counts) if len(classes) <= _MOST_NUMBERED else ():
        colour = "white" if shares[i, j] > 0.6 else "black"
        ax.text(j, i, str(count), ha="center", va="center", color=colour, size=size)
    names = [_shortened(str(name)) for name in classes]
    crowded = len(names) * max(map(len, names)) > 40
    slant: Any = dict(rotation=45, ha="right", rotation_mode="anchor") if crowded else {}
    ax.set_xticks(range(len(names)), names, parse_math=False, size=size, **slant)
    ax.set_yticks(range(len(names)), names, parse_math=False, size=size)
    title = f"Balanced accuracy {scores['balanced_accuracy']:.3f}"
    if not math.isnan(scores["low"]):
        title += f"\n95% interval {scores['low']:.2f} to {scores['high']:.2f}"
    ax.set(xlabel="Predicted class", ylabel="True class", title=title)
    return ax


def draw_values(predictions: pd.DataFrame, scores: Mapping[str, float], ax: Axes | None) -> Axes:
    """Draw each predicted number against the true one."""
    ax = axes_or_new(ax)
    true = predictions["true"]
    ax.scatter(true, predictions["value"], s=12, alpha=0.6, linewidths=0)
    ax.axline((true.mean(), true.mean()), slope=1, color="black", linewidth=0.8, label="No error")
    title = f"Root mean square error {scores['rmse']:.4g}; of the mean, {scores['baseline']:.4g}"
    ax.set(xlabel="True value", ylabel="Predicted value", title=title)
    ax.legend()
    return ax


def draw_novelty(predictions: pd.DataFrame, scores: Mapping[str, float], ax: Axes | None) -> Axes:
    """Draw the score of each normal window, and mark those that were flagged."""
    ax = axes_or_new(ax)
    for label, rows in predictions.groupby("label"):
        values = rows.get("score", (rows["label"] == "normal").astype(float))
        ax.scatter(rows.index, values, s=12, linewidths=0, label=f"Called {label}")
    title = f"False alarms in {scores['false_alarms']:.1%} of the normal windows"
    ax.set(xlabel="Window", ylabel="Score (lower is more novel)", title=title)
    ax.legend()
    return ax


def draw_thresholds(counts: pd.DataFrame, scores: Mapping[str, float], ax: Axes | None) -> Axes:
    """Draw how the threshold trades false alarms against missed events."""
    ax = axes_or_new(ax)
    right = counts["right"]
    ax.plot(right / counts["found"], label="Precision: found events that are true")
    ax.plot(right / counts["true"], label="Recall: true events that are found")
    ax.plot(2 * right / (counts["true"] + counts["found"]), color="black", label="F1")
    ax.axvline(scores["threshold"], color="grey", linestyle=":", label="The chosen threshold")
    title = f"F1 {scores['f1']:.3f}, with {scores['false_per_hour']:.1f} false alarms an hour"
    ax.set(xlabel="Threshold", xlim=(0, 1), ylim=(0, 1.03), title=title)
    ax.legend(loc="lower left")
    return ax


def draw_roc(predictions: pd.DataFrame, scores: Mapping[str, float], ax: Axes | None) -> Axes:
    """Draw what each threshold would find of each label, and mark the answers that were given.

    A label has the columns ``true_<name>`` and ``label_<name>``, and may have ``p_<name>``.
    """
    ax = axes_or_new(ax)
    names = [x.removeprefix("true_") for x in predictions if x.startswith("true_")]
    marks = []
    captions = []
    for name, colour in zip(names, cycle(COLOURS), strict=False):
        true, given = (predictions[f"{x}_{name}"] == 1 for x in ("true", "label"))
        caption = _shortened(name)
        if f"p_{name}" in predictions and true.nunique() == 2:
            false, found, _ = roc_curve(true, predictions[f"p_{name}"])
            ax.plot(false, found, color=colour)
            caption += f": AUC {auc(false, found):.2f}"
        marks += ax.plot(given[~true].mean(), given[true].mean(), "o", color=colour, mec="black")
        captions.append(f" {caption}")
    marks += ax.plot([0, 1], [0, 1], ":", color="grey")
    for text in ax.legend(marks, [*captions, " Guessing"], loc="lower right").get_texts():
        text.set_parse_math(False)
    ax.set(xlabel="False alarms (1 − specificity)", ylabel="Found (sensitivity)", aspect="equal")
    ax.set_title("ROC curve. A dot marks the answers")
    return ax


def draw_errors(table: pd.DataFrame, scores: Mapping[str, float], ax: Axes | None) -> Axes:
    """Draw the error of each of several targets, as a share of its baseline's."""
    ax = axes_or_new(ax)
    ax.barh(range(len(table)), table["rmse"] / table["baseline"])
    ax.set_yticks(range(len(table)), list(table.index), parse_math=False)
    ax.axvline(1, color="black", linestyle=":")
    ax.invert_yaxis()
    ax.set(xlabel="Root mean square error, over that of the mean", title="Under 1 beats the mean")
    return ax
