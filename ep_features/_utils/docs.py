"""Descriptions of the parameters that many public names share, so that each is written once."""

import re
import textwrap
from typing import TypeVar

_Documented = TypeVar("_Documented")

_LEVELS = """{} : array-like of float, default=None
    Levels in (0, 1). Rows follow the order given. None is 0.05, 0.07 … 0.95."""
_SMOOTHING = """smoothing : {{"kernel", "ar", "spline"}}, smoother object or None, default={}
    How to smooth along frequency; each level keeps its total power. Pass a
    :class:`~ep_features.KernelSmoother`, :class:`~ep_features.ARSmoother` or
    :class:`~ep_features.SplineSmoother` to configure one.
normalize : {{"level", "image"}} or None, default={}
    Make each row, or each whole image, sum to 1. What has no power becomes flat."""

_SHARED = {
    "y": """y : array-like of shape (..., n_timepoints)
    Series, with time along the last axis. A single column is one series. It may also be a
    ``Recording``, or a container of pandas, xarray, ObsPy, MNE or astropy.""",
    "X": """X : array-like or list of arrays
    ``(n_series, n_timepoints)``, ``(n_series, n_channels, n_timepoints)``, or a list of series of
    unequal length. It may also be a ``Dataset``, MNE's ``Epochs`` or a ``DataArray``.""",
    "expectiles": _LEVELS.format("expectiles"),
    "quantiles": _LEVELS.format("quantiles"),
    "band": """sampling_rate : float, default=1.0
    Samples per unit of time. Every frequency, in or out, is in these units. Power is not rescaled.
    The default gives way to the data's own rate in Hz, if it has one, as a ``Recording`` does.
min_frequency, max_frequency : float, default=None
    Inclusive limits of the band. Nothing outside it is computed.
n_frequencies : int, default=None
    Average onto this many bands, which suits series of any length. None keeps the Fourier
    frequencies k / n for k = 1 … n // 2, where n is the median length.
frequency_scale : {"linear", "log"}, default="linear"
    Whether those bands are equal, or widen geometrically, which keeps low, narrow lines apart. No
    "log" band is empty: there are ``n_frequencies``, or else 64, but at most one per ordinate.""",
    "prewhiten": """prewhiten : int or sequence of int, default=0
    First replace each series by the errors of an autoregression of this order, fitted to it alone.
    That removes resonances and slow noise, and leaves impacts and bursts. 0 is none. A sequence
    gives one image per order, as channels: (0, 16) is raw and whitened. The order is cut to a
    quarter of the length, or less if gaps leave few unbroken stretches.""",
    "step": """step : int, default=None
    Samples from the start of one window to the next. None is half a window.""",
    "frequencies": """frequencies : array-like of float, default=None
    Fit at these frequencies in [0, sampling_rate / 2], on or off the Fourier grid. It excludes
    the band options, ``smoothing`` and ``method="fft"``.""",
    "times": """times : array-like of shape (n_timepoints,) or "index", default=None
    When each point was taken, if not evenly: numbers or dates, in any order, which may repeat.
    "index" is that of a Series or a DataArray. Frequencies are then per unit of these times, or in
    Hz for dates, multiplied by ``sampling_rate``: give 86400 for cycles a day. By default they
    reach half the typical rate of the times, and ``max_frequency`` may be far higher. astropy's
    ``Time`` counts as dates, and frequencies that are quantities are converted.""",
    "index_times": """times : {"index"} or None, default=None
    With "index", X is a list of pandas Series, each with uneven times of its own. Frequencies are
    per unit of those, or in Hz for dates, multiplied by ``sampling_rate``. ``fit`` makes the grid
    fine enough for the longest span, so set ``n_frequencies`` to keep the images small.""",
    "raw": _SMOOTHING.format("None", "None"),
    "smoothed": _SMOOTHING.format('"kernel"', '"level"')
    + """
log : bool, default=False
    Take natural logarithms, floored at 1e-12 of the image's mean so that they are finite.""",
    "flatten": """flatten : bool, default=False
    Give one row of named features per series, for tabular models and ``set_output``.""",
    "method": """method : {"exact", "fft"}, default="exact"
    Solve every regression, or use the large-sample form: the scaled periodogram of the crossing
    process, O(n log n) per level.""",
    "l1_penalty": """l1_penalty : float, default=0.0
    Add ``l1_penalty * std(y) * (abs(cos coefficient) + abs(sin coefficient))`` to the mean loss,
    with time counted from 0. It zeroes weak ordinates, leakage among them.""",
    "nan_policy": """nan_policy : {"raise", "omit"}, default="raise"
    With "omit", NaN and masked points are gaps: the observed points, at least 4, are fitted at
    their true times, and the ordinate is Lomb and Scargle's.""",
    "n_jobs": """n_jobs : int, default=None
    Number of threads; -1 uses every core. None is 1, unless ``joblib.parallel_config`` says
    otherwise. Results do not depend on it.""",
    "verbose": """verbose : bool, default=False
    Show a progress bar.""",
    "class_weight": """class_weight : "balanced", dict or None, default=None
    How much a sample of each class counts. "balanced" gives every class the same total, so that a
    rare one is found too. Probabilities then describe data with those totals.""",
    "network": """\
architecture : {"compact", "dual", "paper"} or torch.nn.Module subclass, default="compact"
    "compact" is three 1-D convolutions along frequency, trained by AdamW with cosine decay.
    "dual" is trained likewise, and has a branch each for raw and for whitened images.
    "paper" is the paper's 2-D network, trained by Adam with the rate halved every 20 epochs.
    A class of your own trains like "compact". Its constructor gets those of ``n_channels``,
    ``n_levels``, ``n_frequencies``, and ``n_classes`` or ``n_outputs`` that it names. It maps
    float32 ``(batch, n_channels, n_levels, n_frequencies)`` to logits, or standardised targets.
log : bool or None, default=None
    Whether to take logs of the images. None does if no training value is negative.
max_epochs : int, default=None
    None takes about 600 steps (400 for "dual"), in 15 to 100 epochs (30 to 100 for "paper").
learning_rate : float, default=None
    None is 0.003, or 0.0001 for "paper".
batch_size : int, default=None
    Batches are nearly equal and at most this large, but never of one sample: 1 and 2 may give
    batches of 2 or 3. None is 32, or 64 for "paper".""",
    "training": """early_stopping : bool, default=False
    Hold out part of the data, stop when its loss no longer falls, and keep the best weights.
validation_fraction : float, default=0.15
    The part held out for early stopping. It is taken from each class, which keeps a sample.
n_iter_no_change : int, default=10
    Epochs without a better validation loss before stopping.
device : str or torch.device, default="cpu"
    Where to train and predict. On the CPU, a small network uses one thread, so that other
    processes do not hold it up. A large one uses torch's number of threads.
random_state : int, RandomState instance or None, default=None
    Seeds the weights, batches, dropout and held-out part. torch's own generator is left as it
    was. Results repeat exactly on one machine with one number of torch threads.
verbose : bool, default=False
    Print the loss of every epoch.
callbacks : list of skorch callbacks, default=None
    As skorch takes them, with or without names. A scheduler of yours replaces ours. If one
    needs validation data, as ``EarlyStopping()`` does, ``validation_fraction`` is held out.
    A model file does not keep them.
warm_start : bool, default=False
    Let a later ``fit`` go on from the weights and the scaling of the last, for ``max_epochs``
    more. The optimizer and its schedule start anew.
optimizer : torch.optim.Optimizer subclass, default=None
    None is AdamW, or Adam for "paper".
**options : dict
    Arguments of the network or of the optimizer, named as in skorch: ``module__width=64``, or
    ``optimizer__weight_decay=0.1``. The width of "compact" is 32, that of "dual" 24, and that
    of the hidden layer of "paper" 256.""",
    "amplitude": """amplitude : bool, default=False
    Also use each channel's offset and size. Without them, a model carries over to a sensor with
    another gain.""",
    "covariates": """covariates : list of column names, default=None
    The columns of ``X``, then a DataFrame, that hold what else is known of each series, such as age
    or load. The other columns are the samples, or hold an array each. Covariates are numbers or
    categories, may be missing, and form a view of their own.""",
    "fitted": """levels_ : ndarray of shape (n_levels,)
    The level of each row.
frequencies_ : ndarray of shape (n_frequencies,)
    The frequency of each column.""",
    "input_attributes": """n_timepoints_ : int
    The median length seen in ``fit``.
n_features_in_ : int
    The length of the second axis in ``fit``: time points of 2-D input, channels of 3-D input. Not
    set for single-channel series of unequal length.
feature_names_in_ : ndarray of str
    The column names seen in ``fit``, if they were all strings.""",
    "guessed_flatten": """flatten : bool, default=None
    Whether the classifier gets one row per series. With None, images go to skorch nets and to
    estimators whose tags allow 3-D input, inside ensembles too, and rows to the rest.""",
    "text": """encoding : str, default=None
    The character encoding of a text file, such as "cp1252". This and the next options are for
    tables, and None leaves each to be detected.
delimiter : str, default=None
    What separates the columns: one character, "tab" or "space".
decimal : {".", ","}, default=None
    The decimal mark.
header : bool, default=None
    Whether the first row names the columns.
date_format : str, default=None
    How dates are written, as in "%d/%m/%Y". It need not cover the time of day.
evenly_spaced : bool, default=False
    Ignore any column of times, and take the rows as evenly spaced.
timezone : str, default=None
    The zone of times that name none, such as "America/New_York". Their changes of daylight saving
    are undone, and the start time gets that zone.
resample : str, float or timedelta, default=None
    Put the samples on an even grid, given its step: a duration such as "5min", or seconds. Each
    cell gets the mean of its samples, and an empty one is a gap. Use it for times that repeat,
    jitter or come in bursts. The clock is kept.""",
    "recordings": """recording : Recording, path, or list of either
    A :class:`~ep_features.io.Recording`, or a file, from which the model's own channels are read.
    A table with time down its rows will do too, as will a recording of xarray, ObsPy or MNE.
    A folder or a list is several recordings, and the result then starts with a column ``file``: the
    path of each, or a ``Recording``'s place in the list.""",
    "epoch": """epoch : str, float or timedelta, default=None
    For annotations with no times, such as a hypnogram with a stage on each line: how long each
    state lasts, as in "30s". A column ``epoch`` may number them, from 0 or 1.""",
    "pattern": """pattern : str, default=None
    Which recordings of a folder to take, as a glob such as "acc_*.csv". None is all.""",
    "for_a_model": """channels : str, int or sequence of them, default=None
    The channels that stand for the model's, in its order, where their names do not tell.
sampling_rate : float, default=None
    In Hz, for a recording that has no rate. A file that has another keeps it, with a warning.
join_components : bool, default=False
    Take files such as the Z, N and E of one station as the channels of one recording.""",
    "size": """n_series : int, default=1
    Number of independent series.
n_timepoints : int
    Length of each.""",
    "random_state": """random_state : int, RandomState, Generator or None, default=None
    Pass an int for the same series on every call.""",
    "series": """ndarray of shape (n_series, n_timepoints)
    The series.""",
    "ax": """ax : matplotlib.axes.Axes, default=None
    Where to draw. None makes a new figure.""",
    "transformer": """transformer : estimator, default=None
    For an array of images, the fitted transformer that made them, which gives their axes. With
    None the axes count rows and columns, and images with negative values are taken as logs.""",
    "result": """PeriodogramResult
    With ``power`` of shape ``(..., n_levels, n_frequencies)``, ``levels`` and ``frequencies``.
    A sequence for ``prewhiten`` adds an axis before the levels.""",
}


def shared_docs(item: _Documented) -> _Documented:
    """Replace each docstring line ``%(name)s`` by the shared description of that name."""
    if item.__doc__:
        item.__doc__ = re.sub(
            r"^( *)%\((\w+)\)s$",
            lambda match: textwrap.indent(_SHARED[match[2]], match[1]),
            item.__doc__,
            flags=re.MULTILINE,
        )
    return item
