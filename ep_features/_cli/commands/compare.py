"""``ep-features compare``."""

import argparse
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..._analysis.differences import COLUMNS, DifferencesResult, TooFewGroupsError, find_differences
from ..._compute.panel import as_panel
from ..._formats.outputs import replacing, write_table
from ..._model.splits import check_classes, fixed_folds
from ...io import Dataset
from ..inputs import data_axis, data_files, read_data
from ..options import given_rate, image_options, levels
from ..telling import Teller

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ... import ComparisonResult


def _read(arguments: argparse.Namespace) -> Dataset:
    if arguments.file is not None:
        return read_data(arguments)
    if any((arguments.label, arguments.groups, arguments.folds, arguments.samples)):
        raise ValueError("--label, --groups, --folds and --samples need a FILE.")
    from sktime.datasets import load_acsf1

    X, y = load_acsf1(return_type="numpy3D")
    return Dataset(
        X[:, 0],
        y,
        None,
        given_rate(arguments),
        notes=("ACSF1: the power use of ten kinds of appliance",),
    )


def _differences(
    arguments: argparse.Namespace, data: Dataset, options: dict[str, Any], teller: Teller
) -> DifferencesResult | None:
    """Test where the classes differ, if there are enough groups."""
    names = "sampling_rate", "min_frequency", "max_frequency", "n_jobs"
    try:
        return find_differences(
            data.X,
            data.y,
            data.groups,
            expectiles=levels(arguments),
            channel_names=data.channel_names or None,
            random_state=arguments.seed,
            **{name: options[name] for name in names},
        )
    except TooFewGroupsError as error:
        teller.tell([f"Where the classes differ was not tested. {error}"])
        return None


def _draw(result: "ComparisonResult", found: DifferencesResult | None, title: str) -> "Figure":
    from matplotlib.figure import Figure

    from ...plotting._classes import class_axes, class_layout, plot_class_means
    from ...plotting._differences import outline_regions

    n_rows, n_columns = class_layout(len(result.classes))
    figure = Figure(figsize=(max(3 * n_columns + 1, 12), 4 + 2.6 * n_rows), layout="constrained")
    grid = figure.add_gridspec(2, height_ratios=[3.8, 2.6 * n_rows + 0.2])
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    result._draw(top).set_title(title, parse_math=False)
    if found is not None and result.effect_sizes is not None:
        outline_regions(found, top.axes[1])
    plot_class_means(result.class_means, result.classes, ax=class_axes(bottom, len(result.classes)))
    bottom.suptitle("Mean expectile periodogram")
    return figure


def run(arguments: argparse.Namespace, teller: Teller) -> None:
    """Compare the periodograms, print the table, and save the scores and a figure."""
    outputs = [arguments.output / x for x in ("scores.csv", "comparison.png", "differences.csv")]
    with replacing(*outputs, inputs=data_files(arguments)) as (table, picture, regions):
        data = _read(arguments)
        y = data.y
        check_classes(y)
        if data.folds is not None and (arguments.cv is not None or arguments.groups):
            raise ValueError(
                "--folds fixes the folds, so it cannot be combined with --cv or --groups."
            )
        as_panel(data.X).check_values(arguments.nan_policy)
        # torch takes seconds to load, so a bad file is reported first.
        from ... import PeriodogramCNNClassifier, compare_periodograms

        title = f"{arguments.file.name if arguments.file else 'ACSF1'}: {len(y)} series"
        teller.tell(data.notes)
        options = image_options(arguments, data_axis(arguments, data))
        result = compare_periodograms(
            data.X,
            y,
            cv=arguments.cv if data.folds is None else fixed_folds(data.folds),
            groups=data.groups if data.folds is None else None,
            classifier=PeriodogramCNNClassifier(
                arguments.network,
                max_epochs=arguments.max_epochs,
                class_weight=arguments.class_weight,
                device=arguments.device,
            ),
            levels=levels(arguments),
            method=arguments.method,
            random_state=arguments.seed,
            verbose=not arguments.quiet,
            **options,
        )
        print(result, flush=True)
        scores, seconds = result.scores.copy(), result.times["feature_time"]
        place = scores.columns.get_loc("fit_time") + 1
        scores.insert(place, "feature_time", scores["periodogram"].map(seconds))
        scores.to_csv(table, index=False)
        found = _differences(arguments, data, options, teller)
        write_table(pd.DataFrame(columns=COLUMNS) if found is None else found.table, regions)
        _draw(result, found, title).savefig(picture, dpi=110)
    print(f"Saved {outputs[0]} and {outputs[1]}")
    if found is not None:
        print(f"Saved {outputs[2]}, with {len(found.table)} region(s) where the classes differ")
