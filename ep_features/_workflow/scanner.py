"""Go over a recording with a model, a window at a time."""

import copy
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from .._compute.progress import progress_bar
from .._compute.workers import count_workers
from .._estimators.model_record import ModelRecord, covariates_of, for_arrays, is_ours
from .._estimators.parts import members, parts
from .._estimators.side_by_side import run_models
from .._notes import warn
from .._recordings.durations import Length, as_samples
from .._recordings.resampling import stages_for
from .._recordings.timeline import Timeline
from .._recordings.windows import GAP, Cutter, NoWindowError
from .event_peaks import find_events
from .model_files import blaming_versions
from .task import Task

STEPS_IN_WINDOW = 8  # Of a search for events.


def _holds_ours(model: Any) -> bool:
    return any(map(is_ours, parts(model)))


def _takes_gaps(model: Any) -> bool:
    """Whether a transformer of ours is the first to see the series. sktime checks them itself."""
    if is_ours(model) or hasattr(type(model), "get_tag"):
        return is_ours(model)
    inner = [member.estimator for member in members(model)]
    if not isinstance(model, Pipeline):
        inner = list(filter(_holds_ours, inner))
    return bool(inner) and _takes_gaps(inner[0])


def _for_windows(model: Any) -> Any:
    """Return a model whose transformers are serial and quiet, and take gaps and any length.

    It shares its other parts with the original.
    """
    shared = {id(part): part for part in parts(model) if not _holds_ours(part)}
    model = copy.deepcopy(model, shared)
    for part in filter(is_ours, parts(model)):
        part.set_params(nan_policy="omit", n_jobs=1, verbose=False)
        part._accept_any_length()
    return model


def _judge(
    task: Task, model: Any, X: np.ndarray, faults: np.ndarray, times: np.ndarray
) -> pd.DataFrame:
    """Return a row for each window, given the samples of those that have no fault."""
    if len(X):
        table = task.answer(model, X).set_axis(np.flatnonzero(faults == ""))
    else:
        table = pd.DataFrame(columns=task.columns(model), dtype=float)
    if len(X) < len(faults):
        table = task.with_faults(table, faults)
    return pd.concat([pd.DataFrame(times, columns=["start", "end"]), table], axis=1)


