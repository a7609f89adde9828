"""A folder of recordings as a data set."""

import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from .._compute.progress import with_progress
from .._recordings.components import join_files, simultaneous
from .._recordings.file_names import as_text, some
from .._utils.notes import note, warn
from . import leaks
from .clips import Clip, ClipReader, gather
from .dataset import DataRequest, Dataset, Source
from .folders import is_hidden, list_folder, matching, warn_of_strays
from .groups import column_of, copies, merged
from .labels import label_files, read_labels, split_labels


def _label_folder(
    root: Path, request: DataRequest
) -> tuple[pd.DataFrame, list[Path], list[Path], list[str]]:
    """Return a row for each labelled file, the strays, the files with no label, and doubts."""
    every, strays = list_folder(root)
    files = matching(every, request.pattern)
    strays = [x for x in strays if request.pattern is None or x.match(request.pattern)]
    unlabelled: list[Path]
    doubts: list[str]
    is_flat = any(len(file.parts) == 1 for file in files)
    if request.labels is None and is_flat and not request.needs_labels:
        rows = pd.DataFrame({"label": ""}, files)
        unlabelled = []
        doubts = []
    elif request.labels is None:
        strays = sorted(strays + [file for file in files if len(file.parts) == 1])
        if not (files := [file for file in files if len(file.parts) > 1]):
            raise ValueError(
                f"{root} has no recordings in subfolders. Give each class a subfolder, or give a "
                "table of labels."
            )
        labels = [unicodedata.normalize("NFC", as_text(file.parts[0])) for file in files]
        rows = pd.DataFrame({"label": labels}, files)
        unlabelled = []
        used = {file.parts[0] for file in every}
        empty = sorted(x.name for x in root.iterdir() if x.is_dir() and not is_hidden(x))
        empty = [name for name in empty if name not in used]
        doubts = [f"The class folder(s) {some(empty)} hold no recordings."] if empty else []
    else:
        excluded = sorted(set(every) - set(files))
        table = read_labels(
            request.labels, request.label_columns, request.dialect.encoding, request.file_columns
        )
        if not isinstance(request.labels, pd.DataFrame):
            files = [x for x in files if (root / x).resolve() != Path(request.labels).resolve()]
        rows, doubts = label_files(table, [*files, *excluded])
        if (rows := rows[~rows.index.isin(excluded)]).empty:
            raise ValueError("The table labels none of the files that match the `pattern`.")
        rows, unlabelled = rows.sort_index(), sorted(set(files) - set(rows.index))
    warn_of_strays(strays)
    return rows, strays, unlabelled, doubts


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


def group_clips(
    clips: list[Clip], rows: pd.DataFrame, chosen: pd.Series | None, request: DataRequest
) -> tuple[np.ndarray, list[str]]:
    """Return the group of each recording, and doubts about what is left to leak."""
    files = [clip.file.as_posix() for clip in clips]
    stations = [x.origin.station for x in clips]
    if chosen is None and "" in stations:
        raise ValueError(f"{files[stations.index('')]}: its header names no station to group by.")
    y = rows["label"].to_numpy(str)
    alike = list(copies([clip.fingerprint for clip in clips]))
    links = [*alike, *simultaneous([clip.origin for clip in clips])]
    groups = merged(np.array(stations if chosen is None else chosen[rows.index], str), links)
    doubts = [*leaks.copied(files, y, alike)]
    doubts += leaks.giveaways("sampling rate", "Hz", np.array([x.own_rate for x in clips]), y)
    if not request.grouping.is_chosen and request.folds is None:
        doubts += leaks.missed_groupings(rows, stations, groups)
    return groups, doubts


def warn_of_windows(clips: list[Clip]) -> None:
    """Count the windows that are left out, and those with dropouts."""
    if n_faulty := sum(clip.n_faulty for clip in clips):
        warn(f"Left out {n_faulty} window(s) that are flat or mostly a gap.")
    if n_blanked := len({key for clip in clips for key in clip.blanked}):
        warn(
            f"{n_blanked} window(s) hold a dropout: a long run of one value. X has them as they "
            "were recorded, and train_model and scan take them as gaps."
        )


