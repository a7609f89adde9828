"""Write events as a table of our own, as Raven's selections, or as Audacity's labels."""

import csv
import os
from pathlib import Path

import pandas as pd

from ..outputs import TableFile, as_text
from .tables import QUOTED


def _as_cell(text: str) -> object:
    text = " ".join(text.split())
    if QUOTED.fullmatch(text):  # Those marks would be taken for a spreadsheet's.
        return '"' + text.replace('"', '""') + '"'
    return as_text(text)


def _whole_path(file: object) -> str:
    """Raven opens a sound by its whole path. That of a file which is not here is not known."""
    return os.path.abspath(str(file)) if os.path.isfile(str(file)) else str(file)


def _write_tabs(table: pd.DataFrame, path: Path, header: bool) -> None:
    """Neither tool knows quotation marks, so a cell must hold no tab and no line break."""
    cells = table.map(lambda x: _as_cell(x) if isinstance(x, str) else x)
    options = dict(
        index=False, header=header, quoting=csv.QUOTE_NONE, float_format="%.6f", quotechar=None
    )
    cells.to_csv(path, sep="\t", lineterminator="\n", errors="replace", **options)


def _write_raven(events: pd.DataFrame, path: Path) -> None:
    events = events.reset_index(drop=True)
    table = pd.DataFrame({"Selection": events.index + 1, "View": "Waveform 1", "Channel": 1})
    table["Begin Time (s)"], table["End Time (s)"] = events["start"], events["end"]
    table["Low Freq (Hz)"] = table["High Freq (Hz)"] = 0
    if "file" in events:
        table["Begin File"] = events["file"].map(str)
        table["File Offset (s)"] = events["start"]
        table["Begin Path"] = events["file"].map(_whole_path)
    table["Annotation"] = events["label"].map(str)
    _write_tabs(table.join(events.filter(["score"]).rename(columns=str.title)), path, True)


def _write_audacity(events: pd.DataFrame, path: Path) -> None:
    if "file" in events and (count := events["file"].nunique()) > 1:
        raise ValueError(
            f"Audacity's labels are for one recording, and these events are of {count}."
        )
    table = events[["start", "end"]].astype(float).assign(label=events["label"].map(str))
    _write_tabs(table, path, False)


WRITERS = {"csv": TableFile.save, "raven": _write_raven, "audacity": _write_audacity}