class Scanner:
    """A model that is ready to go over recordings."""

    def __init__(
        self, model: Any, record: ModelRecord, task: Task, n_jobs: int | None, verbose: bool
    ) -> None:
        count_workers(n_jobs)
        model = for_arrays(model)
        task.check_fitted(model)
        if (names := covariates_of(model)) is not None:
            raise ValueError(
                f"The model needs the covariates {names}, which a recording does not have. Cut its "
                "windows with read_dataset, and give the model a table of those and the covariates."
            )
        self.model, self._takes_gaps = _for_windows(model), _takes_gaps(model)
        self.record, self.task, self.n_jobs, self.verbose = record, task, n_jobs, verbose

    def _own_rate(self, line: Timeline) -> float | None:
        wanted = self.record.sampling_rate
        if line.rate and not wanted:
            warn(
                "The model has no sampling rate, so the recording must have that of its training "
                "data. To have that checked, set the model's sampling_rate_, or train with a rate."
            )
        elif not line.rate and not wanted:
            warn("The recording has no sampling rate, so times count samples.")
        elif not line.rate and self.record.assumes_rate:
            warn(
                f"The recording has no sampling rate, so it is taken as the model's, {wanted:g} Hz."
            )
        elif not line.rate:
            raise ValueError(
                f"The recording has no sampling rate, and the model's is {wanted:g} Hz. Give one "
                "with `sampling_rate`."
            )
        return line.rate or wanted

    def _takes_whole(self, length: int, size: int) -> bool:
        """Whether a recording is one window, or about as long as the clips of training."""
        if not (self.record.clip_lengths and self.record.window):
            return length == size
        (shortest, longest), usual = self.record.clip_lengths, self.record.window
        return min(shortest, usual // 2) <= length <= max(longest, 3 * usual // 2)

    def _shaped(self, X: np.ndarray) -> np.ndarray:
        """Drop the axis of channels from windows, if the model has none."""
        return X[:, 0] if X.shape[1] == 1 and not self.record.channel_shape else X

    def _try_length(self, size: int, n_channels: int, fault: str) -> None:
        """Refuse a length of window that the model fails on."""
        noise = np.random.default_rng(0).normal(size=(1, n_channels, size))
        try:
            self.task.answer(self.model, self._shaped(noise))
        except (RuntimeError, ValueError) as error:
            raise ValueError(f"{fault}, and takes no other length.") from error

    def cutters(self, line: Timeline, window: Length | None) -> tuple[list[Cutter], float | None]:
        """Return a cutter for each stretch that holds a window, and the recording's own rate."""
        record, rate = self.record, self._own_rate(line)
        size = as_samples("window", window, record.sampling_rate or rate, 2) or record.window
        if size is None:
            raise ValueError("The model does not say how long its series are, so give a `window`.")
        stages = stages_for(rate, record.sampling_rate)
        cutters = [Cutter(stretch, stages, size) for stretch in line.stretches]
        if window is None and len(cutters) == 1 and self._takes_whole(cutters[0].length, size):
            return [Cutter(line.stretches[0], stages, None)], rate
        if not (kept := [cutter for cutter in cutters if cutter.length >= size]):
            raise NoWindowError(max(cutter.length for cutter in cutters), size)
        if record.window and not self._takes_whole(size, record.window):
            lengths = f"`window` is {size} samples, but the model was trained on {record.window}"
            self._try_length(size, len(line.names), lengths)
            warn(f"{lengths}, so its answers may be poor.")
        if count := len(cutters) - 1:
            jumps = f"The recording's time jumps {count} time(s), so it is scanned in parts."
            if short := len(cutters) - len(kept):
                jumps += f" {short} of them are shorter than a window, and are left out."
            warn(jumps)
        return kept, rate

    def _judge(
        self, plan: list[tuple[Cutter, np.ndarray]], rate: float | None, names: list[str]
    ) -> pd.DataFrame:
        """Return a row for each of the windows that start where the plan says."""
        dead = np.zeros(len(names), int)

        def jobs() -> Iterator[partial]:
            for cutter, all_starts in plan:
                for starts in cutter.batches(all_starts):
                    X, faults, are_dead = cutter.judged(starts, gaps_allowed=self._takes_gaps)
                    good = faults == ""
                    dead[:] += are_dead[good].sum(axis=0)
                    times = cutter.seconds(np.c_[starts, starts + cutter.size], rate)
                    X = self._shaped(X[good])
                    yield partial(_judge, self.task, self.model, X, faults, times)

        total = sum(len(starts) for _, starts in plan)
        with (
            progress_bar(total, "Scan", "windows", self.verbose) as bar,
            blaming_versions(self.record.saved_under),
        ):
            blocks = run_models(jobs(), self.n_jobs, lambda block: bar.update(len(block)))
        for name, count in zip(names, dead, strict=True):
            if count:
                warn(f"The channel {name!r} is dead in {count} window(s), which the others decide.")
        return pd.concat(blocks, ignore_index=True)

    def scan(self, line: Timeline, window: Length | None, step: Length | None) -> pd.DataFrame:
        """Return the answers for the windows that fit in a recording."""
        cutters, rate = self.cutters(line, window)
        size = cutters[0].size
        step = as_samples("step", step, self.record.sampling_rate or rate, 1) or max(size // 2, 1)
        plan = [(cutter, cutter.starts(step, to_the_end=True)) for cutter in cutters]
        table = self._judge(plan, rate, line.names)
        if len(cutters) > 1:  # One row stands for each jump.
            ends = np.ravel([x.seconds(np.array([0, x.length]), rate) for x in cutters])[1:-1]
            jumps = pd.DataFrame({"start": ends[::2], "end": ends[1::2], "label": GAP})
            table = pd.concat([table, jumps])[table.columns].sort_values("start", ignore_index=True)
        self.task.warn_of_faults(table)
        return table

    def search(
        self, cutters: list[Cutter], line: Timeline, least: float, step: int | None = None
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the events that score at least ``least``, and the answers for the windows.

        The centres of the windows run from end to end, so that an event near an end is found too.
        Those that overhang are not among the answers.
        """
        step = step or max(round(cutters[0].size / STEPS_IN_WINDOW), 1)
        rate = line.rate or self.record.sampling_rate
        plan = [(cutter, cutter.around(step)) for cutter in cutters]
        table, events, inside, at = self._judge(plan, rate, line.names), [], [], 0
        for cutter, starts in plan:
            windows = table[at : at + len(starts)]
            at += len(starts)
            limits = cutter.seconds(np.array([0, cutter.length]), rate)
            events.append(find_events(windows, self.record.event_lengths or {}, limits, least))
            inside.append((starts >= 0) & (starts + cutter.size <= cutter.length))
        return pd.concat(events, ignore_index=True), table[np.concatenate(inside)]
