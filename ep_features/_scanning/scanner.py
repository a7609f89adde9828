"""The one scan: a generator of blocks of rows, for files, arrays and live feeds alike."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from dataclasses import dataclass, replace
from itertools import chain
from math import prod
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._compute.progress import progress_bar
from .._compute.workers import count_workers
from .._formats.lazy import in_pieces
from .._model.record import ModelRecord, record_of
from .._recordings.durations import Length, as_samples, check_length
from .._recordings.feed import Stepping
from .._recordings.resampling import stages_for
from .._recordings.timeline import Timeline
from .._recordings.windows import FLAT, GAP, Cutter, NoWindowError
from .._utils.arguments import check_number
from .._utils.notes import warn
from .event_peaks import COLUMNS
from .gate import reach_of_gate
from .stream import Block, EventStream, Plan, Stream
from .windows import WindowModel

STEPS_IN_WINDOW = 8  # Of a search for events.
FEW_FILES = 3  # More have one progress bar, and may be a trend.


@dataclass(frozen=True)
class ScanOptions:
    """What a caller may say about a scan. None is the model's own."""

    window: Length | None = None
    step: Length | None = None
    threshold: float | None = None
    n_jobs: int | None = None

    def check(self) -> None:
        """Refuse what would be wrong for any model."""
        check_length("`window`", self.window, 2)
        check_length("`step`", self.step, 1)
        count_workers(self.n_jobs)
        if self.threshold is not None:
            check_number("`threshold`", self.threshold, high=1, closed=True)

    def scanner_for(self, model: Any, state_column: str | None = None) -> "Scanner":
        """Return the scanner that suits a model. A column of states replaces that of training."""
        record = record_of(model)
        kind: type[Scanner] = EventScanner if record.task == "events" else WindowScanner
        if state_column:
            record = replace(record, state_column=state_column)
            if record.task == "outlier_detector":
                kind = AlarmScanner
            elif record.task != "classifier":
                warn("`states` scores a classifier or a novelty detector, and is not used here.")
        return kind(model, record, self)


def warn_of_dead(names: list[str], counts: np.ndarray) -> None:
    """Say in how many windows each channel was dead."""
    for name, count in zip(names, counts, strict=True):
        if count:
            warn(f"The channel {name!r} is dead in {count} window(s), which the others decide.")


def _count_faults(windows: pd.DataFrame) -> int:
    if "label" in windows:
        return int(windows["label"].isin([FLAT, GAP]).sum())
    return int(windows.filter(regex="^value").isna().any(axis=1).sum())


