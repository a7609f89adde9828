"""``ep-features train``."""

import argparse
import inspect
from collections.abc import Callable
from typing import Any

from ... import (
    make_ep_classifier,
    make_ep_cnn,
    make_ep_novelty_detector,
    make_ep_regressor,
    train_model,
)
from ..._formats.outputs import replacing, write_table
from ..._scanning.event_scores import check_tolerance
from ..._training.tasks import task_for
from ...io import save_model
from ..inputs import data_files, read_data
from ..spelling import as_flags
from ..streams import say
from ..telling import Teller

_RECIPES: dict[str, Callable[..., Any]] = {
    "recommended": make_ep_classifier,
    "cnn": make_ep_cnn,
    "regressor": make_ep_regressor,
    "novelty": make_ep_novelty_detector,
}
_REPORT = "report.txt", "predictions.csv", "report.png"


def _recipe(arguments: argparse.Namespace) -> Any:
    recipe, options = _RECIPES[arguments.model], {}
    for name in "class_weight", "amplitude", "contamination":
        if (value := getattr(arguments, name)) is not None and value is not False:
            if name not in inspect.signature(recipe).parameters:
                raise ValueError(
                    f"--{name.replace('_', '-')} is not for --model {arguments.model}."
                )
            options[name] = value
    model = recipe(arguments.seed, arguments.n_jobs, **options)
    model[0].set_params(nan_policy="omit")
    return model


def run(arguments: argparse.Namespace, teller: Teller) -> None:
    """Train a recipe, print its estimate, and save it."""
    if arguments.report and arguments.cv == 0:
        raise ValueError("--report saves the estimate, so it cannot be combined with --no-cv.")
    if arguments.tolerance is not None:
        check_tolerance(arguments.tolerance)
    outputs = [arguments.output, *(arguments.report / x for x in _REPORT if arguments.report)]
    model = _recipe(arguments)
    with replacing(*outputs, inputs=data_files(arguments)) as (draft, *report):
        data = read_data(arguments, needs_labels=arguments.model != "novelty")
        teller.tell(data.notes)
        if data.sampling_rate is None:
            say("the data has no sampling rate, so predict cannot check one: see --sampling-rate")
        if arguments.model == "recommended":
            model = task_for(model, data).adapt(model)
        result = train_model(
            data,
            model,
            cv=False if arguments.cv == 0 else arguments.cv,
            tolerance=arguments.tolerance,
            random_state=arguments.seed,
            n_jobs=arguments.n_jobs,
            verbose=not arguments.quiet,
        )
        print(as_flags(str(result)), flush=True)
        save_model(result.model, draft)
        if report:
            from matplotlib.figure import Figure

            text, table, picture = report
            text.write_text(as_flags(f"{result}\n"), "utf-8", "replace")
            write_table(result.predictions, table)
            figure = Figure(layout="constrained")
            result.plot(figure.subplots())
            figure.savefig(picture, dpi=130, format="png")
    print(f"Saved {arguments.output}, for windows of {result.model.window_} samples")
    if arguments.report:
        print(f"Saved {', '.join(_REPORT)} in {arguments.report}")
