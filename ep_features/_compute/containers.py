"""Open whatever holds a user's samples: the values with their mask, and what is known of them.

A container is known by the package of its class, so no library is imported to find out.
"""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from .._utils.frames import as_pandas, plain_index
from .._utils.notes import warn
from .._utils.rates import same_rate

TIME_NAMES = {"t", "time", "times", "timestamp", "seconds", "year"}
_MOST_ABSENT = 100  # Samples in the gaps of a stream, for each one in its traces.


class Layout(Enum):
    """What a caller takes. It settles the axes of a container that can be read in several ways."""

    PANEL = auto()  # Each item of the first axis has a label of its own, so that axis stays.
    SERIES = auto()  # Any number of series.
    RECORDING = auto()  # Channels on one clock. A table has time down its rows.


class Metadata(NamedTuple):
    """What a container says about its samples."""

    rate: float | None = None  # In Hz.
    names: list[Any] | None = None  # Of the channels, which lie on the axis before time.
    start: datetime | None = None
    stamps: Any = None  # A pandas index along time.


class Unpacked(NamedTuple):
    """Arrays with time last, pandas objects or lists of those, and their metadata."""

    values: Any
    metadata: Metadata = Metadata()
    is_panel: bool = False  # Whether it surely holds many series, as epochs do.


def _pandas(given: Any, name: str, layout: Layout) -> Unpacked:
    if layout is Layout.PANEL or not hasattr(given, "iloc"):
        return Unpacked(given)
    table = given.to_frame(given.name or 0) if given.ndim == 1 else given
    dated = [key for key, dtype in table.dtypes.items() if dtype.kind in "mM"]
    if len(dated) == 1 < table.shape[1] and (layout is Layout.RECORDING or table.shape[1] == 2):
        given = table = table.set_index(dated[0])  # Only pandas has an index to keep times in.
    if layout is Layout.SERIES:
        return Unpacked(given)
    for key, dtype in table.dtypes.items():
        if dtype.kind not in "biuf":
            raise ValueError(
                f"The column {key!r} of {name} holds {dtype}, where a channel holds numbers. Drop "
                "it, or make it the index if it holds the times."
            )
    metadata = Metadata(names=list(table), stamps=plain_index(table.index))
    return Unpacked(table.to_numpy(float, na_value=np.nan).T, metadata)


def _polars(given: Any, name: str, layout: Layout) -> Unpacked:
    return _pandas(as_pandas(given, keep_index=True), name, layout)


def _torch(given: Any, name: str, layout: Layout) -> Unpacked:
    if not hasattr(given, "detach"):
        return Unpacked(given)
    if given.is_floating_point() and given.element_size() < 4:  # NumPy has no bfloat16.
        given = given.float()
    return Unpacked(given.numpy(force=True))


def _astropy(given: Any, name: str, layout: Layout) -> Unpacked:
    if hasattr(given, "colnames"):  # A table, or a TimeSeries.
        return _pandas(given.to_pandas(), name, layout)
    if not isinstance(given, np.ndarray):
        return Unpacked(given)
    values = np.asarray(getattr(given, "unmasked", given))
    return Unpacked(np.ma.array(values, mask=given.mask) if hasattr(given, "mask") else values)


def _time_dimension(array: Any) -> Any:
    """Return the last dimension that is named as time is, or has dates. Else it is the last."""
    for each in reversed(array.dims):
        if str(each).casefold() in TIME_NAMES or array[each].dtype.kind in "mM":
            return each
    return array.dims[-1]


