"""Watch a live signal with a fitted model."""

from collections.abc import Iterator, Sequence
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._compute.containers import Layout, Metadata, unpack
from .._compute.panel import real_array
from .._formats.dialect import Dialect
from .._formats.signals import NOTHING, Signal
from .._model.record import ModelRecord
from .._recordings.channels import Choice, are_names
from .._recordings.durations import Length
from .._recordings.windows import NoWindowError
from .._utils.frames import as_pandas
from .._utils.notes import warn
from .._utils.rates import settle_rate
from .matching import model_channels
from .scanner import EventScanner, Scanner, ScanOptions, WindowScanner, warn_of_dead
from .stream import Block, Plan, Stream, joined


class Live:
    """A scan of one stretch whose length is not known until it ends."""

    def __init__(self, scanner: Scanner, plan: Plan, names: list[str]) -> None:
        self.scanner = scanner
        self._plan = plan
        self._names = names
        # A model of whole clips takes a feed that is no longer as one, so that much is held back.
        self._most_held = scanner.whole_lengths(plan).stop
        self._held: list[np.ndarray] = []
        self._stream: Stream | None = None
        self._n = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Rebuild the scanner and the stream of 0.3.0, which come as plain namespaces."""
        vars(self).update(state)
        if old := vars(self).pop("_scanner", None):
            kind = WindowScanner if self._plan.threshold is None else EventScanner
            self.scanner = kind(old.judge.model, old.record, ScanOptions())
            self._stream = None
            if watch := vars(self).pop("_watch"):
                self._stream = self.scanner.stream(self._plan, 0, len(self._names))
                self._stream.resume(vars(watch))

    def push(self, piece: np.ndarray, *, is_last: bool = False) -> Iterator[Block]:
        """Take floats with a row for each of the model's channels, and yield the final rows."""
        self._n += piece.shape[1]
        self._held.append(piece)
        length = int(self._n * prod(self._plan.stages))
        if self._stream is None:
            if length < self._most_held and not is_last:
                return
            self._plan = self.scanner.fitted_to(self._plan, length)
            self._stream = self.scanner.stream(self._plan, 0, len(self._names))
        if is_last and length < self._plan.stepping.size:
            raise NoWindowError(length, self._plan.stepping.size)
        pieces = self._held
        self._held = []
        yield from self._stream.blocks(pieces, is_last, self.scanner.options.n_jobs)
        if is_last:
            warn_of_dead(self._names, self._stream.dead)

    def close(self) -> Iterator[Block]:
        """End the stretch, and yield the rest of its rows."""
        return self.push(np.empty((len(self._names), 0)), is_last=True)


def _names(record: ModelRecord, given: Any) -> list[str]:
    if given is None:
        count = prod(record.channel_shape or ())
        return record.channel_names or [str(i) for i in range(count)]
    return [given] if isinstance(given, str) else [str(name) for name in given]


def _has_names(labels: pd.Index) -> bool:
    return labels.inferred_type == "string" and are_names(labels)


