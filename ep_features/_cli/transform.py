"""``ep-features transform``."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from .._estimators.transformers import image_transformer
from .._files.write import replacing
from .options import image_options, levels, read_file, say

FORMAT_VERSION = 1


def run(arguments: argparse.Namespace) -> None:
    """Save the images of a file's series."""
    options = image_options(arguments)
    options.update(log=arguments.log, method=arguments.method, verbose=not arguments.quiet)
    transformer = image_transformer(arguments.kind.upper(), levels(arguments), options)
    if arguments.levels and not hasattr(transformer, "method"):
        raise ValueError(f"--kind {arguments.kind} has one level, so it takes no --levels.")
    contents = read_file(arguments)
    output = arguments.output or Path(f"{arguments.file.stem}-{arguments.kind}.npz")
    with replacing(output, source=arguments.file) as (draft,):
        arrays: dict[str, Any] = dict(
            images=transformer.fit_transform(contents.X),
            levels=transformer.levels_,
            frequencies=transformer.frequencies_,
            kind=arguments.kind.upper(),
            sampling_rate=arguments.sampling_rate,
            format_version=FORMAT_VERSION,
        )
        if arguments.prewhiten:
            arrays["prewhiten"] = arguments.prewhiten
        if "label" in contents.columns:
            arrays["labels"] = contents.columns["label"]
        with draft.open("wb") as file:
            np.savez(file, **arrays)
    for note in contents.notes:
        say(note)
    print(f"Saved images of shape {arrays['images'].shape} to {output}")
