"""Go over a recording with a model: settle its rate and windows, and watch each stretch of it."""

from collections import Counter
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from .._compute.progress import progress_bar
from .._compute.workers import count_workers
from .._formats.lazy import in_pieces
from .._model.record import ModelRecord
from .._recordings.durations import Length, as_samples
from .._recordings.feed import Stepping
from .._recordings.resampling import stages_for
from .._recordings.timeline import Timeline
from .._recordings.windows import FLAT, GAP, Cutter, NoWindowError
from .._training.task import Task
from .._utils.arguments import check_number
from .._utils.notes import warn
from .gate import reach_of_gate
from .judging import Judge
from .watch import Found, Plan, Tell, Watch

STEPS_IN_WINDOW = 8  # Of a search for events.


def warn_of_dead(names: list[str], counts: np.ndarray) -> None:
    """Say in how many windows each channel was dead."""
    for name, count in zip(names, counts, strict=True):
        if count:
            warn(f"The channel {name!r} is dead in {count} window(s), which the others decide.")


class Scanner:
    """A model that is ready to go over recordings."""

    def __init__(
        self, model: Any, record: ModelRecord, task: Task, n_jobs: int | None, verbose: bool
    ) -> None:
        count_workers(n_jobs)
        self.judge = Judge(model, record, task)
        self.record, self.task, self.n_jobs, self.verbose = record, task, n_jobs, verbose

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

    def whole_lengths(self, size: int) -> range:
        """Return the lengths that are one window: its own, or about those of the clips it knows."""
        if not (self.record.clip_lengths and self.record.window):
            return range(size, size + 1)
        (shortest, longest), usual = self.record.clip_lengths, self.record.window
        return range(min(shortest, usual // 2), max(longest, 3 * usual // 2) + 1)

    def _check_other_length(self, size: int, n_channels: int) -> None:
        """Refuse a length of window that the model fails on, and warn of any other."""
        fault = f"`window` is {size} samples, but the model was trained on {self.record.window}"
        try:
            self.judge.answer(np.random.default_rng(0).normal(size=(1, n_channels, size)))
        except (RuntimeError, ValueError) as error:
            raise ValueError(f"{fault}, and takes no other length.") from error
        warn(f"{fault}, so its answers may be poor.")

    def plan_scan(self, rate: float | None, window: Length | None, step: Length | None) -> Plan:
        """Plan to answer for the windows that fit in a recording of some rate."""
        record, rate = self.record, self._own_rate(rate)
        size = as_samples("window", window, record.sampling_rate or rate, 2) or record.window
        if size is None:
            raise ValueError("The model does not say how long its series are, so give a `window`.")
        step = as_samples("step", step, record.sampling_rate or rate, 1) or max(size // 2, 1)
        return Plan(rate, stages_for(rate, record.sampling_rate), Stepping(size, step))

    def check_finds_events(self) -> None:
        """Refuse a model that cannot search."""
        if not self.task.finds_events:
            raise ValueError(
                "This model was not trained on annotations, so it cannot tell events from "
                "background. Train one on read_dataset(..., annotations=...), or label each window "
                "with scan."
            )

    def plan_search(self, rate: float | None, step: Length | None, threshold: float | None) -> Plan:
        """Plan to find events. The windows' centres go from end to end, to find those there too."""
        threshold = self.record.threshold if threshold is None else threshold
        least = check_number("threshold", threshold, high=1, closed=True)
        plan = self.plan_scan(rate, None, step)
        size = plan.stepping.size
        samples = max(round(size / STEPS_IN_WINDOW), 1) if step is None else plan.stepping.step
        if step is not None and samples > size / 4:
            warn(
                "The step is over a quarter of a window, so brief events may fall between windows."
            )
        reach = reach_of_gate(size) if self.record.gate else 0
        return plan._replace(stepping=Stepping(size, samples, True, reach), least=least)

    def fitted_to(self, plan: Plan, length: int) -> Plan:
        """Return the plan for a recording of one stretch, which may be taken as one window."""
        if plan.least is not None or length not in self.whole_lengths(plan.stepping.size):
            return plan
        return plan._replace(stepping=plan.stepping._replace(size=max(length, 2)))

    def _with_windows(self, line: Timeline, plan: Plan) -> list[Cutter]:
        """Measure the stretches that hold a window."""
        size = plan.stepping.size
        cutters = [Cutter(stretch, plan.stages, size) for stretch in line.stretches]
        if not (kept := [cutter for cutter in cutters if cutter.length >= size]):
            raise NoWindowError(max(cutter.length for cutter in cutters), size)
        if self.record.window and size not in self.whole_lengths(self.record.window):
            self._check_other_length(size, len(line.names))
        if count := len(cutters) - 1:
            jumps = f"The recording's time jumps {count} time(s), so it is scanned in parts."
            if short := len(cutters) - len(kept):
                jumps += f" {short} of them are shorter than a window, and are left out."
            warn(jumps)
        return kept

    def watch(self, plan: Plan, offset: int, n_channels: int) -> Watch:
        """Start on a stretch, which begins so many samples into its recording."""
        return Watch(self.judge, self.record, plan, offset, n_channels)

    def _jump(self, plan: Plan, before: Cutter, after: Cutter) -> pd.DataFrame:
        """Return the one row that stands for a jump in time."""
        start = before.seconds(np.array([before.length]), plan.rate)
        row = pd.DataFrame({"start": start, "end": after.seconds(np.zeros(1), plan.rate)})
        columns = ["start", "end", *self.task.columns(self.judge.model)]
        return row.assign(label=GAP).reindex(columns=columns)

    def go(self, line: Timeline, plan: Plan, tell: Tell) -> None:
        """Go over a recording, and tell of its rows in order of time."""
        cutters, stepping = self._with_windows(line, plan), plan.stepping
        dead, counts = np.zeros(len(line.names), int), Counter[str]()
        fitting = (
            (cutter.length - stepping.size - stepping.first) / stepping.step for cutter in cutters
        )
        total = sum(int(np.ceil(count)) + 1 for count in fitting)
        with progress_bar(total, "Scan", "windows", self.verbose) as bar:

            def count(found: Found) -> None:
                counts.update(windows=len(found.windows), faults=n_faults(found.windows))
                bar.update(min(len(found.windows), total - bar.n))
                tell(found)

            for i, cutter in enumerate(cutters):
                if i and plan.least is None:
                    count(Found(self._jump(plan, cutters[i - 1], cutter), None))
                watch = self.watch(plan, cutter.stretch.offset, len(line.names))
                watch.go(in_pieces(cutter.stretch.rows), True, count, self.n_jobs)
                dead += watch.dead
            bar.update(total - bar.n)
        warn_of_dead(line.names, dead)
        if counts["faults"] and plan.least is not None:
            warn(
                f"{counts['faults']} of {counts['windows']} windows are flat or mostly a gap, and "
                "were not searched."
            )
        elif counts["faults"]:
            self.task.warn_of_faults(counts["faults"])

    def scan(self, line: Timeline, window: Length | None, step: Length | None, tell: Tell) -> None:
        """Tell of the answers for the windows that fit in a recording."""
        plan = self.plan_scan(line.rate, window, step)
        if window is None and len(line.stretches) == 1:
            plan = self.fitted_to(plan, int(len(line.stretches[0].rows[0]) * prod(plan.stages)))
        self.go(line, plan, tell)


def n_faults(windows: pd.DataFrame) -> int:
    """Count the windows that could not be judged."""
    faulty = windows["label"].isin([FLAT, GAP]) if "label" in windows else windows["value"].isna()
    return int(faulty.sum())
