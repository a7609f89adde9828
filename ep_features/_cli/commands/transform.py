"""``ep-features transform``."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from ..._formats.outputs import replacing
from ..._transformers.periodograms import image_transformer
from ..inputs import data_axis, data_files, read_data
from ..options import image_options, levels
from ..telling import Teller

FORMAT_VERSION = 1


def run(arguments: argparse.Namespace, teller: Teller) -> None:
    """Save the images of a file's series."""
    output = arguments.output or Path(f"{arguments.file.stem}-{arguments.kind}.npz")
    with replacing(output, inputs=data_files(arguments)) as (draft,):
        has_classes = arguments.file.is_dir() and any(map(Path.is_dir, arguments.file.iterdir()))
        data = read_data(arguments, needs_labels=has_classes)
        options = image_options(arguments, data_axis(arguments, data))
        options.update(log=arguments.log, method=arguments.method, verbose=not arguments.quiet)
        transformer = image_transformer(arguments.kind.upper(), levels(arguments), options)
        if arguments.levels and not hasattr(transformer, "method"):
            raise ValueError(f"--kind {arguments.kind} has one level, so it takes no --levels.")
        arrays: dict[str, Any] = dict(
            images=transformer.fit_transform(data.X),
            levels=transformer.levels_,
            frequencies=transformer.frequencies_,
            kind=arguments.kind.upper(),
            sampling_rate=options["sampling_rate"],
            format_version=FORMAT_VERSION,
        )
        if arguments.prewhiten:
            arrays["prewhiten"] = arguments.prewhiten
        if len(data.y):
            arrays["labels"] = data.y
        if data.groups is not None:
            arrays["groups"] = data.groups
        with draft.open("wb") as file:
            np.savez(file, **arrays)
    teller.tell(data.notes)
    print(f"Saved images of shape {arrays['images'].shape} to {output}")
