"""The expectile periodogram in torch: as a layer, and as a model to deploy."""

from ._layer import ExpectilePeriodogram
from ._models import as_module
from ._onnx import save_onnx

__all__ = ["ExpectilePeriodogram", "as_module", "save_onnx"]
