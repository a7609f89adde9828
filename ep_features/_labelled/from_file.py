"""One file as a data set: a panel of series, or the windows of one recording."""

from os import PathLike, fspath
from pathlib import Path

import numpy as np

from .._formats.errors import naming
from .._formats.panels import PanelRequest, option_for
from .._formats.registry import File, recognise
from .._recordings.durations import as_samples
from .._recordings.file_names import as_text
from .._recordings.recording import read_whole
from .._recordings.timeline import Stretch
from .._recordings.windows import Cutter, NoWindowError
from .dataset import DataRequest, Dataset, Source

NO_LABELS = np.empty(0, str)


def _read_panel(file: File, columns: dict[str, str], request: DataRequest) -> Dataset:
    wanted = PanelRequest(columns, request.samples, request.unequal_lengths, request.dialect)
    panel = file.read_panel(wanted)
    return Dataset(
        panel.X,
        panel.columns.get("label", NO_LABELS),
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
    recording = read_whole(path, request.channels, request.dialect)
    rate = recording.sampling_rate
    with naming(path):
        cutter = Cutter(
            Stretch(0, recording.data), (), as_samples("window", request.window, rate, 2)
        )
        starts = cutter.starts(as_samples("step", request.step, rate, 1) or cutter.size)
        if not len(starts):
            raise NoWindowError(cutter.length, cutter.size)
    return Dataset(
        cutter.take(starts),
        NO_LABELS,
        sampling_rate=rate,
        channel_names=recording.channel_names,
        files=np.full(len(starts), as_text(path.name)),
        starts=cutter.seconds(starts, rate),
        _source=Source(chose_channels=request.channels.wanted is not None),
    )


def read_file(path: Path, request: DataRequest) -> Dataset:
    """Read a file's series. It is one recording if it must be, or if windows are asked for."""
    with naming(path):
        file = recognise(path)
        if request.grouping.pattern is not None or request.join_components:
            raise ValueError("it is one file, so it has no names to group by, nor files to join.")
        if not isinstance(request.labels, str | PathLike | None):
            raise ValueError("it is one file, so labels must name one of its arrays or columns.")
    label = request.label if request.labels is None else fspath(request.labels)
    roles = dict(label=label, groups=request.grouping.by, folds=request.folds)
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