def as_dataset(
    reader: ClipReader,
    clips: list[Clip],
    y: np.ndarray,
    groups: np.ndarray,
    skipped: list[Path],
    doubts: list[str],
    *,
    folds: np.ndarray | None = None,
    state_column: str | None = None,
) -> Dataset:
    """Join the windows of clips, given each window's label, and each clip's group and fold."""
    owners = np.repeat(np.arange(len(clips)), [len(clip.starts) for clip in clips])
    return Dataset(
        gather(clips),
        y,
        groups[owners],
        reader.rate,
        reader.names,
        [as_text(file.as_posix()) for file in sorted(skipped)],
        np.array([as_text(clip.file.as_posix()) for clip in clips])[owners],
        np.concatenate([clip.starts for clip in clips]),
        folds=None if folds is None else folds[owners],
        _source=Source(
            tuple(doubts),
            blanked={key: window for clip in clips for key, window in clip.blanked.items()},
            chose_channels=reader.request.channels.wanted is not None,
            copies_are_grouped=True,
            state_column=state_column,
            clocks={as_text(x.file.as_posix()): x.start_time for x in clips if x.start_time},
        ),
    )


def read_folder(root: Path, request: DataRequest) -> Dataset:
    """Read, cut and group the labelled recordings of a folder."""
    names = request.label_columns or ()
    if request.samples or (request.labels is None and (names or request.folds)):
        option = "samples" if request.samples else "label_column" if names else "folds"
        table = "" if request.samples else ", or for the table that `labels` names"
        raise ValueError(f"`{option}` is for a file of series{table}.")
    rows, strays, unlabelled, doubts = _label_folder(root, request)
    chosen = request.grouping.of_files(rows)
    folds = column_of(rows, request.folds) if request.folds else None
    if request.folds and folds is None:
        raise ValueError(f"`folds` {request.folds!r} is not a column of the table of labels.")
    recordings = list(_recordings(root, rows, unlabelled, request))
    reader = ClipReader(root, request)
    joined = {path for _, paths in recordings for path in paths}
    if unlabelled := [file for file in unlabelled if root / file not in joined]:
        doubts.append(f"The table has no label for {len(unlabelled)} file(s): {some(unlabelled)}.")
    clips = [reader.cut(*each) for each in with_progress(recordings, "Reading", request.verbose)]
    unusable = {clip.file: clip.fault for clip in clips if clip.fault}
    if unusable:
        file, fault = next(iter(unusable.items()))
        if not (clips := [clip for clip in clips if not clip.fault]):
            raise ValueError(f"{root / file}: {fault} No other file has a window either.")
        doubts.append(
            f"Skipped {len(unusable)} file(s): {some([*unusable])}. Of the first, {fault}"
        )
    if lost := sorted(
        set(rows["label"][[*unusable]]) - set(rows["label"][[x.file for x in clips]])
    ):
        doubts.append(f"No window is left of the class(es) {some(lost)}.")
    rows = rows.loc[[clip.file for clip in clips]]
    groups, more = group_clips(clips, rows, chosen, request)
    warn_of_windows(clips)
    for doubt in doubts + more:
        warn(doubt)
    y = rows["label"].to_numpy(str)
    y = split_labels(y, names) if len(names) > 1 else y
    y = np.repeat(y, [len(clip.starts) for clip in clips], axis=0)
    reader.note_files()
    note(f"{len(y)} windows from {len(joined) - len(unusable)} files")
    skipped = [*strays, *unlabelled, *unusable]
    own_folds = None if folds is None else folds[rows.index].to_numpy(str)
    data = as_dataset(reader, clips, y, groups, skipped, doubts + more, folds=own_folds)
    own = groups if chosen is None else chosen[rows.index]
    moved = {
        (as_text(file.as_posix()), str(new)): str(old)
        for file, new, old in zip(rows.index, groups, own, strict=True)
        if new != old
    }
    return replace(data, _source=replace(data._source, own_groups=moved))
