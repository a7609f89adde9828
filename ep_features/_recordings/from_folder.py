"""A folder of recordings as a data set."""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from .._arguments import warn
from .._formats.errors import naming
from .._path.progress import with_progress
from . import leaks
from .components import Origin, join_files, read_joined, simultaneous
from .dataset import DataRequest, Dataset
from .durations import as_samples
from .folders import is_hidden, list_folder, warn_of_strays
from .groups import column_of, copies, fingerprint, merged
from .labels import label_files, read_labels, some
from .recording import assemble, choose, match_channels
from .windows import Cutter, faults, rate_ratio


@dataclass
class _Clip:
    """The windows of one recording, and what its group depends on."""

    file: Path
    windows: np.ndarray
    starts: np.ndarray
    n_faulty: int
    own_rate: float
    origin: Origin
    fingerprint: np.ndarray


def _label_folder(
    root: Path, request: DataRequest
) -> tuple[pd.DataFrame, list[Path], list[Path], list[str]]:
    """Return a row for each labelled file, the strays, the files with no label, and doubts."""
    files, strays = list_folder(root)
    if request.labels is None:
        strays = sorted(strays + [file for file in files if len(file.parts) == 1])
        if not (files := [file for file in files if len(file.parts) > 1]):
            raise ValueError(
                f"{root} has no recordings in subfolders. Give each class a subfolder, or give a "
                "table of labels."
            )
        labels = [unicodedata.normalize("NFC", file.parts[0]) for file in files]
        rows, unlabelled = pd.DataFrame({"label": labels}, files), []
        used = {file.parts[0] for file in files}
        empty = sorted(x.name for x in root.iterdir() if x.is_dir() and not is_hidden(x))
        empty = [name for name in empty if name not in used]
        doubts = [f"The class folder(s) {some(empty)} hold no recordings."] * bool(empty)
    else:
        table = read_labels(request.labels, request.label, request.dialect.encoding)
        if not isinstance(request.labels, pd.DataFrame):
            files = [x for x in files if (root / x).resolve() != Path(request.labels).resolve()]
        rows, doubts = label_files(table, files)
        rows, unlabelled = rows.sort_index(), sorted(set(files) - set(rows.index))
    warn_of_strays(strays)
    return rows, strays, unlabelled, doubts


class _Reader:
    """Read recordings in turn. The first sets the channels, and the rate unless one was given."""

    def __init__(self, root: Path, request: DataRequest) -> None:
        self.root, self.request = root, request
        self.rate = request.dialect.sampling_rate
        self.names: list[str] = []
        self._first: Path | None = None

    def cut(self, file: Path, paths: list[Path]) -> _Clip:
        request, given = self.request, self.request.dialect.sampling_rate
        signals = read_joined(paths, request.dialect)
        with naming(self.root / file):
            signals = choose(signals, request.channels)
            recording = assemble(signals, None if signals[0].rate else given)
            own = recording.sampling_rate
            if self._first is None:
                self._first, self.names, self.rate = file, recording.channel_names, given or own
            if not given and not np.isclose(own or 0, self.rate or 0, rtol=1e-4, atol=0):
                raise ValueError(
                    f"its sampling rate is {own}, but that of {self._first} is {self.rate}. Give "
                    "the lowest as the sampling rate, to resample the rest."
                )
            data = match_channels(recording, self.names, by_place=request.channels is not None)
            window = as_samples("window", request.window, self.rate, 2)
            step = as_samples("step", request.step, self.rate, 1)
            cutter = Cutter.checked(data, rate_ratio(own, self.rate, str(file)), window, step)
            windows = cutter.take(0, len(cutter))
            if not (kept := faults(windows) == "").any():
                raise ValueError("every window of it is flat or mostly a gap.")
        starts = np.flatnonzero(kept) * cutter.sliding.step / (self.rate or 1)
        marks = Origin.of(file, signals), fingerprint(recording.data)
        return _Clip(file, windows[kept], starts, int((~kept).sum()), own or 0.0, *marks)


