"""A trained model as an ONNX file, which needs nothing but a runtime."""

import io
import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import torch
from sklearn.base import is_classifier
from sklearn.pipeline import make_pipeline
from torch import Tensor, nn

from .. import __version__
from .._cnn.base import PeriodogramCNN
from .._formats.errors import need
from .._formats.outputs import replacing
from .._model.record import record_of
from .._utils.notes import catching_warnings
from ._models import ADVICE, as_module, steps_of

_MOST_GAP = 1e-3  # In probability, or as a share of the size of the values.


class _Served(nn.Module):
    """From float32 samples to probabilities or values.

    The images are in float64, since onnxruntime's DFT loses four digits unless the length is a
    power of 2. Its networks also turn NaN into numbers, so a gap is marked again at the end.
    """

    def __init__(self, module: nn.Module, cnn: Any) -> None:
        super().__init__()
        self.module = module
        self.classifies = is_classifier(cnn)
        self.is_multilabel = self.classifies and cnn.multilabel_

    def forward(self, samples: Tensor) -> Tensor:
        samples = samples.double()
        answers = self.module(samples)
        if self.classifies:
            answers = answers.sigmoid() if self.is_multilabel else answers.softmax(1)
        is_whole = samples.sum((1, 2)).isfinite().reshape(-1, *[1] * (answers.ndim - 1))
        return torch.where(is_whole, answers, torch.nan).float()


@contextmanager
def _quietly() -> Iterator[None]:
    """Keep the exporter from talking of its own insides."""
    loggers = [logging.getLogger(name) for name in ("torch", "torch.onnx", "onnxscript", "onnx_ir")]
    levels = [logger.level for logger in loggers]
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL)
        with catching_warnings(action="ignore"), redirect_stderr(io.StringIO()):
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _probes(n_channels: int, n: int) -> np.ndarray:
    """Return noises of several colours and tails, some with a cycle in the mean or the spread."""
    rng = np.random.default_rng(0)
    noise = rng.standard_t(4, (4, n_channels, n))
    waves = np.sin(np.geomspace(0.05, 2, 4)[:, None, None] * np.arange(n))
    return np.r_[noise, noise.cumsum(-1), noise + 3 * waves, noise * (1 + waves)].astype(np.float32)


def _traced(served: _Served, example: np.ndarray) -> Any:
    try:
        with _quietly(), torch.device("cpu"):
            program = torch.onnx.export(
                served,
                (torch.from_numpy(example),),
                input_names=["samples"],
                output_names=["probabilities" if served.classifies else "values"],
                dynamic_shapes=[{0: torch.export.Dim("batch")}],
                dynamo=True,
                verbose=False,
            )
        assert program is not None
    except Exception as error:  # A network of the user's own can fail in any way.
        cause = str(error.__cause__ or error).strip().splitlines()[0]
        raise ValueError(f"torch cannot export the model's network: {cause}. {ADVICE}") from error
    proto = program.model_proto
    graph = proto.graph
    for item in (
        graph,
        *graph.node,
        *graph.value_info,
        *graph.input,
        *graph.output,
        *graph.initializer,
    ):
        item.ClearField("metadata_props")  # They hold the paths of the source files.
    return proto


def _metadata(model: Any, cnn: Any, n_channels: int, n: int) -> dict[str, Any]:
    record = record_of(model)
    return {
        "classes": record.label_names or (cnn.classes_.tolist() if is_classifier(cnn) else None),
        "positive": record.positive,
        "threshold": record.threshold,
        "per": record.per,
        "sampling_rate": record.sampling_rate,
        "window": n,
        "channels": record.channel_names or [str(i) for i in range(n_channels)],
        "ep_features_version": __version__,
    }


def _gap(runtime: Any, data: bytes, probes: np.ndarray, transformer: Any, cnn: Any) -> float:
    """Run the file, and return how far its answers are from the model's."""
    try:
        session = runtime.InferenceSession(data, providers=["CPUExecutionProvider"])
        (found,) = session.run(None, {"samples": probes})
    except Exception as error:  # The runtime's errors have no common base.
        raise ValueError(f"onnxruntime cannot run the model: {error}. {ADVICE}") from error
    series = probes.astype(float).reshape(len(probes), *transformer._channels, -1)
    model = make_pipeline(transformer, cnn)
    with catching_warnings(action="ignore"):  # It may have been fitted on a table with names.
        expected = model.predict_proba(series) if is_classifier(cnn) else model.predict(series)
    size = 1 if is_classifier(cnn) else abs(expected).max() or 1
    return float(abs(found - expected).max() / size)


def save_onnx(model: Any, path: str | PathLike[str]) -> float:
    """Save a trained pipeline as an ONNX file, which onnxruntime serves with no other package.

    The file's input, ``samples``, is float32 of shape ``(batch, n_channels, n_timepoints)``. Its
    output is ``probabilities``, or a regressor's ``values``, and NaN for a series with a gap. Its
    metadata has the ``classes``, ``sampling_rate``, ``window`` and ``channels``, each as JSON.
    The file is checked against the model before it is kept. This needs the extra ``onnx``.

    Parameters
    ----------
    model : estimator
        A fitted :func:`~ep_features.make_ep_cnn`, or another pipeline of a CNN and an EP
        transformer with ``method="fft"``, or a PG transformer.
    path : str or path-like
        The file. An earlier one is replaced only by a complete one that has passed the check.

    Returns
    -------
    float
        The largest difference from the model on 16 trial series: in probability, or as a share of
        the largest value. One over 0.001 is an error.
    """
    module = as_module(model).to("cpu")
    steps = steps_of(model)
    if len(steps) != 2 or not isinstance(steps[1], PeriodogramCNN):
        raise ValueError(
            f"An ONNX file goes from samples to answers, so it needs two steps. {ADVICE}"
        )
    transformer, cnn = steps
    if getattr(transformer, "method", "fft") != "fft":
        raise ValueError(
            'The exact EP runs our own kernels, which ONNX lacks. Train with method="fft", as '
            "make_ep_cnn does."
        )
    need("onnxscript", "onnx")
    runtime = need("onnxruntime", "onnx")
    n_channels = int(np.prod(transformer._channels))
    probes = _probes(n_channels, transformer.n_timepoints_)
    with replacing(Path(path)) as (draft,):
        proto = _traced(_Served(module, cnn).eval(), probes[:3])
        for key, value in _metadata(model, cnn, *probes.shape[1:]).items():
            proto.metadata_props.add(key=key, value=json.dumps(value, default=str))
        data = proto.SerializeToString()
        if not (gap := _gap(runtime, data, probes, transformer, cnn)) <= _MOST_GAP:
            raise ValueError(f"The exported model differs from this one by {gap:.2g}. {ADVICE}")
        draft.write_bytes(data)
    return gap
