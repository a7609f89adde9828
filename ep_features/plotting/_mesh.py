"""An image that keeps its narrow lines when it has more cells than pixels."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import QuadMesh

_LEAST_PIXELS = 2.5


class PeakMesh(QuadMesh):
    """A mesh whose cells, where they are too small to see, are drawn as the most extreme of them.

    A plain mesh shows whichever cell lies under a pixel's centre. The pooling is done at each
    drawing, so it follows the zoom, the scale of the axes and the resolution.
    """

    def draw(self, renderer: RendererBase) -> None:
        """Draw the pooled cells."""
        corners = np.asarray(self.get_coordinates())
        values: np.ndarray = np.ma.asarray(self.get_array()).filled(np.nan)
        for axis, edges in enumerate((corners[:, 0], corners[0])):
            places = self.get_transform().transform(edges[:-1])[:, 1 - axis] // _LEAST_PIXELS
            starts = np.flatnonzero(np.r_[True, places[1:] != places[:-1]])
            high, low = (pool.reduceat(values, starts, axis) for pool in (np.fmax, np.fmin))
            values = np.where(-low > high, low, high)
            corners = corners.take(np.r_[starts, -1], axis)
        if self.axes is None or corners.shape == np.shape(self.get_coordinates()):
            super().draw(renderer)
            return
        pooled = QuadMesh(corners, antialiased=False, rasterized=True)
        pooled.update_from(self)
        pooled.set(array=np.ma.masked_invalid(values), figure=self.figure)
        pooled.axes = self.axes
        pooled.draw(renderer)


def draw_mesh(ax: Axes, x: np.ndarray, y: np.ndarray, values: np.ndarray, **style: Any) -> QuadMesh:
    """Draw ``values[i, j]`` between the edges ``y[i]``, ``y[i + 1]``, ``x[j]`` and ``x[j + 1]``."""
    mesh = ax.pcolormesh(x, y, values, rasterized=True, **style)
    mesh.__class__ = PeakMesh  # pcolormesh sets up the limits and the colours, but takes no class.
    return mesh
