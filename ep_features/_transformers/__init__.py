"""The scikit-learn transformers: three periodograms, the multiscale features, and levels."""

from .._persistence.old_names import answering_for

__getattr__ = answering_for(__name__)  # Pickles of format 1 name a module that had this name.
