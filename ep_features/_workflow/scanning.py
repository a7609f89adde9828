"""Slide a fitted model over a recording."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from .._arguments import check_flag, warn
from .._compute.progress import progress_bar
from .._compute.workers import count_workers
from .._docs import shared_docs
from .._estimators.side_by_side import run_models
from .._recordings.durations import Length, as_samples
from .._recordings.recording import Recording
from .._recordings.resampling import stages_for
from .._recordings.timeline import Timeline
from .._recordings.windows import GAP, Cutter, NoWindowError
from .answers import answer_columns, answers
from .model_files import blaming_versions
from .needs import Needs, for_windows


def _judge(model: Any, X: np.ndarray, faults: np.ndarray, times: np.ndarray) -> pd.DataFrame:
    """Return a row for each window, given the samples of those that have no fault."""
    table = (
        answers(model, X) if len(X) else pd.DataFrame(columns=answer_columns(model), dtype=float)
    )
    table = table.set_axis(np.flatnonzero(faults == ""))
    if len(X) < len(faults):
        table = table.astype({"label": object} if "label" in table else {}).reindex(
            range(len(faults))
        )
        if "label" in table:
            table["label"] = table["label"].where(faults == "", faults)
    return pd.concat([pd.DataFrame(times, columns=["start", "end"]), table], axis=1)


class Scanner:
    """A model that is ready to go over recordings."""

    def __init__(self, model: Any, n_jobs: int | None, verbose: bool) -> None:
        count_workers(n_jobs)
        self.needs, self.n_jobs, self.verbose = Needs.of(model), n_jobs, verbose
        self.model, self._takes_gaps = for_windows(model)

    def _own_rate(self, line: Timeline) -> float | None:
        wanted = self.needs.sampling_rate
        if line.rate and not wanted:
            warn(
                "The model has no sampling rate, so the recording must have that of its training "
                "data. To have that checked, set the model's sampling_rate_, or train with a rate."
            )
        elif not line.rate and not wanted:
            warn("The recording has no sampling rate, so times count samples.")
        elif not line.rate and self.needs.assumes_rate:
            warn(
                f"The recording has no sampling rate, so it is taken as the model's, {wanted:g} Hz."
            )
        elif not line.rate:
            raise ValueError(
                f"The recording has no sampling rate, and the model's is {wanted:g} Hz. Give one "
                "when it is read, with sampling_rate= or --sampling-rate."
            )
        return line.rate or wanted

    def cutters(self, line: Timeline, window: Length | None) -> tuple[list[Cutter], float | None]:
        """Return a cutter for each stretch that holds a window, and the recording's own rate."""
        needs, rate = self.needs, self._own_rate(line)
        size = as_samples("window", window, needs.sampling_rate or rate, 2) or needs.window
        if size is None:
            raise ValueError("The model does not say how long its series are, so give a window.")
        stages = stages_for(rate, needs.sampling_rate)
        cutters = [Cutter(stretch, stages, size) for stretch in line.stretches]
        shortest, longest = needs.clip_lengths or (size, size)
        if window is None and len(cutters) == 1 and shortest <= cutters[0].length <= longest:
            return [Cutter(line.stretches[0], stages, None)], rate
        if not (kept := [cutter for cutter in cutters if cutter.length >= size]):
            raise NoWindowError(max(cutter.length for cutter in cutters), size)
        if len(cutters) > 1:
            count = len(cutters) - 1
            jumps = f"The recording's time jumps {count} time(s), so it is scanned in parts."
            if short := len(cutters) - len(kept):
                jumps += f" {short} of them are shorter than a window, and are left out."
            warn(jumps)
        return kept, rate

    def judge(
        self, plan: list[tuple[Cutter, np.ndarray]], rate: float | None, names: list[str]
    ) -> pd.DataFrame:
        """Return a row for each of the windows that start where the plan says."""
        squeeze, dead = len(names) == 1 and not self.needs.channels, np.zeros(len(names), int)

        def tasks() -> Iterator[partial]:
            for cutter, all_starts in plan:
                for starts in cutter.batches(all_starts):
                    X, faults, are_dead = cutter.judged(starts, gaps_allowed=self._takes_gaps)
                    dead[:] += are_dead[good := faults == ""].sum(axis=0)
                    times = cutter.seconds(np.c_[starts, starts + cutter.size], rate)
                    yield partial(
                        _judge, self.model, X[good, 0] if squeeze else X[good], faults, times
                    )

        total = sum(len(starts) for _, starts in plan)
        with (
            progress_bar(total, "Scan", "windows", self.verbose) as bar,
            blaming_versions(self.model),
        ):
            blocks = run_models(tasks(), self.n_jobs, lambda block: bar.update(len(block)))
        for name, count in zip(names, dead, strict=True):
            if count:
                warn(f"The channel {name!r} is dead in {count} window(s), which the others decide.")
        return pd.concat(blocks, ignore_index=True)

    def scan(
        self, line: Timeline, window: Length | None, step: Length | None, clock: bool
    ) -> pd.DataFrame:
        """Do the work of :func:`scan`."""
        if check_flag("clock", clock):
            check_clock(line)
        cutters, rate = self.cutters(line, window)
        size = cutters[0].size
        step = as_samples("step", step, self.needs.sampling_rate or rate, 1) or max(size // 2, 1)
        plan = [(cutter, cutter.starts(step, to_the_end=True)) for cutter in cutters]
        table = self.judge(plan, rate, line.names)
        if len(cutters) > 1:  # One row stands for each jump.
            ends = np.ravel([x.seconds(np.array([0, x.length]), rate) for x in cutters])[1:-1]
            jumps = pd.DataFrame({"start": ends[::2], "end": ends[1::2], "label": GAP})
            table = pd.concat([table, jumps])[table.columns].sort_values("start", ignore_index=True)
        if "value" in table and (count := table["value"].isna().sum()):
            warn(f"{count} window(s) are flat or mostly a gap, so their value is NaN.")
        return with_clock(table, line.start_time) if clock else table


@shared_docs
def scan(
    model: Any,
    recording: Recording | str | PathLike[str],
    *,
    window: Length | None = None,
    step: Length | None = None,
    clock: bool = False,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> pd.DataFrame:
    """Apply a model to every window of a recording.

    A model from :func:`~ep_features.train_model` knows its ``window_``, ``sampling_rate_`` and
    ``channel_names_``; set those attributes to tell one of your own. Several channels are then
    matched by name, and a one-channel model takes any one channel. A faster recording is resampled
    with a warning, and a slower one is refused. The last window ends where the recording does.
    Memory is the recording plus a constant.

    Parameters
    ----------
    model : estimator
        A classifier, a regressor or a novelty detector that was fitted on raw series.
    recording : Recording, str or path-like
        From :func:`read_recording`, or a file, from which the model's own channels are read.
    window : int, str or timedelta, default=None
        The length of each window: samples at the model's rate, or a duration such as "4s". None is
        the length that the model was fitted on.
    step : int, str or timedelta, default=None
        From the start of one window to the next. None is half a window.
    clock : bool, default=False
        Add the columns ``start_time`` and ``end_time``, as ISO 8601 text. The recording must have
        a start time.
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    pandas.DataFrame
        One row per window: ``start`` and ``end`` in seconds, ``label``, and ``p_<class>`` for each
        class if the model has probabilities. A window that cannot be judged has the label "(flat)"
        or "(gap)", and NaN for those. A regressor gives ``value`` in place of all these. A novelty
        detector gives the ``label`` "normal" or "novel", and a ``score`` that is lower for novel.
    """
    scanner = Scanner(model, n_jobs, verbose)
    return scanner.scan(scanner.needs.select(recording), window, step, clock)


def check_clock(line: Timeline) -> None:
    """Refuse a recording that cannot give clock times."""
    if not line.start_time:
        raise ValueError("The recording has no start time, so its windows have no clock times.")


def with_clock(table: pd.DataFrame, first: datetime | None) -> pd.DataFrame:
    """Add ``start`` and ``end`` as times in ISO 8601, given that of the first sample."""

    def stamps(seconds: pd.Series) -> list[str]:
        origin = pd.Timestamp(first)
        times = origin + pd.to_timedelta((seconds * 1e6).round().astype("int64"), unit="us")
        return [time.isoformat(timespec="microseconds") for time in times]

    return table.assign(start_time=stamps(table["start"]), end_time=stamps(table["end"]))


def merge_events(table: pd.DataFrame) -> pd.DataFrame:
    """Join each run of windows with one label. Runs that overlap meet halfway."""
    labels = table["label"].astype(str)
    runs = ((labels != labels.shift()) | (table["start"] > table["end"].shift() + 1e-9)).cumsum()
    table = table.drop(columns=["start_time", "end_time"], errors="ignore")
    how = dict.fromkeys(table, "mean") | {"start": "min", "end": "max", "label": "first"}
    events = table.groupby(runs).agg(how).reset_index(drop=True)
    starts, ends = events["start"].to_numpy(copy=True), events["end"].to_numpy(copy=True)
    middles = (ends[:-1] + starts[1:]) / 2
    ends[:-1], starts[1:] = np.minimum(ends[:-1], middles), np.maximum(starts[1:], middles)
    return events.assign(start=starts, end=ends)
