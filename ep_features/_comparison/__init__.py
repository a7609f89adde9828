"""The cross-validated comparison of the EP, the QP and the PG."""

from .compare import compare_periodograms
from .result import ComparisonResult

# Pickles of format 1 look for these here.
__all__ = ["ComparisonResult", "compare_periodograms"]
