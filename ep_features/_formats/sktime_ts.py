"""sktime's ``.ts`` format.

sktime's own reader takes only UTF-8 and lower-cases every line, which merges the classes A and a.
"""

from pathlib import Path

import numpy as np

from .base import Format
from .dialect import Dialect
from .panels import LabelledPanel, PanelRequest, stack_if_equal
from .signals import Signal
from .tables.cells import check_labels, decode, read_unpacked, to_number


def _read_case(parts: list[str], header: dict[str, list[str]]) -> np.ndarray:
    channels = [[to_number(cell.strip(), ".") for cell in part.split(",")] for part in parts]
    lengths = sorted({len(channel) for channel in channels})
    if len(lengths) != 1:
        raise ValueError(f"it needs channels of one length; got lengths {lengths}")
    n_channels = (
        ["1"]
        if _is_true(header, "@univariate")
        else header.get("@dimensions", header.get("@dimension"))
    )
    length = header.get("@serieslength") if _is_true(header, "@equallength") else None
    for what, declared, found in (
        ("channels", n_channels, len(parts)),
        ("samples", length, lengths[0]),
    ):
        if declared and declared[0] != str(found):
            raise ValueError(f"it has {found} {what}, but the header says {declared[0]}")
    return np.array(channels[0] if len(channels) == 1 else channels)


def _as_listed(label: str) -> str:
    return f" {' '.join(label.casefold().split())} "


def _is_true(header: dict[str, list[str]], tag: str) -> bool:
    return " ".join(header.get(tag, [])).lower().startswith("true")


def _read(path: Path, request: PanelRequest) -> LabelledPanel:
    """Read series without timestamps, of any number of channels and any lengths."""
    if request.samples or set(request.columns.items()) - {("label", "none")}:
        raise ValueError(
            "a .ts file has no columns for `label_column`, `groups`, `folds` or `samples`."
        )
    text, guessed = decode(read_unpacked(path), request.dialect.encoding)
    lines = [(i, line.strip()) for i, line in enumerate(text.split("\n"), start=1)]
    lines = [(i, line) for i, line in lines if line and line[0] not in "#%"]
    start = next((k for k, (_, line) in enumerate(lines) if line.lower() == "@data"), None)
    if start is None or start == len(lines) - 1:
        raise ValueError("it has no series under a line @data.")
    header = {line.split()[0].lower(): line.split()[1:] for _, line in lines[:start]}
    if _is_true(header, "@timestamps"):
        raise ValueError(
            "it has timestamps, which are not read. Save it with evenly spaced values."
        )
    if not {"@classlabel", "@targetlabel"} & set(header):
        raise ValueError("it has no line @classLabel to say whether the last field is a label.")
    classified = _is_true(header, "@classlabel")
    # A label may hold spaces, and so may span several words of the header.
    classes = " ".join(["", *header.get("@classlabel", [])[1:], ""]).casefold()
    series, labels = [], []
    for number, line in lines[start + 1 :]:
        parts = line.split(":")
        try:
            if classified or _is_true(header, "@targetlabel"):
                labels.append(parts.pop().strip())
            elif not parts[-1].strip():  # Writers end every channel with a colon.
                parts.pop()
            if classified and classes.strip() and _as_listed(labels[-1]) not in classes:
                raise ValueError(f"the label {labels[-1][:40]!r} is not listed in @classLabel")
            series.append(_read_case(parts, header))
        except ValueError as error:
            raise ValueError(f"line {number}: {error}.") from None
    columns = {"label": check_labels(labels, guessed)} if labels and not request.columns else {}
    return LabelledPanel(stack_if_equal(series), columns)


class _Ts(Format):
    holds_recordings = False

    def recognises(self, path: Path, head: bytes) -> bool:
        return path.suffix.lower() == ".ts" or super().recognises(path, head)

    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        raise ValueError("it is an sktime .ts file, which holds many series and not one recording.")

    def read_panel(self, path: Path, request: PanelRequest) -> LabelledPanel:
        return _read(path, request)


TS = _Ts("sktime .ts", rb"(?i)(\xef\xbb\xbf)?([#%][^\n]*\n|\s)*@problemname ")
