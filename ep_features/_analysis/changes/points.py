"""Turn the windows of a series into points, which are near where the windows are alike."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from tqdm import tqdm

from ..._compute.kinds import Expectile
from ..._compute.panel import Panel, cut
from ..._compute.progress import in_one_step
from ..._compute.projection import Projection, some_rows
from ..._compute.schedule import compute
from ..._compute.views.base import Features
from ..._compute.views.coupling import Coupling
from ..._compute.views.joint import compute_joint
from ..._compute.views.rhythm import Rhythm
from ..._compute.views.shapes import Shapes
from ..._compute.views.windows import Windows
from .series import window_starts

MOST_POINTS = 1000  # That are compared with each other, or that the axes are fitted to.
_COMPONENTS = 32
_MOST_FEATURES = 16_384
_VALUES_AT_ONCE = 8_000_000


def _features(
    windows: np.ndarray, kind: Expectile, n_jobs: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Describe windows shaped ``(n_windows, n_channels, width)``, and number each column's view."""
    count, n_channels, width = windows.shape
    lengths = np.broadcast_to(width, count * n_channels)
    panel = Panel(windows, (count, n_channels), lengths, np.dtype(np.float32))
    shapes = Shapes(kind, width)
    spectra = (Windows(kind, width, order, 1, padded=True) for order in (0, 1))
    views = *spectra, shapes, Rhythm(kind, width, padded=True)
    steps = Features(kind, "raise", 0, views, max(_MOST_FEATURES // n_channels, 1))
    own = np.repeat([0, 0, 1, 2], [view.size for view in views])
    table = compute(panel, steps, n_jobs).reshape(count, -1)
    codes = np.concatenate([own[steps.kept(i)] for i in range(n_channels)])
    if n_channels == 1:
        return table, codes
    coupling = Coupling(n_channels, _MOST_FEATURES // 4, shapes)
    joint_codes = np.where(coupling.describe()[:, 1] == "coupling_shapes", 3, 4)
    return np.c_[table, compute_joint(panel, [coupling], n_jobs)], np.r_[codes, joint_codes]


@dataclass(frozen=True)
class Points:
    """The windows of one width, in order of time."""

    width: int
    centres: np.ndarray
    coordinates: np.ndarray

    @classmethod
    def of(
        cls,
        Y: np.ndarray,
        times: np.ndarray,
        width: int,
        kind: Expectile,
        n_jobs: int | None,
        bar: tqdm,
    ) -> "Points":
        """Embed the windows of channels that were observed at ``times``, and add 1 to the bar."""
        starts = window_starts(times, width, MOST_POINTS)
        windows = sliding_window_view(Y, width, 1).swapaxes(0, 1)
        some = some_rows(len(starts), MOST_POINTS)
        table, views = _features(windows[starts[some]], kind, n_jobs)
        overlaps = abs(starts[some, None] - starts[some]) < width
        project = Projection.of(table, views, _COMPONENTS, overlaps)
        coordinates = np.empty((len(starts), _COMPONENTS), np.float32)
        coordinates[some] = project(table, np.float32)
        others = np.setdiff1d(np.arange(len(starts)), some, assume_unique=True)
        for rows in in_one_step([*cut(others, _VALUES_AT_ONCE // len(views))], bar):
            table = _features(windows[starts[rows]], kind, n_jobs)[0]
            coordinates[rows] = project(table, np.float32)
        return cls(width, starts + width // 2, coordinates)

    def within(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray, float]:
        """Return the centres and the points in a stretch, and how much time each point covers.

        In a long stretch, runs of them are averaged.
        """
        half = self.width // 2
        rows = slice(*np.searchsorted(self.centres, [start + half, stop - half + 1]))
        centres, points = self.centres[rows], self.coordinates[rows]
        run = -(-len(centres) // MOST_POINTS)
        if run <= 1:
            return centres, points, self.width
        count = len(centres) // run
        centres = centres[: count * run].reshape(count, run)
        points = points[: count * run].reshape(count, run, -1).mean(axis=1)
        return centres.mean(axis=1), points, self.width + np.median(centres[:, -1] - centres[:, 0])
