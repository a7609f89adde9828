from ._periodograms import *
from ._transformers import *
from ._smoothing import *
__version__ = "0.1.0"
from ._transforms import *
from ._inference import *
