"""``ep-features compare``."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import ep_features as ep

from ..arguments import data_files, given_rate, image_options_for, levels, picked, read_data
from ..options import BALANCED, SOURCES, add_command, add_panel_images, whole_number
from ..outputs import saving
from ..reporter import Reporter

# The demo's smaller images halve its time. On seeds 1 to 3, the mean accuracy of the QP and the PG
# was no lower than with 46 levels and all 730 frequencies.
_DEMO_LEVELS = [round(0.05 + 0.06 * i, 2) for i in range(16)]
_DEMO_BANDS = 243
_DEMO_ENDING = """
One network was trained to tell ten kinds of appliance apart, from three kinds of image.
The PG shows cycles in the mean of their power use. The EP and the QP also show cycles in its
highs and lows. The figure has the scores, and what sets each appliance apart in the EP.

To try your own series, or a folder with a subfolder of recordings for each class:
  ep-features compare data.csv --label COLUMN
  ep-features train FOLDER --window 5s"""


def add_to(commands: Any) -> None:
    """Add the command, with its options."""
    parser = add_command(
        commands,
        "compare",
        "test whether a network classifies your series best from EP, QP or PG images",
        (
            "ep-features-results",
            "the folder for scores.csv, differences.csv and comparison.png (default: %(default)s)",
        ),
        "",
        "data.csv --label state --groups station",
    )
    add = parser.add_argument
    add(
        "file",
        type=Path,
        nargs="?",
        help=f"{SOURCES} (default: ACSF1, a data set that sktime ships, in smaller images)",
    )
    add("--cv", type=whole_number, metavar="N", help="cross-validate with N folds (default: 5)")
    add(
        "--network",
        choices=["compact", "dual", "paper"],
        default="compact",
        help="the network to train: a small one, one with a branch for the raw and one for the "
        "whitened image, or the paper's (default: compact)",
    )
    add(
        "--max-epochs",
        type=whole_number,
        metavar="N",
        help="train for N passes over the data (default: chosen from the number of series)",
    )
    add("--class-weight", choices=["balanced"], help=BALANCED)
    add("--device", default="cpu", help="where torch trains, such as cuda (default: cpu)")
    add(
        "--seed",
        type=whole_number,
        default=0,
        help="the seed of the folds and the network (default: 0)",
    )
    add_panel_images(parser, "label", "groups", "folds")


def _read(arguments: Namespace) -> "ep.io.Dataset":
    if arguments.file is not None:
        return read_data(arguments)
    if any((arguments.label, arguments.groups, arguments.folds, arguments.samples)):
        raise ValueError("--label, --groups, --folds and --samples need a FILE.")
    from sktime.datasets import load_acsf1

    X, y = load_acsf1(return_type="numpy3D")
    notes = ("ACSF1: the power use of ten kinds of appliance",)
    return ep.io.Dataset(X[:, 0], y, None, given_rate(arguments), notes=notes)


def _differences(
    arguments: Namespace, data: "ep.io.Dataset", options: dict[str, Any], reporter: Reporter
) -> "ep.DifferencesResult | None":
    """Test where the classes differ, if there are enough groups."""
    names = "sampling_rate", "min_frequency", "max_frequency", "n_jobs"
    try:
        return ep.find_differences(
            data.X,
            data.y,
            data.groups,
            expectiles=levels(arguments),
            channel_names=data.channel_names or None,
            random_state=arguments.seed,
            **{name: options[name] for name in names},
        )
    except ValueError as error:
        reporter.show_notes([f"Where the classes differ was not tested. {error}"])
        return None


def run(arguments: Namespace, reporter: Reporter) -> None:
    """Compare the periodograms, print the table, and save the scores and a figure."""
    import pandas as pd

    from ..._analysis.differences import COLUMNS
    from ..._comparison.result import draw_comparison
    from ..._model.splits import check_classes, fixed_folds

    names = "scores.csv", "comparison.png", "differences.csv"
    sheet, picture, regions = (arguments.output / name for name in names)
    with saving(sheet, picture, regions, inputs=data_files(arguments)) as outputs:
        data = _read(arguments)
        check_classes(data.y)
        if data.folds is not None and (arguments.cv is not None or arguments.groups):
            raise ValueError(
                "--folds fixes the folds, so it cannot be combined with --cv or --groups."
            )
        # torch takes seconds to load, so bad samples are reported first.
        ep.PeriodogramTransformer(nan_policy=arguments.nan_policy).fit(data.X)
        reporter.show_notes(data.notes)
        options = image_options_for(arguments, data)
        network = picked(arguments, "max_epochs class_weight device")
        chosen_levels = levels(arguments)
        if arguments.file is None:
            network["optimizer__fused"] = True  # The same steps, in fewer calls.
            chosen_levels = chosen_levels or _DEMO_LEVELS
            if not any(options[x] for x in ("min_frequency", "max_frequency", "n_frequencies")):
                options["n_frequencies"] = _DEMO_BANDS
        result = ep.compare_periodograms(
            data.X,
            data.y,
            cv=arguments.cv if data.folds is None else fixed_folds(data.folds),
            groups=data.groups if data.folds is None else None,
            classifier=ep.PeriodogramCNNClassifier(arguments.network, **network),
            levels=chosen_levels,
            method=arguments.method,
            random_state=arguments.seed,
            verbose=not arguments.quiet,
            **options,
        )
        print(result, flush=True)
        scores = result.scores.copy()
        seconds = scores["periodogram"].map(result.times["feature_time"])
        scores.insert(scores.columns.get_loc("fit_time") + 1, "feature_time", seconds)
        outputs.save_table(sheet, scores)
        found = _differences(arguments, data, options, reporter)
        outputs.save_table(regions, pd.DataFrame(columns=COLUMNS) if found is None else found.table)
        title = f"{arguments.file.name if arguments.file else 'ACSF1'}: {len(data)} series"
        outputs.save_figure(picture, draw_comparison(result, found, title))
    print(f"Saved {sheet} and {picture}")
    if found is not None:
        print(f"Saved {regions}, with {len(found.table)} region(s) where the classes differ")
    if arguments.file is None:
        print(_DEMO_ENDING)
