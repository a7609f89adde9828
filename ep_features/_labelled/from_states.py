"""Recordings with a state for every moment, as a data set."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from .._compute.progress import with_progress
from .._recordings.file_names import as_text, some
from .._utils.notes import note, warn
from .clips import Clip, ClipReader
from .dataset import DataRequest, Dataset, in_blocks
from .from_annotations import BLOCKS, list_recordings, refuse_options
from .from_folder import as_dataset, group_clips, warn_of_windows
from .pairing import Annotations
from .placing import Extent
from .states import main_states, only, spans_in_marks


def _check(request: DataRequest) -> None:
    if request.window is None:
        raise ValueError("`states` needs a `window`, which should be shorter than most of them.")
    if request.state_column is None and request.annotations is None:
        raise ValueError("Give `states` the name of a column, or give the `annotations` too.")
    if request.state_column and request.annotations is not None:
        raise ValueError("The `states` come from a column or from `annotations`, not from both.")
    refuse_options(request, "states, which give the labels")


def _label(
    reader: ClipReader, paths: list[Path], marks: Annotations | None
) -> tuple[Clip, pd.DataFrame]:
    """Cut the windows of a recording that have a kept state. Also return those states' spans."""
    clip, line, cutters = reader.read(paths[0].relative_to(reader.root), paths)
    kept = reader.request.marks().labels
    if marks and not line.rate:
        raise ValueError(
            f"{paths[0]}: annotations need a sampling rate, and it has none. Give one."
        )
    spans = spans_in_marks(marks, paths[0], Extent.of(line), kept) if marks else clip.states
    spans = only(spans, kept)
    return reader.fill(clip, line, cutters, partial(main_states, spans)), spans


def read_states(path: Path, request: DataRequest) -> Dataset:
    """Cut a recording, or a folder of them, into windows that are labelled by their state."""
    _check(request)
    every = replace(request.marks(), labels=None)  # A state that is not kept still ends the last.
    listing = list_recordings(path, request, every)
    marks = None
    if request.annotations is not None:
        marks = Annotations(
            request.annotations, listing.found, listing.owners, every, must_exist=True
        )
    chosen = request.grouping.of_files(listing.rows)
    reader = ClipReader(listing.root, request)
    labelled = [
        _label(reader, paths, marks)
        for paths in with_progress(listing.recordings, "Reading", request.verbose)
    ]
    clips = [clip for clip, _ in labelled]
    known = marks.labels if marks else {x for clip in clips for x in clip.states["label"].unique()}
    if absent := [label for label in request.marks().labels or () if label not in known]:
        raise ValueError(f"No state is {absent[0]!r}. They are {some(sorted(known), 30)}.")
    bare = [clip.file for clip in clips if not clip.starts]
    if not (clips := [clip for clip in clips if clip.starts]):
        raise ValueError(
            f"{path} has no window that is mostly in a state, and is not flat or a gap."
        )
    groups, doubts = group_clips(clips, listing.rows.loc[[x.file for x in clips]], chosen, request)
    if bare:
        doubts.append(f"Skipped {len(bare)} file(s) with no window in a state: {some(bare)}.")
    y = np.concatenate([clip.labels for clip in clips])
    if lost := sorted(set(request.marks().labels or known) - set(y)):
        doubts.append(f"No window is mostly in the state(s) {some(lost)}. Try a shorter `window`.")
    warn_of_windows(clips)
    for doubt in doubts:
        warn(doubt)
    reader.note_files()
    note(f"{len(y)} windows from {len(clips)} recording(s)")
    if n_left := sum(clip.n_unlabelled for clip in clips):
        note(f"{n_left} more are mostly in no state that is kept, and are left out")
    skipped = [*listing.strays, *bare]
    data = as_dataset(reader, clips, y, groups, skipped, doubts, state_column=reader.state_column)
    spans = {as_text(clip.file.as_posix()): own for clip, own in labelled}
    data = replace(data, _source=replace(data._source, states=spans))
    if len(set(groups)) > 1:
        return data
    note("there is one group, so it is split by time")
    return in_blocks(data, BLOCKS)
