"""``ep-features cluster``."""

import argparse

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from ... import make_ep_embedding
from ..._analysis.clusters import MOST_CLUSTERS, Clusters, by_chance, rank_clusterings
from ..._formats.outputs import picture_format, replacing, write_table
from ..._utils.arguments import check_integer
from ...io import Dataset
from ..inputs import data_files, read_data
from ..options import table_and_picture
from ..telling import Teller

_CLEAR_LEAD = 1.15  # Over the next best silhouette.
_MOST_LABELS = 12


def _verdict(best: Clusters, others: list[Clusters], chance: float) -> str:
    """Say how far apart the clusters lie, and how clear the choice of their number was."""
    is_real = best.silhouette > chance
    text = (
        f"The {best.labels.max()} clusters {'stand apart' if is_real else 'may be parts of one'}: "
        f"their silhouette is {best.silhouette:.2f} out of 1, and a single cloud of the same "
        f"spread gives up to {chance:.2f}."
    )
    if not others:
        return text
    counts = [each.labels.max() for each in (best, *others)]
    is_clear = is_real and best.silhouette > _CLEAR_LEAD * others[0].silhouette
    choice = "a clear choice" if is_clear else "no clear choice"
    rivals = " and ".join(f"{x.labels.max()} ({x.silhouette:.2f})" for x in others[:2])
    text += f"\nOf {min(counts)} to {max(counts)} clusters, that is {choice}: next came {rivals}."
    if counts[0] == MOST_CLUSTERS:
        return f"{text} There may be more: see --clusters."
    return text if is_clear else f"{text} You can set the number with --clusters."


def _table(data: Dataset, best: Clusters) -> pd.DataFrame:
    table = pd.DataFrame({"series": np.arange(1, len(data) + 1), "file": data.files})
    table = table.assign(start=data.starts, cluster=best.labels, distance=best.distances)
    return table.assign(label=data.y) if len(set(data.y)) > 1 else table


def _summary(table: pd.DataFrame) -> str:
    """List the clusters, each with the series nearest its centre, and with any labels in it."""
    clusters = table.groupby("cluster")
    typical = table.loc[clusters["distance"].idxmin()].set_index("cluster")
    if not table.duplicated(["file", "start"]).any():
        names = typical["file"]
        if table["start"].any():
            names = names + typical["start"].map(" at {:g}".format)
    else:
        names = typical["series"].map("series {}".format)
    summary = pd.DataFrame({"series": clusters.size(), "most typical": names})
    if "label" not in table or table["label"].nunique() > _MOST_LABELS:
        return summary.reset_index().to_string(index=False)
    summary = pd.concat([summary, pd.crosstab(table["cluster"], table["label"])], axis=1)
    agreement = adjusted_rand_score(table["label"].astype(str), table["cluster"])
    return (
        f"{summary.reset_index(allow_duplicates=True).to_string(index=False)}\n"
        f"The labels were not used. They agree with the clusters to {agreement:.2f}, where chance "
        "gives 0 and a match 1 (the adjusted Rand index)."
    )


def run(arguments: argparse.Namespace, teller: Teller) -> None:
    """Embed and cluster some series, and save the table and the figure."""
    if arguments.clusters is not None:
        check_integer("--clusters", arguments.clusters, 1)
    outputs = table_and_picture(arguments)
    form = picture_format(outputs[1])
    with replacing(*outputs, inputs=data_files(arguments)) as (draft, picture):
        from matplotlib.figure import Figure

        from ...plotting import plot_embedding

        data = read_data(arguments, needs_labels=False)
        teller.tell(data.notes)
        if len(data) < 2:
            raise ValueError("There is only one series. To cluster its parts, give a `window`.")
        embedding = make_ep_embedding(
            amplitude=arguments.amplitude, n_jobs=arguments.n_jobs, verbose=not arguments.quiet
        )
        embedding.set_params(features__nan_policy="omit")
        points = embedding.fit_transform(data._source.with_gaps(data.X))
        best, *others = rank_clusterings(points, arguments.clusters, arguments.seed)
        table = _table(data, best)
        if best.labels.max() > 1:
            print(_verdict(best, others, by_chance(points, best.labels.max(), arguments.seed)))
        elif arguments.clusters is None:
            print("There are too few distinct series to choose a number: see --clusters.")
        print(_summary(table))
        write_table(table, draft)
        figure = Figure(figsize=(8, 6), layout="constrained")
        ax = plot_embedding(points, best.labels, ax=figure.subplots())
        ax.set_title(f"{len(table)} series by cluster (silhouette {best.silhouette:.2f})")
        figure.savefig(picture, dpi=110, format=form)
    print(f"Saved {outputs[0]} and {outputs[1]}")
