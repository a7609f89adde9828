"""``ep-features transform``."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from .._estimators.transformers import image_transformer
from .._formats.outputs import replacing
from .inputs import read_file
from .options import image_options, levels, say

FORMAT_VERSION = 1


def run(arguments: argparse.Namespace) -> None:
    """Save the images of a file's series."""
    contents = read_file(arguments)
    options = image_options(arguments, contents.sampling_rate)
    options.update(log=arguments.log, method=arguments.method, verbose=not arguments.quiet)
    transformer = image_transformer(arguments.kind.upper(), levels(arguments), options)
    if arguments.levels and not hasattr(transformer, "method"):
        raise ValueError(f"--kind {arguments.kind} has one level, so it takes no --levels.")
    output = arguments.output or Path(f"{arguments.file.stem}-{arguments.kind}.npz")
    with replacing(output, source=arguments.file) as (draft,):
        arrays: dict[str, Any] = dict(
            images=transformer.fit_transform(contents.X),
            levels=transformer.levels_,
            frequencies=transformer.frequencies_,
            kind=arguments.kind.upper(),
            sampling_rate=options["sampling_rate"],
            format_version=FORMAT_VERSION,
        )
        if arguments.prewhiten:
            arrays["prewhiten"] = arguments.prewhiten
        if "label" in contents.columns:
            arrays["labels"] = contents.columns["label"]
        if "groups" in contents.columns:
            arrays["groups"] = contents.columns["groups"]
        with draft.open("wb") as file:
            np.savez(file, **arrays)
    for note in contents.notes:
        say(note)
    print(f"Saved images of shape {arrays['images'].shape} to {output}")
