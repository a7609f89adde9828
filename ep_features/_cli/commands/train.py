"""``ep-features train``."""

import inspect
from argparse import ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

import ep_features as ep

from ..arguments import data_files, picked, read_data, with_commas
from ..options import (
    AMPLITUDE,
    BALANCED,
    SOURCES,
    add_command,
    add_event_options,
    add_panel_options,
    add_rate,
    whole_number,
)
from ..outputs import new_figure, saving
from ..reporter import Reporter, as_flags, say

_RECIPES = {
    "recommended": "make_ep_classifier",
    "cnn": "make_ep_cnn",
    "regressor": "make_ep_regressor",
    "novelty": "make_ep_novelty_detector",
}
_REPORT = "report.txt", "predictions.csv", "report.png", "report.html"


def _sensitivity(text: str) -> float | str:
    try:
        return text if text == "balanced" else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is neither a share such as 0.9 nor 'balanced'") from None


def add_to(commands: Any) -> None:
    """Add the command, with its options."""
    parser = add_command(
        commands,
        "train",
        "train a model, estimate how well it will do, and save it",
        ("model.epf", "the model file to write (default: %(default)s)"),
        "recordings --window 5s --groups folder",
        "recordings --annotations picks.csv --window 4s --tolerance 0.5s",
        "hearts --labels hearts.csv --file-columns 'recording_*' --label AS,MR --per group",
    )
    add = parser.add_argument
    add("file", type=Path, metavar="DATA", help=SOURCES)
    add(
        "--model",
        choices=["recommended", "cnn", "regressor", "novelty"],
        default="recommended",
        help="what to train: the recommended classifier, a network on EP images, a model of "
        "labels that are numbers, or a detector of anything unlike the training data, which needs "
        "no labels (default: %(default)s)",
    )
    add("--amplitude", action="store_true", help=AMPLITUDE)
    add(
        "--contamination",
        type=float,
        metavar="SHARE",
        help="the share of normal windows that the novelty detector may flag (default: 0.05)",
    )
    add(
        "--cv",
        type=whole_number,
        metavar="N",
        help="estimate with N folds; 0 skips the estimate (default: 5)",
    )
    add("--no-cv", dest="cv", action="store_const", const=0, help="skip the estimate")
    add("--class-weight", choices=["balanced"], help=BALANCED)
    add(
        "--seed",
        type=whole_number,
        default=0,
        help="the seed of the folds and the model (default: 0)",
    )
    add(
        "--report",
        type=Path,
        metavar="FOLDER",
        help="also save the report as text and as a web page, the predictions and a figure in "
        "this folder",
    )
    add(
        "--states",
        nargs="?",
        const=True,
        metavar="COLUMN",
        help="learn states that last, such as stages of sleep, from this column of each recording. "
        "With no COLUMN, the --annotations are states. --keep-labels chooses among them",
    )
    add = parser.add_argument_group(
        "decisions", "To learn several labels at once, give --label their columns, as in AS,MR."
    ).add_argument
    add(
        "--per",
        choices=["file", "group"],
        help="judge the model on one answer for each file, or for each group such as a patient "
        "(default: for each window)",
    )
    add(
        "--positive",
        metavar="CLASS",
        help="of two classes, the one that matters (default: 1 or yes, or the last by name)",
    )
    add(
        "--sensitivity",
        type=_sensitivity,
        metavar="SHARE",
        help="set the threshold to find this share of the positive cases, such as 0.9; or give "
        "'balanced', to err equally on both classes (default: answer the likelier class)",
    )
    add_event_options(parser, "learn to find", "an eighth of the window")
    add_panel_options(parser, "label", "groups", "folds")
    add_rate(parser)


def _recipe(arguments: Namespace) -> Any:
    recipe = getattr(ep, _RECIPES[arguments.model])
    options = picked(arguments, "class_weight amplitude contamination")
    options = {name: x for name, x in options.items() if x is not None and x is not False}
    for name in options:
        if name not in inspect.signature(recipe).parameters:
            raise ValueError(f"--{name.replace('_', '-')} is not for --model {arguments.model}.")
    model = recipe(arguments.seed, arguments.n_jobs, **options)
    model[0].set_params(nan_policy="omit")
    return model


def _read(arguments: Namespace) -> Any:
    """Read the data. A --label with commas names several columns, unless one is called so."""
    needs_labels = arguments.model != "novelty"
    try:
        return read_data(arguments, needs_labels)
    except (OSError, ValueError) as error:
        if "," not in (arguments.label or "") or arguments.label not in str(error):
            raise
    several = vars(arguments) | {"label": with_commas([arguments.label])}
    return read_data(Namespace(**several), needs_labels)


def run(arguments: Namespace, reporter: Reporter) -> None:
    """Train a recipe, print its estimate, and save it."""
    from ..._scanning.event_scores import check_tolerance
    from ..._training.train import task_for

    if arguments.report and arguments.cv == 0:
        raise ValueError("--report saves the estimate, so it cannot be combined with --no-cv.")
    if arguments.tolerance is not None:
        check_tolerance(arguments.tolerance)
    report = [arguments.report / name for name in _REPORT if arguments.report]
    model = _recipe(arguments)
    with saving(arguments.output, *report, inputs=data_files(arguments)) as outputs:
        data = _read(arguments)
        reporter.show_notes(data.notes)
        if data.sampling_rate is None:
            say("the data has no sampling rate, so predict cannot check one: see --sampling-rate")
        if arguments.model == "recommended":
            model = task_for(model, data).adapt(model)
        result = ep.train_model(
            data,
            model,
            cv=False if arguments.cv == 0 else arguments.cv,
            tolerance=arguments.tolerance,
            random_state=arguments.seed,
            n_jobs=arguments.n_jobs,
            verbose=not arguments.quiet,
            **picked(arguments, "per positive sensitivity"),
        )
        print(as_flags(str(result)), flush=True)
        ep.io.save_model(result.model, outputs.drafts[arguments.output])
        if report:
            text, sheet, picture, page = report
            outputs.drafts[text].write_text(as_flags(f"{result}\n"), "utf-8", "replace")
            outputs.save_table(sheet, result.predictions)
            outputs.save_figure(picture, result.plot(new_figure().subplots()).figure, dpi=130)
            outputs.drafts[page].write_text(result.to_html(), "utf-8", "replace")
    print(f"Saved {arguments.output}, for windows of {result.model.window_} samples")
    if report:
        print(f"Saved {', '.join(_REPORT)} in {arguments.report}")
