"""A folder of recordings, with a subfolder for each class, as a labelled panel."""

import re
import unicodedata
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from .._arguments import check_number
from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._formats.panels import stack_if_equal
from .._formats.registry import recognise
from .._pickles import public_in_io
from .durations import Length, as_samples
from .recording import Channels, Recording, assemble, choose, match_channels
from .windows import Cutter, faults, rate_ratio

_STRAY = re.compile(
    r"(\.|~\$|__).*|(readme|licen[cs]e|notes|sha\d+sums|md5sums)(\.[a-z]+)?"
    r"|thumbs\.db|desktop\.ini|.*\.(md|rst|pdf|png|jpe?g|svg|json|ya?ml|toml|xml|html?|docx?|py|ipynb|log)",
    re.IGNORECASE,
)


@public_in_io
@dataclass(frozen=True, eq=False)
class Dataset:
    """Labelled windows, as :func:`read_dataset` returns them.

    Attributes
    ----------
    X : ndarray of shape (n_windows, n_channels, n_timepoints), or list of arrays
        A list if whole files differ in length. Gaps are NaN.
    y : ndarray of str
        The subfolder of each window.
    groups : ndarray of str
        Its file. Pass these to a splitter: windows of one file on both sides of a split leak.
    sampling_rate : float or None
        In Hz.
    channel_names : list of str
        Those of the first file.
    skipped : list of str
        The stray files.
    """

    X: np.ndarray | list[np.ndarray]
    y: np.ndarray
    groups: np.ndarray
    sampling_rate: float | None
    channel_names: list[str]
    skipped: list[str]


def _walk(folder: Path) -> Iterator[Path]:
    """Yield files in order. Links are followed, and a hidden folder is yielded like a file."""
    for path in sorted(folder.iterdir()):
        if path.is_dir() and not path.name.startswith((".", "__")):
            yield from _walk(path)
        else:
            yield path


def _read(path: Path, channels: Channels, dialect: Dialect) -> Recording:
    signals = choose(recognise(path).read_signals(dialect), channels)
    return assemble(signals, None if signals[0].rate else dialect.sampling_rate)


@public_in_io
def read_dataset(
    folder: str | PathLike[str],
    *,
    window: Length | None = None,
    step: Length | None = None,
    channels: Channels = None,
    sampling_rate: float | None = None,
) -> Dataset:
    """Read a folder in which each subfolder is a class, and cut each file into windows.

    Hidden files, documents, pictures and files outside the subfolders are skipped, with a warning
    that counts them. So are windows that are flat or mostly a gap. Any other file that cannot be
    read is an error that names it.

    Parameters
    ----------
    folder : str or path-like
        Its files are read by :func:`read_recording`.
    window : int, default=None
        Samples in each window. None keeps each file whole.
    step : int, default=None
        Samples from the start of one window to the next. None is ``window``.
    channels : str, int or sequence of them, default=None
        As for :func:`read_recording`. Several channels are matched by name across the files.
    sampling_rate : float, default=None
        In Hz. Files without a rate are taken to have it, and faster ones are resampled to it. With
        None, all files must have one rate.

    Returns
    -------
    Dataset
        With ``X``, ``y``, ``groups`` and ``sampling_rate``.
    """
    return read_folder(Path(folder), window, step, channels, Dialect(sampling_rate=sampling_rate))


def read_folder(
    root: Path, window: Length | None, step: Length | None, channels: Channels, dialect: Dialect
) -> Dataset:
    """Do the work of :func:`read_dataset`, with the command's options for text files too."""
    sampling_rate = dialect.sampling_rate
    rate = sampling_rate and check_number("sampling_rate", sampling_rate)
    paths = [path.relative_to(root) for path in _walk(root)]
    skipped = [p for p in paths if len(p.parts) == 1 or _STRAY.fullmatch(p.name)]
    if not (files := sorted(set(paths) - set(skipped))):
        raise ValueError(f"{root} has no recordings in subfolders. Give each class a subfolder.")
    X: list[np.ndarray] = []
    sources: list[Path] = []
    names, dropped = None, 0
    for file in files:
        with naming(root / file):
            recording = _read(root / file, channels, dialect)
            if names is None:
                names, rate = recording.channel_names, rate or recording.sampling_rate
            own = recording.sampling_rate
            if not sampling_rate and not np.isclose(own or 0, rate or 0, rtol=1e-4, atol=0):
                raise ValueError(
                    f"its sampling rate is {own}, but that of {files[0]} is {rate}. Give the "
                    "lowest as the sampling rate, to resample the rest."
                )
            data = match_channels(recording, names, by_place=channels is not None)
            lengths = as_samples("window", window, rate, 2), as_samples("step", step, rate, 1)
            cutter = Cutter.checked(data, rate_ratio(own, rate, str(file)), *lengths)
            windows = cutter.take(0, len(cutter))
            if not (kept := faults(windows) == "").any():
                raise ValueError("every window of it is flat or mostly a gap.")
        dropped += int((~kept).sum())
        X += list(windows[kept])
        sources += [file] * np.count_nonzero(kept)
    if skipped:
        warnings.warn(f"Skipped {len(skipped)} stray file(s), such as {skipped[0]}.", stacklevel=2)
    if dropped:
        warnings.warn(f"Left out {dropped} window(s) that are flat or mostly a gap.", stacklevel=2)
    return Dataset(
        stack_if_equal(X),
        np.array([unicodedata.normalize("NFC", file.parts[0]) for file in sources]),
        np.array([file.as_posix() for file in sources]),
        rate or None,
        names or [],
        [path.as_posix() for path in skipped],
    )
