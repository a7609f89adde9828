"""``ep-features transform``."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import ep_features as ep

from ..arguments import data_files, image_options_for, levels, read_data
from ..options import SOURCES, add_command, add_panel_images
from ..outputs import saving
from ..reporter import Reporter

FORMAT_VERSION = 1


def add_to(commands: Any) -> None:
    """Add the command, with its options."""
    parser = add_command(
        commands,
        "transform",
        "turn series into images, and save them in a .npz file",
        (
            None,
            "the file to write (default: the input's name with -ep.npz, -qp.npz or -pg.npz, in "
            "this folder)",
        ),
        "data.csv --label state --levels 0.1,0.5,0.9",
        "hum.wav --window 2s --output images.npz",
    )
    add = parser.add_argument
    add("file", type=Path, help=f"a recording, {SOURCES}")
    add(
        "--kind",
        choices=["ep", "qp", "pg"],
        default="ep",
        help="the periodogram to compute (default: ep)",
    )
    add("--log", action="store_true", help="save the logarithm of the power")
    add_panel_images(parser, "label")


def _transformer(arguments: Namespace, options: dict[str, Any]) -> Any:
    options = options | dict(log=arguments.log, verbose=not arguments.quiet)
    if arguments.kind == "pg":
        if arguments.levels:
            raise ValueError("--kind pg has one level, so it takes no --levels.")
        return ep.PeriodogramTransformer(**options)
    is_ep = arguments.kind == "ep"
    kind = ep.ExpectilePeriodogramTransformer if is_ep else ep.QuantilePeriodogramTransformer
    return kind(levels(arguments), method=arguments.method, **options)


def run(arguments: Namespace, reporter: Reporter) -> None:
    """Save the images of a file's series."""
    output = arguments.output or Path(f"{arguments.file.stem}-{arguments.kind}.npz")
    with saving(output, inputs=data_files(arguments)) as outputs:
        has_classes = arguments.file.is_dir() and any(map(Path.is_dir, arguments.file.iterdir()))
        data = read_data(arguments, needs_labels=has_classes)
        transformer = _transformer(arguments, image_options_for(arguments, data))
        arrays: dict[str, Any] = dict(
            images=transformer.fit_transform(data.X),
            levels=transformer.levels_,
            frequencies=transformer.frequencies_,
            kind=arguments.kind.upper(),
            sampling_rate=transformer.sampling_rate,
            format_version=FORMAT_VERSION,
        )
        if arguments.prewhiten:
            arrays["prewhiten"] = arguments.prewhiten
        if len(data.y):
            arrays["labels"] = data.y
        if data.groups is not None:
            arrays["groups"] = data.groups
        with outputs.drafts[output].open("wb") as file:
            np.savez(file, **arrays)
    reporter.show_notes(data.notes)
    print(f"Saved images of shape {arrays['images'].shape} to {output}")
