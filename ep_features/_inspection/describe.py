"""Describe what a file holds, and how it is read."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._formats.base import zip_members
from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._formats.marks import MarkRequest
from .._formats.registry import recognise
from .._formats.signals import Signal
from .._labelled.dataset import DataRequest
from .._labelled.from_file import read_file
from .._labelled.pairing import open_marks
from .._labelled.placing import Extent
from .._labelled.survey import is_table_of_marks
from .._model.labels import has_several
from .._model.parts import parts
from .._model.record import ModelRecord, record_of
from .._persistence.model_files import load_model
from .._recipes.embedding import ViewEmbedding
from .._recordings.channels import Choice, are_names
from .._recordings.file_names import some
from .._recordings.recording import open_recording, read_signals
from .._utils.notes import note
from .._utils.time_units import seconds_in
from .time_axis import natural_unit

_MOST_LISTED = 100


def _rate(rate: float | None) -> str:
    if not rate:
        return "Sampling rate: not known"
    return f"Sampling rate: {rate:g} Hz" + (f", or every {1 / rate:g} s" if rate < 1 else "")


def _decision(record: ModelRecord) -> str:
    if isinstance(record.threshold, Mapping):
        text = ", ".join(f"{x:.4g} for {name!r}" for name, x in record.threshold.items())
    else:
        text = f"{record.threshold:.4g}"
    if record.sensitivity == "balanced":
        text += ", chosen to balance sensitivity and specificity"
    elif record.sensitivity:
        text += f", chosen for a sensitivity of {record.sensitivity:g}"
    return f"Threshold: {text}"


def _model(model: Any) -> Iterator[str]:
    record = record_of(model)
    rate = record.sampling_rate
    names = record.channel_names
    yield "Format: model file"
    task = record.task.replace("outlier_detector", "novelty detector")
    if not hasattr(model, "predict"):
        is_embedding = any(isinstance(part, ViewEmbedding) for part in parts(model))
        task = "embedding" if is_embedding else "transformer"
    yield f"Task: {task}"
    if record.window:
        yield f"Window: {record.window} samples" + (f", {record.window / rate:g} s" if rate else "")
    yield _rate(rate)
    if names and are_names(names):
        yield f"Channels: {some(names, _MOST_LISTED)}"
    elif record.channel_shape is not None:
        yield f"Channels: {math.prod(record.channel_shape)}"
    if record.label_names:
        yield f"Labels, each answered by itself: {some(record.label_names, _MOST_LISTED)}"
    elif hasattr(model, "classes_"):
        yield f"Labels: {some(list(model.classes_), _MOST_LISTED)}"
    if record.state_column is not None:
        yield f"States: from {repr(record.state_column) if record.state_column else 'annotations'}"
    if record.per:
        yield f"Unit: one answer for each {record.per}"
    if record.positive is not None:
        yield f"Positive class: {some([record.positive])}"
    if record.has_decision:
        yield _decision(record)
    elif record.threshold is not None:
        yield f"Threshold: {record.threshold:g}, with a tolerance of {record.tolerance:g} s"
    for library, version in (record.saved_under or {}).items():
        note(f"It was saved under {library} {version}, which is not the version here.")


def _annotations(path: Path, request: MarkRequest) -> Iterator[str | pd.DataFrame]:
    marks = open_marks(path, request)
    yield f"Annotations: {len(marks.labels)}"
    if marks.headings:
        yield f"Columns: {some(marks.headings, _MOST_LISTED)}"
    if marks.labels:
        yield f"Times: {' or '.join(reading.kind for reading in marks.readings)}"
        if marks.origin:
            yield f"Counted from: {marks.origin}"
        yield f"Recordings: {some(sorted(set(marks.files)), 5)}"
        yield (pd.Series(marks.labels, name="label").value_counts().reset_index())


def _channels(signals: list[Signal], chosen: list[Signal]) -> pd.DataFrame:
    """List every channel by the number that the command takes."""
    read = set(map(id, chosen))
    rows = [
        dict(
            number="" if x.aside and x.column is not None else i + 1,
            name=x.name if are_names([x.name]) else "",
            unit=x.unit,
            rate=f"{x.rate:g}" if x.rate else "",
            samples=len(x.values),
            missing=int(np.isnan(x.values).sum()),
            use="read" if id(x) in read else x.aside or ("faulty" if x.fault else "on request"),
        )
        for i, x in enumerate(signals)
    ]
    table = pd.DataFrame(rows)
    return table.loc[:, (table != "").any()]


def _recording(path: Path, choice: Choice, dialect: Dialect) -> Iterator[str | pd.DataFrame]:
    try:
        line, chosen, signals = open_recording([path], dialect, choice.choose)
    except ValueError as error:
        signals = read_signals([path], dialect)
        if choice.wanted or all(signal.fault for signal in signals):
            raise
        note(f"As it stands, {str(error).removeprefix(f'{path}: ')}")
        yield _channels(signals, [])
        return
    extent = Extent.of(line)
    yield _rate(line.rate)
    yield f"Start: {extent.start or 'not known'}"
    if line.rate:
        unit = natural_unit(extent.seconds)
        yield f"Length: {extent.seconds / (seconds_in(unit) or 1):,.6g} {unit}s"
    absent = [np.isnan(x.rows).any(axis=0) for x in line.stretches]
    n_gaps = sum(np.count_nonzero(np.diff(x, prepend=False) & x) for x in absent)
    jumps = f", and {len(absent) - 1} jump(s) in time" if len(absent) > 1 else ""
    yield f"Gaps: {n_gaps}, with {sum(x.sum() for x in absent):,} samples{jumps}"
    yield f"Channels: {len(chosen)}"
    yield (_channels(signals, chosen))


def _series(path: Path, dialect: Dialect) -> Iterator[str | pd.DataFrame]:
    data = read_file(path, DataRequest(dialect=dialect))
    lengths = sorted({np.shape(x)[-1] for x in data.X})
    span = f"{lengths[0]} to {lengths[-1]}" if len(lengths) > 1 else lengths[0]
    yield f"Series: {len(data)}, of {span} samples"
    yield _rate(data.sampling_rate)
    if has_several(data.y):
        yield f"Labels: {data.y.shape[1]} for each series"
    elif len(data.y):
        yield (pd.Series(data.y, name="label").value_counts().reset_index())


def describe(
    path: Path, choice: Choice, dialect: Dialect, annotation_columns: Any, trust: dict[str, Any]
) -> Iterator[str | pd.DataFrame]:
    """Yield lines and tables on a file. ``trust`` has the arguments for loading a model."""
    if path.is_dir():
        raise ValueError(f"{path} is a folder. Name one of its files.")
    members = zip_members(path, b"PK") if path.is_file() else []
    if "manifest.json" in members or path.suffix == ".epf":
        yield from _model(load_model(path, **trust))
        return
    request = MarkRequest.checked(dialect, annotation_columns, None)
    with naming(path):
        form = recognise(path).format
    yield f"Format: {form.name}"
    if annotation_columns or is_table_of_marks(path, request):
        yield from _annotations(path, request)
    elif "X.npy" in members or not form.holds_recordings:
        yield from _series(path, dialect)
    else:
        yield from _recording(path, choice, dialect)
        if form.holds_marks:
            yield from _annotations(path, request)
