"""One file as a data set: a panel of series, or the windows of one recording."""

from os import PathLike, fspath
from pathlib import Path

import numpy as np

from .._formats.errors import naming
from .._formats.panels import PanelRequest, option_for
from .._formats.registry import File, recognise
from .._recordings.durations import as_samples
from .._recordings.file_names import as_text
from .._recordings.recording import open_recording
from .._recordings.resampling import stages_for
from .._recordings.timeline import Stretch
from .._recordings.windows import Cutter, NoWindowError
from .._utils.notes import warn
from .dataset import DataRequest, Dataset, Source
from .labels import as_table_of_labels

NO_LABELS = np.empty(0, str)


def _label_role(place: int) -> str:
    return f"label {place + 1}" if place else "label"


def _read_panel(file: File, columns: dict[str, str], request: DataRequest) -> Dataset:
    wanted = PanelRequest(columns, request.samples, request.unequal_lengths, request.dialect)
    panel = file.read_panel(wanted)
    y = panel.columns.get("label", NO_LABELS)
    if len(names := request.label_columns or ()) > 1:
        y = as_table_of_labels({x: panel.columns[_label_role(j)] for j, x in enumerate(names)})
    return Dataset(
        panel.X,
        y,
        panel.columns.get("groups"),
        request.dialect.sampling_rate or panel.sampling_rate,
        files=np.full(len(panel.X), as_text(file.path.name)),
        starts=np.zeros(len(panel.X)),
        folds=panel.columns.get("folds"),
        _source=Source(
            rate_is_stored=bool(panel.sampling_rate and not request.dialect.sampling_rate)
        ),
    )


def _read_windows(path: Path, request: DataRequest) -> Dataset:
    """Cut one recording. If it is faster than the caller's rate, it is resampled to that."""
    line, _, _ = open_recording([path], request.dialect, request.channels.choose, as_fallback=True)
    rate = line.rate if request.dialect.resample else request.dialect.sampling_rate or line.rate
    name = as_text(path.name)
    with naming(path):
        size = as_samples("window", request.window, rate, 2)
        cutter = Cutter(Stretch(0, line.whole()), stages_for(line.rate, rate, name), size)
        starts = cutter.starts(as_samples("step", request.step, rate, 1) or cutter.size)
        if not len(starts):
            raise NoWindowError(cutter.length, cutter.size)
        X = cutter.take(starts)
        is_gap = (2 * np.isnan(X).sum(axis=2) > cutter.size).any(axis=1) & (len(X) > 1)
        if is_gap.all():
            raise ValueError("every window of it is mostly a gap.")
    if is_gap.any():
        warn(f"Left out {is_gap.sum()} window(s) that are mostly a gap.")
        X, starts = X[~is_gap], starts[~is_gap]
    return Dataset(
        X,
        NO_LABELS,
        sampling_rate=rate,
        channel_names=line.names,
        files=np.full(len(starts), name),
        starts=cutter.seconds(starts, line.rate),
        _source=Source(
            chose_channels=request.channels.wanted is not None,
            clocks={name: line.start_time} if line.start_time else None,
        ),
    )


def read_file(path: Path, request: DataRequest) -> Dataset:
    """Read a file's series. It is one recording if it must be, or if windows are asked for."""
    with naming(path):
        file = recognise(path)
        if request.grouping.pattern is not None or request.join_components:
            raise ValueError("it is one file, so it has no names to group by, nor files to join.")
        if not isinstance(request.labels, str | PathLike | None):
            raise ValueError("it is one file, so labels must name one of its arrays or columns.")
    labels = request.label_columns if request.labels is None else [fspath(request.labels)]
    roles: dict[str, str | None] = {_label_role(j): x for j, x in enumerate(labels or ())}
    roles |= dict(groups=request.grouping.by, folds=request.folds)
    columns = {role: name for role, name in roles.items() if name is not None}
    cutting = request.channels.wanted, request.window, request.step, request.dialect.resample
    if file.format.holds_panels and all(each is None for each in cutting):
        return _read_panel(file, columns, request)
    if columns or request.samples:
        option = next(iter(columns), "samples")
        raise ValueError(
            f"{option_for(option)} is for a file of series, not for one recording or its windows."
        )
    return _read_windows(path, request)
