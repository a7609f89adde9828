"""``ep-features export``."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import ep_features as ep

from ..arguments import trust
from ..options import add_command, add_trust
from ..outputs import saving
from ..reporter import Reporter


def add_to(commands: Any) -> None:
    """Add the command, with its options."""
    parser = add_command(
        commands,
        "export",
        "save a model from train --model cnn as an ONNX file, to serve with onnxruntime alone",
        ("model.onnx", "the file to write (default: %(default)s)"),
        "model.epf --output model.onnx",
    )
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL", help="a model file that train has saved")
    add_trust(add)


def run(arguments: Namespace, reporter: Reporter) -> None:
    """Export a model, and say how closely the file follows it."""
    with saving(arguments.output, inputs=[arguments.model]) as outputs:
        model = ep.io.load_model(arguments.model, **trust(arguments))
        gap = ep.nn.save_onnx(model, outputs.drafts[arguments.output])
    print(f"Saved {outputs}. On trial series, its answers are within {gap:.1g} of the model's.")
