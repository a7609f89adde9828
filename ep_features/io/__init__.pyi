# What type checkers read. A test holds it to the names that load at run time.
from .._labelled.annotations import read_annotations as read_annotations
from .._labelled.annotations import write_annotations as write_annotations
from .._labelled.dataset import Dataset as Dataset
from .._labelled.reading import read_dataset as read_dataset
from .._persistence.model_files import load_model as load_model
from .._persistence.model_files import save_model as save_model
from .._recordings.recording import Recording as Recording
from .._recordings.recording import read_recording as read_recording
from .._scanning.monitor import Monitor as Monitor
from .._scanning.scan import scan as scan
