"""The expectile periodogram in torch: as a layer, and as a model to deploy."""

from ._layer import ExpectilePeriodogram

__all__ = ["ExpectilePeriodogram"]
