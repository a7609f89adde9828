"""Read what the options name: a panel, a folder of recordings, or one recording."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.model_selection import PredefinedSplit

from .._formats.panels import Contents, Request
from .._formats.read import naming, read_series
from .._formats.registry import format_of
from .._recordings.dataset import read_folder
from .._recordings.recording import READERS, Recording, assemble, choose, read_signals
from .._recordings.windows import Cutter, rate_ratio
from .options import dialect, given_rate


def channels(words: list[str] | None) -> list[str | int] | None:
    """Turn words of ``--channels`` into names, and numbers from 1 into places from 0."""
    names = [name.strip() for word in words or [] for name in word.split(",")]
    return [int(x) - 1 if x.isdecimal() and int(x) else x for x in names] or None


def is_instruments(path: Path) -> bool:
    """Whether a file can only be a recording. Tables and NumPy files may also be panels."""
    with naming(path):
        return (kind := format_of(path)) in READERS and not kind.startswith("NumPy")


def read_one(path: Path, wanted: list[str] | None, arguments: argparse.Namespace) -> Recording:
    """Read the chosen channels of a recording."""
    with naming(path):
        signals = choose(read_signals(path, dialect(arguments)), channels(wanted))
        return assemble(signals, given_rate(arguments))


def read_file(arguments: argparse.Namespace) -> Contents:
    """Read the panel that the options name."""
    path, cutting = arguments.file, dict(window=arguments.window, step=arguments.step)
    roles = {role: getattr(arguments, role, None) for role in ("label", "groups", "folds")}
    columns = {role: name for role, name in roles.items() if name is not None}
    as_recordings = arguments.channels or arguments.window is not None or arguments.step is not None
    if not (path.is_dir() or as_recordings or is_instruments(path)):
        request = Request(columns, arguments.samples, arguments.unequal_lengths, dialect(arguments))
        return read_series(path, request)
    if columns or arguments.samples:
        option = next(iter(columns), "samples")
        raise ValueError(
            f"--{option} is for a file of series, not for recordings or their windows."
        )
    if path.is_dir():
        wanted = channels(arguments.channels)
        found = read_folder(path, channels=wanted, dialect=dialect(arguments), **cutting)
        labels = {"label": found.y, "groups": found.groups}
        notes = [f"{len(found.y)} windows from {len(set(found.groups))} files"]
        return Contents(found.X, labels, notes, found.sampling_rate, found.channel_names)
    one = read_one(path, arguments.channels, arguments)
    with naming(path):
        cutter = Cutter.checked(one.data, rate_ratio(None, None), **cutting)
    return Contents(cutter.take(0, len(cutter)), {}, [], one.sampling_rate, one.channel_names)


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


def read_labelled(arguments: argparse.Namespace) -> Contents:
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
