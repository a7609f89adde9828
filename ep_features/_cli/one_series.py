"""Read the one series that ``plot`` draws."""

from pathlib import Path

from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._formats.registry import recognise
from .._formats.signals import Signal
from .._recordings.channels import Choice
from .._recordings.timeline import lay_out


def _choose(signals: list[Signal], reference: str | None) -> list[int]:
    """Choose as for any recording, except that in a table a number counts all the columns."""
    if reference is None:
        return Choice(first=1).choose(signals)
    columns = {x.column + 1: i for i, x in enumerate(signals) if x.column is not None}
    if not columns:
        return Choice.of_words([reference]).choose(signals)
    number = {"first": "1", "last": str(max(columns))}.get(reference, reference)
    if number.isdecimal() and not any(reference in x.headings for x in signals):
        if int(number) not in columns:
            raise ValueError(f"it has no column {number}; numbers run from 1 to {max(columns)}.")
        if fault := signals[columns[int(number)]].fault:
            raise ValueError(fault)
        return [columns[int(number)]]
    return Choice((reference,), 1).choose(signals)


def _column_name(signal: Signal) -> str:
    number = f"column {(signal.column or 0) + 1}"
    return f"{number} ({signal.name!r})" if signal.headings else number


def read_one_series(path: Path, reference: str | None, dialect: Dialect) -> Signal:
    """Return a channel or a column in order of time, with NaN for its gaps."""
    with naming(path):
        signals = recognise(path).read_signals(dialect)
        if len(places := _choose(signals, reference)) > 1:
            chosen = [signals[i] for i in places]
            if chosen[0].column is None:
                raise ValueError(
                    f"choose one with --channel: {Choice(first=1).listing(signals, places)}."
                )
            names = [_column_name(signal) for signal in chosen]
            raise ValueError(
                f"choose the series with --column. Columns of numbers: {', '.join(names[:40])}."
            )
        signal = signals[places[0]]
        if dialect.time_column and signal.ticks is None:
            raise ValueError("--time-column is for a table with a column for each series.")
        return signal._replace(values=lay_out([signal], None).whole()[0], resumes=())
