"""Read and write the times that someone has marked in recordings."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from .._formats.annotations.writing import WRITERS
from .._formats.dialect import Dialect
from .._formats.marks import MarkRequest, Marks
from .._formats.outputs import replacing
from .._formats.signals import Signal
from .._recordings.durations import Length
from .._recordings.recording import open_recording
from .._utils.arguments import check_option
from .._utils.docs import shared_docs
from .._utils.frames import as_pandas
from .._utils.notes import in_silence
from .folders import list_folder, sort_files
from .pairing import Pairing, check_labels_occur, open_marks
from .placing import NO_EVENTS, Extent, place
from .survey import Survey, find_tables

COLUMNS = ["file", "start", "end", "label"]


def _on_first_clock(signals: list[Signal]) -> list[int]:
    """Choose the channels that tell how long a recording is."""
    places = [i for i, x in enumerate(signals) if not x.aside]
    if not places:
        raise ValueError("it holds no signal.")
    return [
        i for i in places if signals[i].rate == signals[places[0]].rate and signals[i].start
    ] or places[:1]


def _measure(path: Path, dialect: Dialect) -> Extent:
    with in_silence():
        return Extent.of(open_recording([path], dialect, _on_first_clock).line)


def _extents(
    marks: Marks, path: Path, folder: Path | None, request: MarkRequest
) -> dict[str, Extent | None]:
    """Measure the recordings that some annotations name, if their times depend on those."""
    root = folder or path.parent
    in_seconds = [x.kind for x in marks.readings] == ["seconds"]
    if in_seconds and marks.origin is None:
        return {}
    if in_seconds and folder is None:
        files, strays = sort_files(sorted(x for x in root.iterdir() if x.is_file()))
    else:
        files, strays = ([root / x for x in each] for each in list_folder(root))
    tables = find_tables(files, strays, request) | {path}
    files = [file for file in files if file not in tables]
    pairing = Pairing(Survey(root.absolute(), files, [], [], []), {x: x for x in files})
    dialect = Dialect(timezone=request.dialect.timezone)
    extents = {}
    for name, file in pairing.files_of(marks, path, False).items():
        try:
            extents[name] = _measure(file, dialect) if file else None
        except (ImportError, ValueError):
            if not in_seconds:  # Else they can do without it.
                raise
    return extents


@shared_docs
def read_annotations(
    path: str | PathLike[str],
    *,
    keep_labels: str | Sequence[str] | None = None,
    folder: str | PathLike[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_format: str | None = None,
    timezone: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    epoch: Length | float | None = None,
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
        Where the recordings are. They are read only if the times count samples, or go by a clock.
        None is the folder of ``path``.
    encoding, decimal, date_format, timezone : str, default=None
        How a table is written, as for :func:`read_recording`.
    columns : dict, default=None
        The heading of any of "file", "start", "end", "duration" and "label", as in
        ``{"start": "phase_time", "label": "Common name"}``. None for one leaves it out. The rest
        are found by their usual headings.
    %(epoch)s

    Returns
    -------
    pandas.DataFrame
        The columns ``file``, ``start`` and ``end`` in seconds, and ``label``. A point has
        ``start == end``. Where the format names no file, ``file`` comes from ``path``.
    """
    dialect = Dialect.checked(encoding, decimal=decimal, date_format=date_format, timezone=timezone)
    request = MarkRequest.checked(dialect, columns, keep_labels, "columns", epoch)
    marks = open_marks(path, request)
    check_labels_occur([marks], request.labels)
    extents = _extents(marks, Path(path), None if folder is None else Path(folder), request)
    files = pd.Series(marks.files, dtype=object)
    tables = []
    for name, rows in files.groupby(files, sort=False).indices.items():
        table = place(marks.take(rows), name, extents.get(name), dialect.timezone)
        tables.append(table.set_axis(rows[table.index]))
    table = pd.concat(tables or [NO_EVENTS]).sort_index()
    return table.assign(file=files[table.index])[COLUMNS].reset_index(drop=True)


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
    events = as_pandas(events)
    write = WRITERS[check_option("format", format, list(WRITERS))]
    if absent := [name for name in COLUMNS[1:] if name not in getattr(events, "columns", [])]:
        raise ValueError(
            f"events must be a DataFrame with start, end and label; it lacks {absent}."
        )
    if not (events["start"] <= events["end"]).all():
        raise ValueError("Every event needs a start, and an end that is not before it.")
    with replacing(Path(path)) as (draft,):
        write(events, draft)