class Monitor:
    """Apply a model to a live signal, whose samples come a few at a time.

    However the samples are cut into pushes, the rows are those that :func:`~ep_features.io.scan`
    gives for all of them or, for a model of events, :func:`~ep_features.detect_events`. Memory is
    constant. A window's row comes one sample after its end, or 400 of the model's samples after it
    if the signal is resampled. An event's comes once the evidence for it has fallen again.

    Parameters
    ----------
    model : estimator
        A classifier, a regressor or a novelty detector that was fitted on raw series.
    sampling_rate : float or None
        Of the signal, in Hz. A faster one than the model's is resampled. With None, times count
        samples, which only a model with no rate allows.
    channel_names : sequence of str, default=None
        The channels of each push, among which the model's are found by name. None is the model's
        own, in its order.
    step : int, str or timedelta, default=None
        From one window to the next: samples at the model's rate, or a duration such as "250ms".
        None is half a window, or an eighth for events.
    threshold : float, default=None
        For a model of events, the least score of one. None is the model's ``threshold_``.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features import Monitor, train_model
    >>> from ep_features.datasets import make_variance_cycles
    >>> from ep_features.io import Dataset
    >>> X, y = make_variance_cycles(20, 200, random_state=0)
    >>> model = train_model(Dataset(X, y, sampling_rate=100), cv=False).model
    >>> monitor = Monitor(model, 100)
    >>> [monitor.push(x)["end"].tolist() for x in np.split(X[:2].ravel(), [150, 350])]
    [[], [2.0, 3.0], []]
    >>> monitor.close()["end"].tolist()
    [4.0]
    """

    _rate: float | None = None
    _due: float | None = None  # The Unix time at which the next push should start.

    def __init__(
        self,
        model: Any,
        sampling_rate: float | None,
        channel_names: Sequence[str] | None = None,
        *,
        step: Length | None = None,
        threshold: float | None = None,
    ) -> None:
        rate = Dialect.checked(sampling_rate=sampling_rate).sampling_rate
        scanner = ScanOptions(step=step, threshold=threshold).scanner_for(model)
        if threshold is not None and not isinstance(scanner, EventScanner):
            raise ValueError("threshold is for a model that was trained with annotations.")
        record = scanner.record
        self._names = _names(record, channel_names)
        self._places = list(range(len(self._names)))
        if channel_names is not None:
            signals = [Signal(name, NOTHING, rate, is_live=True) for name in self._names]
            try:
                self._places = model_channels(record, signals, Choice())
            except ValueError as error:
                raise ValueError(f"By channel_names, the feed does not fit: {error}") from None
        plan = scanner.plan(rate)
        self._rate = plan.rate
        # A first answer gives the types of the columns, and spares the first push any compiling.
        self._no_rows = scanner.try_out(len(self._places), plan.stepping.size)
        self._live: Live | None = Live(scanner, plan, [self._names[i] for i in self._places])

    def _rows(self, live: Live, blocks: Iterator[Block]) -> pd.DataFrame:
        return joined([live.scanner.answers(block) for block in blocks] or [self._no_rows])

    def _time_first(self, samples: Any) -> Any:
        """Turn a table that has a row for each channel: by its labels, or else by its shape."""
        samples = as_pandas(samples, keep_index=True)
        if isinstance(samples, pd.Series) and _has_names(samples.index) and len(self._names) > 1:
            samples = samples.to_frame(0)  # One sample of each channel.
        if not isinstance(samples, pd.DataFrame):
            return samples
        if _has_names(samples.columns) and not set(self._names).isdisjoint(samples.columns):
            return samples.select_dtypes(["number", "bool", "datetime", "datetimetz"])
        has_row_for_each = len(samples) == len(self._names) and samples.index.dtype.kind not in "mM"
        is_in_doubt = _has_names(samples.columns) and samples.shape[1] == len(self._names)
        is_by_channel = _has_names(samples.index) or (has_row_for_each and not is_in_doubt)
        return samples.T if is_by_channel else samples

    def _places_by_name(self, labels: list[Any] | None) -> list[int]:
        """Find the model's channels in a push, if both have names. Else return no place."""
        wanted = [self._names[i] for i in self._places]
        names = [str(label) for label in labels or ()]
        if not (are_names(names) and are_names(wanted)) or len(names) == len(self._names) == 1:
            return []
        signals = [Signal(name, NOTHING, is_live=True) for name in names]
        try:
            return Choice().match(signals, wanted, any_one=True)
        except ValueError as error:
            raise ValueError(f"By its labels, samples does not fit: {error}") from None

    def _check_clock(self, metadata: Metadata, count: int) -> None:
        """Warn of a push that states another rate, or does not start where the last one ended."""
        settle_rate(metadata.rate, self._rate)
        is_dated = isinstance(metadata.stamps, pd.DatetimeIndex)
        start = metadata.stamps[0] if is_dated else metadata.start
        due = self._due
        self._due = start.timestamp() + count / self._rate if start and self._rate else None
        if start and due and self._rate and abs(lag := start.timestamp() - due) * self._rate > 0.9:
            warn(
                f"A push starts at {start}, {lag:g} s after the last one ended, but is taken to "
                "follow it at once. Push NaN for the samples that were lost."
            )

    def push(self, samples: ArrayLike) -> pd.DataFrame:
        """Take the next samples, and return the rows that are now final.

        Samples of the wrong shape are refused, and the monitor goes on as if they had not come.

        Parameters
        ----------
        samples : array-like of shape (n_channels, n) or (n,)
            Any number of them. Give NaN for those that were lost, which keeps the times right.
            The channels of a table, or of a recording with names, are matched by those.

        Returns
        -------
        pandas.DataFrame
            Windows or events, often none. Times are seconds from the first sample.
        """
        if self._live is None:
            raise ValueError("This monitor is closed. Make a new one to go on.")
        values, metadata, _ = unpack(self._time_first(samples), "samples", Layout.RECORDING)
        given = real_array(values, "samples")
        rows = np.atleast_2d(given)
        places = self._places_by_name(metadata.names)
        if rows.ndim > 2 or (not places and len(rows) != len(self._names) and rows.size):
            raise ValueError(
                f"samples has the shape {given.shape}, where a row for each of the channels "
                f"{self._names} is needed: ({len(self._names)}, n)."
            )
        if not rows.size:
            return self._no_rows.copy()
        self._check_clock(metadata, rows.shape[1])
        piece = np.ma.filled(rows[places or self._places].astype(float), np.nan)
        return self._rows(self._live, self._live.push(piece))

    def close(self) -> pd.DataFrame:
        """End the signal, and return the rest of the rows.

        Returns
        -------
        pandas.DataFrame
            As from ``push``. If the signal was shorter than a window, there is a warning.
        """
        live = self._live
        self._live = None
        try:
            if live:
                return self._rows(live, live.close())
        except NoWindowError as error:
            warn(f"The signal gave no rows: {error}")
        return self._no_rows.copy()
