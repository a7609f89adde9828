"""Channels that stay in their file, and are read a piece at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

FEW_VALUES = 2**23  # A file with no more is read whole.
_PIECE_VALUES = 2**20


@dataclass(frozen=True)
class LazyRow:
    """A channel that has a length and slices, as an array does, and that reads only those."""

    read: Callable[[int, int], np.ndarray]  # From one place up to another.
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, span: slice) -> np.ndarray:
        start, stop, step = span.indices(self.length)
        return self.read(start, stop)[::step] if stop > start else np.empty(0)


def lazy_rows(read: Callable[[int, int], Any], n_channels: int, length: int) -> list[Any]:
    """Return the channels of a file that gives a row for each at once. They share each reading."""
    shared = lru_cache(maxsize=1)(read)

    def row(i: int) -> LazyRow:
        return LazyRow(lambda start, stop: shared(start, stop)[i], length)

    return list(map(row, range(n_channels)))


def in_pieces(rows: Sequence[Any] | np.ndarray) -> Iterator[np.ndarray]:
    """Copy channels, lazy or not, into blocks of floats with a row for each."""
    size = max(_PIECE_VALUES // len(rows), 1)
    for at in range(0, len(rows[0]), size):
        yield np.array([row[at : at + size] for row in rows], float)


def array_rows(
    read: Callable[[tuple[Any, ...]], np.ndarray],
    shape: tuple[int, ...],
    chunks: tuple[int, ...] | None = None,
) -> list[Any]:
    """Return the channels of a stored array whose longest axis is time, given its ``[index]``.

    Packed ``chunks`` that are longer than a piece are read whole, so that each is unpacked once.
    """
    length = max(shape)
    axis = len(shape) - 1 - shape[::-1].index(length)
    n_channels = math.prod(shape) // length

    def block(start: int, stop: int) -> np.ndarray:
        values = read((*(slice(None) for _ in range(axis)), slice(start, stop)))
        return np.moveaxis(values, axis, -1).reshape(n_channels, -1)

    span = chunks[axis] if chunks else 0
    chunk = lru_cache(maxsize=1)(lambda i: block(i * span, (i + 1) * span))

    def from_chunks(start: int, stop: int) -> np.ndarray:
        touched = range(start // span, -(-stop // span))
        return np.hstack([chunk(i)[:, max(start - i * span, 0) : stop - i * span] for i in touched])

    return lazy_rows(
        from_chunks if span * n_channels > _PIECE_VALUES else block, n_channels, length
    )


def is_long_recording(shape: tuple[int, ...], dtype: np.dtype) -> bool:
    """Whether a stored array is worth leaving in its file."""
    is_table = sum(size > 1 for size in shape) <= 2
    return is_table and dtype.kind in "iuf" and math.prod(shape) > FEW_VALUES
