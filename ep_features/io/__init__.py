"""From files to decisions: recordings, folders of them, and model files that are safe to share."""

from ._dataset import Dataset, read_dataset
from ._models import load_model, save_model
from ._recording import Recording, read_recording
from ._scan import scan

__all__ = [
    "Dataset",
    "Recording",
    "load_model",
    "read_dataset",
    "read_recording",
    "save_model",
    "scan",
]
