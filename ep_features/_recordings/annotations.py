"""Marked times in recordings: read them, place them on a recording's clock, and write them."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._arguments import check_option
from .._compute.clock import DAY
from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._formats.marks import Marks, Reading
from .._formats.outputs import replacing
from .._formats.registry import recognise
from .._formats.tables.marks import marks_of
from .._formats.tables.writing_marks import WRITERS
from .._notes import warn
from .folders import list_folder
from .labels import FileFinder, TableOrPath, some
from .timeline import Timeline, lay_out

COLUMNS = ["file", "start", "end", "label"]


class Extent(NamedTuple):
    """What a recording's annotations are placed by."""

    seconds: float
    rate: float | None
    start_time: datetime | None

    @classmethod
    def of(cls, line: Timeline) -> "Extent":
        """Measure a recording. With no rate, its length is not known."""
        n = line.stretches[-1].offset + len(line.stretches[-1].rows[0])
        return cls(n / line.rate if line.rate else np.inf, line.rate, line.start_time)


def open_marks(source: TableOrPath, dialect: Dialect) -> Marks:
    """Read a file, or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        return marks_of(source)
    if not isinstance(source, str | PathLike):
        raise TypeError(f"annotations must be a DataFrame or a path; got {type(source).__name__}.")
    path = Path(source)
    with naming(path):
        marks = recognise(path).format.read_marks(path, dialect)
    return marks._replace(places=[f"{path}, {place}" for place in marks.places])


def _seconds(reading: Reading, rows: np.ndarray, extent: Extent | None) -> np.ndarray:
    """Return the starts and the ends of some marks, as two rows."""
    starts, ends = reading.starts[rows], reading.ends[rows]
    if reading.kind == "seconds":
        return np.array([starts, ends])
    if extent is None:
        raise ValueError("its recording is needed to turn its time into seconds, and was not found")
    if reading.kind == "samples":
        if not extent.rate:
            raise ValueError("its time counts samples, and its recording has no sampling rate")
        return np.array([starts, ends]) / extent.rate
    if extent.start_time is None:
        raise ValueError("it is a clock time, but its recording has no clock. Give seconds instead")
    first = pd.Timestamp(extent.start_time)
    if reading.kind == "time of day":
        return (np.array([starts, ends]) - (first - first.normalize()).total_seconds()) % DAY
    times: Any = [starts, ends]
    if times[0].tz and not first.tz:
        warn("The annotations have a time zone and a recording has none, so it is taken as UTC.")
    origin = first.tz_localize(None)
    return np.array([(x.tz_localize(None) - origin).total_seconds() for x in times])


def _placed(marks: Marks, rows: np.ndarray, file: str, extent: Extent | None) -> np.ndarray:
    """Return the seconds of one recording's marks, by the one reading that puts them inside it."""
    fitting, faults = [], []
    length = np.inf if extent is None else extent.seconds
    for reading in marks.readings:
        try:
            starts, ends = times = _seconds(reading, rows, extent)
        except ValueError as error:
            faults.append(f"{marks.places[rows[0]]}: {error} ({file!r}).")
            continue
        if (bad := np.flatnonzero(ends < starts)).size:
            fault = f"it ends at {ends[bad[0]]:g} s, before its start at {starts[bad[0]]:g} s."
        elif (bad := np.flatnonzero((starts < 0) | (starts > length))).size:
            lasts = f", which lasts {length:g} s" if length < np.inf else ""
            fault = f"it starts at {starts[bad[0]]:g} s, outside {file!r}{lasts}."
        else:
            fitting.append(times)
            continue
        faults.append(f"{marks.places[rows[bad[0]]]}: {fault}")
    if not fitting:
        raise ValueError(" Or else ".join(dict.fromkeys(faults[:2])))
    if any(not np.allclose(times, fitting[0]) for times in fitting):
        raise ValueError(
            f"{marks.places[rows[0]]}: its time can be read in two ways, which both lie in "
            f"{file!r}. Give seconds, or dates and times as in 2024-03-31 12:00:00."
        )
    if (late := np.flatnonzero(fitting[0][1] > length + 0.01)).size:
        warn(f"{marks.places[rows[late[0]]]}: it ends after {file!r} does, so it is cut short.")
    return np.minimum(fitting[0], length)


