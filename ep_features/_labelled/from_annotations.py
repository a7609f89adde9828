"""Long recordings with marked times, as a data set."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._compute.progress import with_progress
from .._formats.errors import naming
from .._formats.marks import MarkRequest
from .._recordings.components import join_files
from .._recordings.durations import as_samples
from .._recordings.file_names import as_text, some
from .._recordings.timeline import Timeline
from .._recordings.windows import Cutter, NoWindowError
from .._utils.notes import in_silence, note, warn
from .centres import BACKGROUND, draw_centres
from .clips import Clip, ClipReader
from .dataset import DataRequest, Dataset, Source
from .folders import warn_of_strays
from .from_folder import group_clips
from .pairing import Annotations
from .placing import Extent
from .survey import Survey, survey

BLOCKS = 5


class Part(NamedTuple):
    """A recording, or a block of its time, that is trained on or tested as a whole."""

    file: Path
    paths: list[Path]
    group: str
    spans: np.ndarray  # The start and the end of each stretch of samples, in seconds.


@dataclass(frozen=True)
class Annotated:
    """The recordings behind a data set. They are read again when they are needed, one at a time."""

    reader: ClipReader
    parts: list[Part]
    events: pd.DataFrame  # ``part``, ``start``, ``end`` and ``label``.
    window: float  # In seconds.

    def without(self, groups: Collection[str]) -> "Annotated":
        """Return these recordings with no events left of some groups."""
        kept = [self.parts[i].group not in groups for i in self.events["part"]]
        return replace(self, events=self.events[kept])

    def open(self, index: int) -> tuple[list[Cutter], Timeline]:
        """Return the cutters of a part. Whatever there was to warn of has been said."""
        part = self.parts[index]
        with in_silence():
            _, line, (whole, *_) = self.reader.read_again(part.file, part.paths)
        line = line.between(part.spans[0, 0], part.spans[-1, 1])
        cutters = [Cutter(stretch, whole.stages, whole.size) for stretch in line.stretches]
        return [cutter for cutter in cutters if cutter.length >= cutter.size], line

    def cut(self, centres: pd.DataFrame, verbose: bool) -> tuple[np.ndarray, pd.DataFrame]:
        """Return the windows around sorted centres that can be judged, and their rows."""
        blocks, kept = [], []
        for index, rows in with_progress([*centres.groupby("part")], "Cutting", verbose):
            cutters, line = self.open(index)
            for cutter in cutters:
                first, second = cutter.seconds(np.arange(2), line.rate)
                places = np.floor((rows["centre"].to_numpy() - first) / (second - first)).astype(
                    int
                )
                inside = (places >= 0) & (places < cutter.length)
                mine = rows[inside]
                for starts in cutter.batches(places[inside] - cutter.size // 2):
                    X, faults, _ = cutter.screened(starts)
                    blocks.append(X[faults == ""])
                    kept.append(
                        mine[: len(X)].assign(start=cutter.seconds(starts, line.rate))[faults == ""]
                    )
                    mine = mine[len(X) :]
        if not blocks:
            return np.empty(0), centres[:0].assign(start=0.0)
        return np.concatenate(blocks), pd.concat(kept, ignore_index=True)


def _blocks(part: Part, cuts: np.ndarray) -> Iterator[Part]:
    for i, (start, end) in enumerate(pairwise([0, *cuts, np.inf]), start=1):
        spans = part.spans.clip(start, end)
        yield part._replace(
            group=f"{part.group}, block {i}", spans=spans[spans[:, 1] > spans[:, 0]]
        )


def _split_by_time(
    parts: list[Part], events: pd.DataFrame, window: float
) -> tuple[list[Part], pd.DataFrame]:
    """Cut recordings between events, into blocks with about as many. No window spans a cut."""
    blocks: list[Part] = []
    owners = events["part"].to_numpy(copy=True)
    for index, part in enumerate(parts):
        mine = events[events["part"] == index].sort_values("start")
        starts = mine["start"].to_numpy()
        ends = np.maximum.accumulate(mine["end"].to_numpy())
        free = np.flatnonzero(starts[1:] >= ends[:-1]) + 1  # Events before which there is a pause.
        wanted = np.arange(1, BLOCKS if len(free) else 1) * len(mine) / BLOCKS
        cuts: list[float] = []
        for i in np.unique([free[abs(free - each).argmin()] for each in wanted]).astype(int):
            cut = (ends[i - 1] + starts[i]) / 2
            if min(cut - max([part.spans[0, 0], *cuts]), part.spans[-1, 1] - cut) > 2 * window:
                cuts.append(cut)
        owners[mine.index] = len(blocks) + np.searchsorted(cuts, (starts + mine["end"]) / 2)
        blocks += _blocks(part, np.array(cuts)) if cuts else [part]
    return blocks, events.assign(part=owners)


def refuse_options(request: DataRequest, reason: str, **more: Any) -> None:
    """Refuse the options that say where other labels are."""
    others = dict(
        labels=request.labels,
        label_column=request.label_columns,
        file_columns=request.file_columns,
        folds=request.folds,
        samples=request.samples,
    )
    for name, value in (others | more).items():
        if value is not None:
            raise ValueError(f"`{name}` cannot be combined with {reason}.")


class Listing(NamedTuple):
    """The recordings at a path."""

    root: Path
    found: Survey
    strays: list[Path]
    recordings: list[list[Path]]  # The files of each.
    owners: dict[Path, Path]  # The first file of each file's recording.
    rows: pd.DataFrame  # One for each recording, with no label.


def list_recordings(path: Path, request: DataRequest, wanted: MarkRequest) -> Listing:
    """Tell the recordings from their annotations."""
    path.stat()
    root = path if path.is_dir() else path.parent
    found = survey([path], request.annotations, wanted, request.pattern)
    strays = [file.relative_to(root) for file in found.strays]
    warn_of_strays(strays)
    if not found.recordings:
        raise ValueError(f"{path} holds annotations, and no recording.")
    recordings = [[file] for file in found.recordings]
    if request.join_components:
        recordings = join_files(found.recordings, request.dialect)
    owners = {file: files[0] for files in recordings for file in files}
    rows = pd.DataFrame({"label": ""}, sorted(files[0].relative_to(root) for files in recordings))
    return Listing(root, found, strays, recordings, owners, rows)


def _measure(
    reader: ClipReader, recordings: Sequence[list[Path]], verbose: bool
) -> tuple[dict[Path, Extent], list[tuple[Clip, Part]]]:
    """Measure every recording, and return those that hold a window."""
    extents = {}
    usable = []
    for paths in with_progress(recordings, "Reading", verbose):
        file = paths[0].relative_to(reader.root)
        clip, line, cutters = reader.read(file, paths)
        if not line.rate:
            raise ValueError(
                f"{paths[0]}: annotations need a sampling rate, and it has none. Give one."
            )
        extents[file] = Extent.of(line)
        spans = [
            x.seconds(np.array([0, x.length]), line.rate) for x in cutters if x.length >= x.size
        ]
        if spans:
            usable.append((clip, Part(file, paths, "", np.array(spans))))
    if not usable:
        with naming(paths[0]):
            raise NoWindowError(cutters[0].length, cutters[0].size)
    return extents, usable


def read_annotated(path: Path, request: DataRequest) -> Dataset:
    """Draw labelled windows from a recording, or from a folder of them."""
    if request.window is None:
        raise ValueError("Annotations need a window, a few times as long as what marks an event.")
    refuse_options(request, "annotations, which place the windows", step=request.step)
    wanted = request.marks()
    root, found, strays, recordings, owners, rows = list_recordings(path, request, wanted)
    chosen = request.grouping.of_files(rows)
    reader = ClipReader(root, request)
    marks = Annotations(request.annotations, found, owners, wanted, must_exist=True)
    extents, usable = _measure(reader, recordings, request.verbose)
    events = pd.concat(marks.of(root / x, extents[x]).assign(file=x) for x in extents)
    clips = [clip for clip, _ in usable]
    groups, doubts = group_clips(clips, rows.loc[[clip.file for clip in clips]], chosen, request)
    parts = [
        part._replace(group=group) for (_, part), group in zip(usable, groups.tolist(), strict=True)
    ]
    places = {part.file: i for i, part in enumerate(parts)}
    if short := [file for file in extents if file not in places]:
        doubts.append(
            f"Skipped {len(short)} file(s) that are shorter than a window: {some(short)}."
        )
    events = events.assign(part=[places.get(file, -1) for file in events["file"]])
    events = events[events["part"] >= 0].drop_duplicates().reset_index(drop=True)
    if events.empty or BACKGROUND in set(events["label"]):
        raise ValueError(
            f"There must be annotations to learn from, and none labelled {BACKGROUND}."
        )
    reader.note_files()
    note(f"{len(events)} events in {len(parts)} recording(s)")
    with_events = set(events["file"])
    bare = [
        x.file for x in parts if x.file not in with_events and root / x.file not in marks.listed
    ]
    if bare:
        doubts.append(
            f"{len(bare)} file(s) have no annotations, so are all background: {some(bare, 3)}."
        )
    window = (as_samples("window", request.window, reader.rate, 2) or 0) / (reader.rate or 1)
    if len(set(groups[events["part"]])) < 2:
        parts, events = _split_by_time(parts, events, window)
        note("one group has all the events, so it is split by time")
    annotated = Annotated(reader, parts, events.drop(columns="file"), window)
    X, drawn = annotated.cut(
        draw_centres(events, [part.spans for part in parts], window), request.verbose
    )
    if lost := sorted({*events["label"], BACKGROUND} - set(drawn["label"])):
        raise ValueError(f"No window of {some(lost)} is left: all are flat, a gap, or on an event.")
    for doubt in doubts:
        warn(doubt)
    note(f"{len(X)} windows were drawn")
    return Dataset(
        X,
        drawn["label"].to_numpy(str),
        np.array([part.group for part in parts])[drawn["part"]],
        reader.rate,
        reader.names,
        [as_text(file.as_posix()) for file in sorted([*strays, *short])],
        np.array([as_text(part.file.as_posix()) for part in parts])[drawn["part"]],
        drawn["start"].to_numpy(),
        _source=Source(
            tuple(doubts),
            annotated,
            chose_channels=request.channels.wanted is not None,
            copies_are_grouped=True,
        ),
    )
