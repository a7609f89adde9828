"""Read the recordings of a data set in turn, onto the same channels and rate, and cut them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from .._formats.errors import naming
from .._formats.signals import Signal
from .._recordings.channels import set_aside
from .._recordings.components import Origin
from .._recordings.durations import as_samples
from .._recordings.file_names import some
from .._recordings.recording import open_recording
from .._recordings.resampling import stages_for
from .._recordings.timeline import Timeline
from .._recordings.windows import Cutter, NoWindowError
from .._utils.notes import note, taking_notes
from .._utils.rates import same_to_a_model
from .dataset import DataRequest, digest
from .groups import fingerprint
from .states import spans_in_column


@dataclass
class Clip:
    """The windows of one recording, and what its group depends on."""

    file: Path
    own_rate: float
    origin: Origin
    fingerprint: np.ndarray
    blocks: list[np.ndarray] = field(default_factory=list)  # Of windows, as they were recorded.
    starts: list[float] = field(default_factory=list)
    blanked: dict[bytes, np.ndarray] = field(default_factory=dict)  # As in ``Source``.
    n_faulty: int = 0
    fault: str = ""  # Why it has no windows.
    states: Any = None  # The spans of its column of states.
    labels: list[str] = field(default_factory=list)  # Of its windows, if they differ.
    n_unlabelled: int = 0
    start_time: datetime | None = None


class ClipReader:
    """The first recording sets the channels, and the rate unless one was given."""

    def __init__(self, root: Path, request: DataRequest) -> None:
        self.root = root
        self.request = request
        self.rate: float | None = None
        self.names: list[str] = []
        self.state_column = ""
        self._first: Path | None = None
        self._noted: dict[str, list[Path]] = {}

    def note_files(self) -> None:
        """Give each note on the files once, with the files that it holds for."""
        for text, files in self._noted.items():
            note(f"{some(files, 1)}: {text}")

    def read(self, file: Path, paths: list[Path]) -> tuple[Clip, Timeline, list[Cutter]]:
        """Return a clip with no windows yet, its samples, and a cutter for each stretch of them."""
        with taking_notes() as notes:
            try:
                found = self.read_again(file, paths)
            except ValueError as error:
                if self._first in (None, file):
                    raise
                fault = str(error).rstrip(".")
                raise ValueError(f"{fault}. To take only some files, give a `pattern`.") from None
        for text in notes:
            self._noted.setdefault(text, []).append(file)
        return found

    def _choose(self, signals: list[Signal]) -> list[int]:
        choice = self.request.channels
        states = self.request.state_column
        if states:
            signals = set_aside(signals, states.find_one(signals))
        return (
            choice.match(signals, self.names, any_one=True)
            if self.names
            else choice.choose(signals)
        )

    def read_again(self, file: Path, paths: list[Path]) -> tuple[Clip, Timeline, list[Cutter]]:
        """Do as ``read`` does, but keep no notes."""
        request = self.request
        line, chosen, signals = open_recording(
            paths, request.dialect, self._choose, as_fallback=True
        )
        given = None if request.dialect.resample else request.dialect.sampling_rate
        if self._first is None:
            self._first = file
            self.names = line.names
            self.rate = given or line.rate
        with naming(self.root / file):
            if not given and not same_to_a_model(line.rate, self.rate):
                raise ValueError(
                    f"its sampling rate is {line.rate}, but that of {self._first} is {self.rate}. "
                    "Give the lowest as the sampling rate, to resample the rest."
                )
            stages = stages_for(line.rate, self.rate, file.as_posix())
            size = as_samples("window", request.window, self.rate, 2)
            states = None
            if request.state_column:
                column = signals[request.state_column.find_one(signals)]
                self.state_column = column.name
                states = spans_in_column(column, line)
        own_rate = line.rate if stages else self.rate
        marks = Origin.of(file, chosen), fingerprint(line.stretches[0].rows)
        clip = Clip(file, own_rate or 0.0, *marks, states=states, start_time=line.start_time)
        return clip, line, [Cutter(x, stages, size) for x in line.stretches]

    def cut(self, file: Path, paths: list[Path]) -> Clip:
        """Return a recording's windows that can be judged."""
        return self.fill(*self.read(file, paths))

    def fill(
        self,
        clip: Clip,
        line: Timeline,
        cutters: list[Cutter],
        label: Callable[[np.ndarray], np.ndarray] | None = None,
    ) -> Clip:
        """Give a clip its windows. ``label`` names each by its start and end, or by "" drops it."""
        for cutter in cutters:
            every = cutter.starts(
                as_samples("step", self.request.step, self.rate, 1) or cutter.size
            )
            labels = np.full(len(every), "")
            if label:
                labels = label(cutter.seconds(np.c_[every, every + cutter.size], line.rate))
                clip.n_unlabelled += int(np.sum(labels == ""))
                every, labels = every[labels != ""], labels[labels != ""]
            for starts in cutter.batches(every):
                X, faults, _ = cutter.screened(starts)
                recorded = cutter.take(starts) if cutter.has_dropouts else X
                kept = faults == ""
                for ours, theirs in zip(X[kept], recorded[kept], strict=True):
                    if recorded is not X and not np.array_equal(np.isnan(ours), np.isnan(theirs)):
                        clip.blanked[digest(theirs)] = ours.copy()
                clip.blocks += [recorded[kept]] if kept.any() else []
                clip.starts += cutter.seconds(starts[kept], line.rate).tolist()
                clip.labels += labels[np.searchsorted(every, starts[kept])].tolist()
                clip.n_faulty += int((~kept).sum())
        if not clip.starts:
            short = NoWindowError(max(cutter.length for cutter in cutters), cutters[0].size)
            clip.fault = (
                "every window of it is flat or mostly a gap." if clip.n_faulty else str(short)
            )
        return clip


def gather(clips: list[Clip]) -> np.ndarray | list[np.ndarray]:
    """Move the windows into one array if they have one shape, so that they are held only once."""
    if len({block.shape[1:] for clip in clips for block in clip.blocks}) > 1:
        return [window for clip in clips for block in clip.blocks for window in block]
    X = np.empty((sum(len(clip.starts) for clip in clips), *clips[0].blocks[0].shape[1:]))
    at = 0
    for clip in clips:
        while clip.blocks:
            block = clip.blocks.pop(0)
            X[at : at + len(block)] = block
            at += len(block)
    return X