def place_marks(
    marks: Marks, files: Sequence[Any], extent_of: Callable[[Any], Extent | None]
) -> pd.DataFrame:
    """Return the table in seconds, given each mark's file. Marks of the file None are left out."""
    table = pd.DataFrame(
        dict(
            file=pd.Series(files, dtype=object),
            start=0.0,
            end=0.0,
            label=pd.Series(marks.labels, dtype=object),
        )
    )
    times = np.zeros((2, len(table)))
    for file, rows in table.groupby("file", sort=False).indices.items():
        times[:, rows] = _placed(marks, rows, str(file), extent_of(file))
    return table.assign(start=times[0], end=times[1]).dropna(subset="file").reset_index(drop=True)


def files_of(marks: Marks, files: Mapping[Path, Path]) -> list[Path | None]:
    """Return each mark's recording, given the recording of each file. None is one that is absent.

    A table that names no files is that of the only recording, whatever its own name.
    """
    if not marks.names_files and len(recordings := set(files.values())) == 1:
        return [*recordings] * len(marks.files)
    finder = FileFinder(list(files))
    found = {name: finder.find(name) for name in set(marks.files)}
    return [None if (file := found[name]) is None else files[file] for name in marks.files]


def keep_only(table: pd.DataFrame, labels: str | Sequence[str] | None) -> pd.DataFrame:
    """Return the annotations that have one of the labels, each of which must occur."""
    if labels is None:
        return table
    wanted, known = (
        [labels] if isinstance(labels, str) else list(map(str, labels)),
        set(table["label"]),
    )
    if absent := [label for label in wanted if label not in known]:
        raise ValueError(
            f"No annotation has the label {absent[0]!r}. They have {some(sorted(known), 30)}."
        )
    return table[table["label"].isin(wanted)]


def read_annotations(
    path: str | PathLike[str],
    *,
    keep_labels: str | Sequence[str] | None = None,
    folder: str | PathLike[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    """Read the times that someone has marked in recordings.

    It reads a table in text, Excel or Parquet with a column ``start``, and any of ``file``, ``end``
    or ``duration``, and ``label``; EDF+ and BDF+ annotations; WFDB annotations; Raven's selection
    tables; and Audacity's labels.

    Parameters
    ----------
    path : str or path-like
        The file.
    keep_labels : str or sequence of str, default=None
        The labels to keep. None keeps all.
    folder : str or path-like, default=None
        Where the recordings are. They are read only if the times are clock times, or count samples.
        None is the folder of ``path``.
    encoding, decimal, date_format : str, default=None
        How a table is written, as for :func:`read_recording`.

    Returns
    -------
    pandas.DataFrame
        The columns ``file``, ``start`` and ``end`` in seconds, and ``label``. A point has
        ``start == end``. Where the format names no file, ``file`` comes from ``path``.
    """
    marks = open_marks(path, Dialect.checked(encoding, decimal=decimal, date_format=date_format))
    root = Path(path).parent if folder is None else Path(folder)
    is_settled = [reading.kind for reading in marks.readings] == ["seconds"]
    finder = FileFinder(
        [] if is_settled else [x for x in list_folder(root)[0] if root / x != Path(path)]
    )

    def extent_of(name: str) -> Extent | None:
        if (file := finder.find(name)) is None:
            return None
        with naming(root / file):
            signals = [x for x in recognise(root / file).read_signals(Dialect()) if not x.aside]
            first = [x for x in signals if x.rate == signals[0].rate and x.start] or signals[:1]
            return Extent.of(lay_out(first, None)) if first else None

    return keep_only(place_marks(marks, marks.files, extent_of), keep_labels).reset_index(drop=True)


def write_annotations(
    events: pd.DataFrame, path: str | PathLike[str], *, format: str = "csv"
) -> None:
    """Save events so that another tool, or :func:`read_annotations`, can open them.

    Parameters
    ----------
    events : pandas.DataFrame
        With ``start`` and ``end`` in seconds, ``label``, and any other columns, as from
        :func:`~ep_features.detect_events`.
    path : str or path-like
        The file. An earlier one is replaced only by a complete one.
    format : {"csv", "raven", "audacity"}, default="csv"
        A CSV file keeps every column. Raven's table keeps any ``file`` and ``score``. Audacity's
        labels are for one recording. In all three, a label that a spreadsheet would run as a
        formula gets a leading apostrophe, which :func:`read_annotations` takes off.
    """
    write = WRITERS[check_option("format", format, list(WRITERS))]
    if absent := [name for name in COLUMNS[1:] if name not in getattr(events, "columns", [])]:
        raise ValueError(
            f"events must be a DataFrame with start, end and label; it lacks {absent}."
        )
    if not (events["start"] <= events["end"]).all():
        raise ValueError("Every event needs a start, and an end that is not before it.")
    with replacing(Path(path)) as (draft,):
        write(events, draft)
