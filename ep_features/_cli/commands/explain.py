"""``ep-features explain``."""

from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import ep_features as ep

from ..._utils.arguments import check_integer
from ..arguments import data_files, picked, read_data, trust
from ..options import SOURCES, add_command, add_panel_options, add_rate, add_trust, whole_number
from ..outputs import new_figure, picture_format, saving
from ..reporter import Reporter, as_flags

_MOST_PRINTED = 10


def add_to(commands: Any) -> None:
    """Add the command, with its options."""
    parser = add_command(
        commands,
        "explain",
        "say which bands, rhythms, times and channels a model's answers rest on",
        ("explanation.png", "the picture to write (default: %(default)s)"),
        "model.epf recordings",
        "model.epf new.npz --table effects.csv",
        "several.epf recordings --label AS",
    )
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL", help="a model file that train has saved")
    add("file", type=Path, metavar="DATA", help=f"a recording, {SOURCES}. Labels are optional")
    add("--table", type=Path, metavar="CSV", help="also save every effect in this file")
    add(
        "--max-series",
        type=whole_number,
        default=200,
        metavar="N",
        help="of more series than this, draw N at random (default: %(default)s)",
    )
    add("--seed", type=whole_number, default=0, help="the seed of all that is drawn (default: 0)")
    add_trust(add)
    add_panel_options(parser, "label", window="the model's")
    add_rate(parser)


def run(arguments: Namespace, reporter: Reporter) -> None:
    """Explain a saved model on some series, print the findings, and save the figure."""
    from ..._scanning.matching import as_model_reads

    most = check_integer("--max-series", arguments.max_series, 2)
    picture_format(arguments.output)
    inputs = [arguments.model, *data_files(arguments)]
    with saving(arguments.output, arguments.table, inputs=inputs) as outputs:
        model = ep.io.load_model(arguments.model, **trust(arguments))
        label = arguments.label if hasattr(model, "label_names_") else None
        if label and not arguments.labels:  # It names only what to explain.
            arguments = Namespace(**vars(arguments) | {"label": None})
        is_cut = any(picked(arguments, "window step channels resample").values())
        as_panel = None if is_cut else partial(read_data, arguments, False)
        data = read_data(arguments, False, *as_model_reads(model, arguments.file, as_panel))
        reporter.show_notes(data.notes)
        if len(data) > most:
            reporter.show_notes([f"{most} of the {len(data)} series were drawn; see --max-series."])
            rows = np.random.default_rng(arguments.seed).choice(len(data), most, replace=False)
            data = data[np.sort(rows)]
        options = dict(n_jobs=arguments.n_jobs, verbose=not arguments.quiet)
        why = ep.explain(model, data, random_state=arguments.seed, label=label, **options)
        print(as_flags(str(why)))
        if len(why.table):
            shown = why.table.head(_MOST_PRINTED).fillna({"channel": ""})
            print(
                shown.to_string(
                    index=False, na_rep="", float_format=lambda x: f"{float(f'{x:.3g}'):g}"
                )
            )
        figure = new_figure()
        why.plot(figure)
        outputs.save_figure(arguments.output, figure)
        outputs.save_table(arguments.table, why.table)
    print(f"Saved {outputs}")
