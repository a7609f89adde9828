"""Read what the options name: a panel, a folder of recordings, or one recording."""

import argparse
from typing import Any

import numpy as np
from sklearn.model_selection import PredefinedSplit

from .._formats.errors import naming
from .._formats.panels import LabelledPanel, PanelRequest
from .._formats.registry import File, recognise
from .._recordings.dataset import read_folder
from .._recordings.durations import as_samples
from .._recordings.recording import Recording, assemble, choose
from .._recordings.windows import Cutter, rate_ratio
from .options import dialect, given_rate


def channels(words: list[str] | None) -> list[str | int] | None:
    """Turn words of ``--channels`` into names, and numbers from 1 into places from 0."""
    names = [name.strip() for word in words or [] for name in word.split(",")]
    return [int(x) - 1 if x.isdecimal() and int(x) else x for x in names] or None


def read_one(file: File, wanted: list[str] | None, arguments: argparse.Namespace) -> Recording:
    """Read the chosen channels of a recording."""
    with naming(file.path):
        signals = choose(file.read_signals(dialect(arguments)), channels(wanted))
        return assemble(signals, given_rate(arguments))


def read_file(arguments: argparse.Namespace) -> LabelledPanel:
    """Read the panel that the options name."""
    path, cutting = arguments.file, dict(window=arguments.window, step=arguments.step)
    roles = {role: getattr(arguments, role, None) for role in ("label", "groups", "folds")}
    columns = {role: name for role, name in roles.items() if name is not None}
    as_recordings = arguments.channels or arguments.window is not None or arguments.step is not None
    with naming(path):
        file = None if path.is_dir() else recognise(path)
    if file and file.format.holds_panels and not as_recordings:
        request = PanelRequest(
            columns, arguments.samples, arguments.unequal_lengths, dialect(arguments)
        )
        return file.read_panel(request)
    if columns or arguments.samples:
        option = next(iter(columns), "samples")
        raise ValueError(
            f"--{option} is for a file of series, not for recordings or their windows."
        )
    if file is None:
        wanted = channels(arguments.channels)
        found = read_folder(path, channels=wanted, dialect=dialect(arguments), **cutting)
        labels = {"label": found.y, "groups": found.groups}
        notes = [f"{len(found.y)} windows from {len(set(found.groups))} files"]
        return LabelledPanel(found.X, labels, notes, found.sampling_rate, found.channel_names)
    one = read_one(file, arguments.channels, arguments)
    with naming(path):
        window = as_samples("window", arguments.window, one.sampling_rate, 2)
        step = as_samples("step", arguments.step, one.sampling_rate, 1)
        cutter = Cutter.checked(one.data, rate_ratio(None, None), window, step)
    return LabelledPanel(cutter.take(0, len(cutter)), {}, [], one.sampling_rate, one.channel_names)


def splitter(arguments: argparse.Namespace, columns: dict[str, np.ndarray]) -> Any:
    """Return the fixed folds, or else the number of folds that was asked for."""
    if "folds" not in columns:
        return arguments.cv
    if arguments.cv is not None or "groups" in columns:
        raise ValueError("--folds fixes the folds, so it cannot be combined with --cv or --groups.")
    folds = columns["folds"]
    if folds.dtype.kind == "f" and np.isnan(folds).any():
        raise ValueError(f"--folds is NaN for series {np.isnan(folds).argmax()}.")
    codes = np.unique(folds, return_inverse=True)[1]
    return PredefinedSplit(np.where(folds == -1, -1, codes))


def read_labelled(arguments: argparse.Namespace) -> LabelledPanel:
    """Read a panel whose labels look like classes."""
    contents = read_file(arguments)
    if "label" not in contents.columns:
        raise ValueError(
            f"{arguments.file}: no labels were found. Name them with --label, or give a folder "
            "with a subfolder for each class."
        )
    y = contents.columns["label"]
    if len(np.unique(y)) > max(len(y) // 2, 1):
        raise ValueError(
            f"{arguments.file}: {len(y)} series have {len(np.unique(y))} different labels, which "
            "look like ids or samples. Check --label."
        )
    return contents
