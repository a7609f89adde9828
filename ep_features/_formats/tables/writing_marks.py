"""Write events as a table of our own, as Raven's selections, or as Audacity's labels."""

import csv
from pathlib import Path

import pandas as pd

from ..outputs import as_text, write_table


def _write_tabs(table: pd.DataFrame, path: Path, header: bool) -> None:
    """Neither tool knows quotation marks, so a cell must hold no tab and no line break."""
    cells = table.map(lambda x: as_text(" ".join(x.split())) if isinstance(x, str) else x)
    options = dict(index=False, header=header, quoting=csv.QUOTE_NONE, float_format="%.6f")
    cells.to_csv(path, sep="\t", lineterminator="\n", errors="replace", **options)


def _write_raven(events: pd.DataFrame, path: Path) -> None:
    events = events.reset_index(drop=True)
    table = pd.DataFrame({"Selection": events.index + 1, "View": "Waveform 1", "Channel": 1})
    table["Begin Time (s)"], table["End Time (s)"] = events["start"], events["end"]
    table["Low Freq (Hz)"] = table["High Freq (Hz)"] = 0
    if "file" in events:
        table["Begin File"], table["File Offset (s)"] = events["file"].map(str), events["start"]
    table["Annotation"] = events["label"].map(str)
    _write_tabs(table.join(events.filter(["score"]).rename(columns=str.title)), path, True)


def _write_audacity(events: pd.DataFrame, path: Path) -> None:
    if "file" in events and (count := events["file"].nunique()) > 1:
        raise ValueError(
            f"Audacity's labels are for one recording, and these events are of {count}."
        )
    table = events[["start", "end"]].astype(float).assign(label=events["label"].map(str))
    _write_tabs(table, path, False)


WRITERS = {"csv": write_table, "raven": _write_raven, "audacity": _write_audacity}