def _xarray(given: Any, name: str, layout: Layout) -> Unpacked:
    if hasattr(given, "data_vars"):
        given = given.to_dataarray()
        if given.ndim == 3 and layout is Layout.PANEL:  # The variables are each series' channels.
            given = given.transpose(..., "variable", _time_dimension(given))
    if not (hasattr(given, "coords") and given.ndim):
        return Unpacked(given)
    time = _time_dimension(given)
    if layout is Layout.PANEL and given.ndim > 1 and time == given.dims[0]:
        warn(
            f"{name} is read as a series for each {time!r}, since that is its first dimension. If "
            f"the series run along it, pass {name}.transpose(..., {time!r})."
        )
        return Unpacked(given.to_numpy())
    given = given.transpose(..., time)
    has_channels = given.ndim > (2 if layout is Layout.PANEL else 1)
    labels = given.indexes.get(given.dims[-2]) if has_channels else None
    names = None if labels is None else labels.tolist()
    return Unpacked(given.to_numpy(), Metadata(names=names, stamps=given.indexes.get(time)))


def _stacked(arrays: list[Any]) -> Any:
    """Join arrays, with any masks, if they have one shape."""
    if len(set(map(np.shape, arrays))) > 1:
        return arrays
    return np.ma.stack(arrays) if any(map(np.ma.is_masked, arrays)) else np.stack(arrays)


def _on_one_clock(stream: Any, name: str, *, padded: bool) -> Any:
    """Join the traces of each channel, with masked gaps. If ``padded``, all get one span."""
    rates = sorted({trace.stats.sampling_rate for trace in stream})
    first = min(trace.stats.starttime for trace in stream)
    last = max(trace.stats.endtime for trace in stream)
    if len(rates) > 1:
        raise ValueError(
            f"{name} is a Stream with traces at {rates[0]:g} and {rates[-1]:g} Hz. Pass those of "
            f"one rate, as in {name}.select(sampling_rate={rates[0]:g})."
        )
    if (last - first) * rates[0] > _MOST_ABSENT * sum(map(len, stream)):
        raise ValueError(
            f"{name} is a Stream whose traces lie from {first} to {last}, far longer than they "
            "last. Pass one trace, or those of one stretch of time."
        )
    order = [trace.id for trace in stream]
    stream = stream.copy()
    for trace in stream:
        trace.data = trace.data.astype(float)
    stream.merge()
    stream.traces.sort(key=lambda trace: order.index(trace.id))
    if padded:
        stream.trim(first, last, pad=True)
        length = min(map(len, stream))  # Rounding may leave one a sample longer.
        for trace in stream:
            trace.data = trace.data[:length]
    return stream


def _obspy(given: Any, name: str, layout: Layout) -> Unpacked:
    if hasattr(given, "stats"):
        first = given.stats.starttime  # ObsPy counts from 1970 if it is given no time.
        start = first.datetime.replace(tzinfo=UTC) if first.timestamp else None
        return Unpacked(given.data, Metadata(given.stats.sampling_rate, [given.id], start))
    if not getattr(given, "traces", None):
        return Unpacked(given)
    ids = [trace.id for trace in given]
    is_even = len({len(trace) for trace in given}) == 1
    has_pieces = len(set(ids)) < len(ids)
    is_named = all(each.strip(".") for each in ids)  # Else its traces are no pieces of a channel.
    is_broken = layout is Layout.SERIES and has_pieces and not is_even
    if is_named and (layout is Layout.RECORDING or is_broken):
        given = _on_one_clock(given, name, padded=layout is Layout.RECORDING)
    traces = [_obspy(trace, name, layout) for trace in given]
    rows = _stacked([trace.values for trace in traces])
    names = None if layout is Layout.PANEL else [trace.id for trace in given]
    return Unpacked(rows, Metadata(_shared_rate(traces, name), names, traces[0].metadata.start))


def _mne(given: Any, name: str, layout: Layout) -> Unpacked:
    if not all(hasattr(given, each) for each in ("get_data", "times", "info")):
        return Unpacked(given)
    if hasattr(given, "freqs"):
        raise TypeError(f"{name} is an MNE {type(given).__name__}. Pass its Raw or its Epochs.")
    metadata = Metadata(float(given.info["sfreq"]), list(given.ch_names))
    if hasattr(given, "events"):
        return Unpacked(given.get_data(copy=False, verbose=False), metadata, is_panel=True)
    if not hasattr(given, "first_time"):  # An Evoked.
        return Unpacked(given.get_data(), metadata)
    date = given.info["meas_date"]
    start = date and date + timedelta(seconds=given.first_time)
    values = given.get_data(reject_by_annotation="NaN", verbose=False)
    return Unpacked(values, metadata._replace(start=start))


