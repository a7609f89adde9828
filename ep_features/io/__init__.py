"""From files to decisions: recordings, folders of them, and model files that are safe to share."""

from .._recordings.annotations import read_annotations, write_annotations
from .._recordings.dataset import Dataset
from .._recordings.reading import read_dataset
from .._recordings.recording import Recording, read_recording
from .._workflow.model_files import load_model, save_model
from .._workflow.monitor import Monitor
from .._workflow.scanning import scan

__all__ = [
    "Dataset",
    "Monitor",
    "Recording",
    "load_model",
    "read_annotations",
    "read_dataset",
    "read_recording",
    "save_model",
    "scan",
    "write_annotations",
]