class Scanner(ABC):
    """A model that is ready to go over recordings."""

    unit: ClassVar[str]  # What its answers are, and the field of a block that holds them.
    _stream: ClassVar[type[Stream]]

    def __init__(self, model: Any, record: ModelRecord, options: ScanOptions) -> None:
        count_workers(options.n_jobs)
        self.model = WindowModel(model, record)
        self.record = record
        self.options = options
        self.tells_states = record.state_column is not None and record.task == "classifier"
        self.threshold = self.model.predictor.threshold()  # Of a window's label, or of an event.

    def _own_rate(self, given: float | None) -> float | None:
        wanted = self.record.sampling_rate
        if given and not wanted:
            warn(
                "The model has no sampling rate, so the recording must have that of its training "
                "data. To have that checked, set the model's sampling_rate_, or train with a rate."
            )
        elif not given and not wanted:
            warn("The recording has no sampling rate, so times count samples.")
        elif not given and self.record.assumes_rate:
            warn(
                f"The recording has no sampling rate, so it is taken as the model's, {wanted:g} Hz."
            )
        elif not given:
            raise ValueError(
                f"The recording has no sampling rate, and the model's is {wanted:g} Hz. Give one "
                "with `sampling_rate`."
            )
        return given or wanted

    def plan(self, rate: float | None) -> Plan:
        """Settle the windows of a recording of some rate."""
        rate = self._own_rate(rate)
        new_rate = self.record.sampling_rate or rate
        size = as_samples("window", self.options.window, new_rate, 2) or self.record.window
        if size is None:
            raise ValueError("The model does not say how long its series are, so give a `window`.")
        step = as_samples("step", self.options.step, new_rate, 1) or max(size // 2, 1)
        return Plan(rate, stages_for(rate, self.record.sampling_rate), Stepping(size, step))

    def whole_lengths(self, plan: Plan) -> range:
        """Return the lengths of a recording that is taken as one window, however long that is."""
        return range(0)

    def fitted_to(self, plan: Plan, length: int) -> Plan:
        """Return the plan for a recording of one stretch, given its samples at the model's rate."""
        if length not in self.whole_lengths(plan):
            return plan
        return plan._replace(stepping=plan.stepping._replace(size=max(length, 2)))

    def stream(self, plan: Plan, offset: int, n_channels: int) -> Stream:
        """Start on a stretch, which begins so many samples into its recording."""
        return self._stream(self.model, self.record, plan, offset, n_channels)

    def answers(self, block: Block) -> pd.DataFrame:
        """Return the rows of a block that this scan is for."""
        return getattr(block, self.unit)

    def try_out(self, n_channels: int, size: int) -> pd.DataFrame:
        """Ask the model about noise, and return a table of answers with no rows."""
        noise = np.random.default_rng(0).normal(size=(1, n_channels, size))
        return pd.DataFrame(columns=["start", "end"], dtype=float).join(self.model.predict(noise))

    def _cutters(self, line: Timeline, plan: Plan) -> list[Cutter]:
        """Measure the stretches that hold a window."""
        size = plan.stepping.size
        cutters = [Cutter(stretch, plan.stages, size) for stretch in line.stretches]
        if not (kept := [cutter for cutter in cutters if cutter.length >= size]):
            raise NoWindowError(max(cutter.length for cutter in cutters), size)
        if count := len(cutters) - 1:
            jumps = f"The recording's time jumps {count} time(s), so it is scanned in parts."
            if short := len(cutters) - len(kept):
                jumps += f" {short} of them are shorter than a window, and are left out."
            warn(jumps)
        return kept

    def _between(self, plan: Plan, before: Cutter, after: Cutter) -> list[Block]:
        """Return what stands for a jump in time."""
        return []

    @abstractmethod
    def _warn_of_faults(self, n_faults: int, n_windows: int) -> None:
        """Warn of the windows that got no answer, unless their rows say so."""

    def blocks(self, line: Timeline, verbose: bool = False) -> Generator[Block, None, None]:
        """Go over a recording, and yield its rows in order of time."""
        plan = self.plan(line.rate)
        if len(line.stretches) == 1:
            plan = self.fitted_to(plan, int(len(line.stretches[0].rows[0]) * prod(plan.stages)))
        cutters = self._cutters(line, plan)
        total = sum(plan.stepping.count(cutter.length) for cutter in cutters)
        dead = np.zeros(len(line.names), int)
        n_faults = n_windows = 0
        with progress_bar(total, "Scan", "windows", verbose) as bar:
            for i, cutter in enumerate(cutters):
                jump = self._between(plan, cutters[i - 1], cutter) if i else []
                stream = self.stream(plan, cutter.stretch.offset, len(line.names))
                pieces = in_pieces(cutter.stretch.rows)
                for block in chain(jump, stream.blocks(pieces, True, self.options.n_jobs)):
                    n_windows += len(block.windows)
                    n_faults += _count_faults(block.windows)
                    bar.update(min(n_windows, total) - bar.n)
                    yield block
                dead += stream.dead
            bar.update(total - bar.n)
        warn_of_dead(line.names, dead)
        if n_faults:
            self._warn_of_faults(n_faults, n_windows)


class WindowScanner(Scanner):
    """It answers for each window that fits in a recording."""

    unit = "windows"
    _stream = Stream

    def _known_lengths(self, size: int) -> range:
        """Return the lengths that are one window: its own, or about those of the clips it knows."""
        usual = self.record.window
        if not (self.record.clip_lengths and usual):
            return range(size, size + 1)
        shortest, longest = self.record.clip_lengths
        return range(min(shortest, usual // 2), max(longest, 3 * usual // 2) + 1)

    def whole_lengths(self, plan: Plan) -> range:
        is_of_clips = self.options.window is None and self.record.clip_lengths
        return self._known_lengths(plan.stepping.size) if is_of_clips else range(0)

    def _cutters(self, line: Timeline, plan: Plan) -> list[Cutter]:
        """Also refuse a length of window that the model fails on, and warn of any other."""
        cutters = super()._cutters(line, plan)
        size = plan.stepping.size
        if self.record.window and size not in self._known_lengths(self.record.window):
            fault = f"`window` is {size} samples, but the model was trained on {self.record.window}"
            try:
                self.try_out(len(line.names), size)
            except (RuntimeError, ValueError) as error:
                raise ValueError(f"{fault}, and takes no other length.") from error
            warn(f"{fault}, so its answers may be poor.")
        return cutters

    def _between(self, plan: Plan, before: Cutter, after: Cutter) -> list[Block]:
        start = before.seconds(np.array([before.length]), plan.rate)
        end = after.seconds(np.zeros(1), plan.rate)
        row = pd.DataFrame({"start": start, "end": end, "label": GAP})
        return [Block(row.reindex(columns=["start", "end", *self.model.predictor.columns()]))]

    def _warn_of_faults(self, n_faults: int, n_windows: int) -> None:
        if "label" not in self.model.predictor.columns():
            warn(f"{n_faults} window(s) are flat or mostly a gap, so their value is NaN.")


class AlarmScanner(WindowScanner):
    """Its novelty detector is to be scored against a column of states."""

    def __init__(self, model: Any, record: ModelRecord, options: ScanOptions) -> None:
        super().__init__(model, record, options)
        self.tells_states = True


class EventScanner(Scanner):
    """It finds events. The windows' centres go from end to end, to find those there too."""

    unit = "events"
    _stream = EventStream

    def __init__(self, model: Any, record: ModelRecord, options: ScanOptions) -> None:
        super().__init__(model, record, options)
        if record.task != "events":
            raise ValueError(
                "This model was not trained on annotations, so it cannot tell events from "
                "background. Train one on read_dataset(..., annotations=...), or label each window "
                "with scan."
            )
        threshold = record.threshold if options.threshold is None else options.threshold
        self.threshold = check_number("threshold", threshold, high=1, closed=True)

    def plan(self, rate: float | None) -> Plan:
        plan = super().plan(rate)
        size, step, *_ = plan.stepping
        if self.options.step is None:
            step = max(round(size / STEPS_IN_WINDOW), 1)
        elif step > size / 4:
            warn(
                "The step is over a quarter of a window, so brief events may fall between windows."
            )
        reach = reach_of_gate(size) if self.record.gate else 0
        return plan._replace(stepping=Stepping(size, step, True, reach), threshold=self.threshold)

    def try_out(self, n_channels: int, size: int) -> pd.DataFrame:
        super().try_out(n_channels, size)
        return pd.DataFrame(columns=[*COLUMNS]).astype(COLUMNS)

    def _warn_of_faults(self, n_faults: int, n_windows: int) -> None:
        warn(f"{n_faults} of {n_windows} windows are flat or mostly a gap, and were not searched.")