def _ours(given: Any, name: str, layout: Layout) -> Unpacked:
    if not hasattr(given, "channel_names"):
        return Unpacked(given)
    metadata = Metadata(given.sampling_rate, list(given.channel_names) or None)
    if hasattr(given, "X"):
        return Unpacked(unpack(given.X, name, Layout.PANEL).values, metadata, is_panel=True)
    return Unpacked(given.data, metadata._replace(start=given.start_time))


_READERS: dict[str, Callable[[Any, str, Layout], Unpacked]] = {
    "astropy": _astropy,
    "ep_features": _ours,
    "mne": _mne,
    "obspy": _obspy,
    "pandas": _pandas,
    "polars": _polars,
    "pyarrow": _polars,
    "torch": _torch,
    "xarray": _xarray,
}


def _package(given: Any) -> str:
    """Name the known package that an object's class, or a base of that, comes from."""
    packages = (each.__module__.partition(".")[0] for each in type(given).__mro__)
    return next((each for each in packages if each in _READERS), "")


def is_container(given: Any) -> bool:
    """Whether an object is more than an array, a list or a table."""
    return _package(given) not in ("", "pandas", "polars", "pyarrow")


def _shared_rate(items: Sequence[Unpacked], name: str) -> float | None:
    rates = sorted({item.metadata.rate for item in items if item.metadata.rate})
    if rates and not same_rate(rates[0], rates[-1]):
        warn(
            f"{name} has series at {rates[0]:g} and at {rates[-1]:g} Hz, which are compared sample "
            "for sample. Resample them to one rate."
        )
        return None
    return rates[0] if rates else None


def channel_order(names: Sequence[Any] | None, wanted: Sequence[Any] | None) -> list[int] | None:
    """Return the places of the wanted channels, if they are all there but in another order."""
    if not (names and wanted) or list(names) == list(wanted):
        return None
    if len(set(names)) == len(names) == len(wanted) and set(names) == set(wanted):
        return [list(names).index(each) for each in wanted]
    return None


def _several(given: Sequence[Any], name: str, layout: Layout) -> Unpacked:
    """Join a list of containers. scikit-learn cuts epochs into such a list for its folds."""
    items = [unpack(each, f"{name}[{i}]", Layout.SERIES) for i, each in enumerate(given)]
    first = items[0]
    values = []
    for item in items:
        order = channel_order(item.metadata.names, first.metadata.names)
        for series in item.values if item.is_panel else [item.values]:
            values.append(series if order is None else [series[i] for i in order])
    is_vector = isinstance(values[0], np.ndarray) and values[0].ndim == 1
    names = None if is_vector else first.metadata.names
    metadata = Metadata(_shared_rate(items, name), names)
    return Unpacked(_stacked(values) if first.is_panel else values, metadata, first.is_panel)


def unpack(given: Any, name: str, layout: Layout) -> Unpacked:
    """Open a container. An array, or anything unknown, comes back as it is."""
    if reader := _READERS.get(_package(given)):
        return reader(given, name, layout)
    if isinstance(given, list | tuple) and len(given) and is_container(given[0]):
        return _several(given, name, layout)
    return Unpacked(given)


def labels_and_groups(X: Any, y: Any, groups: Any) -> tuple[Any, Any]:
    """Complete a caller's labels and groups by those of a ``Dataset``."""
    if _package(X) == "ep_features" and hasattr(X, "groups"):
        return X.y if y is None else y, X.groups if groups is None else groups
    if y is None:
        raise TypeError("y is needed, unless X is a Dataset.")
    return y, groups
