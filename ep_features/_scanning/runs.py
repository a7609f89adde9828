"""Join the answers of a scan into runs: of windows in a recording, or of files in a trend."""

import re
from collections import Counter
from collections.abc import Collection
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from .._compute.clock import clock_times
from .._utils.arguments import check_integer
from .._utils.frames import as_pandas
from .._utils.notes import warn

_ROUNDING = 1e-9  # Seconds.


def with_clock(table: pd.DataFrame, first: datetime | None) -> pd.DataFrame:
    """Add ``start`` and ``end`` as times on the clock, if the recording has one."""
    if not first:
        return table
    return table.assign(**{f"{x}_time": clock_times(table[x], first) for x in ("start", "end")})


def with_file(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Put the column ``file`` first."""
    return table.assign(file=name)[["file", *table]]


def checked_spans(name: str, table: Any) -> pd.DataFrame:
    """Return a user's table if every row has a start, an end and a label."""
    table = as_pandas(table)
    if absent := [x for x in ("start", "end", "label") if x not in getattr(table, "columns", [])]:
        raise ValueError(
            f"{name} must be a DataFrame with start, end and label; it lacks {absent}."
        )
    if (bad := np.flatnonzero(~(table["start"] <= table["end"]) | table["label"].isna())).size:
        raise ValueError(f"Row {bad[0]} of {name} lacks a value, or ends before it starts.")
    return table


def counted_runs(table: pd.DataFrame) -> pd.DataFrame:
    """Join the windows that follow each other with one label, and ``count`` them.

    It takes its own results too, so a long table can be joined a block at a time.
    """
    labels = table["label"].astype(str)
    counts = table.get("count", pd.Series(1, table.index))
    is_apart = table["start"] > table["end"].shift() + _ROUNDING
    runs = ((labels != labels.shift()) | is_apart).cumsum()
    joined = table.groupby(runs).agg({"start": "min", "end": "max", "label": "first"})
    scores = table.drop(columns=[*joined, "count"], errors="ignore").select_dtypes("number")
    sums = scores.mul(counts, axis=0).groupby(runs).sum(min_count=1)
    total = counts.groupby(runs).sum()
    return joined.join(sums.div(total, axis=0)).assign(count=total).reset_index(drop=True)


def runs_of_windows(table: pd.DataFrame, min_run: int = 1) -> pd.DataFrame:
    """Return the runs of at least so many windows with one label. Two that overlap meet halfway."""
    runs = counted_runs(table)
    starts = runs["start"].to_numpy(float, copy=True)
    ends = runs["end"].to_numpy(float, copy=True)
    middles = (ends[:-1] + starts[1:]) / 2
    ends[:-1] = np.minimum(ends[:-1], middles)
    starts[1:] = np.maximum(starts[1:], middles)
    runs = runs.assign(start=starts, end=ends)
    return runs[runs["count"] >= min_run].drop(columns="count").reset_index(drop=True)


def _natural(name: str) -> list[tuple[int, str]]:
    """Sort as people do, with 9 before 10."""
    parts = re.findall(r"(\d*)(\D*)", str(name))
    return [(int(digits or -1), text.casefold()) for digits, text in parts]


def as_trend(table: pd.DataFrame, starts: list[datetime | None]) -> pd.DataFrame:
    """Sort a row for each file: by their starts, as ``clock``, if each has its own, or by name."""
    known = [start for start in starts if start]
    if len({x.tzinfo is None for x in known}) == 1 and len(set(known)) == len(table):
        table = table.assign(clock=pd.Series(known, table.index, object))
        return table.sort_values("clock", ignore_index=True)
    return table.sort_values("file", key=lambda names: names.map(_natural), ignore_index=True)


def _runs_of_files(trend: pd.DataFrame, min_run: int) -> pd.DataFrame:
    places = np.arange(len(trend))
    runs = counted_runs(trend.drop(columns="file").assign(start=places, end=places + 1))
    runs = runs[runs["count"] >= min_run].reset_index(drop=True)
    first, last = (trend.iloc[x].reset_index(drop=True) for x in (runs["start"], runs["end"] - 1))
    runs = runs.assign(start=first["start"], end=last["end"], last_file=last["file"])
    runs.insert(0, "file", first["file"])
    if "clock" in trend:
        runs = runs.join([first["start_time"], last.filter(["end_time"])])
    return runs.assign(n_files=runs.pop("count"))


def _start_of(rows: pd.DataFrame) -> datetime | None:
    """Return the time of a recording's first sample, if its rows have clock times."""
    times = rows.filter(["start_time"]).dropna()
    if times.empty or len(times) < len(rows):
        return None
    elapsed = pd.Timedelta(microseconds=round(rows["start"].iloc[0] * 1e6))
    return pd.Timestamp(rows["start_time"].iloc[0]) - elapsed


def are_snapshots(counts: Collection[int]) -> bool:
    """Whether files with so many windows have one answer each. A sample too many gives two."""
    return min(counts) == 1 and max(counts) <= 2


def warn_of_long_files(counts: pd.Series) -> None:
    """Name the file that keeps the others from being joined, given the windows of each."""
    if (counts == 1).sum() > len(counts) / 2 and counts.max() > 1:
        warn(
            f"Most files have one window, but {counts.idxmax()} has {counts.max()}, so runs are "
            "of windows within each file. To join files, leave out the longer ones."
        )


def _as_one(rows: pd.DataFrame) -> pd.DataFrame:
    """Turn the windows of a file into one, with their means and their commonest label."""
    if len(rows) == 1:
        return rows
    rows = rows.sort_values("start")
    means = rows.drop(columns=["file", "start", "label"]).mean(numeric_only=True)
    ends = rows.filter(["end", "end_time"]).iloc[-1]
    label = Counter(rows["label"]).most_common(1)[0][0]
    return rows[:1].assign(**{**means, **ends}, label=label)


def runs_in_recordings(answers: pd.DataFrame, min_run: int = 1) -> pd.DataFrame:
    """Join the windows of each recording in a table."""
    if "file" in answers:
        files = answers.groupby("file", sort=False, dropna=False)
        runs = [with_file(runs_in_recordings(x.drop(columns="file"), min_run), y) for y, x in files]
        return pd.concat(runs or [answers], ignore_index=True)
    windows = answers.sort_values("start", kind="stable", ignore_index=True)
    return with_clock(runs_of_windows(windows, min_run), _start_of(windows))


def join_runs(answers: pd.DataFrame, *, min_run: int = 1) -> pd.DataFrame:
    """Join the windows, or the files, that follow each other with one label.

    It turns a scan into a list of episodes, such as the spells of a state or of a fault.

    Parameters
    ----------
    answers : pandas.DataFrame
        With ``start``, ``end`` and ``label``, as from :func:`~ep_features.io.scan`. Given a column
        ``file``, each recording's windows are joined. If each of several files has just one row,
        the files are joined instead: in order of ``start_time`` if each has its own, or else of
        their names, with 9 before 10. Some may have two, as a slightly longer file does.
    min_run : int, default=1
        Drop the runs of fewer windows or files.

    Returns
    -------
    pandas.DataFrame
        A row for each run: ``start``, ``end``, ``label``, the mean of every other column of
        numbers, and any ``file`` and clock times. Runs whose windows overlap meet halfway. A run
        of files starts in ``file``, ends in ``last_file``, and has ``n_files``.

    Examples
    --------
    >>> import pandas as pd
    >>> from ep_features import join_runs
    >>> answers = pd.DataFrame({"start": [0, 1, 2], "end": [2, 3, 4], "label": list("aab")})
    >>> join_runs(answers).to_numpy().tolist()
    [[0.0, 2.5, 'a'], [2.5, 4.0, 'b']]
    """
    answers = checked_spans("answers", answers).drop(columns="count", errors="ignore")
    min_run = check_integer("min_run", min_run, 1)
    counts = answers["file"].value_counts(sort=False) if "file" in answers else pd.Series()
    if len(counts) > 1 and are_snapshots(counts):
        files = [_as_one(rows) for _, rows in answers.groupby("file", sort=False)]
        trend = as_trend(pd.concat(files, ignore_index=True), [*map(_start_of, files)])
        return _runs_of_files(trend, min_run)
    if min_run > 1:
        warn_of_long_files(counts)
    return runs_in_recordings(answers, min_run)