def _recordings(
    root: Path, rows: pd.DataFrame, unlabelled: list[Path], request: DataRequest
) -> Iterator[tuple[Path, list[Path]]]:
    """Yield the first labelled file of each recording, with the paths of all its files."""
    if not request.join_components:
        yield from ((file, [root / file]) for file in rows.index)
        return
    files = {root / file: file for file in sorted([*rows.index, *unlabelled])}
    # Under class folders, the same station and time may be filed under each class.
    sides = [
        rows["label"].get(file, "") if request.labels is None else "" for file in files.values()
    ]
    for _, side in pd.Series(list(files)).groupby(sides):
        for paths in join_files(list(side), request.dialect):
            labels = rows["label"].reindex([files[path] for path in paths]).dropna()
            if labels.nunique() > 1:
                raise ValueError(f"The components {some(list(labels.index))} differ in label.")
            if len(labels):
                yield labels.index[0], paths


def _gather(clips: list[_Clip]) -> np.ndarray | list[np.ndarray]:
    """Move the windows into one array if they have one shape, so that they are held only once."""
    if len({clip.windows.shape[1:] for clip in clips}) > 1:
        return [window for clip in clips for window in clip.windows]
    X, at = np.empty((sum(len(clip.starts) for clip in clips), *clips[0].windows.shape[1:])), 0
    for clip in clips:
        X[at : (at := at + len(clip.starts))], clip.windows = clip.windows, X[:0]
    return X


def _group(
    clips: list[_Clip], rows: pd.DataFrame, chosen: pd.Series | None, request: DataRequest
) -> tuple[np.ndarray, list[str]]:
    """Return the group of each recording, and doubts about what is left to leak."""
    files, stations = [clip.file.as_posix() for clip in clips], [x.origin.station for x in clips]
    if chosen is None and "" in stations:
        raise ValueError(f"{files[stations.index('')]}: its header names no station to group by.")
    y, alike = rows["label"].to_numpy(str), list(copies([clip.fingerprint for clip in clips]))
    links = [*alike, *simultaneous([clip.origin for clip in clips])]
    groups = merged(np.array(stations if chosen is None else chosen[rows.index], str), links)
    doubts = [*leaks.copied(files, y, alike)]
    doubts += leaks.giveaways("sampling rate", "Hz", np.array([x.own_rate for x in clips]), y)
    if not request.grouping.is_chosen and request.folds is None:
        doubts += leaks.missed_groupings(rows, stations, groups)
    return groups, doubts


def read_folder(root: Path, request: DataRequest) -> Dataset:
    """Read, cut and group the labelled recordings of a folder."""
    if request.samples or (request.labels is None and (request.label or request.folds)):
        option = "samples" if request.samples else "label" if request.label else "folds"
        table = "" if request.samples else ", or for the table that --labels names"
        raise ValueError(f"--{option} is for a file of series{table}.")
    rows, strays, unlabelled, doubts = _label_folder(root, request)
    chosen = request.grouping.of_files(rows)
    folds = column_of(rows, request.folds) if request.folds else None
    if request.folds and folds is None:
        raise ValueError(f"--folds {request.folds!r} is not a column of the table of labels.")
    recordings, reader = list(_recordings(root, rows, unlabelled, request)), _Reader(root, request)
    joined = {path for _, paths in recordings for path in paths}
    if unlabelled := [file for file in unlabelled if root / file not in joined]:
        doubts.append(f"The table has no label for {len(unlabelled)} file(s): {some(unlabelled)}.")
    clips = [reader.cut(*each) for each in with_progress(recordings, "Reading", request.verbose)]
    rows = rows.loc[[clip.file for clip in clips]]
    groups, more = _group(clips, rows, chosen, request)
    if n_faulty := sum(clip.n_faulty for clip in clips):
        warn(f"Left out {n_faulty} window(s) that are flat or mostly a gap.")
    for doubt in doubts + more:
        warn(doubt)
    owners = np.repeat(np.arange(len(clips)), [len(clip.starts) for clip in clips])
    return Dataset(
        _gather(clips),
        rows["label"].to_numpy(str)[owners],
        groups[owners],
        reader.rate,
        reader.names,
        [file.as_posix() for file in sorted(strays + unlabelled)],
        np.array([clip.file.as_posix() for clip in clips])[owners],
        np.concatenate([clip.starts for clip in clips]),
        _folds=None if folds is None else folds[rows.index].to_numpy(str)[owners],
        _notes=(f"{len(owners)} windows from {len(joined)} files",),
        _doubts=(*doubts, *more),
        _copies_are_grouped=True,
    )
