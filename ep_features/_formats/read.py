"""Choose the reader for a file, and name the file in whatever goes wrong."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .numpy_files import read_npy, read_npz
from .panels import Contents, Request
from .registry import format_of
from .sktime_ts import read_ts
from .tables.rows import read_rows

_READERS = {"NumPy array": read_npy, "NumPy archive": read_npz}


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Start the message of a ``ValueError`` with the file's name."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_series(path: Path, request: Request) -> Contents:
    """Read a panel, with one label, group and fold per series where they are asked for."""
    with naming(path):
        kind, suffix = format_of(path), path.suffix.lower()
        # A file that claims to be NumPy's is never read as text, since it may be a pickle.
        by_suffix = {".npy": read_npy, ".npz": read_npz, ".ts": read_ts}.get(suffix, read_rows)
        contents = _READERS.get(kind, by_suffix)(path, request)
        if getattr(contents.X, "ndim", 2) not in (1, 2, 3):
            raise ValueError("its series must have 1 to 3 axes: (series, channels, time).")
        if not isinstance(contents.X, list) and contents.X.ndim == 1:
            contents.X = contents.X[None]
        for role, values in contents.columns.items():
            if values.shape not in ((len(contents.X),), (len(contents.X), 1)):
                raise ValueError(
                    f"it has {len(contents.X)} series, but its {role} has shape {values.shape}."
                )
            contents.columns[role] = values.ravel().astype(
                str if values.dtype.kind == "S" else values.dtype
            )
    return contents
